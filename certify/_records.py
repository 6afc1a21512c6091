"""Typed results as JSON, and their JSON Schema, both from the same annotations.

A record is a frozen dataclass. Its fields are the keys of results.json, in their order, and a
docstring under a field is that key's description. NaN and infinity become null.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any, TypeVar
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, GetCoreSchemaHandler, GetPydanticSchema, TypeAdapter
from pydantic_core import CoreSchema, core_schema
from pydantic_core import to_json as compact_json

Json = dict[str, Any]
Value = TypeVar("Value")

_ONE_LINE = json.JSONEncoder(allow_nan=False).encode
_PLACEHOLDER = uuid4().hex  # a key that no user's text can equal

Internal = Annotated[
    Value, GetPydanticSchema(lambda *_: core_schema.any_schema()), Field(exclude=True)
]
"""A field that the report or another analysis needs, and that results.json leaves out."""


@dataclass(frozen=True)
class Columns:
    """A table that results.json shows as a list of rows, of which there may be millions.

    `arrays` are of equal length, by key. They hold numbers or truth values, or texts and None.
    """

    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.arrays.values()), ()))

    def rows(self) -> list[Json]:
        """The rows as plain JSON data."""
        lists = [
            (
                np.where(np.isfinite(array), array, np.array(None))
                if array.dtype.kind == "f"
                else array
            ).tolist()
            for array in self.arrays.values()
        ]
        return [dict(zip(self.arrays, row, strict=True)) for row in zip(*lists, strict=True)]

    def text(self, indent: str) -> str:
        """The rows as JSON, one to a line. Whole columns are converted at once, for speed."""
        if not len(self):
            return "[]"
        row: list[str] = []
        for key in self.arrays:
            row += [f"{', ' if row else indent + ' {'}{_ONE_LINE(key)}: ", ""]
        row.append("},\n")
        pieces = row * len(self)
        for position, array in enumerate(self.arrays.values()):
            pieces[2 * position + 1 :: len(row)] = _literals(array)
        pieces[-1] = f"}}\n{indent}]"
        return "[\n" + "".join(pieces)


def _literals(array: NDArray[Any]) -> list[str]:
    """Each entry of a column as JSON."""
    # No literal holds a line break, whereas a text may hold commas.
    if array.dtype.kind in "OU":
        return json.dumps(array.tolist(), separators=("\n", ""))[1:-1].split("\n")
    # pydantic prints floats ten times as fast as Python does, with the same digits.
    return compact_json(array.tolist(), inf_nan_mode="null").decode()[1:-1].split(",")


def rows_of(row: Any) -> GetPydanticSchema:
    """The annotation for a field of `Columns`, whose rows have the type `row` in the schema."""

    def set_aside(columns: Columns, info: Any) -> Json:
        info.context.append(columns)
        return {_PLACEHOLDER: len(info.context) - 1}

    serialiser = core_schema.plain_serializer_function_ser_schema(set_aside, info_arg=True)
    return GetPydanticSchema(
        lambda _, handler: core_schema.list_schema(
            handler.generate_schema(row), serialization=serialiser
        )
    )


def to_json(record: Any, convert: Callable[[Columns], Any] = Columns.rows) -> Any:
    """A record as plain JSON data, with what `convert` makes of each of its `Columns`."""
    tables: list[Columns] = []
    # By way of the text, since only that turns NaN into null.
    text = _adapter(record.__class__).dump_json(
        record, by_alias=True, fallback=lambda x: x.tolist(), context=tables
    )
    return json.loads(
        text, object_hook=lambda x: convert(tables[x[_PLACEHOLDER]]) if _PLACEHOLDER in x else x
    )


def json_pieces(content: Any, indent: str = "") -> Iterator[str]:
    """The indented text of JSON data that may hold `Columns`, piece by piece.

    A list or object of plain values stays on one line.
    """
    is_object = isinstance(content, dict)
    members = content.values() if is_object else content
    if isinstance(content, Columns):
        yield content.text(indent)
    elif not isinstance(content, dict | list) or {dict, list, Columns}.isdisjoint(
        map(type, members)
    ):
        yield _ONE_LINE(content)
    else:
        keys = [f"{_ONE_LINE(key)}: " for key in content] if is_object else [""] * len(content)
        before, closing = ("{", "}") if is_object else ("[", "]")
        for key, member in zip(keys, members, strict=True):
            yield f"{before}\n{indent} {key}"
            yield from json_pieces(member, indent + " ")
            before = ","
        yield f"\n{indent}{closing}"


def serialised_as(
    record: Any, convert: Callable[[Any], Any], handler: GetCoreSchemaHandler
) -> CoreSchema:
    """The schema for a class that results.json shows as the `record` that `convert` makes."""
    return core_schema.any_schema(
        serialization=core_schema.plain_serializer_function_ser_schema(
            convert, return_schema=handler.generate_schema(record)
        )
    )


@cache
def _adapter(annotation: Any) -> TypeAdapter[Any]:
    return TypeAdapter(annotation)
