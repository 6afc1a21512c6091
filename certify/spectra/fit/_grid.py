"""A grid of m/z bins on which all peaks are equally wide, and a spectrum's counts in its bins.

On this grid a spectrum is a convolution of the isotopes' positions with one line shape.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from certify._arrays import Floats, Ints

from ..method import Spectrum

BINS_PER_WIDTH = 5
_MOST_BINS = 400_000
# In ln(m/z). Further below the lightest polymer the bins stop shrinking.
_EXTRAPOLATED = 0.4


@dataclass(frozen=True)
class WidthLaw:
    """How the instrument's line width, in u, grows with m/z.

    With x = ln(m/z / reference), it is width * exp(exponent * x + bend * x²). `span` is the range
    of x that the peaks covered; the bend is not continued beyond it.
    """

    reference: float
    width: float
    span: tuple[float, float]
    exponent: float = 0.85
    bend: float = 0.0

    def terms(self, mz: Floats) -> Floats:
        """The terms that `exponent` and `bend` multiply; shape (2, points)."""
        x = np.log(np.maximum(mz, 1.0) / self.reference)
        return np.array([np.maximum(x, self.span[0] - _EXTRAPOLATED), self.spanned(mz) ** 2])

    def spanned(self, mz: Floats) -> Floats:
        """ln(m/z / reference), clipped to `span`."""
        return np.clip(np.log(np.maximum(mz, 1.0) / self.reference), *self.span)

    def at(self, mz: Floats) -> Floats:
        """The line width in u."""
        linear, square = self.terms(mz)
        return self.width * np.exp(self.exponent * linear + self.bend * square)


@dataclass(frozen=True)
class MassGrid:
    """Bins of m/z, each a fifth of the local line width, given by their ascending edges."""

    edges: Floats

    @classmethod
    def between(cls, low: float, high: float, law: WidthLaw) -> "MassGrid":
        mz = np.linspace(low, high, 2000)
        density = BINS_PER_WIDTH / law.at((mz[1:] + mz[:-1]) / 2)
        bins = np.append(0, np.cumsum(density * np.diff(mz)))
        return cls(np.interp(np.arange(min(int(bins[-1]), _MOST_BINS) + 1), bins, mz))

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def centres(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    def position(self, mz: Floats) -> Floats:
        """Convert m/z to a fractional bin index; 0 is the first bin's centre.

        Beyond both ends the scale goes on with the width of the outermost bin.
        """
        centres = self.centres
        beyond = np.minimum(mz - centres[0], 0) / self.widths[0]
        beyond += np.maximum(mz - centres[-1], 0) / self.widths[-1]
        return np.interp(mz, centres, np.arange(len(centres))) + beyond


class Rebinner:
    """Rebins a profile: gives its counts between any bounds, by cubic interpolation of their sum.

    `bounds` lie half way between the profile's points, from `low` to `high`.
    """

    def __init__(self, spectrum: Spectrum) -> None:
        mz, weights = spectrum.mz, spectrum.weights()
        steps = np.diff(mz)
        # Beside a stretch of omitted zeros a point keeps the width of its other side.
        half = np.minimum(np.append(steps[0], steps), np.append(steps, steps[-1])) / 2
        self.low, self.high = float(mz[0] - half[0]), float(mz[-1] + half[-1])
        middles = (mz[1:] + mz[:-1]) / 2
        self.bounds = np.concatenate([[self.low], middles, [self.high]])
        self._index = np.arange(len(self.bounds), dtype=float)
        self._total = np.pad(np.append(0, np.cumsum(spectrum.intensity * weights)), 2, "edge")
        self._channels = np.append(0, np.cumsum(weights))

    def up_to(self, mz: Floats) -> Floats:
        """The cumulative counts below each m/z."""
        first, weights = cubic_weights(np.interp(mz, self.bounds, self._index))
        return sum((w * self._total[first + 2 + k] for k, w in enumerate(weights)), np.zeros(()))

    def in_bins(self, edges: Floats) -> Floats:
        return np.diff(self.up_to(edges))

    def channels(self, edges: Floats) -> Floats:
        """How many of the recorder's channels each bin holds."""
        return np.diff(np.interp(edges, self.bounds, self._channels))


def cubic_weights(position: Floats) -> tuple[Ints, list[Floats]]:
    """Cubic Lagrange interpolation between integers: the first of four nodes, and their weights."""
    below = np.floor(position)
    t = position - below
    outer, inner = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    return below.astype(int) - 1, [-outer * (t - 2), inner * (t - 1), -inner * t, outer * (t + 1)]
