"""The assigned values in the summary, the tables and the documents."""

from collections.abc import Sequence

from certify._records import Json
from certify.reporting import MOST_LINES, Rows, stated_text
from certify.uncertainty import Rounding

from ..evaluate import Property
from ._notes import coverage_probability, known_changes, notes_on
from ._view import printed_ends, printed_values, properties_view


def property_lines(properties: Sequence[Property], policy: Rounding) -> list[str]:
    """None where the values would only repeat their analyses' lines."""
    if not any(assigned.differs_from_analysis for assigned in properties):
        return []
    lines, coverage = [], "at 95 %"
    for assigned in properties[:MOST_LINES]:
        if quantity := assigned.quantity:
            text = stated_text(quantity, policy)
            coverage = f"for k = {quantity.k:g}" if assigned.has_fixed_k else coverage
        elif assigned.limit:
            text = f"{assigned.limit} {assigned.plan.unit}"
        else:
            continue
        status = "" if assigned.is_certified else ", for information"
        lines.append(f"  {assigned.plan.measurand:<17} {text}{status}")
    return [f"Assigned values, with all terms and U {coverage}:", *lines]


def property_tables(content: Json) -> dict[str, Rows]:
    """`content` is that of results.json."""
    properties = content.get("properties", [])
    return {
        "properties": [
            # The column `origin` is kept for the label of simulated data.
            {"measurand": row["measurand"], "status": row["status"], "value_from": row["origin"]}
            | (row["assigned"] or {"value": None})
            | {f"u_{part}": u for part, u in row["u"].items()}
            | ({"limit": limit["text"], "unit": limit["unit"]} if (limit := row["limit"]) else {})
            for row in properties
        ],
        "property-budgets": [
            {"measurand": row["measurand"]} | line | {"unit": row["assigned"]["unit"]}
            for row in properties
            for line in row["budget"]
        ],
        "comparisons": content.get("comparisons", []),
    }
