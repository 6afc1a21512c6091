"""Tell whether a file is a spectrum, a chromatogram or a table, by what each reader makes of it."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from certify._errors import InputError

from ._readings import Fit, Preview, as_chromatogram, as_spectrum, as_table


def preview_of(
    file: str, kind: str | None, table_keys: Mapping[str, Any], detector: str | None
) -> Preview:
    """How a file is read as `kind`, or else as the kind that fits best.

    `table_keys` are the options for tables. Their "sheet" also serves the other two kinds.
    """
    path, part = _path_and_part(file)
    label, sheet = str(path), table_keys.get("sheet")
    if sheet and (part or detector):
        other = f"#{part}" if part else "--detector"
        raise InputError(f"{label}: both --sheet and {other} choose what to read. Give only one.")
    purpose = None if kind in (None, "spectrum", "chromatogram", "table") else kind
    readers: dict[str, Callable[[], Preview]] = {
        "spectrum": partial(as_spectrum, path, label, part, sheet),
        "chromatogram": partial(as_chromatogram, path, label, detector, sheet),
        "table": partial(as_table, path, label, table_keys, purpose),
    }
    # What is given beside the file may serve only one kind, and then says which it is.
    asked = {
        "spectrum": part and f"#{part}",
        "chromatogram": detector and "--detector",
        "table": set(table_keys) - {"sheet"} and "an option for columns, rows or cells",
    }
    if kind:
        asked["table" if purpose else kind] = f"--as {kind}"
    if len(asked := {name: option for name, option in asked.items() if option}) > 1:
        uses = ", and ".join(f"{option} is for a {name}" for name, option in asked.items())
        raise InputError(f"{label}: {uses}. Give only what fits the file.")
    return readers[next(iter(asked))]() if asked else _best_fit(readers, label)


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
