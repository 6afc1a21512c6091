"""Whether the study's [[terms]] and [[correlations]] fit its properties."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from certify._checks import listing
from certify._errors import suggest
from certify.readers import is_in_parts, sure_conversion, unit_key
from certify.uncertainty import correlation_problem

from ._keys import TermEntry
from ._plan import Plan

_PER_CENT = re.compile(r"%|per ?cent|\bg ?/ ?100 ?g|\bcg/g")


def term_problems(plan: Plan) -> Iterator[str]:
    for term in plan.keys.terms:
        yield from _term(term, plan)
    yield from _correlations(plan)


def _term(term: TermEntry, plan: Plan) -> Iterator[str]:
    place = f'terms "{term.source}"'
    units, targets = plan.units | plan.influences, plan.targets_of(term)
    influence = next((name for name in targets if name in plan.influences), None)
    zeros = [p.measurand for p in plan.properties if p.entry and p.entry.value == 0]
    named: Sequence[str | None] = term.measurand or (None,)
    for given, target in zip(named, targets, strict=True):
        if given is None and target is None:
            yield f"{place}: name the measurand that it bears on. Use one of: {listing(units, 20)}."
        elif target not in units:
            yield f'{place}: there is no property "{given}". {suggest(given or "", units)}'
        elif term.is_relative and target in plan.influences:
            yield f"{place}: give a term on {target} in {units[target]}."
        elif target is not None and (cause := _unit_problem(term, target, units[target])):
            yield f"{place}: {cause}"
        elif term.is_relative and target in zeros:
            yield f"{place}: {target} is zero, and so is any per cent of it. Give it in its unit."
    for planned in (p for p in plan.properties if p.measurand in targets):
        if planned.status == "omitted" or planned.is_bare:
            why = (
                "is omitted" if planned.status == "omitted" else "is stated without an uncertainty"
            )
            yield (
                f"{place}: {planned.measurand} {why}, so the term has no effect on it. Change the "
                "property, or take it out of the term."
            )
    kinds = {unit_key(units[name]): units[name] for name in targets if name in units}
    is_converted = term.unit and term.sensitivity is None
    if len(kinds) > 1 and not (term.is_relative or is_converted or influence):
        yield (
            f"{place}: one figure cannot hold for properties in {listing(kinds.values())}. Give "
            "each its own term, or this one in per cent of the value."
        )
    if influence and len(targets) > 1:
        yield f"{place}: a term on {influence} moves all averages already. Name no other measurand."


def _unit_problem(term: TermEntry, target: str, unit: str) -> str | None:
    in_per_cent = term.unit == "%" and bool(_PER_CENT.search(unit))
    if in_per_cent and term.relative is None:
        return (
            f'{target} is in {unit}, so "%" may mean that unit or per cent of the value. Add '
            "relative = false or relative = true."
        )
    if term.is_relative:
        return None
    is_other = term.unit and not in_per_cent and unit_key(term.unit) != unit_key(unit)
    if not (term.unit and is_other and term.sensitivity is None):
        return None
    if not sure_conversion(term.unit, unit):
        return (
            f'it is in "{term.unit}", and {target} in "{unit}". Add sensitivity: the change of '
            f"{target} for one {term.unit}."
        )
    if is_in_parts(term.unit) and term.relative is None:
        return (
            f'"{term.unit}" may mean a content or parts of the value of {target}. Add relative = '
            'false for the first, or give the term in "%" for the second.'
        )
    return None


def _correlations(plan: Plan) -> Iterator[str]:
    targets: dict[str, list[str | None]] = {}
    for term in plan.keys.terms:
        targets.setdefault(term.source, []).extend(plan.targets_of(term))
    for source, names in targets.items():
        if twice := [name for name, count in Counter(names).items() if name and count > 1]:
            yield f'terms: "{source}" is given twice for {twice[0]}. Give each term its own source.'
    pairs: dict[tuple[str, str], float] = {}
    for number, row in enumerate(plan.keys.correlations, start=1):
        place = f"correlations, entry {number}"
        pair = (row.first, row.second)
        if unknown := [name for name in pair if name not in targets]:
            yield f'{place}: no term has the source "{unknown[0]}". {suggest(unknown[0], targets)}'
        elif row.first == row.second or pair in pairs or pair[::-1] in pairs:
            yield f"{place}: name two different terms, and each pair once."
        elif not set(targets[row.first]) & set(targets[row.second]):
            yield (
                f"{place}: the terms bear on different measurands, so it has no effect. Remove it."
            )
        else:
            pairs[pair] = row.r
    if pairs and (cause := correlation_problem(list(targets), pairs)):
        yield f"correlations: {cause}"
