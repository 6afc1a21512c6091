"""The assigned values in the summary, the tables and the documents."""

from collections.abc import Sequence

from certify._records import Json
from certify.reporting import MOST_LINES, Rows, stated_text
from certify.uncertainty import Rounding

from ..evaluate import Property
from ._view import completion_note, printed_ends, printed_values, properties_view


def property_lines(properties: Sequence[Property], policy: Rounding) -> list[str]:
    """None where the values would only repeat their analyses' lines."""
    if not any(
        len(assigned.parts) > 1 or assigned.plan.origin == "stated" for assigned in properties
    ):
        return []
    return [
        "Assigned values, with all terms and U at 95 %:",
        *(
            f"  {assigned.plan.measurand:<17} {stated_text(assigned.quantity, policy)}"
            + ("" if assigned.is_certified else ", for information")
            for assigned in properties[:MOST_LINES]
            if assigned.quantity
        ),
    ]


def property_tables(content: Json) -> dict[str, Rows]:
    """`content` is that of results.json."""
    properties = content.get("properties", [])
    return {
        "properties": [
            # The column `origin` is kept for the label of simulated data.
            {"measurand": row["measurand"], "status": row["status"], "value_from": row["origin"]}
            | (row["assigned"] or {"value": None})
            | {f"u_{part}": u for part, u in row["u"].items()}
            for row in properties
        ],
        "property-budgets": [
            {"measurand": row["measurand"]} | line | {"unit": row["assigned"]["unit"]}
            for row in properties
            for line in row["budget"]
        ],
        "comparisons": content.get("comparisons", []),
    }
