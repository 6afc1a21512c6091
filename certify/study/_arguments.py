"""From a command's arguments to a study, as if a file had held them."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from certify._errors import InputError
from certify.fields._sources import Sources, is_glob

from ._loading import FORMAT, PathLike, build_study
from ._study import Study


def build_from(sections: Mapping[str, Any], folder: Path, section_names: str) -> Study:
    """Messages lose the names of sections, which the caller never wrote."""
    import tomli_w

    data = {"format": FORMAT, **sections}
    try:
        study = build_study(data, Sources(folder, "arguments", b""))
    except InputError as error:
        key = re.compile(rf"^(arguments, )?({section_names})(\.|: )")
        raise InputError(*(key.sub("", problem) for problem in error.problems)) from None
    study.sources.study_name = "study.toml"
    study.sources.study_bytes = tomli_w.dumps(_storable(data)).encode(errors="replace")
    return study


def from_one_folder(paths: Sequence[str]) -> tuple[Path, list[str]]:
    """The files' common folder and their names in it, so that the output is the same anywhere."""
    here = Path.cwd()
    whole = [Path(os.path.normpath(here / path)) for path in paths]
    pairs = zip(whole, paths, strict=True)
    # What is missing is refused under the name that was typed.
    if whole and all(_is_same(p, typed) for p, typed in pairs if not is_glob(typed)):
        with suppress(ValueError):  # on several drives
            folder = Path(os.path.commonpath([path.parent for path in whole]))
            while not folder.is_dir():  # a part of a pattern
                folder = folder.parent
            return folder, [path.relative_to(folder).as_posix() for path in whole]
    return here, list(paths)


def _is_same(whole: Path, typed: str) -> bool:
    """Whether both name one file or Bruker folder, with or without a part such as #3."""
    for pair in ((str(whole), typed), (str(whole).rpartition("#")[0], typed.rpartition("#")[0])):
        with suppress(OSError, ValueError):
            return bool(pair[1]) and Path(pair[0]).samefile(pair[1])
    return False


def _storable(value: Any) -> Any:
    """As TOML can hold it: without None, and with plain numbers."""
    if isinstance(value, Mapping):
        return {str(key): _storable(member) for key, member in given_only(value).items()}
    if isinstance(value, list | tuple):
        return [_storable(member) for member in value]
    return value.item() if hasattr(value, "item") else value


def as_paths(files: PathLike | Sequence[PathLike]) -> list[str]:
    return [os.fspath(f) for f in ([files] if isinstance(files, str | os.PathLike) else files)]


def given_only(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}
