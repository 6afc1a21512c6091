"""Which results the tables and the study leave out, and why."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify.readers import Labels, Observations, Unusable

from ..section._keys import Exclusion
from ._aliases import Aliases


@dataclass(frozen=True)
class Excluded:
    """A laboratory's results in one group that are left out for one reason."""

    lab: str | None
    material: str | None
    measurand: str | None
    values: tuple[float, ...]
    reason: str | None


def apply_exclusions(found: Observations, exclusions: Sequence[Exclusion]) -> Observations:
    if not exclusions:
        return found
    excluded, reasons = found.excluded.copy(), found.reason.codes.astype(np.int64)
    unusable = list(found.unusable)
    for index, exclusion in enumerate(exclusions):
        rows, others = exclusion.hits(found)
        excluded[rows], reasons[rows] = True, len(found.reason.names) + index
        for i in others:
            unusable[i] = replace(unusable[i], excluded=True, reason=exclusion.reason)
    reason = Labels(reasons, (*found.reason.names, *(e.reason for e in exclusions)))
    return replace(found, excluded=excluded, reason=reason, unusable=tuple(unusable))


def list_excluded(found: Observations, aliases: Aliases) -> list[Excluded]:
    values = defaultdict(list)
    rows = np.flatnonzero(found.excluded).tolist()
    for i in sorted(rows, key=lambda i: aliases.rank[found.lab.codes[i]]):
        key = (found.lab[i], found.material[i], found.measurand[i], found.reason[i])
        values[key].append(float(found.value[i]))
    return [
        Excluded(aliases.of(lab), material, measurand, tuple(own), why and aliases.scrub(why))
        for (lab, material, measurand, why), own in values.items()
    ]


def list_unusable(found: Observations, aliases: Aliases) -> list[Unusable]:
    if not aliases.codes:
        return list(found.unusable)
    coded = [
        replace(
            entry,
            place="",
            lab=aliases.of(entry.lab),
            replicate=entry.replicate and aliases.scrub(entry.replicate),
            text=aliases.scrub(entry.text),
            reason=entry.reason and aliases.scrub(entry.reason),
        )
        for entry in found.unusable
    ]
    return sorted(coded, key=lambda entry: entry.lab or "")
