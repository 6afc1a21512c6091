"""One line shape for a study, learned from the summed spectra of its pure polymers.

Areas and baselines are projected out, and Gauss-Newton steps fit the shape, the growth of its
width, and each polymer's mass axis together (variable projection; Golub and Pereyra, 1973).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import fft

from certify._arrays import Floats

from ._design import Design
from ._grid import BINS_PER_WIDTH, Grid, WidthLaw
from ._line_shape import Basis, LineShape, slope
from ._pure_sum import PureSum, first_width_law
from ._second_series import CREPT_IN, find_second_series, least_distance
from ._spectrum_fit import fit_spectrum, scan_axis

_MOST_ROUNDS = 8  # before the search for a second series, and again after each find
_SETTLED = 0.01  # the share by which a round must lower the misfit
# Priors of the width law's exponent and bend, and of the two flanks' exponents.
_LAW_MEANS, _LAW_SDS = np.array([WidthLaw.exponent, 0, 0, 0]), np.array([0.4, 0.2, 0.3, 0.3])
_LAW_LIMITS = [0.0, -1.0, -1.2, -1.2], [2.0, 1.0, 1.2, 1.2]
_MOST_SECOND_SERIES = 3
# Moving the axis one way and the shape the other changes nothing, so such steps are damped.
_DAMPING = 0.01
_MOST_BINS = 12_000  # of one polymer


@dataclass(frozen=True)
class Learned:
    """What the pure spectra show of the instrument.

    `offsets` are the distances in u from a polymer's main series to series that were not declared.
    `compression` is, by polymer, the share that the highest point seems to have lost in the
    detector, with its standard uncertainty. `misfit` is the largest root mean square of a
    polymer's residuals over that of its declared peaks.
    """

    shape: LineShape
    polymers: Mapping[str, PureSum]
    offsets: tuple[float, ...]
    compression: Mapping[str, tuple[float, float]]
    misfit: float

    def to_json(self) -> dict[str, Any]:
        mz = np.array([self.shape.law.reference])
        return {
            "mz": float(mz[0]),
            "full_width": float(self.shape.full_width(mz)[0]),
            "width_exponent": self.shape.law.exponent,
            "far_wings": float(self.shape.pedestal(mz, self.shape.spacing)[0]),
            "second_series": list(self.offsets),
            "misfit": self.misfit,
        }


def learn_line_shape(polymers: Mapping[str, PureSum], tolerance: float) -> Learned | None:
    """None unless each polymer covers two repeat units, on a mass axis within `tolerance`."""
    law = first_width_law(list(polymers.values()), tolerance)
    sums = [
        replace(p, alignments=tuple(scan_axis(s, p.expected, law, tolerance) for s in p.spots))
        for p in polymers.values()
    ]
    if any(np.diff(pure.strong_range()) < 2 * pure.series[0].spacing for pure in sums):
        return None
    spacing = min(pure.series[0].spacing for pure in sums)
    basis = Basis.of(law, spacing)
    shape = LineShape(law, basis.gaussian(), spacing)
    offsets: list[float] = []
    rejected: list[float] = []

    for search in range(_MOST_SECOND_SERIES + 1):
        last = np.inf
        for index in range(_MOST_ROUNDS):
            realign = search == 0 and index in (0, 2)
            fits = [_Linearised(pure, shape, offsets, basis, realign) for pure in sums]
            misfit = float(np.mean([np.log(fit.scatter) for fit in fits]))
            if abs(last - misfit) < _SETTLED and (search or index > 2):
                break
            last = misfit
            shape, offsets, sums = _improved(shape, offsets, basis, fits)
        nearest = CREPT_IN * min(least_distance(p.series[0], p.areas[0], shape) for p in sums)
        rejected += [offset for offset in offsets if abs(offset) < nearest]
        offsets = [offset for offset in offsets if abs(offset) >= nearest]
        candidates = [find_second_series(f.design, f.areas, f.residuals) for f in fits]
        if rejected or search == _MOST_SECOND_SERIES or not any(candidates):
            break
        offsets.append(max(filter(None, candidates), key=lambda series: series.share).offset)
    for _ in range(3 if rejected else 0):
        fits = [_Linearised(pure, shape, offsets, basis, False) for pure in sums]
        shape, offsets, sums = _improved(shape, offsets, basis, fits)

    if not all(pure.alignments[0].is_within(tolerance, shape) for pure in sums):
        return None
    return Learned(
        shape,
        dict(zip(polymers, sums, strict=True)),
        tuple(offsets),
        {name: fit.compression() for name, fit in zip(polymers, fits, strict=True)},
        max(fit.misfit for fit in fits),
    )


class _Linearised:
    """One polymer's mean spectrum, fitted with the present shape, and the fit's derivatives.

    Rows are the bins, weighted, with areas and baseline projected out. The columns of `shared` are
    the basis functions, the width law's terms, the flanks' exponents and the offsets; those of
    `local` are the axis' terms.
    """

    def __init__(
        self, pure: PureSum, shape: LineShape, offsets: Sequence[float], basis: Basis, realign: bool
    ) -> None:
        grid = Grid.between(*pure.strong_range(), shape.law)
        if len(grid) > _MOST_BINS:
            top = grid.position(pure.series[0].centre[[pure.areas[0].argmax()]])[0]
            first = int(np.clip(top - _MOST_BINS / 2, 0, len(grid) - _MOST_BINS))
            grid = Grid(grid.edges[first : first + _MOST_BINS + 1])
        known = (*pure.series, *pure.companions)
        second = [pure.series[0].moved(offset) for offset in offsets]
        design, declared = Design(grid, shape, [*known, *second]), range(len(known))
        if realign:
            pairs = zip(pure.spots, pure.alignments, strict=True)
            alignments = tuple(fit_spectrum(s, design, declared, a).alignment for s, a in pairs)
            pure = replace(pure, alignments=alignments)
        counts = pure.mean_counts(grid)
        coefficients = design.solve(counts)
        areas = coefficients[: len(design.centre)]
        self.pure, self.design, self.areas = pure, design, design.only(declared, coefficients)
        self.residuals = counts - design.matrix @ coefficients
        sd = _scatter(self.residuals, design.peaks @ areas)
        self.scatter = float(np.exp(np.log(sd).mean()))
        self.misfit = float(self.residuals.std() / max((design.peaks @ self.areas).std(), 1e-300))

        reach = len(shape.kernel) // 2
        size = fft.next_fast_len(len(grid) + 2 * reach, real=True)

        def convolved(kernels: Floats, amounts: Floats) -> Floats:
            product = fft.rfft(kernels, size) * fft.rfft(design.isotopes @ amounts, size)
            return fft.irfft(product, size)[..., reach : reach + len(grid)]

        def moving(part: Floats) -> Floats:
            return -slope(design.peaks @ part) / grid.widths * shape.law.width

        columns = [
            counts,
            convolved(shape.kernel, areas),
            (counts - self.residuals) ** 2 / counts.max(),
            _isotope_changes(grid, design.peaks @ areas, pure.alignments[0].terms(grid.centres)[1]),
            convolved(basis.functions, areas),
            shape.law.terms(grid.centres) * (design.widening @ areas),
            convolved(shape.flank_widening, areas * shape.law.spanned(design.centre)),
            *(moving(design.only([i], areas)) for i in range(len(declared), len(design.series))),
            moving(areas) * pure.alignments[0].terms(grid.centres),
        ]
        free = design.unexplained(np.vstack(columns).T, sd)
        self._weighted, present, self._squared = free[:, :3].T
        self.target, self.shared, self.local = self._weighted + present, free[:, 7:-3], free[:, -3:]
        self._of_isotopes = free[:, 3:7]

    def compression(self) -> tuple[float, float]:
        """High peaks are blunter than low ones by y - a y², beyond what a change of shape explains.

        The uncertainty comes from the scatter between repeat units, so that misfit counts in it.
        """
        others = np.hstack([self.shared, self.local, self._of_isotopes])
        others = others / (np.linalg.norm(others, axis=0) + 1e-300)
        both = np.column_stack([self._squared, self._weighted])
        squared, residuals = (both - others @ np.linalg.lstsq(others, both, 1e-6)[0]).T
        power = squared @ squared + 1e-300
        share = -(squared @ residuals) / power
        units = (self.design.grid.centres // self.design.spacing).astype(int)
        scores = np.bincount(units - units[0], squared * (residuals + share * squared))
        return float(share), float(np.linalg.norm(scores) / power)


def _isotope_changes(grid: Grid, peaks: Floats, trend: Floats) -> Floats:
    """How peaks change with their isotope patterns' mean and variance; shape (4, bins)."""
    lighter, heavier = (np.interp(grid.centres + u, grid.centres, peaks) for u in (-1.003, 1.003))
    changes = np.array([lighter - heavier, lighter - 2 * peaks + heavier])
    return np.vstack([changes, changes * trend])


def _scatter(residuals: Floats, peaks: Floats) -> Floats:
    """Each bin's standard deviation, which grows with the peak's height by counting and misfit."""
    height = np.maximum(peaks, 0)
    bounds = np.append(0, height.max() * np.geomspace(0.003, 0.5, 7))
    level = np.searchsorted(bounds, height, "right") - 1
    count = np.bincount(level)
    used = count > 0
    heights, variances = (np.bincount(level, v)[used] / count[used] for v in (height, residuals**2))
    variances = np.maximum.accumulate(variances)
    least = 1e-4 * variances[-1] + (1e-6 * height.max()) ** 2 + 1e-300
    return np.sqrt(np.interp(height, heights, variances) + least)


def _improved(
    shape: LineShape, offsets: Sequence[float], basis: Basis, fits: Sequence[_Linearised]
) -> tuple[LineShape, list[float], list[PureSum]]:
    """One joint step, with the weights of the basis functions held at zero or more."""
    from scipy.optimize import lsq_linear

    count, shared, law = len(basis.functions), fits[0].shared.shape[1], shape.law
    size = shared + 3 * len(fits)
    normal, right = np.zeros((size, size)), np.zeros(size)
    for number, fit in enumerate(fits):
        columns = np.hstack([fit.shared, fit.local])
        index = np.append(np.arange(shared), shared + 3 * number + np.arange(3))
        normal[np.ix_(index, index)] += columns.T @ columns
        right[index] += columns.T @ fit.target

    # Priors: little area where the data allow less, a usual width law, and short steps.
    of_law, terms = _LAW_SDS**-2, np.array([law.exponent, law.bend, *shape.flank_exponents])
    steps = _DAMPING * normal.diagonal()[count + 4 :] + 100
    normal += np.diag(np.concatenate([basis.functions.sum(axis=1) ** 2, of_law, steps]))
    right[count : count + 4] += of_law * (_LAW_MEANS - terms)
    # Two conditions: the sides meet at the apex, and the core keeps its area, which sets the scale.
    core = abs(shape.offsets) <= 1.5 * BINS_PER_WIDTH
    firmness = 30 * np.sqrt(np.trace(normal[:count, :count]))
    for row, value in (
        (basis.sides, 0.0),
        (basis.functions[:, core].sum(axis=1), shape.kernel[core].sum()),
    ):
        weight = (firmness / np.linalg.norm(row)) ** 2
        normal[:count, :count] += weight * np.outer(row, row)
        right[:count] += weight * value * row

    scale = np.sqrt(normal.diagonal())
    root = np.linalg.cholesky(normal / np.outer(scale, scale) + 1e-13 * np.eye(size))
    lowest = np.where(np.arange(size) < count, 0.0, -np.inf)
    target = np.linalg.solve(root, right / scale)
    solution = lsq_linear(root.T, target, (lowest, np.inf), method="bvls").x / scale

    kernel, step = solution[:count] @ basis.functions, np.clip(solution[count:], -0.4, 0.4)
    exponent, bend, light, heavy = np.clip(terms + step[:4], *_LAW_LIMITS).tolist()
    law = replace(law, exponent=exponent, bend=bend)
    of_offsets, of_axes = np.split(law.width * step[4:], [len(offsets)])
    return (
        replace(shape, law=law, kernel=kernel / kernel.sum(), flank_exponents=(light, heavy)),
        (offsets + of_offsets).tolist(),
        [fit.pure.moved(change) for fit, change in zip(fits, of_axes.reshape(-1, 3), strict=True)],
    )
