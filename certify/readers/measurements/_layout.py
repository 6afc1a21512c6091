"""What the columns of a homogeneity, stability or monitoring table hold."""

import re
from dataclasses import replace

from certify._errors import InputError

from .._numbers import is_number
from .._units import is_unit, split_brackets
from ..lab_results import (
    REPLICATE,
    SHARED_ROLES,
    USES,
    Heading,
    are_measurands,
    is_one_of,
    read_heading,
    refuse_settings,
    with_stated_roles,
)
from ..tables import (
    ELEMENTS,
    IGNORED,
    Block,
    Column,
    Findings,
    Vocabulary,
    column_key,
    listed,
    offer,
    offer_role,
    quoted,
)
from ._conditions import is_temperature, time_unit_in
from ._dates import is_date
from ._measurements import Reading

_ITEM = (
    "bottle|vial|item|ampoule|ampule|jar|sachet|container|flask|disc|disk|flasche|flaschen|"
    "ampulle|gebinde|flacon"
)
_NUMBERED = "_?(?:id|no|nr|num|number|nummer|code)"
_SPAN = "(?:hours?|days?|weeks?|months?|years?|stunden|tage?|wochen?|monate?|jahre?)"
_PATTERNS = {
    "item": f"(?:test_|pt_)?(?:{_ITEM})(?:{_NUMBERED})?|unit{_NUMBERED}",
    "sample": f"(?:sample|proben?|specimen)(?:{_NUMBERED})?",
    "fill": r"(?:fill|filling|bottling|production)_?(?:order|sequence|position|no|nr|number)|fill|"
    r"abf(?:ü|ue)ll\w+",
    "run": "(?:run|measurement|measuring|analysis|analytical|injection)_?(?:order|sequence|"
    f"position)|(?:sequence|seq|injection)(?:{_NUMBERED})?|order|(?:mess)?reihenfolge",
    "part": "h_?type|study|study_type|direction|experiment|studie|richtung",
    "date": r"(?:\w+_)?(?:date|\w*datum)(?:_\w+)?|datetime|timestamp|measured_on",
    "time": "(?:(?:storage|elapsed|exposure)_)?(?:time|time_?point|duration|elapsed|age|period|"
    rf"zeit|zeitpunkt|lagerzeit|lagerdauer|dauer)(?:_\w+)?|(?:(?:storage|elapsed)_)?{_SPAN}"
    f"(?:_elapsed|_stored)?|t_(?:in_)?(?:{_SPAN}|d|h)",
    "temperature": r"(?:storage_|lager)?(?:temp|temp[eé]rature?)(?:_\w+)?|t_(?:in_)?(?:deg_?)?[ckf]"
    "|(?:storage_)?condition",
    "value": "concentration|conc|content|mass_fraction|gehalt|konzentration|signal|response",
    "replicate": f"(?:sub_?sample|aliquot|portion|test_portion)(?:{_NUMBERED})?",
    "weight": r"(?:sample|portion)_(?:mass|weight|size|intake|mg|g)(?:_\w+)?|einwaage(?:_\w+)?",
    "material": f"(?:batch|lot|charge)(?:{_NUMBERED})?",
}
_ROLES = re.compile("|".join(f"(?P<{role}>{pattern})" for role, pattern in _PATTERNS.items()))
_ANCHORS = ("item", "sample", "unit", "date", "time", "temperature", "measurand", "value")
_ALWAYS = ("measurand", "replicate", "unit", "excluded", "include", "reason", "comment")
READ = {
    "homogeneity": (*_ALWAYS, "item", "part", "block", "run", "fill"),
    "stability": (*_ALWAYS, "item", "date", "time", "temperature"),
    "monitoring": (*_ALWAYS, "item", "date", "u", "expanded", "k"),
}
# Of a column of results: a replicate, or what its heading names.
RESULTS = ("value", "result", "of_measurand", "of_item", "of_temperature")
_NEEDED = {
    "homogeneity": (("item", "of_item"), '"bottle" or "unit_id"', "unit_id"),
    "stability": (("date", "time"), '"date", or the time of storage, such as "months"', "time"),
    "monitoring": (("date",), '"date"', "date"),
}


class NoLayoutError(InputError):
    """The sheet holds no table of this kind."""


def count_known(cells: list[str]) -> int:
    """The number of different roles that a row's cells would have as headings."""
    words = (cell for cell in cells if cell[:1].isalpha() and len(cell) < 60)
    return len({_heading(0, word).role for word in words} & {*_ANCHORS, "replicate"})


def _role_of_names(names: list[str]) -> str | None:
    if all(map(is_temperature, names)):
        return "temperature"
    if all(name[:1].isdigit() and time_unit_in(name) for name in names):
        return "time"
    for role, words in (
        ("item", f"{_ITEM}|unit|sample"),
        ("block", "run|day|tag"),
        ("replicate", f"{REPLICATE}|result"),
    ):
        if all(is_one_of(words, name) for name in names):
            return role
    return "measurand" if are_measurands(names) else None


VOCABULARY = Vocabulary(
    count_known,
    lambda cell: _heading(0, cell).role,
    {
        **USES,
        **dict.fromkeys(("item", "sample", "part", "block", "date", "run", "fill"), "key"),
        **dict.fromkeys(("time", "temperature"), "condition"),
    },
    _role_of_names,
    lambda text: is_unit(text) or (text.isalpha() and bool(time_unit_in(text))),
    {
        "unit_id": "item",
        **SHARED_ROLES,
        **{name: name for name in ("date", "time", "temperature")},
        **{"run": "block", "run_order": "run", "fill_order": "fill", "study": "part"},
    },
)


def find_roles(
    block: Block, columns: list[Column], reading: Reading, place: str, findings: Findings
) -> list[Heading]:
    """A heading with its role for each column. Only the roles in READ and RESULTS are read."""
    cells = [block.cells[position] for position in block.positions]
    headings = [_with_unit(_heading(i, block.cells[i]), block.units[i]) for i in block.positions]
    stated = {i: VOCABULARY.roles.get(r, r) for i in block.positions if (r := block.stated[i])}
    headings = [_by_content(heading, columns[heading.position], reading) for heading in headings]
    values = [heading for heading in headings if heading.role == "value"]
    if (
        len(values) > 1 == len({heading.text for heading in values})
        and "value" not in stated.values()
    ):
        stated = dict.fromkeys((heading.position for heading in values), "value") | stated
    headings = with_stated_roles(headings, stated)
    if not headings[0].text and all(map(str.isdigit, columns[headings[0].position].distinct())):
        headings[0] = replace(headings[0], role=IGNORED)  # the rows' numbers
    if all(heading.role != "item" for heading in headings):
        headings = [_as_items(heading, columns[heading.position]) for heading in headings]
    headings = _with_one_block(headings, columns, reading)
    roles = {heading.role for heading in headings}
    if "item" not in roles:
        headings = _recast(headings, "sample", "item")
    if "time" in roles and reading.purpose == "stability":
        headings = _recast(headings, "date", "record")
    if not roles & {"value", "result", "of_measurand"}:
        headings = [
            _as_results(heading, columns[heading.position], reading) for heading in headings
        ]
        if not any(heading.role in RESULTS for heading in headings):
            headings = _recast(headings, "mean", "value")

    roles = {heading.role for heading in headings}
    needed, names, key = _NEEDED[reading.purpose]
    is_named = bool({*roles, *(label.role for label in block.labels)} & set(needed))
    if not is_named or not roles & set(RESULTS):
        unknown = [h.text for h in headings if h.text and h.role in (None, "of_measurand")]
        example = offer_role("value" if is_named else key, (unknown or ["HEADING"])[0])
        raise NoLayoutError(
            f"{place}: among {listed(filter(None, cells))} a column is missing. Head one "
            f"{quoted('value') if is_named else names}, or name it as in {example}."
        )
    _confirm_measurands(headings, columns, reading, place, findings)
    for role in (*READ[reading.purpose], "value"):
        if len(twins := [h for h in headings if h.role == role]) > 1 and role != "comment":
            ignore = offer("ignore_columns", *(block.name_of(h.position) for h in twins[1:]))
            raise InputError(
                f"{place}: the columns {listed(h.text for h in twins)} may each be the {role}. "
                f"Keep one, as with {ignore}."
            )
    across = {role.removeprefix("of_") for role in roles if role and role.startswith("of_")}
    if len(across) > 1 or across & roles or {"value", "result"} <= roles:
        texts = [heading.text for heading in headings if heading.role in RESULTS]
        raise InputError(
            f"{place}: it is not clear what the columns {listed(texts)} hold. Name the one with "
            f"the results, as in {offer_role('value', texts[0])}; several are replicates."
        )
    for key, role in (("split_by", "part"), ("block_by", "block")):
        if (named := getattr(reading, key)) and role not in roles:
            raise InputError(
                f"{place}: {key} names {quoted(named)}, which is not among "
                f"{listed(filter(None, cells))}. Correct it."
            )
    return headings


def _heading(position: int, cell: str) -> Heading:
    """Interpret a heading as in a round robin's table, with this module's roles before those."""
    heading = read_heading(position, cell)
    if heading.name in ELEMENTS and heading.role not in ("uncertainty", "expanded", "k"):
        return replace(heading, role=None)
    if is_temperature(heading.text):
        return replace(heading, role=None, name=heading.text, unit="", replicate="")
    if heading.role == "result":
        return heading
    for name in (heading.text, heading.name, split_brackets(heading.text)[0]):
        if role := _ROLES.fullmatch(column_key(name)):
            return replace(heading, role=role.lastgroup)
    if heading.name == "t":
        return replace(heading, role="time")
    return replace(heading, role="temperature") if heading.name == "T" else heading


def _with_unit(heading: Heading, unit: str) -> Heading:
    """The heading with the unit that another row of the header gives it."""
    if not unit or heading.unit:
        return heading
    text = heading.text if is_temperature(heading.text) else f"{heading.text} ({unit})"
    return replace(heading, text=text, unit=unit)


def _confirm_measurands(
    headings: list[Heading], columns: list[Column], reading: Reading, place: str, findings: Findings
) -> None:
    """Note unknown columns that are taken for measurands, and refuse one that holds no results."""
    named = [heading for heading in headings if heading.role == "of_measurand"]
    named = [heading for heading in named if not heading.is_stated]
    roles = ("run", "study") if reading.purpose == "homogeneity" else ("temperature", "unit_id")
    refuse_settings(named, columns, place, roles)
    if len(named) > 1 and not all(h.unit or h.name in ELEMENTS for h in named):
        texts = [heading.text for heading in named]
        findings.notes.append(
            f"{place}: the columns {listed(texts)} are read as measurands; "
            f"{offer_role('measurands', *texts)} confirms that."
        )


def _by_content(heading: Heading, column: Column, reading: Reading) -> Heading:
    """Correct a heading's role by what its column holds and by the study file's options."""
    role, key = heading.role, column_key(heading.text)
    filled = [text for text in column.distinct() if text]
    if key in map(column_key, reading.ignore_columns) or not (filled or role == "value"):
        role = IGNORED
    elif reading.split_by and key == column_key(reading.split_by):
        role = "part"
    elif reading.block_by and key == column_key(reading.block_by):
        role = "block"
    elif reading.split_by and role == "part":
        role = None
    elif role == "time":
        if all(re.fullmatch(r"\d\d?:\d\d.{0,8}", text) for text in filled):
            role = "record"
        elif all(map(is_date, filled)):
            role = "date"
    elif role == "replicate" and key.startswith("run"):
        # A few runs number the replicates; many number the measurements.
        role = "run" if len(filled) >= min(len(column), 10) else role
    elif role in ("uncertainty", "k") and reading.purpose == "monitoring":
        role = "expanded" if role == "uncertainty" else role
    elif heading.name in ("U", "K") and heading.k is None and reading.purpose != "monitoring":
        role = None  # uranium and potassium
    if (
        role == "time"
        and reading.time_unit
        and time_unit_in(heading.text) not in (None, reading.time_unit)
    ):
        raise InputError(
            f"stability.time_unit: {reading.time_unit} contradicts the heading "
            f"{quoted(heading.text)}. Remove the key."
        )
    return replace(heading, role=role)


def _with_one_block(
    headings: list[Heading], columns: list[Column], reading: Reading
) -> list[Heading]:
    """In a homogeneity table, take the column with the most runs or days for the blocks."""
    if reading.purpose != "homogeneity" or reading.block_by or "run" in reading.columns:
        return headings

    def blocks_in(heading: Heading) -> int:
        column, key = columns[heading.position], column_key(heading.text)
        is_run = heading.role == "replicate" and key.startswith("run")
        if heading.is_stated or not (is_run or heading.role in ("date", "time")):
            return 0
        return count if (count := len(column.distinct())) <= len(column) / 2 else 0

    finest = max(headings, key=blocks_in)
    return [replace(h, role="block") if h is finest and blocks_in(h) else h for h in headings]


def _recast(headings: list[Heading], old: str, new: str) -> list[Heading]:
    return [replace(heading, role=new) if heading.role == old else heading for heading in headings]


def _as_items(heading: Heading, column: Column) -> Heading:
    """Take a column "unit" for bottles if it has several names, mostly not units of measure."""
    names = (
        [text for text in column.distinct() if text]
        if heading.role == "unit" and not heading.is_stated
        else []
    )
    is_items = len(names) > 1 and 2 * sum(map(is_unit, names)) < len(names)
    return replace(heading, role="item") if is_items else heading


def _as_results(heading: Heading, column: Column, reading: Reading) -> Heading:
    """Take an unknown column of numbers for the results of a temperature, bottle or measurand."""
    if heading.role or not heading.text or not any(map(is_number, column.distinct())):
        return heading
    if reading.purpose == "stability" and is_temperature(heading.text):
        return replace(heading, role="of_temperature")
    is_item = is_one_of(f"{_ITEM}|unit|sample", heading.name)
    return replace(heading, role="of_item" if is_item else "of_measurand")
