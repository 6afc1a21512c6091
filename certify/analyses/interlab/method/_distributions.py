"""Laboratories' distributions of one polymer, on one range of oligomers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints, Mask
from certify.uncertainty import Contribution, Quantity

from ._cells import Entries, cells_by_group
from ._precision import Precision, precision


@dataclass(frozen=True)
class Tilt:
    """The q of x_lab = x_consensus [1 + q (M − Mn)].

    `misfit` is the share of the molecules that this leaves in the wrong place.
    """

    lab: int
    slope: Quantity
    misfit: float
    fractions: Floats
    included: bool


@dataclass(frozen=True)
class DistributionComparison:
    """`consensus` is the mean of the laboratories' mean number fractions."""

    masses: Floats
    consensus: Floats
    number_precision: tuple[Precision, ...]
    mass_precision: tuple[Precision, ...]
    tilts: tuple[Tilt, ...]


def common_range(ranges: Sequence[tuple[int, int]]) -> Ints:
    """From the median of the laboratories' first oligomers to that of their last."""
    first, last = np.median(ranges, axis=0)
    return np.arange(math.floor(first), math.ceil(last) + 1)


def compare_distributions(
    masses: Floats, fractions: Floats, lab: Ints, used: Mask, averaged: int = 1
) -> DistributionComparison:
    """`fractions` has a row for each spot. A laboratory with no spot `used` gets its tilt too."""
    labs = np.unique(lab).tolist()
    counted = {i: bool(used[lab == i].any()) for i in labs}
    spots = {i: fractions[(lab == i) & (used | (not counted[i]))] for i in labs}
    consensus = np.mean([spots[i].mean(axis=0) for i in labs if counted[i]], axis=0)
    by_mass = fractions * masses / (fractions @ masses)[:, None]
    return DistributionComparison(
        masses,
        consensus,
        _precisions(fractions[used], lab[used], averaged),
        _precisions(by_mass[used], lab[used], averaged),
        _tilts(masses, consensus, spots, counted),
    )


def _precisions(fractions: Floats, lab: Ints, averaged: int) -> tuple[Precision, ...]:
    spots, oligomers = fractions.shape
    entries = Entries(
        np.tile(np.arange(oligomers), spots), np.repeat(lab, oligomers), fractions.ravel()
    )
    return tuple(precision(cells, averaged) for cells in cells_by_group(entries).values())


def _tilts(
    masses: Floats, consensus: Floats, spots: dict[int, Floats], counted: dict[int, bool]
) -> tuple[Tilt, ...]:
    """Least squares with the weights of counts gives the shift of Mn over the variance."""
    distance = masses - consensus @ masses
    variance = float(consensus @ distance**2)
    members = [i for i in spots if counted[i]]
    if variance <= 0 or len(members) < 2:
        return ()
    slopes = {i: rows @ distance / variance for i, rows in spots.items()}
    dof = sum(len(slopes[i]) - 1 for i in members)
    squares = sum(float(np.sum((slopes[i] - slopes[i].mean()) ** 2)) for i in members)
    of_consensus = sum(1 / len(slopes[i]) for i in members) / len(members) ** 2

    tilts = []
    for i, rows in spots.items():
        own = (1 - 2 * counted[i] / len(members)) / len(rows)
        u = math.sqrt(squares / dof * (own + of_consensus)) if dof else None
        budget = () if u is None else (Contribution("Spots, pooled", "A", u, dof),)
        slope, mean = float(slopes[i].mean()), rows.mean(axis=0)
        misfit = float(np.abs(mean - consensus * (1 + slope * distance)).sum() / 2)
        tilts.append(Tilt(i, Quantity(slope, budget, "mol/g"), misfit, mean, counted[i]))
    return tuple(tilts)
