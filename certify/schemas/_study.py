"""The study file's schema, made from the models that validate it."""

from collections.abc import Mapping
from typing import Any

from certify.study import Study

from ._descriptions import Described, Schema, without_markdown

_PATH = {"type": "string", "minLength": 1}
_PATHS = {"type": "array", "items": _PATH, "minItems": 1}
_ROWS = {"type": "array", "items": {"type": "object"}, "minItems": 1}  # with the user's own columns


def _in_any_case(*words: str) -> Schema:
    spelt = ("".join(f"[{c.upper()}{c}]" if c.isalpha() else c for c in word) for word in words)
    return {"type": "string", "pattern": f"^({'|'.join(spelt)})$"}


# By the validator's name: the forms that it takes besides those of its field's type.
# A validator that is not listed can state them as pydantic's json_schema_input_type.
_FORMS: dict[str, list[Schema]] = {
    "_text": [{"type": "integer"}],
    "_flag": [
        {"enum": [0, 1]},
        _in_any_case("true", "false", "yes", "no", "x", "ja", "nein", "wahr", "falsch"),
    ],
    "_one_or_more": [{"type": "string", "minLength": 1}],
    "Documents._in_any_case": [_in_any_case("a4", "letter")],
    "table_of.<locals>.rows": [_PATH],
    "_file": [_PATH],
    "_folder": [_PATH],
    "_files": [_PATH, _PATHS],
    "_spectra": [_PATH, _PATHS],
    "_distributions": [_PATH, _PATHS],
    "_results": [_PATH, _PATHS, _ROWS],
    "_runs": [_PATH, _ROWS],
    "measurements.<locals>.read": [_PATH, _ROWS],
}
# Editors pass a TOML date as text, and libraries as an object of a type that JSON lacks.
_DATE = {
    "format": "date",
    "pattern": r"^\d{4}-\d\d-\d\d$",
    "not": {"type": ["number", "boolean", "array", "object"]},
}


def study_schema() -> Schema:
    return {
        "$schema": _AsToml.schema_dialect,
        **without_markdown(study_keys()),
        "title": "A study file of certify",
        "description": "The keys of study.toml. Paths start from its folder.",
    }


def study_keys() -> Schema:
    """The schema without references, and with Markdown in its descriptions.

    A section keeps its class's name as `title`, and its class's docstring as `$comment`.
    """
    schema = Study.model_json_schema(schema_generator=_AsToml)
    return _written_out(schema, schema.pop("$defs"))


class _AsToml(Described):
    """What the file may hold, which is not always what the models make of it."""

    def function_plain_schema(self, schema: Any) -> Schema:
        forms = _forms(schema)
        return _any_of(forms) if forms else super().function_plain_schema(schema)

    def function_before_schema(self, schema: Any) -> Schema:
        return _any_of([super().function_before_schema(schema), *_forms(schema)])

    def nullable_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])  # TOML has no null

    def date_schema(self, schema: Any) -> Schema:
        return dict(_DATE)


def _forms(schema: Mapping[str, Any]) -> list[Schema]:
    return _FORMS.get(getattr(schema["function"]["function"], "__qualname__", ""), [])


def _any_of(forms: list[Schema]) -> Schema:
    return dict(forms[0]) if len(forms) == 1 else {"anyOf": forms}


def _written_out(schema: Any, definitions: Schema) -> Any:
    if isinstance(schema, list):
        return [_written_out(member, definitions) for member in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        section = definitions[schema["$ref"].rpartition("/")[2]]
        schema = section | {"$comment": section.get("description")} | schema
    return {
        key: _written_out(member, definitions)
        for key, member in schema.items()
        if key != "$ref" and member is not None
    }
