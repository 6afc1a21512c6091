"""The assigned values, their budgets and their comparison with other methods."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from certify.analyses.interlab.report import METHOD_NAMES
from certify.reporting._cells import table
from certify.reporting._numbers import Entry, as_given, degrees, fixed, power_of_ten, stated, unit
from certify.reporting._quantities import full_name, symbol
from certify.stability.evaluate._stability import StabilityResult
from certify.study._results import Results
from certify.uncertainty import Quantity, Rounding, round_like, round_result, round_significant

from ..evaluate import PARTS, Comparison, Property
from ..section._plan import AVERAGE_KEYS, canonical, is_molar_mass
from ..section._properties import TermEntry


def properties_view(results: Results) -> dict[str, Any] | None:
    if not results.properties:
        return None
    study, policy = results.study, results.study.documents.rounding
    given = [own for own in results.properties if own.quantity]
    certified = [own for own in given if own.is_certified]
    has_symbols = any(average_key(own) for own in given)
    consensus = [own.group for own in given if own.group]
    return {
        "has_symbols": has_symbols,
        "certified": table(_row(own, policy, has_symbols) for own in certified),
        "information": table(_row(o, policy, has_symbols) for o in given if not o.is_certified),
        "adds_terms": any(len(own.parts) > 1 or own.plan.entry for own in given),
        "lacking": {
            part: [_short(own) for own in certified if part not in own.parts]
            for part in ("homogeneity", "stability")
        },
        "storage": _storage(results.stability, certified),
        "rectangular": [_short(own) for own in certified if own.rectangular],
        "has_further": any(own.plan.origin != "gravimetric" for own in certified),
        "has_averages": any(own.plan.origin == "gravimetric" for own in certified),
        "implied": [_short(o) for o in given if o.plan.entry and o.plan.entry.implies_degrees],
        "borrowed": [
            (_short(own), part, name)
            for own in given
            for part, name in own.evidence.items()
            if name and canonical(name) != canonical(own.plan.measurand)
        ],
        "intervals": [printed_ends(own, policy) for own in given if own.interval],
        "stated": [
            (_short(own), own.plan.entry.method)
            for own in given
            if own.plan.entry and own.plan.entry.method
        ],
        "consensus": consensus
        and {
            "all": len(consensus) == len(given),
            "names": [_short(own) for own in given if own.group],
            "methods": list(dict.fromkeys(METHOD_NAMES[group.method] for group in consensus)),
            "fewest_labs": min(group.labs for group in consensus),
            "most_labs": max(group.labs for group in consensus),
        },
        "parts": table(_parts(own, policy) for own in given if own.quantity and own.quantity.u),
        "lines": table(row for own in given for row in _added_lines(own)),
        "terms": table(_term(term) for term in study.terms),
        "correlations": [(c.first, c.second, as_given(c.r)) for c in study.correlations],
        "comparisons": table(_comparison(own, policy) for own in results.comparisons),
    }


def printed_values(own: Property, policy: Rounding) -> tuple[Decimal, Decimal | None, int]:
    """The value and U as a certificate has them, in units of ten to the power given last."""
    quantity = own.quantity
    assert quantity is not None
    if not quantity.u:
        return as_given(quantity.value) or Decimal(0), None, 0
    return *stated(quantity, policy, power_of_ten(quantity)), power_of_ten(quantity)


def _storage(
    result: StabilityResult | None, certified: Sequence[Property]
) -> dict[str, Any] | None:
    """The conditions that the stability terms hold for; `ends` only if before the validity does."""
    stable = [own for own in certified if "stability" in own.parts]
    if not (result and stable):
        return None
    section, life = result.section, result.life
    return {
        "temperature": as_given(section.storage_temperature),
        "ends": life.after(life.months) if life.is_outlived(section.shelf_life_months) else None,
        "has_transport": any(own.covers_transport for own in stable),
        "transport_days": as_given(section.transport_days),
        "transport_temperature": as_given(section.transport_temperature),
        "no_transport": [_short(own) for own in stable if not own.covers_transport],
    }


def average_key(own: Property) -> str | None:
    """Mn in a round robin of metals is manganese: only a molar mass or a ratio is an average."""
    key = AVERAGE_KEYS.get(own.plan.measurand)
    return key if key == "dispersity" or is_molar_mass(own.plan.unit) else None


def _short(own: Property) -> str:
    return symbol(key) if (key := average_key(own)) else own.plan.measurand


def _row(own: Property, policy: Rounding, has_symbols: bool) -> list[Entry]:
    quantity, key = own.quantity, average_key(own)
    assert quantity is not None
    name = (own.plan.entry and own.plan.entry.name) or (full_name(key) if key else _short(own))
    value, expanded, power = printed_values(own, policy)
    return [
        name,
        *([symbol(key) if key else ""] if has_symbols else []),
        value,
        expanded,
        unit(quantity.unit, power),
        *((fixed(quantity.k, 2), degrees(quantity.dof)) if quantity.u else (None, None)),
    ]


def printed_ends(own: Property, policy: Rounding) -> dict[str, Any]:
    found = own.part("characterisation")
    assert found is not None and own.interval is not None
    place = stated(found, policy)[1]
    low, high = (round_like(end, place) for end in own.interval)
    return {"name": _short(own), "low": low, "high": high, "unit": own.plan.unit}


def _parts(own: Property, policy: Rounding) -> list[Entry]:
    quantity = own.quantity
    assert quantity is not None
    value, expanded, power = printed_values(own, policy)
    parts: Sequence[Quantity | None] = [*(own.part(name) for name in PARTS), quantity]
    place = round_significant(quantity.u, 3)
    return [
        _short(own),
        value,
        *(round_like(part.u, place).scaleb(-power) if part else None for part in parts),
        degrees(quantity.dof),
        fixed(quantity.k, 2),
        expanded,
        unit(quantity.unit, power),
    ]


def _added_lines(own: Property) -> list[list[Entry]]:
    lines = [line for name in PARTS[1:] for line in own.parts.get(name, ())]
    total = own.quantity.u if own.quantity else 0.0
    return [
        [
            "" if index else _short(own),
            line.source,
            line.kind,
            round_significant(line.u, 2),
            own.plan.unit,
            degrees(line.dof),
            fixed(100 * (line.u / total) ** 2, 0) if total else None,
        ]
        for index, line in enumerate(lines)
    ]


def _term(term: TermEntry) -> list[Entry]:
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
        as_given(1.0 if term.sensitivity is None else term.sensitivity),
        degrees(term.degrees),
    ]


def _comparison(own: Comparison, policy: Rounding) -> list[Entry]:
    return [
        _short(own.of),
        own.method,
        *round_result(own.other.value, own.expanded, "two-digits"),
        fixed(own.k, 2),
        *stated(own.difference, policy),
        own.difference.unit,
        "Yes" if own.agrees else "No",
    ]
