"""A study's keys as Python gives them, turned into what a study file could hold."""

import os
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeGuard

from certify._errors import InputError
from certify.fields import Sources

if TYPE_CHECKING:
    from pandas import DataFrame


def as_toml_data(value: Any, sources: Sources, key: str = "") -> Any:
    """Without None, and with plain numbers and paths.

    A DataFrame becomes a CSV file of `sources`, so it is read and archived like any other table.
    """
    if is_frame(value):
        return sources.hold(key, _as_csv(value, key))
    if isinstance(value, Mapping):
        return {str(k): as_toml_data(v, sources, str(k)) for k, v in without_none(value).items()}
    if isinstance(value, list | tuple):
        return [as_toml_data(member, sources, key) for member in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def without_none(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def is_frame(value: object) -> TypeGuard["DataFrame"]:
    """Does not import pandas: whoever holds a DataFrame has done that."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def _as_csv(frame: "DataFrame", key: str) -> bytes:
    """The labels of rows and columns are written unless they are pandas' own numbering."""
    if frame.columns.nlevels > 1:
        raise InputError(
            f"{key}: the DataFrame has headings on several levels. Give each column one heading, "
            "for example with melt or stack."
        )
    has_index = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    is_repeated = all(name in frame.columns for name in frame.index.names)
    return frame.to_csv(
        index=has_index and not is_repeated,
        header=list(frame.columns) != list(range(frame.shape[1])),
        lineterminator="\n",
    ).encode(errors="replace")
