"""Check the joined results of all tables for codes, repeats and contradictions."""

import numpy as np

from certify._arrays import Floats, Ints, Mask

from ..tables import (
    Findings,
    Labels,
    TableOptions,
    code_problems,
    first_in_group,
    group_codes,
    offer_role,
    quoted,
)
from ._observations import Observations

_STATED = {"u": "standard uncertainty", "expanded": "expanded uncertainty", "dof": "dof"}


def check_codes(table: Observations, options: TableOptions, findings: Findings) -> None:
    """Refuse a number such as -999 that seems to stand for a missing result."""
    groups = group_codes(table.material, table.measurand)[0]
    findings.problems += code_problems(table.value, groups, ~table.excluded, table.place, options)


def check_cells(observations: Observations, findings: Findings) -> None:
    """Refuse repeated results, and a cell with two sources or two different uncertainties.

    A cell is one laboratory's results for one material and measurand.
    """
    table, place = observations, observations.place
    cell, size = group_codes(table.lab, table.material, table.measurand)
    index = np.arange(len(cell), dtype=np.int32)
    numbered = is_named(table.replicate)
    if numbered.any():
        earlier = first_in_group(
            *group_codes(table.lab, table.material, table.measurand, table.replicate)
        )
        findings.refuse(
            numbered & (earlier != index),
            lambda i: (
                f"{place(i)}: replicate {quoted(table.replicate[i])} of {_cell_name(table, i)} "
                f"also stands in {place(earlier[i])}. Remove one, number the replicates "
                "throughout, or name the column that tells them apart, as in "
                f"{offer_role('material', 'HEADING')}."
            ),
        )
    if len(table.file.names) > 1 and not numbered.all():
        source = first_among(cell, size, ~numbered)
        findings.refuse(
            once_each(table.file.codes != table.file.codes[source], cell),
            lambda i: (
                f"{place(i)}: {_cell_name(table, i)} also has results in {place(source[i])}. Keep "
                'one table, or tell them apart under "material", "measurand" or "replicate".'
            ),
        )
    if table.n is not None:
        mean = first_among(cell, size, table.n > 1)
        findings.refuse(
            mean != index,
            lambda i: (
                f"{place(i)}: {_cell_name(table, i)} already has a mean of several results "
                f'({place(mean[i])}). Give one mean, or the single results without "n" and "sd".'
            ),
        )
    for role, name in _STATED.items():
        if (column := getattr(table, role)) is not None:
            _require_one_statement(table, column, name, cell, size, findings)


def _require_one_statement(
    table: Observations, column: Floats, name: str, cell: Ints, size: int, findings: Findings
) -> None:
    given = ~np.isnan(column)
    first = first_among(cell, size, given)
    findings.refuse(
        once_each(given & ~np.isclose(column, column[first], rtol=1e-9, atol=0), cell),
        lambda i: (
            f"{table.place(i)}: the {name} of {_cell_name(table, i)} is {column[i]:g}, but "
            f"{column[first[i]]:g} in {table.place(first[i])}. State one, for the "
            "laboratory's mean."
        ),
    )


def is_named(labels: Labels) -> Mask:
    if None not in labels.names:
        return np.ones(len(labels.codes), bool)
    return labels.codes != labels.names.index(None)


def first_among(key: Ints, size: int, among: Mask) -> Ints:
    """For each entry, the first of `among` with the same key; or itself, if there is none."""
    first = np.full(size, len(key))
    indices = np.flatnonzero(among)
    np.minimum.at(first, key[indices], indices)
    earliest = first[key]
    return np.where(earliest < len(key), earliest, np.arange(len(key)))


def once_each(wrong: Mask, key: Ints) -> Mask:
    """The mask with only the first of its set entries for each key."""
    indices = np.flatnonzero(wrong)
    once = np.zeros(len(wrong), bool)
    once[indices[np.unique(key[indices], return_index=True)[1]]] = True
    return once


def _cell_name(table: Observations, index: int) -> str:
    subject = ", ".join(filter(None, (table.material[index], table.measurand[index])))
    return f"laboratory {quoted(table.lab[index])}" + (f" ({subject})" if subject else "")
