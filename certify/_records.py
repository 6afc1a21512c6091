"""Typed results as JSON, and their JSON Schema, both from the same annotations.

A record is a frozen dataclass. Its fields are the keys of results.json, in their order, and a
docstring under a field is that key's description. NaN and infinity become null.
"""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import Field, GetCoreSchemaHandler, GetPydanticSchema, TypeAdapter
from pydantic_core import CoreSchema, core_schema, from_json

Json = dict[str, Any]
Value = TypeVar("Value")

Internal = Annotated[
    Value, GetPydanticSchema(lambda *_: core_schema.any_schema()), Field(exclude=True)
]
"""A field that the report or another analysis needs, and that results.json leaves out."""


def to_json(record: Any) -> Any:
    """A record as plain JSON data."""
    # By way of the text, since only that turns NaN into null.
    text = _adapter(record.__class__).dump_json(
        record, by_alias=True, fallback=lambda x: x.tolist()
    )
    return from_json(text)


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
