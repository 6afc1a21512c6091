"""The result of the search for one kind of fault: a check, and a term for the budget."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from certify._arrays import Floats
from certify._checks import Check, Finding

from ..method import Assignment

SIGNIFICANCE = 0.002  # so that a check with several tests raises under 1 % of false alarms
STANDS_OUT = 2.0  # standard uncertainties, taken off an estimate before it becomes a term


@dataclass(frozen=True)
class Fault:
    """The check for one kind of fault, and its budget term under the name `source`.

    `errors` holds, by polymer, the relative standard uncertainties of its areas, with their signs.
    """

    check: Check
    source: str
    errors: Mapping[str, Floats] = field(default_factory=dict)


def beyond_noise(estimate: float, u: float) -> float:
    """The size of an estimate after subtracting twice its uncertainty `u` in quadrature."""
    return float(max(estimate**2 - (STANDS_OUT * u) ** 2, 0.0) ** 0.5)


def budgeted(text: str, *, fails: bool) -> Finding:
    """The finding for a fault that either fails its check, or warns and enters the budget."""
    if fails:
        return Finding("fail", text)
    return Finding("warn", f"{text} The budget has a term for it.")


def with_terms(polymer: Assignment, faults: Sequence[Fault]) -> Assignment:
    """Add each fault's budget term to the polymer's signal."""
    terms = {
        fault.source: errors
        for fault in faults
        if (errors := fault.errors.get(polymer.name)) is not None and errors.any()
    }
    return polymer.with_distortions(terms)
