"""The results that are excluded, and the entries that are no numbers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify.readers import Labels, Observations, Unusable

from ..section import ExclusionRow
from ._aliases import Aliases


@dataclass(frozen=True)
class ExcludedResults:
    """A laboratory's results for one material and measurand that are left out for one reason."""

    lab: str | None
    material: str | None
    measurand: str | None
    values: list[float]
    reason: str | None


@dataclass(frozen=True)
class UnusedEntry(Unusable):
    """An entry that is no number, and takes no part in the statistics."""

    place: str | None  # type: ignore[assignment]
    """The file with the row or cell; null for a polymer's spot, and if laboratories have codes."""


def apply_exclusions(results: Observations, exclusions: Sequence[ExclusionRow]) -> Observations:
    """The results with the study's exclusions marked, besides those that the tables mark."""
    if not exclusions:
        return results
    excluded, reasons = results.excluded.copy(), results.reason.codes.astype(np.int64)
    unusable = list(results.unusable)
    for code, exclusion in enumerate(exclusions, start=len(results.reason.names)):
        rows, unusable_rows = exclusion.matches(results)
        excluded[rows], reasons[rows] = True, code
        for i in unusable_rows:
            unusable[i] = replace(unusable[i], excluded=True, reason=exclusion.reason)
    reason = Labels(reasons, (*results.reason.names, *(e.reason for e in exclusions)))
    return replace(results, excluded=excluded, reason=reason, unusable=tuple(unusable))


def list_excluded(results: Observations, aliases: Aliases) -> list[ExcludedResults]:
    grouped = defaultdict(list)
    rows = np.flatnonzero(results.excluded).tolist()
    for i in sorted(rows, key=lambda i: aliases.index[results.lab.codes[i]]):
        key = (results.lab[i], results.material[i], results.measurand[i], results.reason[i])
        grouped[key].append(float(results.value[i]))
    return [
        ExcludedResults(aliases.of(lab), material, measurand, values, why and aliases.redact(why))
        for (lab, material, measurand, why), values in grouped.items()
    ]


def list_unused(results: Observations, aliases: Aliases) -> list[UnusedEntry]:
    """With codes, neither the entries' places, their texts nor their order tell a laboratory."""
    entries = []
    for entry in results.unusable:
        members = dict(vars(entry))
        members["place"] = None if aliases.codes else entry.place or None
        if aliases.codes:
            texts = {key: members[key] for key in ("replicate", "text", "reason") if members[key]}
            members |= {key: aliases.redact(text) for key, text in texts.items()}
            members["lab"] = aliases.of(entry.lab)
        entries.append(UnusedEntry(**members))
    return sorted(entries, key=lambda entry: entry.lab or "") if aliases.codes else entries
