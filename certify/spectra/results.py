"""The records of results.json for a study's spectra and for a molecular mass distribution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from certify.polymer import AVERAGES, FRACTIONS, Distribution
from certify.uncertainty import Contribution, Quantity

MethodName = Literal["fit", "windows", "segmentation"]


@dataclass(frozen=True)
class MeasuredAverages:
    """The uncorrected averages from the areas of one cation, or of one method of integration."""

    share: float
    """The area relative to that of all cations, or to that in the integration windows."""
    mn: float | None
    """In g/mol; null if the signal is too weak."""
    mw: float | None
    """In g/mol; null if the signal is too weak."""


@dataclass(frozen=True)
class PureSpectraRecord:
    """What the spectra of one pure polymer show."""

    unassigned_share: float | None
    """Of the signal within the range of oligomers, the share that belongs to other peaks; null if
    the polymer has no peaks."""
    cations: Mapping[str, MeasuredAverages]
    """By cation, the strongest first."""
    integration: Mapping[str, MeasuredAverages]
    """By method, from the same spectra: windows, segmentation, and the fit if it gave the areas.
    Empty for peak lists."""


@dataclass(frozen=True)
class LineShapeRecord:
    """The instrument's line shape, as learned from the pure spectra."""

    mz: float
    """The m/z at which the shape is described."""
    full_width: float
    """The full width at half height of a single isotope's line, in u."""
    width_exponent: float
    """The power of m/z with which the width grows."""
    far_wings: float
    """The share of a line's area that looks like baseline."""
    second_series: Sequence[float]
    """The distances in u from the main series to those that the study does not declare."""
    misfit: float
    """The largest root mean square of a pure polymer's residuals, over that of its peaks."""


@dataclass(frozen=True)
class SpectraRecord:
    """What the pure spectra show, as measured and for information."""

    method: MethodName = "windows"
    """The method of integration that gave the areas."""
    line_shape: LineShapeRecord | None = None
    """Null unless the areas were fitted."""
    polymers: Mapping[str, PureSpectraRecord] = field(default_factory=dict)
    """By name."""


@dataclass(frozen=True)
class Oligomer:
    """One chain length and its share of the polymer."""

    n: int
    """The number of repeat units."""
    mass: float
    """The molar mass of the neutral molecule, in g/mol."""
    number_fraction: Quantity
    mass_fraction: Quantity


@dataclass(frozen=True)
class Interval:
    """A coverage interval for 95 %."""

    low: float | None
    high: float | None


@dataclass(frozen=True)
class Covariance:
    """The covariance matrix of the averages and fractions, whose rows `names` lists."""

    names: Sequence[str]
    matrix: Sequence[Sequence[float]]


@dataclass(frozen=True, kw_only=True)
class DistributionRecord:
    """A molecular mass distribution. All is null or empty if the spectra give none."""

    mn: Quantity | None = None
    mw: Quantity | None = None
    mz: Quantity | None = None
    dispersity: Quantity | None = None
    oligomers: Sequence[Oligomer] = ()
    intervals: Mapping[str, Interval] = field(default_factory=dict)
    """The intervals that stand in for value ± U, by names such as number_fraction[46]."""
    budgets: Mapping[str, Sequence[Contribution]] = field(default_factory=dict)
    """The uncertainty budget of each average."""
    covariance: Covariance | None = None


def distribution_record(distribution: Distribution | None) -> DistributionRecord:
    """The record of a distribution, or an empty one for None."""
    if distribution is None:
        return DistributionRecord()
    averages, labelled = distribution.averages, labelled_outputs(distribution)
    return DistributionRecord(
        mn=averages["mn"],
        mw=averages["mw"],
        mz=averages["mz"],
        dispersity=averages["dispersity"],
        oligomers=list(
            map(
                Oligomer,
                distribution.n.tolist(),
                distribution.masses.tolist(),
                distribution.number_fractions,
                distribution.mass_fractions,
            )
        ),
        intervals={
            label: Interval(*interval)
            for label, output in labelled.items()
            if (interval := distribution.interval(*output))
        },
        budgets={name: average.budget for name, average in averages.items()},
        covariance=Covariance(list(labelled), distribution.covariance.tolist()),
    )


def labelled_outputs(distribution: Distribution) -> dict[str, tuple[str, int]]:
    """For each average and fraction, by its label: its name and index in `outputs`."""
    return {name: (name, 0) for name in AVERAGES} | {
        f"{name}[{n}]": (name, index)
        for name in FRACTIONS
        for index, n in enumerate(distribution.n.tolist())
    }
