"""Sentences on a property's uncertainty, for the printed certificate and its XML alike."""

from collections.abc import Iterator
from decimal import Decimal

from certify.uncertainty import round_significant

from ..evaluate import Property

_LEAST_CHANGE = 0.1  # of U; a smaller one is of no concern to a user


def notes_on(assigned: Property) -> list[str]:
    """Each reads on from "For NAME, ", and so starts in lower case unless with a symbol."""
    return [*_coverage_notes(assigned), *_completion_notes(assigned)]


def known_changes(assigned: Property) -> dict[str, Decimal]:
    """The significant changes in "storage" and "transport", rounded, in the property's unit."""
    least = _LEAST_CHANGE * assigned.quantity.expanded if assigned.quantity else 0.0
    changes = {e.source.cause: (e.source.change or 0.0) * e.factor for e in assigned.all_evidence}
    return {cause: round_significant(x, 2) for cause, x in changes.items() if abs(x) > least}


def coverage_probability(assigned: Property) -> float:
    """That of value ± U, rounded to whole per cent. Unless k is fixed, it is 95 % or more."""
    return min(round(assigned.probability, 2), 0.99) if assigned.has_fixed_k else 0.95


def _coverage_notes(assigned: Property) -> Iterator[str]:
    if assigned.has_student_k:
        return
    if assigned.has_fixed_k:
        percent = round(100 * coverage_probability(assigned))
        more = " or more" * (percent == 99)
        yield f"the coverage probability is about {percent}\N{NO-BREAK SPACE}%{more}."
    elif assigned.lacks_degrees:
        yield (
            "the characterisation was stated with a coverage factor but no degrees of freedom. k "
            "allows for that factor, and the coverage probability is 95\N{NO-BREAK SPACE}% or more."
        )
    else:
        yield "k is raised above Student’s t, so that no term of the budget lowers U."


def _completion_notes(assigned: Property) -> Iterator[str]:
    """What the method's budget lacks, and whether a stated term covers it."""
    if assigned.characterisation and (gap := assigned.characterisation.lacks):
        if sources := "; ".join(assigned.completing_terms):
            yield f"U rests on the producer's estimate for {gap} ({sources})."
        else:
            yield f"U has no term for {gap}."
