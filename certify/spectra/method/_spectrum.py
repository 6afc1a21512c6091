"""A spectrum, and the number of counts that each of its points stands for."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from certify._arrays import Floats, Ints

Sampling = Literal["time", "interpolated", "binned"]


@dataclass(frozen=True)
class Spectrum:
    """Ascending m/z with intensities; `sampling` is None for a peak list.

    `processing` lists what the file says was done to the intensities, such as "smoothed".
    """

    name: str
    mz: Floats
    intensity: Floats
    sampling: Sampling | None
    processing: tuple[str, ...] = ()

    @property
    def is_profile(self) -> bool:
        return self.sampling is not None

    def weights(self) -> Floats:
        """Recorder channels per point, so that an area is a sum of recorded counts.

        Interpolation keeps heights, so each point stands for the flight time that it spans,
        which goes with the root of m/z.
        """
        if self.sampling != "interpolated":
            return np.ones_like(self.mz)
        steps = np.diff(np.sqrt(self.mz))
        before, after = np.append(steps[0], steps), np.append(steps, steps[-1])
        # Beside a stretch of omitted zeros only the nearer neighbour tells the step.
        beside_gap = np.maximum(before, after) > 4 * np.minimum(before, after)
        spans = np.where(beside_gap, np.minimum(before, after), (before + after) / 2)
        return spans / np.median(spans[spans > 0])

    def channels(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The sums of the weights, and of their squares, between the bounds."""
        if self.sampling != "interpolated":
            points = points_between(self.mz, low, high).astype(float)
            return points, points
        weights = self.weights()
        sums, squares = (RunningSum(self.mz, w).between(low, high) for w in (weights, weights**2))
        return sums, squares


def recognise_sampling(mz: Floats) -> Sampling:
    """Equal steps of flight time make the m/z step grow with the root of m/z."""
    masses, steps = [], []
    for part in np.array_split(mz, 16):
        step = np.diff(part)
        if len(step) and step.max() < 2.5 * step.min():  # no gaps, so no slow median
            masses.append(part[1:].mean())
            steps.append(step.mean())
        elif np.any(step > 0):
            # A mean, since m/z is printed to few decimals; without gaps of omitted zeros.
            regular = step < 2.5 * np.median(step[step > 0])
            masses.append(part[1:][regular].mean())
            steps.append(step[regular].mean())
    if len(steps) < 2:
        return "time"
    exponent = np.polyfit(np.log(masses), np.log(steps), 1)[0]
    return "time" if abs(exponent - 0.5) < 0.15 else "interpolated"


class RunningSum:
    """Sums of `values` between any bounds on an ascending axis."""

    def __init__(self, axis: Floats, values: Floats) -> None:
        self._axis = axis
        self._total = np.empty(len(values) + 1)
        self._total[0] = 0.0
        np.cumsum(values, out=self._total[1:])

    def between(self, low: Floats, high: Floats) -> Floats:
        total, axis = self._total, self._axis
        return total[axis.searchsorted(high)] - total[axis.searchsorted(low)]


def points_between(axis: Floats, low: Floats, high: Floats) -> Ints:
    return axis.searchsorted(high) - axis.searchsorted(low)
