"""The concentration trace in slices, above a straight baseline through two zones."""

from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Mask
from certify._errors import InputError

Zones = tuple[tuple[float, float], tuple[float, float]]

LEAST_NOISE = 5e-5  # of the height: the model is no better, and the inversion loses its digits
_SLICES_PER_WIDTH = 3
_ZONE = 18  # slices
_FEWEST_IN_ZONE, _FEWEST_INSIDE, _MOST_INSIDE = 4, 15, 1500


@dataclass(frozen=True)
class Slices:
    """Means of `points` readings each, over which the elution has the variance `blur`."""

    elution: Floats
    signal: Floats
    points: int
    blur: float

    def within(self, zone: tuple[float, float]) -> Mask:
        return (self.elution >= zone[0]) & (self.elution <= zone[1])


@dataclass(frozen=True)
class Baseline:
    """`level`, `shifts` and `outer` run over all slices; `inside` are those between the zones.

    `outer` is the line through the zones' outer halves. `noise` is the slices' scatter about the
    line, and `jitter` that from one slice to the next.
    """

    zones: Zones
    inside: Mask
    level: Floats
    shifts: Floats
    outer: Floats
    noise: float
    jitter: float
    dof: int


def slice_trace(elution: Floats, signal: Floats, width: float) -> Slices:
    """Slices far narrower than an oligomer lose nothing, and outlast a detector's filter."""
    points = int(width / _SLICES_PER_WIDTH / np.median(np.diff(elution)))
    points = max(1, min(points, len(elution) // 30))
    t, y = (a[: len(a) // points * points].reshape(-1, points) for a in (elution, signal))
    return Slices(t.mean(axis=1), y.mean(axis=1), points, float(np.median(t.var(axis=1))))


def propose_zones(slices: Slices, start: float, stop: float) -> Zones:
    """Outward from `start` and `stop`, until neither zone rises towards the peak."""
    t, y = slices.elution, slices.signal
    last = len(t) - 1
    low = int(np.clip(np.searchsorted(t, start), _FEWEST_IN_ZONE - 1, last))
    high = int(np.clip(np.searchsorted(t, stop), 0, last - _FEWEST_IN_ZONE + 1))
    while True:
        sides = np.arange(low, max(low - _ZONE, -1), -1), np.arange(high, min(high + _ZONE, len(t)))
        both = np.concatenate(sides)
        residuals = y - _design(t) @ np.linalg.lstsq(_design(t)[both], y[both])[0]
        jitter = max(_jitter([y[side] for side in sides]), LEAST_NOISE * np.ptp(y[low : high + 1]))
        early, late = (
            len(side) > _ZONE // 2
            and residuals[side[:6]].mean() - residuals[side[6:]].mean() > jitter
            for side in sides
        )
        if not (early or late):
            (a, b), (c, d) = (sorted(t[side[[0, -1]]].tolist()) for side in sides)
            return (a, b), (c, d)
        low, high = low - early, high + late


def fit_baseline(slices: Slices, zones: Zones) -> Baseline:
    t, y = slices.elution, slices.signal
    early, late = (np.flatnonzero(slices.within(zone)) for zone in zones)
    inside = (t > zones[0][1]) & (t < zones[1][0])
    if min(len(early), len(late)) < _FEWEST_IN_ZONE:
        raise InputError(
            f"sec_ms.baseline: each zone must hold {_FEWEST_IN_ZONE * slices.points} readings or "
            f"more of the trace, which runs from {t[0]:.4g} to {t[-1]:.4g}. Widen the zones."
        )
    if not _FEWEST_INSIDE <= inside.sum() <= _MOST_INSIDE:
        raise InputError(
            f"sec_ms.baseline: {inside.sum()} slices lie between the zones, and the limits are "
            f"{_FEWEST_INSIDE} and {_MOST_INSIDE}. Give zones just before and after the peak."
        )
    design, both = _design(t), np.concatenate([early, late])
    level = design @ np.linalg.lstsq(design[both], y[both])[0]
    outer = np.concatenate([early[: len(early) // 2], late[-(len(late) // 2) :]])
    dof = len(both) - 2
    least = LEAST_NOISE * float(np.abs(y - level)[inside].max())
    noise = max(float(np.linalg.norm((y - level)[both]) / np.sqrt(dof)), least)
    root = np.linalg.cholesky(np.linalg.inv(design[both].T @ design[both]))
    return Baseline(
        zones,
        inside,
        level,
        noise * (design @ root).T,
        design @ np.linalg.lstsq(design[outer], y[outer])[0],
        noise,
        max(_jitter([y[early], y[late]]), least),
        dof,
    )


def _design(t: Floats) -> Floats:
    return np.column_stack([np.ones_like(t), t - t.mean()])


def _jitter(parts: list[Floats]) -> float:
    return float(np.sqrt(np.mean(np.concatenate([np.diff(y, 2) for y in parts]) ** 2) / 6))
