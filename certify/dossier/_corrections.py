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
    origin: tuple[str, ...] = ()
    """The paths at which the error arises. If none of them differs, the run is not affected."""
    terms: tuple[str, ...] = ()
    """The paths of standard uncertainties that stand for the run's values where it assigns none."""

    def arises_in(self, changes: Iterable[Change]) -> bool:
        return not self.origin or any(is_under(change.path, self.origin) for change in changes)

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

# What a term of a property's budget reaches.
_ASSIGNED = ("properties", "comparisons", "stability.monitoring")
_FROM_TERMS = (*_FROM_U, "comparisons*.agrees", "stability.monitoring*.agrees", "checks[evidence]")
_WITH_FRACTIONS = (*_ASSIGNED, "*.certified_oligomers")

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
    Correction(
        name="Uncertainty of a certified distribution in SEC",
        versions=("0.1.0",),
        runs="`[sec.certified]` names a study whose Mw or Mw/Mn was stated. That value's "
        "uncertainty was taken for the distribution's.",
        values=("sec.samples", "comparisons"),
        derived=("comparisons*.u", "comparisons*.agrees", "checks[comparison]"),
        uncertainty_only=True,
        origin=("sec.samples*[Certified distribution]",),
    ),
    Correction(
        name="Runs and limits in a homogeneity study",
        versions=("0.1.0",),
        runs="The table has runs, days, replicates that differ in level, or limits, or the study "
        "has `correct_run_trend = true`. Differences between runs made u_bb too small, and limits "
        "were left out.",
        values=_WITH_FRACTIONS,
        derived=(
            "homogeneity",
            *(f"checks[{name}]" for name in ("*homogeneity*", "filling-trend", "run-trend")),
            *_FROM_TERMS,
        ),
        uncertainty_only=True,
        origin=("homogeneity.studies",),
        terms=("homogeneity.studies*.u_bb",),
    ),
    Correction(
        name="Terms for storage and transport",
        versions=("0.1.0",),
        runs="The value changes with time, or the table has limits. The change was related to the "
        "mean of all points, and was taken as linear where it is not. An Arrhenius forecast "
        "replaced a larger term from the storage temperature, and limits were left out.",
        values=_WITH_FRACTIONS,
        derived=(
            "stability.measurands",
            *(f"checks[{name}]" for name in ("stability-*", "shelf-life", "arrhenius")),
            *_FROM_TERMS,
        ),
        uncertainty_only=True,
        origin=("stability.measurands",),
        terms=("stability.measurands*.storage.u", "stability.measurands*.transport.u"),
    ),
    Correction(
        name="Replicates in monitoring",
        versions=("0.1.0",),
        runs="Monitoring has replicates on several dates. Their repeatability was not pooled, so a "
        "large change could pass.",
        values=("stability.monitoring",),
        derived=("stability.monitoring*.agrees", "checks[monitoring]"),
        uncertainty_only=True,
        origin=("stability.monitoring*.measured",),
    ),
    Correction(
        name="A consensus that is assigned or compared",
        versions=("0.1.0",),
        runs="The laboratories' means agree better than their repeatability or stated "
        "uncertainties allow, so U was too small. Or some reported limits, which were left out.",
        values=_ASSIGNED,
        derived=("comparisons*.u", "comparisons*.value", *_FROM_TERMS),
        marker='"origin": "interlab"|"method": "Round robin"',
        origin=("properties*.u.characterisation", "comparisons[*Round robin*].u"),
    ),
    Correction(
        name="Weights from a few lucky replicates",
        versions=("0.1.0",),
        runs="The study chose a weighted consensus, and one laboratory's few replicates gave it "
        "over half of the weight.",
        values=("interlab.groups", *_ASSIGNED),
        derived=(
            *(f"interlab.groups*.{key}" for key in ("tau", "consistency", "scores", "assigned")),
            "interlab.groups*.bias.significant",
            "comparisons*.u",
            "comparisons*.value",
            *(f"checks[{name}]" for name in ("consistency", "consensus", "bias")),
            *_FROM_TERMS,
        ),
        marker='"method": "(weighted-mean|dersimonian-laird|mandel-paule|reml)"',
        origin=("interlab.groups*.consistency",),
    ),
    Correction(
        name="Degrees of freedom that were not stated",
        versions=("0.1.0",),
        runs="A property or a comparison has `U` and `k`, but no `dof`. They were derived from k "
        "and printed, and a comparison with a large k agreed too easily.",
        values=_ASSIGNED,
        derived=_FROM_TERMS,
        marker=r'Characterisation, as stated|"comparisons": \[\{',
        uncertainty_only=True,
        origin=("properties*.budget[*as stated].dof", "comparisons*.difference.dof"),
    ),
    Correction(
        name="Workbooks that were misread",
        versions=("0.1.0",),
        runs="A workbook shows a limit, a unit or a word through a number format, or has cells "
        "merged over rows, placeholder zeros for formulas, or names with `_x000D_`. The stored "
        "numbers were taken as results. Some such files are now refused.",
        values=(
            "interlab",
            "homogeneity",
            "stability",
            "gravimetric",
            "blend",
            "ratio",
            *_ASSIGNED,
        ),
        derived=("interlab", "homogeneity", "stability", "checks", *_FROM_U),
        marker=r'(?i)\.xls[xm]"',
    ),
    Correction(
        name="Tables of results that were misread",
        versions=("0.1.0",),
        runs="A table has labels or a unit above its header, a column of signs such as `<`, a "
        "footer with an unusual name, or a laboratory named like a statistic. "
        "Different results were pooled, or the wrong rows counted.",
        values=("interlab", "homogeneity", "stability", *_WITH_FRACTIONS),
        derived=("interlab", "homogeneity", "stability", "checks", *_FROM_TERMS),
        origin=tuple(
            f"{rows}*.{key}"
            for rows in ("interlab.groups", "homogeneity.studies", "stability.measurands")
            for key in ("results", "unit")
        ),
    ),
    Correction(
        name="Mp of a distribution with uneven steps",
        versions=("0.1.0",),
        runs="`[sec]` read a table of masses and amounts without elutions, whose steps in lg M are "
        "uneven. Mp was the mass of the slice with the most weight, not the maximum of "
        "dw/d(lg M).",
        values=("sec.samples", "properties", "comparisons"),
        derived=(
            "sec.samples*.injections",
            "sec.calibrations",
            "checks[sec-baseline]",
            "checks[sec-tail]",
            *_FROM_TERMS,
        ),
        marker="slices are numbered",
        origin=("sec.samples*.distribution.elution",),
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
    RevisedCheck(
        ids=("exclusions", "bias", "comparison", "monitoring", "stability-trend"),
        versions=("0.1.0",),
        verdicts=(("pass", "warn"), ("pass", "fail"), ("warn", "fail")),
        reason="It fails where the data contradict a certified value, and warns where it has no "
        "power.",
    ),
    RevisedCheck(
        ids=("consensus",),
        versions=("0.1.0",),
        verdicts=(("pass", "warn"), ("pass", "fail"), ("warn", "fail"), ("warn", "pass")),
        reason="It compares with robust values whatever Grubbs' test says.",
    ),
    RevisedCheck(
        ids=("consistency",),
        versions=("0.1.0",),
        verdicts=(("fail", "warn"),),
        reason="Weights from replicates fail it only if the analysis of variance agrees.",
    ),
    RevisedCheck(
        ids=("homogeneity-table", "stability-table"),
        versions=("0.1.0",),
        verdicts=(("warn", "fail"), ("warn", "pass")),
        reason="It judges limits, and a column of days is read.",
    ),
    RevisedCheck(
        ids=("homogeneity-outliers", "stability-design", "stability-line", "arrhenius"),
        versions=("0.1.0",),
        verdicts=(("pass", "warn"),),
        reason="It looks for more, and says where it has no power.",
    ),
    RevisedCheck(
        ids=("certified-values", "evidence"),
        versions=("0.1.0",),
        verdicts=(("pass", "warn"), ("warn", "pass")),
        reason="It tells a scale's zero from the data.",
    ),
    RevisedCheck(
        ids=("reading", "homogeneity-table", "stability-table"),
        versions=("0.1.0",),
        verdicts=(("pass", "warn"), ("warn", "pass")),
        reason="It notes titles, rows and columns whose reading is in doubt.",
    ),
    RevisedCheck(
        ids=("sec-baseline", "sec-resolution", "sec-stated"),
        versions=("0.1.0",),
        verdicts=(("pass", "warn"), ("pass", "fail"), ("warn", "fail")),
        reason="A dropped mode of the polymer fails, as do slices that contradict their file's "
        "averages. The resolution counts only where the sample elutes.",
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
