"""The studies that commands build in memory."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from certify._errors import InputError
from certify.fields import is_glob

from ._in_memory import is_frame, without_none
from ._loading import PathLike, study_from_keys
from ._study import Study

if TYPE_CHECKING:
    from pandas import DataFrame

Table: TypeAlias = "PathLike | DataFrame"
Tables: TypeAlias = "Table | Sequence[Table]"


def spectrum_study(
    files: Tables,
    *,
    repeat_unit: str | None = None,
    end_groups: Sequence[str] | None = None,
    cation: str | Sequence[str] | None = None,
    blank: "Table | None" = None,
    kind: str = "auto",
    sampling: str = "auto",
    integration: str = "auto",
    isotopes: str | None = None,
    mass_tolerance_ppm: float | None = None,
    oligomers: tuple[int, int] | None = None,
) -> Study:
    """The study of one polymer's replicate spectra, as `certify spectrum` builds it.

    Without end groups and cation it is a search for series, to which a repeat unit is a hint.
    """
    spectra, blanks = _as_list(files), _as_list(blank if is_frame(blank) else blank or [])
    folder, names = _from_one_folder([*spectra, *blanks])
    if end_groups is None and cation is None:
        unused = {
            "blank": blank,
            "isotopes": isotopes,
            "oligomers": oligomers,
            "sampling": None if sampling == "auto" else sampling,
            "integration": None if integration == "auto" else integration,
        }
        if given := without_none(unused):
            raise InputError(
                f"{', '.join(given)}: a search for series has no use for this. Leave it out, or "
                "give the repeat unit, the end groups and the cation."
            )
        survey = {
            "spectra": names,
            "repeat_unit": repeat_unit,
            "kind": kind,
            "mass_tolerance_ppm": mass_tolerance_ppm,
        }
        return _build({"survey": survey}, folder, "survey")
    if repeat_unit is None or end_groups is None or cation is None:
        parts = {"--repeat-unit": repeat_unit, "--end-groups": end_groups, "--cation": cation}
        raise InputError(
            "The chemistry lacks "
            f"{' and '.join(name for name, part in parts.items() if part is None)}. "
            "Give all three for a distribution, or leave out the end groups and the cation to "
            "search for series."
        )
    polymer = {
        "repeat_unit": repeat_unit,
        "end_groups": end_groups if isinstance(end_groups, str) else list(end_groups),
        "spectra": names[: len(spectra)],
        "oligomers": oligomers,
    }
    maldi = {
        "cation": cation if isinstance(cation, str) else list(cation),
        "blank": names[-1] if blanks else None,
        "kind": kind,
        "sampling": sampling,
        "integration": integration,
        "isotopes": isotopes,
        "mass_tolerance_ppm": mass_tolerance_ppm,
    }
    sections = {"polymers": {"the sample": polymer}, "maldi": maldi}
    return _build(sections, folder, r"polymers\.the sample|maldi")


def interlab_study(tables: Tables, **keys: Any) -> Study:
    """A round robin, as `certify interlab` builds it. `keys` are those of [interlab].

    Among them, `columns`, `ignore_columns` and `sheet` say what is what in the tables. With
    `forms`, the tables are the laboratories' forms.
    """
    folder, names = _from_one_folder(_as_list(tables))
    if isinstance(forms := keys.get("forms"), Mapping):
        keys["forms"] = {"sheet": keys.pop("sheet", None), **forms, "files": names}
    else:
        keys["results"] = names
    return _build({"interlab": keys}, folder, r"interlab(\.results|\.forms\.files)?")


def sec_study(files: Tables, **keys: Any) -> Study:
    """Chromatograms, as `certify sec` evaluates them. `keys` are those of [sec].

    Each file is a sample, unless `replicates` is true.
    """
    section = _copied(keys) | {"files": files}
    rows = section.get("standards")
    keys_with_paths = [
        (section, "files"),
        (section, "standard_files"),
        *((section, key) for key in ("standards", "linearity") if _is_path(section.get(key))),
        (section.get("certified"), "results"),
        (section.get("certified"), "chromatogram"),
        (section.get("plates"), "file"),
        *((row, "file") for row in (rows if isinstance(rows, list) else ())),
    ]
    given = [
        (table, key, _as_list(table[key]))
        for table, key in keys_with_paths
        if isinstance(table, dict) and key in table
    ]
    folder, names = _from_one_folder([path for *_, paths in given for path in paths])
    for table, key, paths in given:
        relative, names = names[: len(paths)], names[len(paths) :]
        table[key] = relative[0] if _is_one(table[key]) else relative
    return _build({"sec": section}, folder, r"sec(\.files)?")


def _build(sections: Mapping[str, Any], folder: Path, section_names: str) -> Study:
    """Messages lose the names of sections, which the caller never wrote."""
    try:
        return study_from_keys(sections, folder)
    except InputError as error:
        prefix = re.compile(rf"^(arguments, )?({section_names})(\.|: )")
        raise InputError(*(prefix.sub("", problem) for problem in error.problems)) from None


def _from_one_folder(tables: Sequence[Table]) -> tuple[Path, list[Table]]:
    """The files' common folder and their names in it, so that the output is the same anywhere."""
    here = Path.cwd()
    typed = [os.fspath(table) for table in tables if not is_frame(table)]
    absolute = {path: Path(os.path.normpath(here / path)) for path in typed}
    # What is missing is refused under the name that was typed.
    if typed and all(_is_same(absolute[path], path) for path in typed if not is_glob(path)):
        with suppress(ValueError):  # on several drives
            folder = Path(os.path.commonpath([path.parent for path in absolute.values()]))
            while not folder.is_dir():  # a part of a pattern
                folder = folder.parent
            names = {path: absolute[path].relative_to(folder).as_posix() for path in typed}
            return folder, [t if is_frame(t) else names[os.fspath(t)] for t in tables]
    return here, list(tables)


def _is_same(absolute: Path, typed: str) -> bool:
    """Whether both name one file or Bruker folder, with or without a part such as #3."""
    with_part = str(absolute), typed
    for first, second in (with_part, [text.rpartition("#")[0] for text in with_part]):
        with suppress(OSError, ValueError):
            return bool(second) and Path(first).samefile(second)
    return False


def _as_list(tables: Any) -> list[Table]:
    return [tables] if _is_one(tables) else list(tables)


def _is_one(tables: object) -> bool:
    return _is_path(tables) or is_frame(tables)


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _copied(value: Any) -> Any:
    """Without the keys that are None, and free to change."""
    if isinstance(value, Mapping):
        return {key: _copied(member) for key, member in without_none(value).items()}
    return [_copied(member) for member in value] if isinstance(value, list | tuple) else value
