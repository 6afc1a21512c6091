"""The schema of results.json, made from the types that are written to it."""

from dataclasses import field, make_dataclass
from typing import Any

from pydantic import TypeAdapter

from certify.analyses import ANALYSES
from certify.interface import Result
from certify.study import CommonRecords

from ._descriptions import Described, Schema, without_markdown

_ALWAYS_THERE = ["format", "checks"]


class _AsWritten(Described):
    def field_is_required(self, field: Any, total: bool) -> bool:
        """A record writes all its fields, also those that have a default."""
        return field["type"] == "dataclass-field" or super().field_is_required(field, total)

    def default_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])


def results_schema() -> Schema:
    sections = [
        (a.name, dict if a.result_type.to_json is not Result.to_json else a.result_type, field())
        for a in ANALYSES
    ]
    document = make_dataclass("Document", sections, bases=(CommonRecords,), frozen=True)
    schema = TypeAdapter(document).json_schema(mode="serialization", schema_generator=_AsWritten)
    for definition in schema["$defs"].values():
        definition.pop("title", None)
    return {
        "$schema": _AsWritten.schema_dialect,
        **without_markdown(schema),
        "title": "results.json of certify",
        "description": "Unrounded results. What the data cannot give is null. Later versions may "
        "add keys.",
        "required": _ALWAYS_THERE,
    }
