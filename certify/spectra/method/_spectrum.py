"""A mass spectrum, how its points were sampled, and sums over ranges of m/z."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from certify._arrays import Floats, Ints, Mask

Sampling = Literal["time", "interpolated", "binned"]


@dataclass(frozen=True)
class Spectrum:
    """A profile or a peak list: intensities at ascending m/z.

    `sampling` says what a profile's points are: equal steps of flight time, heights interpolated
    onto another axis, or bins of counts. It is None for a peak list. `processing` lists what the
    file says was done to the intensities, such as "smoothed".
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
        """The recorder channels that each point stands for, relative to the median point.

        They turn an area into a sum of recorded counts. Interpolation keeps heights, so an
        interpolated point stands for the flight time that it spans, which goes with the root of
        m/z. Other points weigh 1.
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
        """The sum of the points' weights, and of their squares, in each range of m/z."""
        if self.sampling != "interpolated":
            points = points_between(self.mz, low, high).astype(float)
            return points, points
        weights = self.weights()
        sums, squares = (RunningSum(self.mz, w).between(low, high) for w in (weights, weights**2))
        return sums, squares


def recognise_sampling(mz: Floats) -> Sampling:
    """Tell from a profile's m/z steps whether they are equal steps of flight time.

    Such steps grow with the root of m/z. Any other profile is taken as interpolated.
    """
    masses, steps = [], []
    for section in np.array_split(mz, 16):
        step = np.diff(section)
        if len(step) and step.max() < 2.5 * step.min():  # no gaps, so no slow median
            masses.append(section[1:].mean())
            steps.append(step.mean())
        elif np.any(step > 0):
            # A mean, since m/z is printed to few decimals; without gaps of omitted zeros.
            regular = step < 2.5 * np.median(step[step > 0])
            masses.append(section[1:][regular].mean())
            steps.append(step[regular].mean())
    if len(steps) < 2:
        return "time"
    exponent = np.polyfit(np.log(masses), np.log(steps), 1)[0]
    return "time" if abs(exponent - 0.5) < 0.15 else "interpolated"


class RunningSum:
    """A cumulative sum along an ascending axis, which gives the sums over many ranges at once."""

    def __init__(self, axis: Floats, values: Floats) -> None:
        self._axis = axis
        self._total = np.empty(len(values) + 1)
        self._total[0] = 0.0
        np.cumsum(values, out=self._total[1:])

    def between(self, low: Floats, high: Floats) -> Floats:
        """The sum of the values from each `low` up to, but not including, its `high`."""
        total, axis = self._total, self._axis
        return total[axis.searchsorted(high)] - total[axis.searchsorted(low)]


def points_between(axis: Floats, low: Floats, high: Floats) -> Ints:
    """The number of points from each `low` up to, but not including, its `high`."""
    return axis.searchsorted(high) - axis.searchsorted(low)


def true_runs(flags: Mask) -> Ints:
    """The first index of each run of true values, and the one past its end; shape (runs, 2)."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
