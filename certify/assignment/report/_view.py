"""The assigned values, their budgets and their comparison with other methods."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from certify.interface import Result, View, canonical
from certify.reporting import (
    Entry,
    Numeral,
    as_given,
    degrees,
    fixed,
    full_name,
    power_of_ten,
    stated,
    symbol,
    table,
    unit,
)
from certify.stability.evaluate import StabilityResult
from certify.uncertainty import Quantity, Rounding, round_like, round_result, round_significant

from ..evaluate import PARTS, Comparison, Property
from ..section import EVIDENCE, Plan, TermEntry
from ._notes import known_changes, notes_on


def properties_view(
    properties: Sequence[Property],
    comparisons: Sequence[Comparison],
    plan: Plan,
    analyses: Mapping[str, Result],
    policy: Rounding,
) -> View:
    """The variable `properties` of the templates."""
    keys = plan.keys
    given = [assigned for assigned in properties if assigned.quantity or assigned.limit]
    certified = [assigned for assigned in given if assigned.is_certified]
    has_symbols = any(assigned.plan.average_key for assigned in given)
    return {
        "has_symbols": has_symbols,
        "certified": table(_row(assigned, policy, has_symbols) for assigned in certified),
        "information": table(_row(p, policy, has_symbols) for p in given if not p.is_certified),
        "adds_terms": any(p.differs_from_analysis or p.plan.entry for p in given),
        "lacking": {
            part: [_label(assigned) for assigned in certified if part not in assigned.parts]
            for part in EVIDENCE
        },
        "storage": _storage(analyses.get("stability"), certified),
        "rectangular": [_label(assigned) for assigned in certified if assigned.rectangular],
        "origins": list(dict.fromkeys(assigned.plan.origin for assigned in certified)),
        "methods": _methods(given),
        "completed": list(_notes(certified).items()),
        "changes": table(
            [_label(p), *map(_signed, map(changes.get, ("storage", "transport"))), p.plan.unit]
            for p in certified
            if (changes := known_changes(p))
        ),
        "fixed_k": next(
            (as_given(q.k) for p in given if p.has_fixed_k and (q := p.quantity)), None
        ),
        "student": [_label(p) for p in certified if p.has_student_k],
        "implied": [_label(p) for p in given if p.lacks_degrees and not p.has_fixed_k],
        "borrowed": [
            (_label(assigned), part, name)
            for assigned in given
            for part, (evidence, *_) in assigned.evidence.items()
            if (name := evidence.source.measurand)
            and canonical(name) != canonical(assigned.plan.measurand)
        ],
        "intervals": [ends for assigned in given if (ends := printed_ends(assigned, policy))],
        "stated": [
            (_label(assigned), assigned.plan.entry.method)
            for assigned in given
            if assigned.plan.entry and assigned.plan.entry.method
        ],
        "parts": table(
            _parts(assigned, policy)
            for assigned in given
            if assigned.quantity and assigned.quantity.u
        ),
        "lines": table(row for assigned in given for row in _added_lines(assigned)),
        "terms": table(_term(term, plan) for term in keys.terms),
        "correlations": [(c.first, c.second, as_given(c.r)) for c in keys.correlations],
        "comparisons": table(_comparison(comparison, policy) for comparison in comparisons),
    }


def printed_values(assigned: Property, policy: Rounding) -> tuple[Decimal, Decimal | None, int]:
    """The value and U as a certificate has them, in units of ten to the power given last."""
    quantity = assigned.quantity
    assert quantity is not None
    if not quantity.u:
        return as_given(quantity.value) or Decimal(0), None, 0
    return *stated(quantity, policy, power_of_ten(quantity)), power_of_ten(quantity)


def _storage(result: Result | None, certified: Sequence[Property]) -> dict[str, Any] | None:
    """The conditions that the stability terms hold for; `ends` only if before the validity does."""
    stable = [assigned for assigned in certified if "stability" in assigned.parts]
    if not (isinstance(result, StabilityResult) and stable):
        return None
    section, life = result.section, result.life
    return {
        "temperature": as_given(section.covered_temperature),
        "ends": life.after(life.months) if life.is_outlived(section.shelf_life_months) else None,
        "has_transport": any(assigned.covers_transport for assigned in stable),
        "transport_days": as_given(section.transport_days),
        "transport_temperature": as_given(section.transport_temperature),
        "no_transport": [_label(assigned) for assigned in stable if not assigned.covers_transport],
    }


def _signed(change: Decimal | None) -> Entry:
    return None if change is None else Numeral(f"{change:+f}".replace("-", "−"))


def _notes(certified: Sequence[Property]) -> dict[str, list[str]]:
    """Each note, with the properties that it is on."""
    names: dict[str, list[str]] = {}
    for assigned in certified:
        for note in notes_on(assigned):
            names.setdefault(note, []).append(_label(assigned))
    return names


def _methods(properties: Sequence[Property]) -> dict[str, list[tuple[list[str], str, str]]]:
    """By origin: the properties that share a method, with its name and its description."""
    names: dict[str, dict[tuple[str, str], list[str]]] = {}
    for assigned in properties:
        if measured := assigned.characterisation:
            methods = names.setdefault(assigned.plan.origin, {})
            methods.setdefault((measured.method, measured.description), []).append(_label(assigned))
    return {
        origin: [(shared, *method) for method, shared in methods.items()]
        for origin, methods in names.items()
    }


def _label(assigned: Property) -> str:
    return symbol(key) if (key := assigned.plan.average_key) else assigned.plan.measurand


def _row(assigned: Property, policy: Rounding, has_symbols: bool) -> list[Entry]:
    quantity, key = assigned.quantity, assigned.plan.average_key
    name = (assigned.plan.entry and assigned.plan.entry.name) or (
        full_name(key) if key else _label(assigned)
    )
    names = [name, *([symbol(key) if key else ""] if has_symbols else [])]
    if quantity is None:
        limit = (assigned.limit or "").replace("-", "−").replace(" ", "\N{NO-BREAK SPACE}")
        return [*names, Numeral(limit), None, unit(assigned.plan.unit), None, None]
    value, expanded, power = printed_values(assigned, policy)
    coverage = (fixed(quantity.k, 2), _degrees(assigned)) if quantity.u else (None, None)
    return [*names, value, expanded, unit(quantity.unit, power), *coverage]


def _degrees(assigned: Property) -> Entry:
    assert assigned.quantity
    return None if assigned.lacks_degrees else degrees(assigned.quantity.dof)


def printed_ends(assigned: Property, policy: Rounding) -> View | None:
    """The characterisation's Monte Carlo interval, where it differs from value ± U."""
    if not ((measured := assigned.characterisation) and measured.interval):
        return None
    place = stated(measured.quantity, policy)[1]
    low, high = (round_like(end, place) for end in measured.interval)
    return {"name": _label(assigned), "low": low, "high": high, "unit": assigned.plan.unit}


def _parts(assigned: Property, policy: Rounding) -> list[Entry]:
    quantity = assigned.quantity
    assert quantity is not None
    value, expanded, power = printed_values(assigned, policy)
    parts: Sequence[Quantity | None] = [*(assigned.part(name) for name in PARTS), quantity]
    place = round_significant(quantity.u, 3)
    return [
        _label(assigned),
        value,
        *(round_like(part.u, place).scaleb(-power) if part else None for part in parts),
        _degrees(assigned),
        fixed(quantity.k, 2),
        expanded,
        unit(quantity.unit, power),
    ]


def _added_lines(assigned: Property) -> list[list[Entry]]:
    lines = [line for name in PARTS[1:] for line in assigned.parts.get(name, ())]
    total = assigned.quantity.u if assigned.quantity else 0.0
    return [
        [
            "" if index else _label(assigned),
            line.source,
            line.kind,
            round_significant(line.u, 2),
            assigned.plan.unit,
            degrees(line.dof),
            fixed(100 * (line.u / total) ** 2, 0) if total else None,
        ]
        for index, line in enumerate(lines)
    ]


def _term(term: TermEntry, plan: Plan) -> list[Entry]:
    units = plan.units | plan.influences
    factors = {term.sensitivity_in(units.get(name or "", "")) for name in plan.targets_of(term)}
    if term.half_width is not None:
        given = f"±{as_given(term.half_width):f}"
    elif term.U is not None:
        given = f"{as_given(term.U):f} (k = {as_given(term.k):f})"
    else:
        given = f"{as_given(term.u):f}"
    return [
        term.source,
        ", ".join(term.measurand or ()),
        term.distribution.capitalize(),
        given,
        round_significant(term.size, 3),
        "% of the value" if term.is_relative else term.unit or "",
        as_given(factors.pop()) if len(factors) == 1 else None,
        degrees(term.degrees),
    ]


def _comparison(comparison: Comparison, policy: Rounding) -> list[Entry]:
    return [
        _label(comparison.of),
        comparison.method,
        *round_result(comparison.other.value, comparison.other.expanded, "two-digits"),
        fixed(comparison.other.k, 2),
        *stated(comparison.difference, policy),
        comparison.difference.unit,
        "Yes" if comparison.agrees else "No",
    ]
