"""The schema of results.json, made from the types that are written to it."""

from dataclasses import make_dataclass
from typing import Any

from pydantic import TypeAdapter

from certify.analyses import ANALYSES
from certify.study import CommonRecords

from ._descriptions import Described, Schema, without_markdown

_ALWAYS_THERE = ["format", "checks"]


class _AsWritten(Described):
    """A key is required unless its field has a default, as one added after a release must."""

    def default_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])


def results_schema() -> Schema:
    sections = [(analysis.name, analysis.result_type) for analysis in ANALYSES]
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
