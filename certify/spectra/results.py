"""A molecular mass distribution as results.json gives it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from certify._records import Json, to_json
from certify.polymer import AVERAGES, FRACTIONS, Distribution
from certify.uncertainty import Contribution, Quantity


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
    covariance: Covariance | None = None


def distribution_record(distribution: Distribution | None) -> DistributionRecord:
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


def distribution_json(distribution: Distribution | None) -> Json:
    return to_json(distribution_record(distribution))


def labelled_outputs(distribution: Distribution) -> dict[str, tuple[str, int]]:
    """For each average and fraction, by its label: its name and index in `outputs`."""
    return {name: (name, 0) for name in AVERAGES} | {
        f"{name}[{n}]": (name, index)
        for name in FRACTIONS
        for index, n in enumerate(distribution.n.tolist())
    }
