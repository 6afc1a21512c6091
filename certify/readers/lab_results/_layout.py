"""Decide which columns of a table hold results, and what each of the others is for."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from certify._errors import InputError

from .._numbers import is_number
from ..tables import ELEMENTS, Column, Findings, column_key, has_unit, kind_of, listed, quoted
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
_AMOUNT = re.compile(r"conc|concentration|content|amount|mass_fraction|gehalt|konzentration|y")


class NoTableError(InputError):
    """Nothing in the sheet looks like results."""


@dataclass(frozen=True)
class Layout:
    """The use of each column of a table.

    `across` is "lab", "material" or "measurand" where the headings of the `results` are such names.
    `roles` has the other columns that are read, `duplicates` those that repeat one of their roles,
    and `others` the rest.
    """

    results: list[ResultColumn]
    across: str | None = None
    roles: dict[str, Heading] = field(default_factory=dict)
    duplicates: list[Heading] = field(default_factory=list)
    others: list[Heading] = field(default_factory=list)

    def gives(self, role: str) -> bool:
        """Whether a column, or the headings of the results, give the names of this role."""
        if role == "replicate" and any(result.replicate for result in self.results):
            return True
        return role in self.roles or role == self.across

    @property
    def numeric(self) -> list[int]:
        """The positions of the columns of numbers."""
        stated = [heading for role, heading in self.roles.items() if role in STATED]
        return [heading.position for heading in (*(r.heading for r in self.results), *stated)]


def find_layout(
    headings: list[Heading], top: list[Column], place: str, one_of_many: bool, findings: Findings
) -> Layout:
    """The layout of a table, from its headings and its first rows, `top`.

    A file that is `one_of_many` may hold the results of a single laboratory.
    """
    layout = _find_results(headings, top, place, one_of_many, findings)
    taken = {result.heading.position for result in layout.results}
    rest = [heading for heading in headings if heading.position not in taken]
    has_mean = any(heading.role == "mean" for heading in rest)
    has_k = any(heading.role == "k" for heading in rest)
    for heading in rest:
        role = heading.role
        if role in _OF_RESULTS and (len(layout.results) > 1 or has_mean):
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
    role, name = heading.role, heading.name
    if layout.across and len({result.name for result in layout.results}) > 1:
        if role in (*UNCERTAINTIES, "k", "dof") or UNCERTAINTY_HEADING.fullmatch(name):
            return (
                "seems to be about uncertainty, but a row holds several different results. Give "
                'each a row, under "measurand" and "value". Uranium and potassium are "U" and "K".'
            )
    elif role == "uncertainty" or (role is None and UNCERTAINTY_HEADING.fullmatch(name)):
        return (
            'may hold a standard or an expanded uncertainty. Name it "standard uncertainty", or '
            '"expanded uncertainty" with a column "k".'
        )
    if role == "relative":
        return "is a relative uncertainty. Give it in the unit of the results."
    if role in layout.roles and role not in NAMES:
        return f"means the same as {quoted(layout.roles[role].text)}. Keep one, or rename it."
    if role in ("value", "result"):
        return (
            f"and {quoted(layout.results[0].heading.text)} could each hold the results. Keep one, "
            'or number replicates throughout, as in "Result 1" and "Result 2".'
        )
    if role is None and (nearest := get_close_matches(column_key(name), KNOWN, 1, 0.85)):
        return f'is unknown. Did you mean "{nearest[0]}"? If not, remove it.'
    return None


def _find_results(
    headings: list[Heading], top: list[Column], place: str, one_of_many: bool, findings: Findings
) -> Layout:
    """A layout with only the columns of results: values, replicates, means or named columns."""

    def having(*roles: str | None) -> list[Heading]:
        return [heading for heading in headings if heading.role in roles]

    values, means, numbered = having("value"), having("mean"), having("result")
    unknown = [h for h in having(None) if h.text and _holds_results(top[h.position])]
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
    symbols = [heading for heading in headings if heading.role and heading.name in ELEMENTS]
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
            f'{quoted(named[0].text)}. Write it out, or head the results "value".'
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
            'Head them "value", or "Result 1", "Result 2" and so on, and fill them in.'
        )
    results = name_results(sorted(named, key=lambda heading: heading.position))
    across = what_is_across(results, {h.role for h in headings}, place, one_of_many)
    if across != "measurand" or not all(map(is_plainly_measurand, results)):
        plural = {"lab": "laboratories"}.get(across, f"{across}s")
        findings.notes.append(
            f"{place}: the columns {listed(r.name for r in results)} are read as {plural}."
        )
    return Layout(results, across)


def _holds_results(column: Column) -> bool:
    """Whether a column has a number, or nothing but missing, censored and error values."""
    texts = column.distinct()
    has_number = any(is_number(text) or has_unit(text) for text in texts)
    return has_number or all(kind_of(text) != "text" for text in texts)


def _counts_up(numbered: list[Heading]) -> bool:
    """Whether there are two or more replicates, numbered 1, 2, 3 and so on."""
    return [h.replicate for h in numbered] == [str(i + 1) for i in range(max(len(numbered), 2))]


def _require_distinct(numbered: list[Heading], place: str) -> None:
    counts = Counter(heading.replicate for heading in numbered)
    if twice := [heading.text for heading in numbered if counts[heading.replicate] > 1]:
        raise InputError(
            f"{place}: the replicates {listed(twice)} stand more than once. Put all of a heading "
            'in one cell, as in "Cu rep 1" and "Zn rep 1".'
        )
