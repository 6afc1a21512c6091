"""The record of mended errors and revised checks since each release.

`verify` uses it to explain why an earlier version's results differ. docs/audit.md shows the same
tables.
"""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from certify._checks import Status

from ._changes import Change


@dataclass(frozen=True)
class Correction:
    """An error of `versions` that was mended, with no setting to bring it back."""

    name: str
    versions: tuple[str, ...]
    runs: str
    """Which runs it affects, for the reader."""
    values: tuple[str, ...]
    """The paths in results.json at or under which quantities and budgets may move; * is any text.
    """
    derived: tuple[str, ...] = ()
    """The paths of numbers and checks that follow from those, and have no U to be judged by."""
    marker: str = ""
    """A regular expression that matches an affected run's results.json or a data file's name."""
    uncertainty_only: bool = False

    def covers(self, change: Change) -> bool:
        """Whether the correction can account for this change."""
        if is_under(change.path, self.derived):
            return True
        if change.is_of_budget:
            return is_under(change.path, self.values)
        if change.quantity is None or not is_under(change.quantity.path, self.values):
            return False
        return not (self.uncertainty_only and change.path.endswith(".value"))

    def names_budget(self, change: Change) -> bool:
        """Whether the change is in a budget that `values` lists: its terms may move at equal U."""
        return is_under(change.path, tuple(p for p in self.values if p.endswith(".budget")))


@dataclass(frozen=True)
class RevisedCheck:
    """Checks that judge the same data otherwise than in `versions`, on purpose."""

    ids: tuple[str, ...]
    versions: tuple[str, ...]
    verdicts: tuple[tuple[Status, Status], ...]
    """The changes of status that the revision can bring, as (stored, recomputed)."""
    reason: str


# What is computed from a distribution's uncertainty, or judged by it.
_FROM_U = (
    "*.covariance",
    "*intervals",
    "*.monte_carlo",
    "properties[*].u",
    "checks[monte-carlo]",
    "checks[certified-values]",
    "checks[comparison]",
    "checks[monitoring]",
)

CORRECTIONS: tuple[Correction, ...] = (
    Correction(
        name="Odd and even oligomers taken for counting noise",
        versions=("0.1.0",),
        runs="A polymer was measured in a single profile, and its areas alternate or repeat with "
        "the chain length. U was too large.",
        values=(
            "spectrum",
            "correction",
            "ratio.*polymers",
            "gravimetric",
            "properties",
            "comparisons",
        ),
        derived=_FROM_U,
        marker=r'Counting noise in the one spectrum|"spots": \[[^,]*\]',
        uncertainty_only=True,
    ),
    Correction(
        name="Budget of a mass ratio",
        versions=("0.1.0",),
        runs="All with `[ratio]`. U was too small where the standards' dosing, stocks or purities "
        "were about as uncertain as their scatter, or an unknown's Mw differed from theirs.",
        values=(
            "ratio.k10",
            "ratio.budget",
            "ratio.unknowns.*.mass_ratio",
            "ratio.unknowns.*.mass_fraction",
            "ratio.unknowns.*.budget",
        ),
        derived=("ratio.unknowns.*.upper_limit", "ratio.unknowns.*.lower_limit"),
        marker='"k10"',
        uncertainty_only=True,
    ),
    Correction(
        name="Spectra that were misread",
        versions=("0.1.0",),
        runs="An mzML or mzXML profile was marked as centroids, `#each` took MS2 or empty scans "
        "for spots, or a JCAMP-DX table's only letters were E and e. Some such files are now "
        "refused.",
        values=(
            "spectrum",
            "gravimetric",
            "blend",
            "correction",
            "ratio",
            "molar_ratio",
            "properties",
        ),
        derived=("spectra", "checks", *_FROM_U),
        marker=r'(?i)\.(mzml|mzxml|jdx|dx|jcamp)(\.gz)?"',
    ),
)

REVISED_CHECKS: tuple[RevisedCheck, ...] = (
    RevisedCheck(
        ids=("ratio-distributions",),
        versions=("0.1.0",),
        verdicts=(("pass", "fail"), ("warn", "fail")),
        reason="It fails where an unknown's Mw is over 10 % from the standards'.",
    ),
    RevisedCheck(
        ids=("blend-spectra", "molar-ratio-spectra", "submissions"),
        versions=("0.1.0",),
        verdicts=(("pass", "warn"), ("pass", "fail"), ("warn", "fail")),
        reason="It sums up the checks of spectra, of which there are more.",
    ),
    RevisedCheck(
        ids=("files",),
        versions=("0.1.0",),
        verdicts=(("pass", "warn"),),
        reason="The readers of spectra remark on more.",
    ),
)


def revision_of(version: str, check_id: str, before: str, after: str) -> RevisedCheck | None:
    """The revision since `version` that can turn the status `before` into `after`."""
    for revised in REVISED_CHECKS:
        applies = check_id in revised.ids and _release(version) in revised.versions
        if applies and (before, after) in revised.verdicts:
            return revised
    return None


def corrections_for(
    version: str, stored: Mapping[str, Any], inputs: Iterable[str]
) -> list[Correction]:
    """The corrections that can affect the results that `version` stored from these input files."""
    of_version = [c for c in CORRECTIONS if _release(version) in c.versions]
    text = json.dumps([stored, *inputs], ensure_ascii=False) if of_version else ""
    return [correction for correction in of_version if re.search(correction.marker, text)]


def _release(version: str) -> str:
    """The version number without the hash of the code."""
    return version.partition("+")[0]


def is_under(path: str, patterns: tuple[str, ...]) -> bool:
    """Whether a path in results.json is at or below one of the patterns."""
    return any(
        re.match(re.escape(pattern).replace(r"\*", ".*") + r"($|[.\[])", path)
        for pattern in patterns
    )
