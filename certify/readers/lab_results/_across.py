"""Columns of results that are headed by the names of measurands, materials or laboratories."""

import re
from collections import Counter
from dataclasses import dataclass
from string import ascii_uppercase

from certify._errors import InputError

from .._numbers import is_number
from ..tables import ELEMENTS, column_key, listed, offer_role
from ._headings import MATERIAL, REPLICATE, Heading, is_lab_name, is_one_of, role_of

_WITH_REPLICATE = re.compile(rf"(.+?)[ _,-]+\(?(?:{REPLICATE}|result)[ _.]*(\d+)\)?", re.IGNORECASE)
_NUMBERED_NAME = re.compile(r"(.+?)[ _.]\(?(\d)\)?")
UNCERTAINTY_HEADING = re.compile(r"[uU][ _(].+|.+[ _(][uU]\)?|(?i:.*(uncertainty|unsicherheit).*)")


@dataclass(frozen=True)
class ResultColumn:
    """A column of results. `name` is the laboratory, material or measurand in its heading."""

    heading: Heading
    name: str = ""
    replicate: str = ""


def is_plainly_measurand(result: ResultColumn) -> bool:
    """Whether the heading is an element's symbol or has a unit."""
    return result.name in ELEMENTS or bool(result.heading.unit)


def is_statistic_of(heading: Heading, others: list[Heading]) -> bool:
    """Whether a column is an uncertainty, or a mean of others, as "Cu mean" beside "Cu rep 1"."""
    if UNCERTAINTY_HEADING.fullmatch(heading.name):
        return True
    words = column_key(heading.name).split("_")
    rest = [word for word in words if role_of(word) != "mean" and word != "median"]
    return len(rest) < len(words) and any(
        column_key(other.name).split("_")[: len(rest)] == rest
        for other in others
        if other is not heading
    )


def name_results(headings: list[Heading]) -> list[ResultColumn]:
    """Split headings such as "Cu rep 1" into name and replicate. Repeated names are numbered."""
    counts, seen = Counter(heading.name for heading in headings), Counter[str]()
    results = []
    for heading in headings:
        name = heading.name
        numbered = _NUMBERED_NAME.fullmatch(name)
        if with_replicate := _WITH_REPLICATE.fullmatch(name):
            results.append(ResultColumn(heading, with_replicate[1], with_replicate[2]))
        elif numbered and numbered[1] in ELEMENTS:
            results.append(ResultColumn(heading, numbered[1], numbered[2]))
        else:
            seen[name] += 1
            results.append(ResultColumn(heading, name, str(seen[name]) * (counts[name] > 1)))
    return results


def what_is_across(
    results: list[ResultColumn], roles: set[str | None], place: str, one_of_many: bool
) -> str:
    """Whether the columns' names are of a "lab", a "material" or a "measurand".

    `roles` are those of all the table's headings. A table that leaves it open is refused.
    """
    names = list(dict.fromkeys(result.name for result in results))
    texts = list(dict.fromkeys(result.heading.text for result in results))
    free = [role for role in ("measurand", "material", "lab") if role not in roles]
    is_lettered = len(names) > 1 and "".join(names) == ascii_uppercase[: len(names)]
    is_material = all(is_one_of(MATERIAL, name) for name in names)
    is_measurand = "measurand" in free and all(map(is_plainly_measurand, results))
    if "lab" in free and any(map(is_lab_name, names)):
        return "lab"
    if "lab" in free and len(names) > 1 and not (is_material or is_measurand):
        if not one_of_many and roles & {"measurand", "replicate"}:
            return "lab"
        if not one_of_many or ("measurand" in roles and not is_lettered):
            raise InputError(
                f"{place}: the columns {listed(names)} could be laboratories or {free[0]}s. Add "
                f"{offer_role('labs', *texts)}, or name the laboratories' column as in "
                f"{offer_role('lab', texts[0])}."
            )
    if "material" in free and (is_material or is_lettered or all(map(is_number, names))):
        return "material"
    if free and free[0] != "lab":
        return free[0]
    raise InputError(
        f"{place}: it is not clear what the columns {listed(names)} hold. Name those with results, "
        f"as in {offer_role('value', *texts)}; several are replicates."
    )
