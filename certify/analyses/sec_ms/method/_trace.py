"""The concentration detector's trace, averaged into slices, and its straight baseline.

The baseline is fitted to two zones, one before the polymer's peak and one after it.
"""

from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints, Mask
from certify._errors import InputError

Zones = tuple[tuple[float, float], tuple[float, float]]

# As a share of the peak's height. The model is no better, and the inversion would lose its digits.
LEAST_NOISE = 5e-5
_SLICES_PER_WIDTH = 3
_PROPOSED_ZONE = 18  # slices
_FEWEST_IN_ZONE, _FEWEST_INSIDE, _MOST_INSIDE = 4, 15, 1500  # slices


@dataclass(frozen=True)
class Slices:
    """The trace as means of `points` consecutive readings.

    `blur` is the variance of the elution within a slice, by which slicing broadens every peak.
    """

    elution: Floats
    signal: Floats
    points: int
    blur: float

    def within(self, zone: tuple[float, float]) -> Mask:
        return (self.elution >= zone[0]) & (self.elution <= zone[1])


@dataclass(frozen=True)
class Baseline:
    """The least-squares line through two zones. Its arrays run over all slices.

    `inside` marks the slices between the zones. `level` is the line, and each row of `shifts` an
    independent error of it. `outer_level` is the line through only the zones' outer halves. `noise`
    is the standard deviation of the zones' slices about the line, with `dof` degrees of freedom.
    `jitter` is that from one slice to the next, which a curved baseline does not raise.
    """

    zones: Zones
    inside: Mask
    level: Floats
    shifts: Floats
    outer_level: Floats
    noise: float
    jitter: float
    dof: int


def slice_trace(elution: Floats, signal: Floats, width: float) -> Slices:
    """Average the readings into slices of up to a third of the narrowest oligomer's `width`.

    Such slices lose no detail, and a detector's filter correlates them less than single readings.
    """
    points = int(width / _SLICES_PER_WIDTH / np.median(np.diff(elution)))
    points = max(1, min(points, len(elution) // 30))
    used = len(elution) // points * points
    t, y = elution[:used].reshape(-1, points), signal[:used].reshape(-1, points)
    return Slices(t.mean(axis=1), y.mean(axis=1), points, float(np.median(t.var(axis=1))))


def propose_zones(slices: Slices, start: float, stop: float) -> Zones:
    """Move two zones outwards from `start` and `stop`, until neither rises towards the peak."""
    t, y = slices.elution, slices.signal
    last = len(t) - 1
    low = int(np.clip(np.searchsorted(t, start), _FEWEST_IN_ZONE - 1, last))
    high = int(np.clip(np.searchsorted(t, stop), 0, last - _FEWEST_IN_ZONE + 1))
    while True:
        # Each zone's indices begin at the end that is next to the peak.
        zones = (
            np.arange(low, max(low - _PROPOSED_ZONE, -1), -1),
            np.arange(high, min(high + _PROPOSED_ZONE, len(t))),
        )
        residuals = y - _line_through(slices, np.concatenate(zones))
        jitter = max(_jitter([y[zone] for zone in zones]), LEAST_NOISE * np.ptp(y[low : high + 1]))
        early_rises, late_rises = (
            len(zone) > _PROPOSED_ZONE // 2
            and residuals[zone[:6]].mean() - residuals[zone[6:]].mean() > jitter
            for zone in zones
        )
        if not (early_rises or late_rises):
            return (float(t[zones[0][-1]]), float(t[low])), (float(t[high]), float(t[zones[1][-1]]))
        low, high = low - early_rises, high + late_rises


def fit_baseline(slices: Slices, zones: Zones) -> Baseline:
    """Fit a straight line to the slices in the zones, and take the noise from its residuals."""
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
            f"sec_ms.baseline: {inside.sum()} slices lie between the zones, and there must be "
            f"{_FEWEST_INSIDE} to {_MOST_INSIDE}. Give zones just before and after the peak."
        )
    design, both = _design(t), np.concatenate([early, late])
    outer_halves = np.concatenate([early[: len(early) // 2], late[-(len(late) // 2) :]])
    level, outer_level = _line_through(slices, both), _line_through(slices, outer_halves)
    dof = len(both) - 2
    least_noise = LEAST_NOISE * float(np.abs(y - level)[inside].max())
    noise = max(float(np.linalg.norm((y - level)[both]) / np.sqrt(dof)), least_noise)
    jitter = max(_jitter([y[early], y[late]]), least_noise)
    shifts = noise * (design @ np.linalg.cholesky(np.linalg.inv(design[both].T @ design[both]))).T
    return Baseline(zones, inside, level, shifts, outer_level, noise, jitter, dof)


def _design(t: Floats) -> Floats:
    return np.column_stack([np.ones_like(t), t - t.mean()])


def _line_through(slices: Slices, indices: Ints) -> Floats:
    """The least-squares line through the slices at `indices`, evaluated at every slice."""
    design = _design(slices.elution)
    return design @ np.linalg.lstsq(design[indices], slices.signal[indices])[0]


def _jitter(stretches: list[Floats]) -> float:
    """The standard deviation from one slice to the next, from second differences."""
    return float(np.sqrt(np.mean(np.concatenate([np.diff(y, 2) for y in stretches]) ** 2) / 6))
