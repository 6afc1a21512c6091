"""Whether the tables of homogeneity, stability and monitoring fit the properties."""

from collections.abc import Iterator

from certify._checks import listing
from certify.evidence.section import MaterialStudy
from certify.interface import canonical, find_name
from certify.readers import Measurements, conversion_problem
from certify.stability.section import Stability

from ._plan import Plan


def evidence_problems(plan: Plan) -> Iterator[str]:
    for key, section in _material_studies(plan).items():
        yield from _spellings(f"{key}.results", section.results)
        yield from _scales(key, section, plan)
    if not isinstance(stability := plan.sections.get("stability"), Stability):
        return
    if transport := stability.transport_study:
        yield from _spellings("stability.transport_results", transport.results)
        yield from _scales("stability", transport, plan)
        if (None in transport.tested_measurands) != (None in stability.tested_measurands):
            yield (
                "stability.transport_results: only one of the two tables names its measurands. "
                'Give both a column "measurand".'
            )
    validity = plan.references.validity
    if validity and stability.start and stability.start > validity[0]:
        yield (
            f"stability.start: {stability.start} is after the certificate's issue, "
            f"{validity[0]}. Give the date on which the material was characterised."
        )
    if stability.monitoring:
        yield from _spellings("stability.monitoring", stability.monitoring)
        yield from _monitoring(stability.monitoring, plan)


def studied_measurands(plan: Plan) -> list[str]:
    """The measurands that have results for homogeneity or stability."""
    sections = _material_studies(plan).values()
    return list(
        dict.fromkeys(name for section in sections for name in section.tested_measurands if name)
    )


def _material_studies(plan: Plan) -> dict[str, MaterialStudy]:
    return {key: s for key, s in plan.sections.items() if isinstance(s, MaterialStudy)}


def _spellings(key: str, table: Measurements) -> Iterator[str]:
    """Of several spellings of one measurand, only the results under one would count."""
    spellings: dict[str, list[str]] = {}
    for name in filter(None, table.by_measurand):
        spellings.setdefault(canonical(name), []).append(f'"{name}"')
    for name, quoted in spellings.items():
        if len(quoted) > 1:
            yield f'{key}: {listing(quoted)} are spellings of "{name}". Use one throughout.'


def _scales(key: str, section: MaterialStudy, plan: Plan) -> Iterator[str]:
    """A relative term needs a value other than zero, and an absolute one the property's unit."""
    units = plan.units
    for planned in plan.properties:
        rows = plan.evidence_for(planned, section.results.by_measurand)
        is_unused = planned.status == "omitted" and not planned.takes_material_terms
        if not rows or planned.is_bare or is_unused:
            continue
        if section.relative:
            if section.relative is True and planned.entry and planned.entry.value == 0:
                yield (
                    f"{key}.relative: {planned.measurand} is zero, and so would be a term in "
                    "proportion to it. Write relative = false."
                )
            continue
        # Results without a unit are in that of their property, also when they are borrowed.
        source = find_name(rows[0].measurand, units)
        unit = rows[0].unit or section.unit or (source and units[source])
        remedy = "Convert them, or remove relative = false."
        if unit and (cause := conversion_problem(unit, planned.unit, remedy)):
            yield (
                f'{key}.relative: {planned.measurand} is in "{planned.unit}", and the results for '
                f'it in "{unit}". {cause}'
            )


def _monitoring(table: Measurements, plan: Plan) -> Iterator[str]:
    units = {p.measurand: p.unit for p in plan.properties if p.status == "certified"}
    for measurand, (first, *_) in table.by_measurand.items():
        name = find_name(measurand, units)
        if measurand is None and len(units) > 1:
            yield f'{first.place}: several properties are certified. Add a column "measurand".'
        elif (
            name
            and first.unit
            and (cause := conversion_problem(first.unit, units[name], "Convert the results."))
        ):
            yield (
                f'{first.place}: {name} is monitored in "{first.unit}" and certified in '
                f'"{units[name]}". {cause}'
            )
