"""Join the observations of several tables, with one spelling for each name."""

import re
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from certify._errors import InputError

from ..tables import (
    ELEMENTS,
    Findings,
    Labels,
    TableOptions,
    in_full,
    join_labels,
    listed,
    renamed,
    without_spaces,
)
from ._checks import check_cells, check_codes
from ._observations import Observations
from ._units import unify_units

_SYMBOL = re.compile(r"[A-Z][a-z]?|[^\d\s]")


def merge_observations(
    parts: Sequence[Observations], options: TableOptions | None = None
) -> Observations:
    """Join observations that were read separately, and check them as a whole.

    With `options`, results that look like codes for missing ones are refused too.
    """
    is_checked = len(parts) == 1 and options is None
    return parts[0] if is_checked else join_and_check(parts, Findings(), options)


def join_and_check(
    parts: Sequence[Observations], findings: Findings, options: TableOptions | None = None
) -> Observations:
    """Join the parts, unify names and units, and refuse contradictions and earlier problems."""
    if not parts:
        findings.stop_if_refused()
        raise InputError("No table of results is given. Name at least one.")
    joined = parts[0] if len(parts) == 1 else _join(parts, findings)
    joined = _unify(joined, "lab", _plain_key, findings)
    joined = _unify(joined, "material", _plain_key, findings)
    joined = _unify(joined, "measurand", _measurand_key(joined.measurand, findings), findings)
    joined = unify_units(joined, findings)
    check_cells(joined, findings)
    if options is not None:
        check_codes(joined, options, findings)
    findings.stop_if_refused()
    return replace(joined, notes=tuple(dict.fromkeys([*joined.notes, *findings.notes])))


def _join(parts: Sequence[Observations], findings: Findings) -> Observations:
    joined: dict[str, Any] = {}
    for name in (field.name for field in fields(Observations)):
        columns = [getattr(part, name) for part in parts]
        if isinstance(columns[0], Labels):
            joined[name] = join_labels(columns)
        elif isinstance(columns[0], tuple):
            joined[name] = tuple(entry for column in columns for entry in column)
        elif any(column is not None for column in columns):
            gap = 1 if name == "n" else np.nan
            joined[name] = np.concatenate(
                [
                    np.full(len(part.value), gap) if column is None else column
                    for part, column in zip(parts, columns, strict=True)
                ]
            )
    for role in ("material", "measurand"):
        if None in joined[role].names and len(joined[role].names) > 1:
            without = [part.file.names[0] for part in parts if None in getattr(part, role).names]
            findings.notes.append(
                f"No {role} is named in {listed(without, in_full)}, so those results are kept "
                "apart from "
                f"the ones that name their {role}."
            )
    return Observations(**joined)


def _plain_key(name: str) -> str:
    return without_spaces(name).casefold()


def _measurand_key(labels: Labels, findings: Findings) -> Callable[[str], str]:
    """The function by which measurands' names are compared.

    It ignores letter case, except where that makes another formula or symbol: Co and CO, or t and
    T.
    """
    spellings: dict[str, set[str]] = {}
    for name in filter(None, labels.names):
        if len(name) == 1 or all(symbol in ELEMENTS for symbol in _SYMBOL.findall(name)):
            spellings.setdefault(_plain_key(name), set()).add(without_spaces(name))
    distinct = {key: names for key, names in spellings.items() if len(names) > 1}
    findings.notes += [
        f"The measurands {listed(sorted(names))} differ only in case and are kept apart."
        for names in distinct.values()
    ]
    return lambda name: without_spaces(name) if _plain_key(name) in distinct else _plain_key(name)


def _unify(
    observations: Observations, role: str, key: Callable[[str], str], findings: Findings
) -> Observations:
    """Give all names of a role that have the same `key` the spelling of the first."""
    labels: Labels = getattr(observations, role)
    names = list(filter(None, labels.names))
    # Names that differ even without any case, space or full stop need no closer look.
    bare = "\n".join(names).casefold().replace(" ", "").replace(".", "").split("\n")
    if len(set(bare)) == len(names):
        return observations
    first: dict[str, str] = {}
    spelling = {name: name and first.setdefault(key(name), name) for name in labels.names}
    changed = [name for name, kept in spelling.items() if name != kept]
    if not changed:
        return observations
    findings.notes.append(
        f"Names that differ only in case or spaces are taken as one {role}: {listed(changed)} as "
        f"{listed(spelling[name] for name in changed)}."
    )
    unusable = tuple(
        replace(entry, **dict[str, Any]({role: spelling[getattr(entry, role)]}))
        for entry in observations.unusable
    )
    column: dict[str, Any] = {role: renamed(labels, list(spelling.values()))}
    return replace(observations, unusable=unusable, **column)
