"""Fit a polymer's mean spectrum with a trial line shape, and linearise it in that shape."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from certify._arrays import Floats

from ._design import Design
from ._grid import BINS_PER_WIDTH, Grid
from ._line_shape import Basis, LineShape, slope
from ._pure_sum import PureSum
from ._spectrum_fit import fit_spectrum

_MOST_BINS = 12_000
_NEUTRON = 1.003
_STRETCHES = 20  # of the spectrum, whose scatter gives the uncertainty of the compression
_LONE, _MOST_PASSES = 4.0, 4  # times the residuals at the same place in the units nearby


class Linearised:
    """The fit of one polymer's mean spectrum, as a linear problem for a better line shape.

    The problem is `shared`·a + `local`·b ≈ `target`. Its rows are the bins, weighted, with the
    areas and the baseline projected out. The columns of `shared` are common to all polymers: the
    basis functions, the width law's terms, the flanks' exponents and the second series' offsets.
    Those of `local` are the terms of this polymer's mass axis. With `realign`, each spot's axis is
    first fitted anew.
    """

    def __init__(
        self, pure: PureSum, shape: LineShape, offsets: Sequence[float], basis: Basis, realign: bool
    ) -> None:
        grid = _grid_of(pure, shape)
        known = (*pure.series, *pure.companions)
        second = [pure.series[0].moved(offset) for offset in offsets]
        design, declared = Design(grid, shape, [*known, *second]), range(len(known))
        if realign:
            pairs = zip(pure.spots, pure.alignments, strict=True)
            alignments = tuple(fit_spectrum(s, design, declared, a).alignment for s, a in pairs)
            pure = replace(pure, alignments=alignments)
        self.pure, self.design, self._basis = pure, design, basis
        self._counts = counts = _without_lone_peaks(pure.mean_counts(grid), design)
        coefficients = design.solve(counts)
        self._all_areas = areas = coefficients[: len(design.centre)]
        self.areas = design.only(declared, coefficients)
        self.residuals = counts - design.matrix @ coefficients
        self._sd = _scatter(self.residuals, design.peaks @ areas)
        self.scatter = float(np.exp(np.log(self._sd).mean()))
        self.misfit = float(self.residuals.std() / max((design.peaks @ self.areas).std(), 1e-300))

        def moving(part: Floats) -> Floats:
            return -slope(design.peaks @ part) / grid.widths * shape.law.width

        columns = [
            counts + self._convolved(shape.kernel, areas),
            self._convolved(basis.functions, areas),
            shape.law.terms(grid.centres) * (design.widening @ areas),
            self._convolved(shape.flank_widening, areas * shape.law.spanned(design.centre)),
            *(moving(design.only([i], areas)) for i in range(len(known), len(design.series))),
            moving(areas) * pure.alignments[0].terms(grid.centres),
        ]
        free = design.unexplained(np.vstack(columns).T, self._sd)
        self.target, self.shared, self.local = free[:, 0], free[:, 1:-3], free[:, -3:]

    def compression(self) -> tuple[float, float]:
        """The share of its height that the highest point lost to saturation, and its uncertainty.

        A saturating detector gives y - a y², which makes high peaks blunter than low ones. Only
        what no other line shape, no steady change of it with m/z, and no other isotope pattern
        explains is counted. The standard uncertainty comes from the scatter between stretches of
        the spectrum, so that a misfit counts in it.
        """
        design, areas, grid = self.design, self._all_areas, self.design.grid
        peaks, trend = design.peaks @ areas, self.pure.alignments[0].terms(grid.centres)[1]
        lighter, heavier = (
            np.interp(grid.centres + step, grid.centres, peaks) for step in (-_NEUTRON, _NEUTRON)
        )
        isotopes = np.array([lighter - heavier, lighter - 2 * peaks + heavier])
        columns = [
            (self._counts - self.residuals) ** 2 / self._counts.max(),
            self._counts,
            isotopes,
            isotopes * trend,
            self._convolved(self._basis.functions, areas) * trend,
        ]
        free = design.unexplained(np.vstack(columns).T, self._sd)
        nuisance = np.hstack([self.shared, self.local, free[:, 2:]])
        nuisance = nuisance / (np.linalg.norm(nuisance, axis=0) + 1e-300)
        squared, residuals = (
            free[:, :2] - nuisance @ np.linalg.lstsq(nuisance, free[:, :2], 1e-6)[0]
        ).T
        power = squared @ squared + 1e-300
        share = -(squared @ residuals) / power
        stretches = np.arange(len(grid)) * _STRETCHES // len(grid)
        scores = np.bincount(stretches, squared * (residuals + share * squared))
        return float(share), float(np.linalg.norm(scores) / power)

    def _convolved(self, kernels: Floats, areas: Floats) -> Floats:
        """The ions' isotopes convolved with each kernel, over the bins."""
        reach, bins = kernels.shape[-1] // 2, len(self.design.grid)
        size = fft.next_fast_len(bins + 2 * reach, real=True)
        product = fft.rfft(kernels, size) * fft.rfft(self.design.isotopes @ areas, size)
        return fft.irfft(product, size)[..., reach : reach + bins]


def _grid_of(pure: PureSum, shape: LineShape) -> Grid:
    """A grid over the strong peaks; if that has too many bins, its part around the strongest."""
    grid = Grid.between(*pure.strong_range(), shape.law)
    top = grid.position(pure.series[0].centre[[pure.areas[0].argmax()]])[0]
    first = int(np.clip(top - _MOST_BINS / 2, 0, max(len(grid) - _MOST_BINS, 0)))
    return Grid(grid.edges[first : first + _MOST_BINS + 1])


def _without_lone_peaks(counts: Floats, design: Design) -> Floats:
    """Remove peaks that belong to no series, such as matrix ions, from the counts.

    They leave a residual in one repeat unit, whereas a series or a wrong shape does in every one.
    """
    mz, steps = design.grid.centres, design.spacing * np.array([[-2], [-1], [1], [2]])
    for _ in range(_MOST_PASSES):
        residuals = counts - design.matrix @ design.solve(counts)
        size = maximum_filter1d(abs(residuals), 2 * BINS_PER_WIDTH + 1)
        usual = np.sort(np.interp(mz + steps, mz, size, np.inf, np.inf), axis=0)[1]
        lone = residuals > _LONE * np.maximum(usual, np.median(size))
        if not lone.any():
            break
        counts = counts - residuals * maximum_filter1d(lone, BINS_PER_WIDTH)
    return counts


def _scatter(residuals: Floats, peaks: Floats) -> Floats:
    """Each bin's standard deviation, which grows with the peak's height by counting and misfit."""
    height = np.maximum(peaks, 0)
    bounds = np.append(0, height.max() * np.geomspace(0.003, 0.5, 7))
    level = np.searchsorted(bounds, height, "right") - 1
    count = np.bincount(level)
    used = count > 0
    heights, variances = (
        np.bincount(level, values)[used] / count[used] for values in (height, residuals**2)
    )
    variances = np.maximum.accumulate(variances)
    least = 1e-4 * variances[-1] + (1e-6 * height.max()) ** 2 + 1e-300
    return np.sqrt(np.interp(height, heights, variances) + least)
