"""The shape of a simulated instrument's lines, and a series of such peaks in its channels."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from certify._arrays import Floats
from certify.polymer._chemistry import IsotopePatterns

FWHM = 2.3548  # standard deviations of a Gaussian
_NEAR = 40  # standard deviations within which wings are calculated isotope by isotope


@dataclass(frozen=True)
class Line:
    """A Gaussian, of which the shares given here take other forms.

    `lorentzian` has the same width at half height. `tail` decays towards higher m/z, by a factor
    of e in `tail_length` u at every mass. `table` replaces all of this by a tabulated shape: pairs
    of an offset, in full widths at half height, and a height.
    """

    lorentzian: float = 0.0
    tail: float = 0.0
    tail_length: float = 15.0
    table: tuple[tuple[float, float], ...] = ()

    @property
    def has_wings(self) -> bool:
        return bool(self.lorentzian or self.tail or self.table)

    def passed(self, z: Floats, sigma: float, shoulder: float) -> Floats:
        """The share of the ions below `z` standard deviations `sigma` from the line's position."""
        if self.table:
            offsets, heights = np.array(self.table).T
            areas = np.append(0, np.cumsum(np.diff(offsets) * (heights[1:] + heights[:-1])))
            return np.interp(z / FWHM, offsets, areas / areas[-1])
        core = (1 - shoulder) * ndtr(z) + shoulder * ndtr((z - 1) / 1.5)
        if not self.has_wings:
            return core
        rate = sigma / self.tail_length
        tail = ndtr(z) - np.exp(rate**2 / 2 - rate * z + log_ndtr(z - rate))
        wings = 0.5 + np.arctan(2 * z / FWHM) / np.pi
        return (1 - self.lorentzian - self.tail) * core + self.lorentzian * wings + self.tail * tail


def peak_shapes(
    patterns: IsotopePatterns, edges: Floats, resolving_power: float, line: Line, shoulder: float
) -> Floats:
    """For each ion, the share of it that falls into each channel; shape (ions, channels)."""
    shapes = np.zeros((len(patterns.mz), len(edges) - 1))
    before, after = (_NEAR, _NEAR) if line.has_wings else (8, 12)
    for shape, mz, share in zip(shapes, patterns.mz, patterns.share, strict=True):
        mz, share = mz[share > 1e-7], share[share > 1e-7]
        sigma = float(mz.mean()) / resolving_power / FWHM
        if line.has_wings:
            shape[:] = np.diff(line.passed((edges - share @ mz) / sigma, sigma, shoulder))
        low, high = np.searchsorted(edges, [mz[0] - before * sigma, mz[-1] + after * sigma])
        near = slice(max(low - 1, 0), high + 1)
        passed = share @ line.passed((edges[near] - mz[:, None]) / sigma, sigma, shoulder)
        shape[near.start : near.start + len(passed) - 1] = np.diff(passed)
    return np.clip(shapes, 0, None)
