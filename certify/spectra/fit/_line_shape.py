"""The instrument's line shape, and the basis functions from which it is put together.

No formula is assumed for a peak's core and flanks, only that they fall away from the apex. Peaks
repeat, so a wing that reaches the next oligomer cannot be seen apart from it. From there on the
shape is continued by exponential and inverse-square decays.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from certify._arrays import Floats

from ._grid import BINS_PER_WIDTH, WidthLaw

# In repeat units. Fading out over one whole period leaves a smooth rest to the baseline.
FULL_REACH, END_OF_REACH = 0.75, 1.75
_FREE_REACH = 0.35  # repeat units over which a flank may take any falling form
_WING_ROUNDING = 0.15  # repeat units
_WING_DECAYS = (1 / 16, 1 / 8, 1 / 5)  # repeat units
_STEP = 0.18  # between the flanks' steps, in asinh(distance / 0.8 widths)


@dataclass(frozen=True)
class LineShape:
    """The peak that the instrument records for a single isotope, at any m/z.

    `kernel` is the share of the ions in each bin about the apex, and sums to one. `law` gives the
    width. A tail need not widen with m/z as the core does, so `flank_exponents` add to the law's
    exponent in the light and the heavy flank. `spacing` is the mass of the repeat unit, in u, with
    which the shape was learned.
    """

    law: WidthLaw
    kernel: Floats
    spacing: float
    flank_exponents: tuple[float, float] = (0.0, 0.0)

    @cached_property
    def offsets(self) -> Floats:
        """The distance of each of the kernel's bins from the apex, in bins."""
        return np.arange(len(self.kernel)) - (len(self.kernel) - 1) / 2

    @cached_property
    def widening(self) -> Floats:
        """The kernel's derivative by the logarithm of its width."""
        return -slope(self.offsets * self.kernel)

    @cached_property
    def flank_widening(self) -> Floats:
        """As `widening`, for the light and the heavy flank alone; shape (2, bins)."""
        flanks = -np.expm1(-((self.offsets / BINS_PER_WIDTH) ** 2)) * self.offsets * self.kernel
        return np.array([-slope(flanks * (side * self.offsets > 0)) for side in (-1, 1)])

    @cached_property
    def trend(self) -> Floats:
        """The kernel's derivative by ln(m/z), which the flanks' own exponents cause."""
        return np.array(self.flank_exponents) @ self.flank_widening

    def full_width(self, mz: Floats) -> Floats:
        """The full width at half height of a single isotope's line, in u."""
        half, top = self.kernel.max() / 2, int(self.kernel.argmax())
        left = np.interp(half, self.kernel[: top + 1], self.offsets[: top + 1])
        right = np.interp(half, self.kernel[top:][::-1], self.offsets[top:][::-1])
        return (right - left) * self.law.at(mz) / BINS_PER_WIDTH

    @cached_property
    def reference_width(self) -> float:
        """The full width at half height at the law's reference m/z, in u."""
        return float(self.full_width(np.array([self.law.reference]))[0])

    @cached_property
    def in_wings(self) -> float:
        """The share of the area that lies more than a full width at half height from the apex."""
        offsets, _ = self.profile()
        bins_beyond = (abs(offsets) - self.reference_width) / np.diff(offsets)[0]
        return float(self.kernel @ np.clip(bins_beyond + 0.5, 0, 1))

    def profile(self) -> tuple[Floats, Floats]:
        """The line at the reference m/z: distances from the apex in u, and relative heights."""
        return self.offsets * self.law.width / BINS_PER_WIDTH, self.kernel / self.kernel.max()

    def flank_change(self, mz: Floats) -> Floats:
        """The share of a line's area that `trend` moves out of the core, from the reference m/z."""
        return self.law.spanned(mz) * self.trend[abs(self.offsets) > 1.5 * BINS_PER_WIDTH].sum()

    def pedestal(self, mz: Floats, spacing: float) -> Floats:
        """The share of a line's area that looks like baseline, among lines `spacing` u apart."""
        period = spacing * BINS_PER_WIDTH / self.law.at(mz)
        places = np.linspace(0, 1, 24, endpoint=False)[:, None] + np.arange(-8, 8)
        heights = np.interp(period[:, None, None] * places, self.offsets, self.kernel, 0, 0)
        return np.clip(heights.sum(axis=2).min(axis=1) * period, 0, 1)


@dataclass(frozen=True)
class ShapeBasis:
    """The basis functions of a line shape, each falling from 1 at the apex to one side.

    `functions` has the shape (functions, bins), and `sides` is -1 or 1 for each. Any sum with
    weights of zero or more, and equal totals on the two sides, is a line shape.
    """

    functions: Floats
    sides: Floats

    @classmethod
    def of(cls, law: WidthLaw, spacing: float) -> "ShapeBasis":
        """Smooth steps for the core and the flanks, and decays for the wings."""
        period = spacing / law.width
        # Twice as far as needed at the reference, since lighter ions have narrower bins.
        reach = int(np.ceil(2.5 * END_OF_REACH * period * BINS_PER_WIDTH))
        widths = np.arange(-reach, reach + 1) / BINS_PER_WIDTH
        warped = np.arcsinh(abs(widths) / 0.8)
        ends = np.arange(_STEP, np.arcsinh(max(_FREE_REACH * period, 1.3) / 0.8), _STEP)
        plateaus = ndtr((ends[:, None] - warped) / (0.55 * _STEP))
        rounding = max(_WING_ROUNDING * period, 1.0)
        distance = np.hypot(widths, rounding)
        wings = [np.exp((rounding - distance) / (decay * period)) for decay in _WING_DECAYS]
        symmetric = np.vstack([plateaus / plateaus[:, [reach]], wings, (rounding / distance) ** 2])
        heavy_side = (1 + np.sign(widths)) / 2
        functions = np.vstack([symmetric * heavy_side[::-1], symmetric * heavy_side])
        return cls(functions, np.repeat([-1.0, 1.0], len(symmetric)))

    def gaussian(self) -> Floats:
        """A kernel to start from, whose full width at half height is the law's."""
        bins = np.arange(self.functions.shape[1]) - self.functions.shape[1] // 2
        kernel = np.exp(-4 * np.log(2) * (bins / BINS_PER_WIDTH) ** 2)
        return kernel / kernel.sum()


def slope(values: Floats) -> Floats:
    """The derivative by the index, to fourth order: a peak is only a few bins wide."""
    padded = np.pad(values, 2, "edge")
    return (8 * (padded[3:-1] - padded[1:-3]) - (padded[4:] - padded[:-4])) / 12
