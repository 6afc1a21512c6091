"""Whether what a study says of its properties fits what it measures."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from certify._checks import listing
from certify._errors import suggest
from certify.analyses.interlab.section._names import roster_of
from certify.readers import unit_key
from certify.study._study import Study
from certify.uncertainty import correlation_problem

from ._evidence_problems import evidence_problems
from ._plan import (
    AVERAGE_KEYS,
    RESPONSE,
    Planned,
    assigns_values,
    candidate_groups,
    canonical,
    find_name,
    is_molar_mass,
    plan_properties,
    targets_of,
)
from ._properties import TermEntry

_PER_CENT = re.compile(r"%|per ?cent|\bg ?/ ?100 ?g|\bcg/g")


def plan_problems(study: Study) -> Iterator[str]:
    if not assigns_values(study):
        return
    plan = plan_properties(study)
    wanted = study.certificate or study.properties or study.terms or study.comparisons
    if study.sec and study.sec.compare and not any(own.unit == "g/mol" for own in plan):
        yield (
            "sec.compare: the study assigns no average in g/mol to compare with. Add "
            "[gravimetric], "
            "state one under [[properties]], or remove compare."
        )
    if wanted and not plan:
        yield _nothing_to_certify(study)
        return
    if study.certificate and all(own.status != "certified" for own in plan):
        yield (
            'properties: none is certified. Give one the status "certified", or remove '
            "[certificate]."
        )
    elif (
        study.certificate
        and study.gravimetric
        and not any(own.origin == "gravimetric" and own.status == "certified" for own in plan)
    ):
        yield (
            "properties: the certificate states the distribution of [gravimetric] as certified, "
            "but none of its averages. Certify one, or remove [gravimetric]."
        )
    if study.certificate and (
        bare := [own.measurand for own in plan if not own.unit and own.status != "omitted"]
    ):
        yield (
            f"interlab.unit: a certificate's value needs a unit, and there is none for "
            f'{listing(bare)}. Give unit or units; "1" is that of a pure number.'
        )
    yield from _properties(study, plan)
    for term in study.terms:
        yield from _term(term, study, plan)
    yield from _correlations(study, plan)
    yield from _comparisons(study, plan)
    yield from evidence_problems(study, plan)


def _nothing_to_certify(study: Study) -> str:
    if study.interlab:
        materials = listing(map(str, roster_of(study.interlab).materials))
        return f"interlab.candidate: the results are for {materials}. Name the one to certify."
    return (
        "properties: the study has no value to assign. Add [gravimetric] or [interlab], or state "
        "one under [[properties]]."
    )


def _properties(study: Study, plan: Sequence[Planned]) -> Iterator[str]:
    names = [own.measurand for own in plan]
    for name, count in Counter(canonical(entry.measurand) for entry in study.properties).items():
        if count > 1:
            yield f'properties: {count} entries are for "{name}". Keep one.'
    studies = filter(None, (study.homogeneity, study.stability))
    studied = list(dict.fromkeys(name for own in studies for name in own.measurands if name))
    for entry in study.properties:
        place = f'properties "{entry.measurand}"'
        if find_name(entry.measurand, names) is None:
            yield (
                f"{place}: the study does not measure it, and it has no value. "
                f"{suggest(entry.measurand, names)}"
            )
        name = canonical(entry.measurand)
        replaces = study.gravimetric and name in AVERAGE_KEYS and name != "Mw/Mn"
        if replaces and entry.unit and not is_molar_mass(entry.unit):
            yield (
                f"{place}: it would take the place of the calibration's {name}, but "
                f'"{entry.unit}" '
                "is no unit of molar mass. Give another property another name."
            )
        if entry.evidence_from and find_name(entry.evidence_from, studied) is None:
            yield (
                f"{place}, evidence_from: no homogeneity or stability results are for "
                f'"{entry.evidence_from}". {suggest(entry.evidence_from, studied)}'
            )
    measured = [canonical(key[1]) for key in candidate_groups(study) if key[1]]
    for name, count in Counter(measured).items():
        if count > 1:
            yield f'interlab: {count} measurands are spellings of "{name}". Use one throughout.'


def _term(term: TermEntry, study: Study, plan: Sequence[Planned]) -> Iterator[str]:
    place = f'terms "{term.source}"'
    units = {own.measurand: own.unit for own in plan}
    units |= {RESPONSE: "mol/g"} if study.gravimetric else {}
    targets = targets_of(term, plan)
    zeros = [own.measurand for own in plan if own.entry and own.entry.value == 0]
    named: Sequence[str | None] = term.measurand or (None,)
    for given, target in zip(named, targets, strict=True):
        if given is None and target is None:
            yield f"{place}: name the measurand that it bears on. Use one of: {listing(units, 20)}."
        elif target not in units:
            yield f'{place}: there is no property "{given}". {suggest(given or "", units)}'
        elif target is not None and (cause := _unit_problem(term, target, units[target])):
            yield f"{place}: {cause}"
        elif term.is_relative and target in zeros:
            yield f"{place}: {target} is zero, and so is any per cent of it. Give it in its unit."
    for own in (own for own in plan if own.measurand in targets):
        if own.status == "omitted" or own.is_bare:
            why = "is omitted" if own.status == "omitted" else "is stated without an uncertainty"
            yield (
                f"{place}: {own.measurand} {why}, so the term has no effect on it. Change the "
                "property, or take it out of the term."
            )
    kinds = {unit_key(units[name]): units[name] for name in targets if name in units}
    if len(kinds) > 1 and not term.is_relative and RESPONSE not in targets:
        yield (
            f"{place}: one figure cannot hold for properties in {listing(kinds.values())}. Give "
            "each its own term, or this one in per cent of the value."
        )
    if RESPONSE in targets and len(targets) > 1:
        yield f"{place}: a term on {RESPONSE} moves all averages already. Name no other measurand."


def _unit_problem(term: TermEntry, target: str, unit: str) -> str | None:
    in_per_cent = term.unit == "%" and bool(_PER_CENT.search(unit))
    if in_per_cent and term.relative is None:
        return (
            f'{target} is in {unit}, so "%" may mean that unit or per cent of the value. Add '
            "relative = false or relative = true."
        )
    if term.is_relative:
        return f"give a term on {RESPONSE} in mol/g." if target == RESPONSE else None
    is_other = term.unit and not in_per_cent and unit_key(term.unit) != unit_key(unit)
    if is_other and term.sensitivity is None:
        return (
            f'it is in "{term.unit}", and {target} in "{unit}". Add sensitivity: the change of '
            f"{target} for one {term.unit}."
        )
    return None


def _correlations(study: Study, plan: Sequence[Planned]) -> Iterator[str]:
    targets: dict[str, list[str | None]] = {}
    for term in study.terms:
        targets.setdefault(term.source, []).extend(targets_of(term, plan))
    for source, own in targets.items():
        if twice := [name for name, count in Counter(own).items() if name and count > 1]:
            yield f'terms: "{source}" is given twice for {twice[0]}. Give each term its own source.'
    pairs: dict[tuple[str, str], float] = {}
    for number, row in enumerate(study.correlations, start=1):
        place = f"correlations, entry {number}"
        if unknown := [name for name in (row.first, row.second) if name not in targets]:
            yield f'{place}: no term has the source "{unknown[0]}". {suggest(unknown[0], targets)}'
        elif row.first == row.second or {(row.first, row.second), (row.second, row.first)} & set(
            pairs
        ):
            yield f"{place}: name two different terms, and each pair once."
        elif not set(targets[row.first]) & set(targets[row.second]):
            yield (
                f"{place}: the terms bear on different measurands, so it has no effect. Remove it."
            )
        else:
            pairs[row.first, row.second] = row.r
    if pairs and (cause := correlation_problem(list(targets), pairs)):
        yield f"correlations: {cause}"


def _comparisons(study: Study, plan: Sequence[Planned]) -> Iterator[str]:
    units = {own.measurand: own.unit for own in plan}
    omitted = [own.measurand for own in plan if own.status == "omitted"]
    for row in study.comparisons:
        place = f'comparisons "{row.method}"'
        if (name := find_name(row.measurand, units)) is None:
            yield (
                f"{place}: name the measurand of a property. {suggest(row.measurand or '', units)}"
            )
        elif name in omitted:
            yield f"{place}: {name} is omitted, so there is nothing to compare with. Remove it."
        elif row.unit and unit_key(row.unit) != unit_key(units[name]):
            yield (
                f'{place}: it is in "{row.unit}", and {name} in "{units[name]}". Convert the value.'
            )
    for key, unit in candidate_groups(study).items():
        name = find_name(key[1], units) if key[1] else None
        if name and unit and unit_key(unit) != unit_key(units[name]):
            yield (
                f'interlab: {key[1]} is in "{unit}", and the property in "{units[name]}". Convert '
                "it."
            )
