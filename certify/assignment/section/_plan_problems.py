"""Whether what a study says of its properties and comparisons fits what it measures."""

from collections import Counter
from collections.abc import Iterator

from certify._checks import listing
from certify._errors import suggest
from certify.interface import canonical, find_name, is_molar_mass
from certify.readers import conversion_problem

from ._evidence_problems import evidence_problems, studied_measurands
from ._keys import PropertyEntry
from ._plan import Plan
from ._term_problems import term_problems


def plan_problems(plan: Plan) -> Iterator[str]:
    """Each problem as a message with its place, cause and remedy."""
    if not plan.assigns_values:
        return
    if plan.properties or plan.is_requested:
        of_sections = [
            problem
            for section in plan.sections.values()
            for problem in section.assignment_problems(plan.properties, plan.references)
        ]
        if not plan.properties:
            yield from of_sections or _without_properties(plan)
            return
        yield from of_sections
    if plan.has_certificate and all(p.status != "certified" for p in plan.properties):
        yield (
            'properties: none is certified. Give one the status "certified", or remove '
            "[certificate]."
        )
    yield from _properties(plan)
    yield from term_problems(plan)
    yield from _comparisons(plan)
    yield from evidence_problems(plan)


def _without_properties(plan: Plan) -> Iterator[str]:
    if plan.offers and plan.keys.properties:
        yield from _properties(plan)
        return
    names = dict.fromkeys(f'"{measurand.name}"' for _, measurand in plan.offers)
    remedy = (
        f"List those that are wanted under [[properties]], from {listing(names, 20)}."
        if names
        else "Add a section that measures one, or state one under [[properties]]."
    )
    yield f"properties: the study has no value to assign. {remedy}"


def _properties(plan: Plan) -> Iterator[str]:
    entries = plan.keys.properties
    for name, count in Counter(canonical(entry.measurand) for entry in entries).items():
        if count > 1:
            yield f'properties: {count} entries are for "{name}". Keep one.'
    studied = studied_measurands(plan)
    for entry in entries:
        place = f'properties "{entry.measurand}"'
        if cause := _origin_problem(entry, plan) or _displacement(entry, plan):
            yield f"{place}: {cause}"
        if entry.evidence_from and find_name(entry.evidence_from, studied) is None:
            yield (
                f"{place}, evidence_from: no homogeneity or stability results are for "
                f'"{entry.evidence_from}". {suggest(entry.evidence_from, studied)}'
            )
    offered = Counter((origin, canonical(m.name)) for origin, m in plan.offers if m.name)
    for (origin, name), count in offered.items():
        if count > 1:
            yield f'{origin}: {count} measurands are spellings of "{name}". Use one throughout.'


def _origin_problem(entry: PropertyEntry, plan: Plan) -> str | None:
    """Why a row without a value does not lead to one measurand."""
    if entry.value is not None or (not entry.value_from and find_name(entry.measurand, plan.units)):
        return None
    origins = [f'"{origin}"' for origin, _ in plan.offers_for(entry)]
    if len(origins) > 1:
        return f"several sections measure it. Add value_from with one of {listing(origins)}."
    if origins:
        return None
    measuring = list(dict.fromkeys(origin for origin, _ in plan.offers))
    if entry.value_from and entry.value_from not in measuring:
        return (
            f'value_from is "{entry.value_from}", but no section of that name measures anything. '
            f"{suggest(entry.value_from, measuring)}"
        )
    offered = [m.name for origin, m in plan.offers if m.name and entry.value_from in (None, origin)]
    names = dict.fromkeys(offered if entry.value_from else [*plan.units, *offered])
    subject = f"[{entry.value_from}]" if entry.value_from else "the study"
    return f"{subject} does not measure it, and it has no value. {suggest(entry.measurand, names)}"


def _displacement(entry: PropertyEntry, plan: Plan) -> str | None:
    """A stated content of manganese must not take the place of the average Mn."""
    for origin, measurand in plan.offers_for(entry):
        is_average = measurand.is_default and is_molar_mass(measurand.unit)
        if is_average and entry.unit and not is_molar_mass(entry.unit):
            return (
                f"it would take the place of {measurand.name} from [{origin}], but "
                f'"{entry.unit}" is no unit of molar mass. Give another property another name.'
            )
    return None


def _comparisons(plan: Plan) -> Iterator[str]:
    units = plan.units
    omitted = [planned.measurand for planned in plan.properties if planned.status == "omitted"]
    for row in plan.keys.comparisons:
        place = f'comparisons "{row.method}"'
        if (name := find_name(row.measurand, units)) is None:
            yield (
                f"{place}: name the measurand of a property. {suggest(row.measurand or '', units)}"
            )
        elif name in omitted:
            yield f"{place}: {name} is omitted, so there is nothing to compare with. Remove it."
        elif row.unit and (cause := conversion_problem(row.unit, units[name], "Convert it.")):
            yield (f'{place}: it is in "{row.unit}", and {name} in "{units[name]}". {cause}')
    for origin, measurand in plan.offers:
        if not (measurand.is_default and measurand.is_compared and measurand.name):
            continue
        name, unit = find_name(measurand.name, units), measurand.unit
        if name and unit and (cause := conversion_problem(unit, units[name], "Convert it.")):
            yield (
                f'{origin}: {measurand.name} is in "{unit}", and the property in '
                f'"{units[name]}". {cause}'
            )
