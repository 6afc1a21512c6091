"""Give each material and measurand of a round robin one unit."""

from dataclasses import replace
from typing import Any

import numpy as np

from certify._arrays import Ints

from .._units import bare_unit, unit_key
from ..tables import (
    Findings,
    Labels,
    converted_limit,
    find_conversion,
    group_codes,
    quoted,
    renamed,
)
from ._checks import first_among, is_named, once_each
from ._observations import Observations


def unify_units(observations: Observations, findings: Findings) -> Observations:
    """Convert each group's results to its commonest unit, in one spelling; or refuse them."""
    unit, place = observations.unit, observations.place
    spellings: dict[str, str] = {}
    names = [name and spellings.setdefault(unit_key(name), bare_unit(name)) for name in unit.names]
    unit = renamed(unit, [name or None for name in names])
    if len(unit.names) < 2:
        return replace(observations, unit=unit)

    group, size = group_codes(observations.material, observations.measurand)
    stated = is_named(unit)
    target = unit.codes[first_among(group, size, stated)]
    mixed = np.isin(group, group[stated & (unit.codes != target)])
    if mixed.any():
        target = np.where(mixed, _commonest(group, size, unit), target)
        findings.refuse(
            once_each(mixed & ~stated, group),
            lambda i: f"{place(i)}: the result has no unit, and the others have several. Add it.",
        )
        observations = _converted(observations, unit, target, findings)
    unified = Labels(target, unit.names)
    if (taken := ~stated & is_named(unified)).any():
        i = int(taken.argmax())
        findings.notes.append(
            f"{place(i)}: results without a unit, {np.count_nonzero(taken)} in all, are taken to "
            f"have that of the others for their measurand, here {quoted(unified[i])}."
        )
    return _with_converted_limits(replace(observations, unit=unified), group, findings)


def _commonest(group: Ints, size: int, unit: Labels) -> Ints:
    """For each entry, the code of the unit that most entries of its group have."""
    pairs, counts = np.unique(
        (group * len(unit.names) + unit.codes)[is_named(unit)], return_counts=True
    )
    groups, codes = np.divmod(pairs[np.lexsort((pairs, -counts))], len(unit.names))
    present, first = np.unique(groups, return_index=True)
    commonest = np.zeros(size, np.int64)
    commonest[present] = codes[first]
    return commonest[group]


def _converted(table: Observations, unit: Labels, target: Ints, findings: Findings) -> Observations:
    """The results and their uncertainties in the units with the codes `target`."""
    names = [name for name in ("value", "sd", "u", "expanded") if getattr(table, name) is not None]
    columns: dict[str, Any] = {name: getattr(table, name).copy() for name in names}
    pair = unit.codes.astype(np.int64) * len(unit.names) + target
    for i in np.flatnonzero(once_each(is_named(unit) & (unit.codes != target), pair)).tolist():
        old, new = str(unit[i]), str(unit.names[target[i]])
        if exact := find_conversion(old, new, table.place(i), findings):
            rows = pair == pair[i]
            for name, column in columns.items():
                column[rows] = (exact.value if name == "value" else exact.difference)(column[rows])
    return replace(table, **columns)


def _with_converted_limits(table: Observations, group: Ints, findings: Findings) -> Observations:
    """The table with entries such as "<500" in the unit of their group's results."""
    if not (stated := dict(table.limit_units)):
        return table
    firsts = np.unique(group, return_index=True)[1].tolist()
    units = {(table.material[i], table.measurand[i]): table.unit[i] for i in firsts}
    entries, limit_units = [], []
    for entry in table.unusable:
        old, new = stated.get(entry.place), units.get((entry.material, entry.measurand))
        is_other = old and new and unit_key(old) != unit_key(new)
        if old and new and is_other and (exact := find_conversion(old, new, entry.place, findings)):
            entry = replace(entry, text=converted_limit(entry.text, exact))
        if old:
            limit_units.append((entry.place, new or old))
        entries.append(entry)
    return replace(table, unusable=tuple(entries), limit_units=tuple(limit_units))
