"""Decide which columns of a table hold results, and what each of the others is for."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import numpy as np

from certify._errors import InputError

from ..tables import (
    ELEMENTS,
    Column,
    Findings,
    column_key,
    column_name,
    holds_results,
    listed,
    offer,
    offer_role,
    quoted,
    rough_numbers,
)
from ._across import (
    UNCERTAINTY_HEADING,
    ResultColumn,
    is_plainly_measurand,
    is_statistic_of,
    name_results,
    what_is_across,
)
from ._headings import KNOWN, NAMES, UNCERTAINTIES, Heading

STATED = ("n", "sd", "range", "u", "expanded", "k", "dof")
_OF_RESULTS = ("mean", "sd", "n", "range")
_USED = (*NAMES, *STATED, "unit", "excluded", "include", "reason")
_MOST_OFFERED = 8  # headings
_AMOUNT = re.compile(r"conc|concentration|content|amount|mass_fraction|gehalt|konzentration|y")


class NoTableError(InputError):
    """Nothing in the sheet looks like results."""


@dataclass(frozen=True)
class Layout:
    """The use of each column of a table.

    `across` is "lab", "material" or "measurand" where the headings of the `results` are such names.
    `roles` has the other columns that are read, `duplicates` those that repeat one of their roles,
    and `others` the rest. `given` has, by role, the names that labels above the header give.
    """

    results: list[ResultColumn]
    across: str | None = None
    roles: dict[str, Heading] = field(default_factory=dict)
    duplicates: list[Heading] = field(default_factory=list)
    others: list[Heading] = field(default_factory=list)
    given: Mapping[str, str] = field(default_factory=dict)

    def gives(self, role: str) -> bool:
        """Whether a column, or the headings of the results, give the names of this role."""
        if role == "replicate" and any(result.replicate for result in self.results):
            return True
        return role in self.roles or role == self.across or role in self.given

    @property
    def numeric(self) -> list[int]:
        """The positions of the columns of numbers."""
        stated = [heading for role, heading in self.roles.items() if role in STATED]
        return [heading.position for heading in (*(r.heading for r in self.results), *stated)]


def find_layout(
    headings: list[Heading],
    top: list[Column],
    place: str,
    one_of_many: bool,
    findings: Findings,
    labelled: Collection[str] = (),
) -> Layout:
    """The layout of a table, from its headings and its first rows, `top`.

    A file that is `one_of_many` may hold the results of a single laboratory. `labelled` are the
    roles of the labels above the header.
    """
    layout = _find_results(headings, top, place, one_of_many, findings, labelled)
    taken = {result.heading.position for result in layout.results}
    rest = [heading for heading in headings if heading.position not in taken]
    has_mean = any(heading.role == "mean" for heading in rest)
    has_k = any(heading.role == "k" for heading in rest)
    for heading in rest:
        role = heading.role
        if role in _OF_RESULTS and (
            len(layout.results) > 1 or (has_mean and not heading.is_stated)
        ):
            role = "summary"
        elif role == "uncertainty" and has_k:
            role = "expanded"
        heading = replace(heading, role=role)
        if problem := _column_problem(heading, layout):
            findings.problems.append(f"{place}: the column {quoted(heading.text)} {problem}")
        elif role not in _USED:
            layout.others.append(heading)
        elif role not in layout.roles:
            layout.roles[role] = heading
        else:
            layout.duplicates.append(heading)
    findings.stop_if_refused()
    return layout


def _column_problem(heading: Heading, layout: Layout) -> str | None:
    """Why a column cannot be accepted, as the end of a sentence about it; or None."""
    role, name, text = heading.role, heading.name, heading.text
    ignore = offer("ignore_columns", text)
    if role in ("ignored", "qualifier"):
        return None
    if layout.across and len({result.name for result in layout.results}) > 1:
        if role in (*UNCERTAINTIES, "k", "dof") or UNCERTAINTY_HEADING.fullmatch(name):
            return (
                "seems to be about uncertainty, but a row holds several different results. Give "
                'each a row, under "measurand" and "value", or leave the column out with '
                f'{ignore}. Uranium and potassium are "U" and "K".'
            )
    elif role == "uncertainty" or (role is None and UNCERTAINTY_HEADING.fullmatch(name)):
        return (
            f"may hold a standard or an expanded uncertainty. Add {offer_role('u', text)} for the "
            f"first, {offer_role('U', text)} for the second, or {ignore}."
        )
    if role == "relative":
        return f"is a relative uncertainty. Give it in the unit of the results, or add {ignore}."
    if role in layout.roles and role not in NAMES:
        unwanted = offer("ignore_columns", column_name(heading.position))
        return (
            f"means the same as {quoted(layout.roles[role].text)}. Leave one out, as in {unwanted}."
        )
    if role in ("value", "result"):
        return (
            f"and {quoted(layout.results[0].heading.text)} could each hold the results. Name "
            f"the one that does, as in {offer_role('value', text)}, or both if they are replicates."
        )
    if role is None and (nearest := get_close_matches(column_key(name), KNOWN, 1, 0.85)):
        return (
            f'is unknown. Did you mean "{nearest[0]}"? If so, add '
            f"{offer_role(nearest[0].replace('uncertainty', 'u'), text)}; if not, {ignore}."
        )
    return None


def _find_results(
    headings: list[Heading],
    top: list[Column],
    place: str,
    one_of_many: bool,
    findings: Findings,
    labelled: Collection[str],
) -> Layout:
    """A layout with only the columns of results: values, replicates, means or named columns."""

    def having(*roles: str | None) -> list[Heading]:
        return [heading for heading in headings if heading.role in roles]

    values, means, numbered = having("value"), having("mean"), having("result")
    if stated := [h for h in headings if h.is_stated and str(h.role).startswith("of_")]:
        return _stated_across(stated, headings, place)
    if numbered and numbered[0].is_stated:
        return Layout([ResultColumn(heading, replicate=heading.replicate) for heading in numbered])
    if not values and (stated := [heading for heading in means if heading.is_stated]):
        return Layout([ResultColumn(stated[0])])
    unknown = [h for h in having(None) if h.text and holds_results(top[h.position])]
    if len({heading.text for heading in values}) == 1:
        if len(values) == 1:
            return Layout([ResultColumn(values[0])])
        return Layout([ResultColumn(h, replicate=str(i)) for i, h in enumerate(values, start=1)])
    if values:
        return Layout([ResultColumn(values[0])])

    # "M1" and "V1" are replicates only where no other column of results says otherwise.
    is_plain = all(len(heading.name) > len(heading.replicate) + 1 for heading in numbered)
    if numbered and not having("replicate") and (is_plain or not unknown or _counts_up(numbered)):
        _require_distinct(numbered, place)
        if not is_plain:
            findings.notes.append(
                f"{place}: the columns {listed(h.text for h in numbered)} are read as replicates."
            )
        return Layout([ResultColumn(heading, replicate=heading.replicate) for heading in numbered])

    unknown += numbered
    symbols = [
        heading
        for heading in headings
        if heading.role and heading.name in ELEMENTS and not heading.is_stated
    ]
    if any(heading.name == "k" for heading in headings):
        symbols = [heading for heading in symbols if heading.name != "U"]
    named = [heading for heading in unknown if not is_statistic_of(heading, unknown)]
    has_elements = any(heading.name.capitalize() in ELEMENTS for heading in named)
    candidates = unknown + symbols * has_elements
    if means and (len(candidates) < 2 or means[0].position < max(h.position for h in candidates)):
        return Layout([ResultColumn(means[0])])
    amounts = [heading for heading in unknown if _AMOUNT.fullmatch(column_key(heading.name))]
    if len(amounts) == 1 and (len(unknown) == 1 or having("measurand")):
        return Layout([ResultColumn(amounts[0])])

    if symbols and len(named) == 1 and not has_elements:
        raise InputError(
            f"{place}: {listed(h.text for h in symbols)} may be an element or a figure about "
            f"{quoted(named[0].text)}. Add {offer_role('value', named[0].text)} if it is a figure, "
            f"or {offer_role('measurands', *(h.text for h in named + symbols))}."
        )
    if symbols:
        named += symbols
        findings.notes.append(
            f"{place}: {listed(h.text for h in symbols)} is read as a name, such as an element's, "
            "and not as an uncertainty, coverage factor, standard deviation or count."
        )
    if not any(not top[heading.position].empty.all() for heading in named):
        raise NoTableError(
            f"{place}: none of the columns ({listed(h.text for h in headings)}) holds results. "
            f"Fill them in, or name their column as in {offer_role('value', headings[-1].text)}."
        )
    results = name_results(sorted(named, key=lambda heading: heading.position))
    across = what_is_across(results, {*labelled, *(h.role for h in headings)}, place, one_of_many)
    if across == "measurand":
        refuse_settings(named, top, place, ("n", "replicate"))
    if across != "measurand" or not all(map(is_plainly_measurand, results)):
        plural = {"lab": "laboratories"}.get(across, f"{across}s")
        findings.notes.append(
            f"{place}: the columns {listed(r.name for r in results)} are read as {plural}. "
            + _how_else(results, across)
        )
    return Layout(results, across)


def _how_else(results: list[ResultColumn], across: str) -> str:
    """The options that confirm or correct the reading of columns with unknown headings."""
    texts = list(dict.fromkeys(result.heading.text for result in results))
    other = f"{offer_role('value', texts[0])} names the results"
    if len(texts) > _MOST_OFFERED:
        return f"If they are not, {other}."
    return f"{offer_role(f'{across}s', *texts)} confirms that, and {other} otherwise."


def _stated_across(stated: list[Heading], headings: list[Heading], place: str) -> Layout:
    """The layout where the user says that some headings are names, as of measurands."""
    across, *others = {str(heading.role).removeprefix("of_") for heading in stated}
    if others or any(h.role in (across, "value", "result") for h in headings):
        raise InputError(
            f"{place}: the results cannot be read in all the ways that columns names. Keep one of "
            f"value, measurands, materials and labs, and ignore any column of {across}s."
        )
    return Layout(name_results(stated), across)


def refuse_settings(
    named: Sequence[Heading], columns: Sequence[Column], place: str, roles: Sequence[str]
) -> None:
    """Refuse a column that would be a measurand, but holds a count or a level that someone set.

    `roles` are those that such a column could have.
    """
    doubtful = [h for h in named if not h.is_stated and h.name not in ELEMENTS]
    settings = [heading for heading in doubtful if _is_setting(columns[heading.position])]
    if settings and len(settings) < len(named):
        text = settings[0].text
        raise InputError(
            f"{place}: the column {quoted(text)} holds only "
            f"{listed(filter(None, columns[settings[0].position].distinct()), str)}, and seems to "
            f"be no result. Say what it is, as in {' or '.join(offer_role(r, text) for r in roles)}"
            f"; leave it out with {offer('ignore_columns', text)}; or, if all are results, add "
            f"{offer_role('measurands', *(heading.text for heading in named))}."
        )


def _is_setting(column: Column) -> bool:
    """Whether a column repeats a few whole numbers in a way that scatter does not."""
    values = rough_numbers(column)
    values = values[~np.isnan(values)]
    levels, counts = np.unique(values, return_counts=True)
    if len(values) < 4 or 2 * len(levels) > len(values) or (levels != np.round(levels)).any():
        return False
    if any(mark in text for text in column.distinct() for mark in ".,") and len(levels) == 1:
        return False
    in_runs = np.count_nonzero(np.diff(values)) == len(levels) - 1 and counts.min() > 1
    is_cycle = (values[len(levels) :] == values[: -len(levels)]).all()
    is_sparse = counts.min() >= 3 and np.ptp(levels) > np.abs(levels).max() / 2 > len(levels)
    return bool(in_runs or is_cycle or is_sparse)


def _counts_up(numbered: list[Heading]) -> bool:
    """Whether there are two or more replicates, numbered 1, 2, 3 and so on."""
    return [h.replicate for h in numbered] == [str(i + 1) for i in range(max(len(numbered), 2))]


def _require_distinct(numbered: list[Heading], place: str) -> None:
    counts = Counter(heading.replicate for heading in numbered)
    if twice := [heading.text for heading in numbered if counts[heading.replicate] > 1]:
        raise InputError(
            f"{place}: the replicates {listed(twice)} stand more than once. Write above each "
            "group what it is of, or leave one out, as in "
            f"{offer('ignore_columns', column_name(numbered[-1].position))}."
        )
