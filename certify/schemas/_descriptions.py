"""The docstrings of classes and of their fields, as the descriptions of a schema."""

import ast
import inspect
import re
import sys
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

Schema = dict[str, Any]


class Described(GenerateJsonSchema):
    """Reads the fields' docstrings only now: pydantic's option for that slows every start."""

    def model_schema(self, schema: Any) -> Schema:
        return _described(super().model_schema(schema), schema["cls"])

    def dataclass_schema(self, schema: Any) -> Schema:
        return _described(super().dataclass_schema(schema), schema["cls"])

    def typed_dict_schema(self, schema: Any) -> Schema:
        return _described(super().typed_dict_schema(schema), schema.get("cls", dict))

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def sort(self, value: Schema, parent_key: str | None = None) -> Schema:
        return value


def without_markdown(schema: Any) -> Any:
    """The schema with plain text in its descriptions, which the manual shows with links."""
    if isinstance(schema, list):
        return [without_markdown(member) for member in schema]
    if not isinstance(schema, dict):
        return schema
    return {
        key: re.sub(r"\[([^][]*)\]\([^)]*\)", r"\1", member).replace("`", "")
        if key == "description" and isinstance(member, str)
        else without_markdown(member)
        for key, member in schema.items()
    }


def _described(schema: Schema, cls: type) -> Schema:
    texts = dict(_field_docstrings(cls))
    for name, field in schema.get("properties", {}).items():
        if name in texts:
            field["description"] = texts[name]
    return schema


def _field_docstrings(cls: type) -> Iterator[tuple[str, str]]:
    """Those of the bases first, so that a subclass can replace them."""
    for base in cls.__dict__.get("__orig_bases__", cls.__bases__):
        if isinstance(base, type):
            yield from _field_docstrings(base)
    for field, following in pairwise(_class_bodies(cls.__module__).get(cls.__name__, ())):
        match field, following:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                yield name, " ".join(text.split())


@cache
def _class_bodies(module: str) -> dict[str, list[ast.stmt]]:
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except (OSError, TypeError):  # a built-in module has no source
        return {}
    return {node.name: node.body for node in tree.body if isinstance(node, ast.ClassDef)}
