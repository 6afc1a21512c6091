"""The comparison of laboratories' oligomer distributions of one polymer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints, Mask
from certify.uncertainty import Contribution, Quantity

from ._cells import ResultColumns, cells_by_group
from ._precision import Precision, precision


@dataclass(frozen=True)
class Tilt:
    """How a laboratory's distribution leans with mass against the consensus.

    `slope` is the q of x_lab = x_consensus [1 + q (M − Mn)], in mol/g. `misfit` is the share of the
    molecules that this model leaves in the wrong place. `fractions` are the laboratory's mean
    number fractions, and `included` says whether they count towards the consensus.
    """

    lab: int
    slope: Quantity
    misfit: float
    fractions: Floats
    included: bool


@dataclass(frozen=True)
class DistributionComparison:
    """The consensus distribution, the precision of each oligomer's fractions, and the tilts.

    `masses` are the oligomers' in g/mol. `consensus` is the mean of the laboratories' mean number
    fractions.
    """

    masses: Floats
    consensus: Floats
    number_precision: tuple[Precision, ...]
    mass_precision: tuple[Precision, ...]
    tilts: tuple[Tilt, ...]


def common_range(ranges: Sequence[tuple[int, int]]) -> Ints:
    """The oligomer numbers n from the median of the ranges' starts to that of their ends."""
    first, last = np.median(ranges, axis=0)
    return np.arange(math.floor(first), math.ceil(last) + 1)


def compare_distributions(
    masses: Floats, fractions: Floats, lab: Ints, used: Mask, averaged: int = 1
) -> DistributionComparison:
    """Compare number fractions of shape (spots, oligomers), each row of which sums to 1.

    `lab` and `used` give each spot's laboratory, and whether the spot counts. A laboratory with no
    spot that counts still gets a tilt, from all its spots.
    """
    labs = np.unique(lab).tolist()
    included = {i: bool(used[lab == i].any()) for i in labs}
    spots = {i: fractions[(lab == i) & (used | (not included[i]))] for i in labs}
    consensus = np.mean([spots[i].mean(axis=0) for i in labs if included[i]], axis=0)
    mass_fractions = fractions * masses / (fractions @ masses)[:, None]
    return DistributionComparison(
        masses,
        consensus,
        _precisions(fractions[used], lab[used], averaged),
        _precisions(mass_fractions[used], lab[used], averaged),
        _tilts(masses, consensus, spots, included),
    )


def _precisions(fractions: Floats, lab: Ints, averaged: int) -> tuple[Precision, ...]:
    """The precision of each oligomer's fraction, with spots as replicates."""
    spots, oligomers = fractions.shape
    entries = ResultColumns(
        np.tile(np.arange(oligomers), spots), np.repeat(lab, oligomers), fractions.ravel()
    )
    return tuple(precision(cells, averaged) for cells in cells_by_group(entries).values())


def _tilts(
    masses: Floats, consensus: Floats, spots: dict[int, Floats], included: dict[int, bool]
) -> tuple[Tilt, ...]:
    """Fit each laboratory's tilt, given its spots' number fractions.

    Least squares with the weights of counts makes the slope the shift of Mn over the variance of
    the consensus distribution. Its uncertainty comes from the pooled scatter of spots.
    """
    distance = masses - consensus @ masses
    variance = float(consensus @ distance**2)
    members = [lab for lab in spots if included[lab]]
    if variance <= 0 or len(members) < 2:
        return ()
    slopes = {lab: fractions @ distance / variance for lab, fractions in spots.items()}
    dof = sum(len(slopes[lab]) - 1 for lab in members)
    squares = sum(float(np.sum((slopes[lab] - slopes[lab].mean()) ** 2)) for lab in members)
    # The variances of the consensus's slope and of a laboratory's, in units of one spot's. The
    # latter is less twice the covariance of the two.
    of_consensus = sum(1 / len(slopes[lab]) for lab in members) / len(members) ** 2

    tilts = []
    for lab, fractions in spots.items():
        of_lab = (1 - 2 * included[lab] / len(members)) / len(fractions)
        u = math.sqrt(squares / dof * (of_lab + of_consensus)) if dof else None
        budget = () if u is None else (Contribution("Spots, pooled", "A", u, dof),)
        slope, mean = float(slopes[lab].mean()), fractions.mean(axis=0)
        misfit = float(np.abs(mean - consensus * (1 + slope * distance)).sum() / 2)
        tilts.append(Tilt(lab, Quantity(slope, budget, "mol/g"), misfit, mean, included[lab]))
    return tuple(tilts)
