"""A study's settings as plain data, with the defaults filled in."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from certify.fields import DataFile, Section, leaves_folder

from ._study import Study


def settings_of(study: Study) -> dict[str, Any]:
    return _plain(study, study._given)


def _plain(value: Any, given: Any) -> Any:
    """`given` is what the study file has in the same place, if anything."""
    if isinstance(value, Section):
        value = {name: getattr(value, name) for name in type(value).model_fields}
    if isinstance(value, Mapping):
        stated = given if isinstance(given, Mapping) else {}
        return {key: _plain(member, stated.get(key)) for key, member in value.items()}
    if isinstance(value, list | tuple):
        alike = isinstance(given, list) and len(given) == len(value)
        return [_plain(member, given[i] if alike else None) for i, member in enumerate(value)]
    if isinstance(file := getattr(value, "file", value), DataFile):
        return file.name
    if isinstance(value, date):
        return value.isoformat()
    if value is None or isinstance(value, str | int | float):
        return value
    return _table(given)


def _table(given: Any) -> Any:
    """Tables of results are inputs, not settings: only where they come from is named."""
    if isinstance(given, str):
        return given.replace("\\", "/").rpartition("/")[2] if leaves_folder(given) else given
    if isinstance(given, list) and all(isinstance(entry, str) for entry in given):
        return [_table(entry) for entry in given]
    return "in the study file"
