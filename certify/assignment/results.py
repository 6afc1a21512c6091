"""The lists `properties` and `comparisons` of results.json."""

from collections.abc import Sequence

from certify.uncertainty import Json, budget_json, quantity_json

from .evaluate._comparisons import Comparison
from .evaluate._properties import PARTS, Property


def assignment_json(properties: Sequence[Property], comparisons: Sequence[Comparison]) -> Json:
    return {
        "properties": [_property(own) for own in properties],
        "comparisons": [
            {
                "measurand": own.of.plan.measurand,
                "method": own.method,
                "value": own.other.value,
                "u": own.other.u,
                "difference": own.difference.to_dict(),
                "agrees": own.agrees,
            }
            for own in comparisons
        ],
    }


def _property(own: Property) -> Json:
    parts = {name: own.part(name) for name in PARTS}
    return {
        "measurand": own.plan.measurand,
        "status": own.plan.status,
        "origin": own.plan.origin,
        "assigned": quantity_json(own.quantity),
        "u": {name: part.u if part else None for name, part in parts.items()},
        "budget": [
            {"part": name} | line
            for name, part in parts.items()
            if part
            for line in budget_json(part)
        ],
    }
