"""The rows of the tables of assigned values."""

from typing import Any

from certify.reporting._rows import Rows


def tables(content: dict[str, Any]) -> dict[str, Rows]:
    properties = content.get("properties", [])
    return {
        "properties": [
            # The column `origin` is kept for the label of simulated data.
            {"measurand": own["measurand"], "status": own["status"], "value_from": own["origin"]}
            | (own["assigned"] or {"value": None})
            | {f"u_{part}": u for part, u in own["u"].items()}
            for own in properties
        ],
        "property-budgets": [
            {"measurand": own["measurand"]} | line | {"unit": own["assigned"]["unit"]}
            for own in properties
            for line in own["budget"]
        ],
        "comparisons": content.get("comparisons", []),
    }
