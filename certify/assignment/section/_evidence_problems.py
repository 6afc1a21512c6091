"""Whether the tables of homogeneity, stability and monitoring fit the properties."""

from collections.abc import Iterator, Sequence

from certify._checks import listing
from certify.evidence.section import MaterialStudy
from certify.readers import Measurements, unit_key
from certify.study._study import Study

from ._plan import Planned, canonical, evidence_for, find_name


def evidence_problems(study: Study, plan: Sequence[Planned]) -> Iterator[str]:
    for key, section in (("homogeneity", study.homogeneity), ("stability", study.stability)):
        if section:
            yield from _spellings(f"{key}.results", section.results)
            yield from _scales(key, section, plan)
    if not (stability := study.stability):
        return
    if study.certificate and stability.start and stability.start > study.certificate.issued:
        yield (
            f"stability.start: {stability.start} is after the certificate's issue, "
            f"{study.certificate.issued}. Give the date on which the material was characterised."
        )
    if stability.monitoring:
        yield from _spellings("stability.monitoring", stability.monitoring)
        yield from _monitoring(stability.monitoring, plan)


def _spellings(key: str, table: Measurements) -> Iterator[str]:
    """Only the results under one of them would count."""
    spellings: dict[str, list[str]] = {}
    for name in filter(None, table.by_measurand):
        spellings.setdefault(canonical(name), []).append(f'"{name}"')
    for name, own in spellings.items():
        if len(own) > 1:
            yield f'{key}: {listing(own)} are spellings of "{name}". Use one throughout.'


def _scales(key: str, section: MaterialStudy, plan: Sequence[Planned]) -> Iterator[str]:
    units, by_measurand = {own.measurand: own.unit for own in plan}, section.results.by_measurand
    for own in plan:
        rows = evidence_for(own, plan, by_measurand)
        tilts_fractions = own.origin == "gravimetric" and own.measurand == "Mn"
        if not rows or own.is_bare or (own.status == "omitted" and not tilts_fractions):
            continue
        if section.relative:
            if own.entry and own.entry.value == 0:
                yield (
                    f"{key}.relative: {own.measurand} is zero, and so would be a term in "
                    "proportion to it. Add relative = false."
                )
            continue
        # Results without a unit are in that of their own property, also when they are borrowed.
        source = find_name(rows[0].measurand, units)
        unit = rows[0].unit or section.unit or (source and units[source])
        if unit and unit_key(unit) != unit_key(own.unit):
            yield (
                f'{key}.relative: {own.measurand} is in "{own.unit}", and the results for it in '
                f'"{unit}". Convert them, or remove relative = false.'
            )


def _monitoring(table: Measurements, plan: Sequence[Planned]) -> Iterator[str]:
    units = {own.measurand: own.unit for own in plan if own.status == "certified"}
    for measurand, (first, *_) in table.by_measurand.items():
        name = find_name(measurand, units)
        if measurand is None and len(units) > 1:
            yield f'{first.place}: several properties are certified. Add a column "measurand".'
        elif name and first.unit and unit_key(first.unit) != unit_key(units[name]):
            yield (
                f'{first.place}: {name} is monitored in "{first.unit}" and certified in '
                f'"{units[name]}". Convert the results.'
            )
