"""Tell whether a file is a spectrum, a chromatogram or a table, by what each reader makes of it."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, get_args

from certify._errors import InputError
from certify.readers.chromatograms import ColumnRole

from ._readings import Fit, Preview, as_chromatogram, as_spectrum, as_table


def preview_of(
    file: str, kind: str | None, keys: Mapping[str, Any], detector: str | None
) -> Preview:
    """How a file is read as `kind`, or else as the kind that fits best.

    `keys` are the options for tables, of which some also serve the other kinds.
    """
    path, part = _path_and_part(file)
    label, sheet = str(path), keys.get("sheet")
    if sheet and part:
        raise InputError(f"{label}: both --sheet and #{part} choose what to read. Give only one.")
    purpose = None if kind in (None, "spectrum", "chromatogram", "table") else kind
    readers: dict[str, Callable[[], Preview]] = {
        "spectrum": partial(as_spectrum, path, label, part, sheet),
        "chromatogram": partial(as_chromatogram, path, label, keys, detector),
        "table": partial(as_table, path, label, keys, purpose),
    }
    uses = _uses_of_keys(keys)
    if part:
        uses[f"#{part}"] = ["spectrum"]
    if detector:
        uses["--detector"] = ["chromatogram"]
    if kind:
        uses[f"--as {kind}"] = ["table" if purpose else kind]
    readers = {k: read for k, read in readers.items() if all(k in use for use in uses.values())}
    if not readers:
        causes = (f"{option} is for a {' or a '.join(use)}" for option, use in uses.items())
        raise InputError(f"{label}: {', and '.join(causes)}. Give only what fits the file.")
    return _best_fit(readers, label) if len(readers) > 1 else readers.popitem()[1]()


def _uses_of_keys(keys: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each option among `keys` that does not serve every kind, those that it serves."""
    uses = {}
    for role, heading in keys.get("columns", {}).items():
        option = f"--column {role}" if isinstance(heading, str) else f"--column {role}, repeated,"
        is_shared = role in get_args(ColumnRole) and isinstance(heading, str)
        uses[option] = ["chromatogram", "table"] if is_shared else ["table"]
    if "ignore_columns" in keys:
        uses["--ignore"] = ["chromatogram", "table"]
    if set(keys) - {"columns", "ignore_columns", "sheet"}:
        uses["an option for rows or cells"] = ["table"]
    return uses


def _path_and_part(file: str) -> tuple[Path, str | None]:
    """The file, and what follows its #. A name that exists as it stands stays whole."""
    for end in (len(file), *(i for i in reversed(range(len(file))) if file[i] == "#")):
        if os.path.exists(file[:end]):  # noqa: PTH110 - unlike Path's, it takes any text
            return Path(file[:end]), file[end + 1 :].strip() or None
    raise InputError(f"{file}: there is no such file. Check the path and its letter case.")


def _best_fit(readers: Mapping[str, Callable[[], Preview]], label: str) -> Preview:
    previews: dict[str, Preview] = {}
    for kind, read in readers.items():
        previews[kind] = read()
        if previews[kind].fit == Fit.DECLARED:
            return previews[kind]

    top = max(preview.fit for preview in previews.values())
    rivals = {kind: preview for kind, preview in previews.items() if preview.fit == top}
    table, chromatogram = previews["table"], previews["chromatogram"]
    if top == Fit.BEGUN and table.is_against_time and chromatogram.problems:
        rivals = {"chromatogram": chromatogram} | rivals  # a damaged one looks like such a table
    if list(rivals) != ["table"] and all(preview.problems for preview in rivals.values()):
        return _undecided(rivals | {"table": table}, label)
    kind = next(iter(rivals))
    # Nearly any table can also be read as a few peaks or slices, which is not worth a note.
    least = Fit.BEGUN if kind == "table" else Fit.READABLE
    others = [
        other for other, preview in previews.items() if other != kind and preview.fit >= least
    ]
    if top > Fit.READABLE and not others:
        return rivals[kind]
    doubt = "Note: The file does not say what it is."
    doubt += "".join(f" It may be a {other}: see --as {other}." for other in others)
    return replace(rivals[kind], lines=[*rivals[kind].lines, doubt])


def _undecided(refused: Mapping[str, Preview], label: str) -> Preview:
    """Each reader's first refusal, and the rows as the table reader sees them."""
    problems = {problem for preview in refused.values() for problem in preview.problems}
    if len(problems) == 1:  # such as an empty file
        return Preview([], list(problems))
    *kinds, last = (f"a {kind}" for kind in refused)
    return Preview(
        [
            f"{label}: not readable as {', '.join(kinds)} or {last}. Say which it is with --as.",
            *refused["table"].lines[1:],
        ],
        [f"As a {kind}: {p}" for kind, preview in refused.items() for p in preview.problems[:1]],
    )
