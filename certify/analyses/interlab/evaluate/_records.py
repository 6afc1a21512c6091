"""The records in which results.json shows a round robin.

The statistics work on arrays and on laboratories' indices; the records have rows and names. Where
the two do not differ, the statistics' own class is the record. Long members are annotated as
`list`, which pydantic writes much faster than a `Sequence`.
"""

from dataclasses import dataclass, field, fields
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypedDict

from certify._records import Columns, rows_of
from certify.uncertainty import Estimate, Quantity

from ..method import METHODS, Consistency, Difference, Form, Method, RemlPrecision, Verdict
from ._groups import AssignedValue, Group, GroupStatistics
from ._polymer import PolymerComparison

Record = TypeVar("Record")
LabNames = NDArray[np.object_]
"""The laboratories' names or codes, by their index."""


def record_from(record: type[Record], source: Any, **given: Any) -> Record:
    """A record whose fields are `given`, or else are `source`'s attributes of the same name."""
    names = (member.name for member in fields(record))  # type: ignore[arg-type]
    return record(**{name: getattr(source, name) for name in names if name not in given}, **given)


class CellRow(TypedDict):
    """One laboratory's results for one material and measurand."""

    lab: str | None
    n: int
    """The number of results."""
    mean: float
    sd: float | None
    h: float | None
    """Mandel's h."""
    k: float | None
    """Mandel's k."""


class ScoreRow(TypedDict):
    """One laboratory's performance scores (ISO 13528, clause 9)."""

    lab: str | None
    included: bool
    """Whether the laboratory counts towards the consensus."""
    mean: float
    u: float | None
    """The mean's standard uncertainty: as stated or, if no laboratory states one, sd/√n."""
    d: float | None
    """The mean less the assigned value."""
    d_percent: float | None
    """d in percent of the assigned value."""
    pa: float | None
    """d in percent of an allowed deviation of 3 sigma_pt."""
    z: float | None
    z_prime: float | None
    zeta: float | None
    en: float | None
    doe: float | None
    """The degree of equivalence: the mean less the consensus."""
    doe_U: float | None
    """Twice the standard uncertainty of doe."""


class ConsensusEstimate(Estimate):
    """The consensus value by one method."""

    tau: float | None
    """The between-laboratory standard deviation of a random-effects method."""
    spread: float | None
    """The plain or robust standard deviation of an unweighted method."""


class ConsensusBias(Estimate):
    """The consensus less the reference value."""

    significant: bool
    """Whether the bias exceeds its U."""


@dataclass(frozen=True)
class LaboratoryAnova:
    """The one-way analysis of variance between and within laboratories."""

    df_between: int
    df_within: int
    ss_between: float
    ss_within: float
    ms_between: float | None
    ms_within: float | None
    f: float | None
    p: float | None


@dataclass(frozen=True)
class OutlierTestRecord:
    """One of Cochran's or Grubbs's tests (ISO 5725-2)."""

    name: str
    statistic: float
    critical_5: float
    """The critical value at the 5 % level."""
    critical_1: float
    """The critical value at the 1 % level."""
    p: float
    verdict: Verdict
    round: int
    """A round after the first leaves out the outliers of the earlier ones."""
    labs: list[str | None]
    """The laboratories that are tested."""


class FlagRecord(TypedDict):
    """A laboratory that stands out in one test."""

    lab: str | None
    test: str
    level: float
    """The strictest significance level that is exceeded."""


@dataclass(frozen=True)
class ScreeningRecord:
    """The tests for laboratories that stand out. None of them removes a result."""

    levels: tuple[float, ...]
    """The significance levels for Mandel's h and k."""
    h_critical: tuple[float | None, ...]
    """The critical value at each level."""
    k_critical: tuple[float | None, ...]
    """The critical value at each level, for the commonest number of results."""
    tests: list[OutlierTestRecord]
    flags: Annotated[Columns, rows_of(FlagRecord)]


@dataclass(frozen=True)
class _Counts:
    labs: int = 0
    """The number of laboratories."""
    results: int = 0
    """The number of results."""


@dataclass(frozen=True)
class PrecisionRecord:
    """The precision of a test result (ISO 5725-2)."""

    mean: float | None = None
    """The mean of all results."""
    s_r: float | None = None
    """The repeatability standard deviation."""
    s_L: float | None = None
    """The between-laboratory standard deviation."""
    s_R: float | None = None
    """The reproducibility standard deviation."""
    r: float | None = None
    """The repeatability limit, 2.8 s_r."""
    R: float | None = None
    """The reproducibility limit, 2.8 s_R."""


# A dataclass lists the fields of its last base first.
@dataclass(frozen=True)
class StatisticsRecord(PrecisionRecord, _Counts):
    """The statistics of one material and measurand. All is null or empty without results."""

    s_xbar: float | None = None
    """The standard deviation of the laboratories' means."""
    intervals: dict[Literal["s_r", "s_L", "s_R"], tuple[float, float] | None] | None = None
    """The 95 % confidence intervals of s_r, s_L and s_R, each as [low, high]."""
    anova: LaboratoryAnova | None = None
    reml: RemlPrecision | None = None
    robust_s_r: float | None = None
    """The repeatability standard deviation by Algorithm S (ISO 13528, annex C)."""
    cells: Annotated[Columns, rows_of(CellRow)] = field(default_factory=Columns)
    screening: ScreeningRecord | None = None
    consensus: dict[Method, ConsensusEstimate | None] = field(
        default_factory=lambda: dict.fromkeys(METHODS)
    )
    """The consensus value by each method."""
    consistency: Consistency | None = None


@dataclass(frozen=True)
class _GroupNames:
    material: str | None
    measurand: str | None
    unit: str
    """Empty where none is known."""


@dataclass(frozen=True, kw_only=True)
class GroupRecord(StatisticsRecord, _GroupNames):
    """One measurand in one material. Its statistics leave out the excluded results."""

    method: Method
    """The method whose consensus value is used."""
    with_excluded: StatisticsRecord | None
    """The statistics with the excluded results put back; null where nothing is excluded."""
    reference: Quantity | None
    bias: ConsensusBias | None
    assigned: AssignedValue | None
    scores: Annotated[Columns, rows_of(ScoreRow)]
    differences: list[Difference]


@dataclass(frozen=True)
class LevelRecord:
    """A fit of a standard deviation s against the level m, over a measurand's materials."""

    measurand: str | None
    unit: str
    statistic: str
    """s_r or s_R."""
    form: Form
    """In this order: s = b m, s = a + b m, s² = a² + (b m)², or lg s = c + d lg m."""
    coefficients: dict[str, float]
    relative_residual_sd: float
    """The scatter of s about the fit, as a fraction of the fitted value."""
    levels: int
    """The number of materials in the fit."""


@dataclass(frozen=True)
class OligomerPrecision:
    """The precision of one oligomer's fractions, with spots as replicates."""

    n: int
    """The number of repeat units."""
    mass: float
    """The molar mass of the neutral molecule, in g/mol."""
    consensus: float
    """The mean of the laboratories' mean number fractions."""
    number_fraction: PrecisionRecord
    mass_fraction: PrecisionRecord


@dataclass(frozen=True)
class TiltRecord:
    """How a laboratory's distribution leans with mass against the consensus."""

    lab: str | None
    included: bool
    """Whether the laboratory counts towards the consensus."""
    tilt: float
    """The q of x = x_consensus [1 + q (M − Mn)], in mol/g."""
    U: float | None
    """The tilt's expanded uncertainty, from the pooled scatter of spots."""
    misfit: float
    """The share of the molecules that the tilt leaves unexplained."""


@dataclass(frozen=True)
class ComparedDistributions:
    """The laboratories' distributions of one polymer."""

    material: str | None
    oligomers: list[OligomerPrecision]
    tilts: list[TiltRecord]


def group_record(group: Group, labs: LabNames) -> GroupRecord:
    bias = group.bias
    return record_from(
        GroupRecord,
        group,
        **vars(_statistics_record(group.kept, labs) if group.kept else StatisticsRecord()),
        with_excluded=group.with_excluded and _statistics_record(group.with_excluded, labs),
        bias=bias and bias.quantity.to_dict() | {"significant": bias.significant},
        scores=_score_columns(group, labs),
    )


def _statistics_record(statistics: GroupStatistics, labs: LabNames) -> StatisticsRecord:
    cells, precision, screening = statistics.cells, statistics.precision, statistics.screening
    names = labs[cells.lab]
    tests = [
        record_from(OutlierTestRecord, test, labs=[names[cell] for cell in test.cells])
        for test in screening.tests
    ]
    flags = {
        "lab": names[[flag.cell for flag in screening.flags]],
        "test": np.array([flag.test for flag in screening.flags], object),
        "level": np.array([flag.level for flag in screening.flags]),
    }
    mandel = {"h": screening.h, "k": screening.k}
    by_method = {method: statistics.consensus_by(method) for method in METHODS}
    return record_from(
        StatisticsRecord,
        precision,
        anova=record_from(LaboratoryAnova, precision.anova),
        reml=statistics.reml,
        robust_s_r=statistics.robust_s_r,
        cells=Columns({"lab": names, "n": cells.n, "mean": cells.mean, "sd": cells.sd, **mandel}),
        screening=record_from(ScreeningRecord, screening, tests=tests, flags=Columns(flags)),
        consensus={
            method: c and c.quantity.to_dict() | {"tau": c.tau, "spread": c.spread}
            for method, c in by_method.items()
        },
        consistency=statistics.consistency,
    )


def _score_columns(group: Group, labs: LabNames) -> Columns:
    if not (group.scores and (cells := group.participants)):
        return Columns()
    unknown, equivalence = np.full(len(cells), np.nan), group.equivalence
    arrays = {
        "lab": labs[cells.lab],
        "included": group.included,
        "mean": cells.mean,
        "u": cells.u,
        **{name: x for name, x in vars(group.scores).items() if name in ScoreRow.__annotations__},
        "doe": equivalence.d if equivalence else unknown,
        "doe_U": equivalence.expanded if equivalence else unknown,
    }
    return Columns(arrays)


def distributions_record(polymer: PolymerComparison, labs: LabNames) -> ComparedDistributions:
    compared = polymer.distributions
    oligomers = map(
        OligomerPrecision,
        polymer.n.tolist(),
        compared.masses.tolist(),
        compared.consensus.tolist(),
        (record_from(PrecisionRecord, x) for x in compared.number_precision),
        (record_from(PrecisionRecord, w) for w in compared.mass_precision),
    )
    tilts = []
    for tilt in compared.tilts:
        slope, expanded = tilt.slope.value, tilt.slope.expanded if tilt.slope.budget else None
        tilts.append(TiltRecord(labs[tilt.lab], tilt.included, slope, expanded, tilt.misfit))
    return ComparedDistributions(polymer.material, list(oligomers), tilts)
