"""Learn one line shape for a study from the mean spectra of its pure polymers.

Areas and baselines are projected out, and Gauss-Newton steps fit the shape, the growth of its
width, and each polymer's mass axis together (variable projection; Golub and Pereyra, 1973). The
residuals are then searched for series that the study does not declare, such as an oxide's.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from certify._arrays import Floats

from ..method import SAME_POSITION
from ..results import LineShapeRecord
from ._design import IonSeries, ProfileDesign
from ._grid import BINS_PER_WIDTH, WidthLaw
from ._line_shape import LineShape, ShapeBasis
from ._mean_spectrum import LinearisedFit, PureSpectra, first_width_law
from ._spectrum_fit import scan_axis

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 8  # for each set of second series
_SETTLED = 0.01  # the share by which a round must lower the misfit
# Priors of the width law's exponent and bend, and of the two flanks' exponents.
_LAW_MEANS, _LAW_SDS = np.array([WidthLaw.exponent, 0, 0, 0]), np.array([0.4, 0.2, 0.3, 0.3])
_LAW_LIMITS = [0.0, -1.0, -1.2, -1.2], [2.0, 20.0, 1.2, 1.2]  # delayed extraction bends it up
_MOST_SECOND_SERIES = 3
# Moving the axis one way and the shape the other changes nothing, so such steps are damped.
_DAMPING = 0.01
_LONGEST_STEP = 0.4  # in line widths, or in their logarithm

_SMALLEST_SERIES = 0.004  # of the main series' area
_STANDS_OUT = 6.0  # standard deviations
_OFFSETS = 600  # at most, across a repeat unit
_LEAST_DISTANCE = 0.9  # full widths at half height
MERGED = 0.7  # of that distance: a series that a fit moves nearer is part of the main peaks


@dataclass(frozen=True)
class LearnedShape:
    """The line shape of a study, and what was found while learning it.

    `offsets` are the distances in u from a polymer's main series to series that were not declared.
    `fits` holds the last fit of each polymer's mean spectrum.
    """

    shape: LineShape
    polymers: Mapping[str, PureSpectra]
    offsets: tuple[float, ...]
    fits: Mapping[str, LinearisedFit]

    @cached_property
    def record(self) -> LineShapeRecord:
        shape, mz = self.shape, self.shape.law.reference
        return LineShapeRecord(
            mz=mz,
            full_width=shape.reference_width,
            width_exponent=shape.law.exponent,
            far_wings=float(shape.pedestal(np.array([mz]), shape.spacing)[0]),
            second_series=self.offsets,
            misfit=max(fit.misfit for fit in self.fits.values()),
        )


def learn_line_shape(polymers: Mapping[str, PureSpectra], tolerance: float) -> LearnedShape | None:
    """Learn the line shape, and the places of any undeclared series.

    Returns None if a polymer's strong peaks span under two repeat units, or if its mass axis is off
    by more than the relative `tolerance`.
    """
    law = first_width_law(list(polymers.values()), tolerance)
    aligned = {
        name: replace(
            pure,
            alignments=tuple(scan_axis(spot, pure.expected, law, tolerance) for spot in pure.spots),
        )
        for name, pure in polymers.items()
    }
    if any(np.diff(pure.strong_range()) < 2 * pure.series[0].spacing for pure in aligned.values()):
        return None
    spacing = min(pure.series[0].spacing for pure in aligned.values())
    basis = ShapeBasis.of(law, spacing)
    start = LearnedShape(LineShape(law, basis.gaussian(), spacing), aligned, (), {})
    learned = _with_second_series(_refined(start, (), basis), basis)
    axes = (pure.alignments[0] for pure in learned.polymers.values())
    return learned if all(axis.is_within(tolerance, learned.shape) for axis in axes) else None


def _with_second_series(learned: LearnedShape, basis: ShapeBasis) -> LearnedShape:
    """Add undeclared series one at a time, while any stands out of the residuals.

    A strong series on a flank first passes for a shoulder of the line. That wrong shape leaves
    residuals elsewhere, which look like a series too. So every place that a polymer proposes is
    tried, and the best fit is kept.
    """
    for _ in range(_MOST_SECOND_SERIES):
        nearest = MERGED * min(
            least_distance(pure.series[0], pure.areas[0], learned.shape)
            for pure in learned.polymers.values()
        )
        fits, places = learned.fits.values(), list[float]()
        proposed = filter(None, (find_second_series(f.design, f.areas, f.residuals) for f in fits))
        for series in sorted(proposed, key=lambda series: -series.share):
            if all(abs(series.offset - place) >= nearest for place in places):
                places.append(series.offset)
        if not places:
            break
        trials = (_refined(learned, (*learned.offsets, place), basis) for place in places)
        learned = min(trials, key=lambda trial: _log_scatter(trial.fits.values()))
        apart = [offset for offset in learned.offsets if abs(offset) >= nearest]
        if len(apart) < len(learned.offsets):
            return _refined(learned, apart, basis)
    return learned


def _refined(start: LearnedShape, offsets: Sequence[float], basis: ShapeBasis) -> LearnedShape:
    """Improve a shape, with second series at about `offsets`, until its fit settles.

    Where `start` has no fits yet, each spot's mass axis is fitted too.
    """
    shape, pure, last_scatter = start.shape, list(start.polymers.values()), np.inf
    for index in range(_MOST_ROUNDS):
        realign = not start.fits and index in (0, 2)
        fits = [LinearisedFit(spectra, shape, offsets, basis, realign) for spectra in pure]
        scatter = _log_scatter(fits)
        if abs(last_scatter - scatter) < _SETTLED and index >= _FEWEST_ROUNDS:
            break
        last_scatter = scatter
        shape, offsets, pure = _improved(shape, offsets, basis, fits)
    return LearnedShape(
        shape,
        dict(zip(start.polymers, pure, strict=True)),
        tuple(offsets),
        dict(zip(start.polymers, fits, strict=True)),
    )


def _log_scatter(fits: Iterable[LinearisedFit]) -> float:
    return float(np.mean([np.log(fit.scatter) for fit in fits]))


def _improved(
    shape: LineShape, offsets: Sequence[float], basis: ShapeBasis, fits: Sequence[LinearisedFit]
) -> tuple[LineShape, list[float], list[PureSpectra]]:
    """Take one Gauss-Newton step for the shape, the second series' offsets and the mass axes.

    The weights of the basis functions are held at zero or more.
    """
    from scipy.optimize import lsq_linear

    functions, shared, law = len(basis.functions), fits[0].shared.shape[1], shape.law
    size = shared + 3 * len(fits)
    normal, right = np.zeros((size, size)), np.zeros(size)
    for number, fit in enumerate(fits):
        columns = np.hstack([fit.shared, fit.local])
        index = np.append(np.arange(shared), shared + 3 * number + np.arange(3))
        normal[np.ix_(index, index)] += columns.T @ columns
        right[index] += columns.T @ fit.target

    # Priors: little area where the data allow less, a usual width law, and short steps.
    law_weights, terms = _LAW_SDS**-2, np.array([law.exponent, law.bend, *shape.flank_exponents])
    damping = _DAMPING * normal.diagonal()[functions + 4 :] + 100
    normal += np.diag(np.concatenate([basis.functions.sum(axis=1) ** 2, law_weights, damping]))
    right[functions : functions + 4] += law_weights * (_LAW_MEANS - terms)
    # Two conditions: the sides meet at the apex, and the core keeps its area, which sets the scale.
    core = abs(shape.offsets) <= 1.5 * BINS_PER_WIDTH
    firmness = 30 * np.sqrt(np.trace(normal[:functions, :functions]))
    for row, required in (
        (basis.sides, 0.0),
        (basis.functions[:, core].sum(axis=1), shape.kernel[core].sum()),
    ):
        weight = (firmness / np.linalg.norm(row)) ** 2
        normal[:functions, :functions] += weight * np.outer(row, row)
        right[:functions] += weight * required * row

    scale = np.sqrt(normal.diagonal())
    root = np.linalg.cholesky(normal / np.outer(scale, scale) + 1e-13 * np.eye(size))
    lowest = np.where(np.arange(size) < functions, 0.0, -np.inf)
    target = np.linalg.solve(root, right / scale)
    solution = lsq_linear(root.T, target, (lowest, np.inf), method="bvls").x / scale

    longest = np.full(size - functions, _LONGEST_STEP)
    longest[1] /= min(max(np.abs(law.span)) ** 2, 1)
    kernel, step = (
        solution[:functions] @ basis.functions,
        np.clip(solution[functions:], -longest, longest),
    )
    exponent, bend, light, heavy = np.clip(terms + step[:4], *_LAW_LIMITS).tolist()
    law = replace(law, exponent=exponent, bend=bend)
    offset_steps, axis_steps = np.split(law.width * step[4:], [len(offsets)])
    return (
        replace(shape, law=law, kernel=kernel / kernel.sum(), flank_exponents=(light, heavy)),
        (offsets + offset_steps).tolist(),
        [
            fit.pure.moved(change)
            for fit, change in zip(fits, axis_steps.reshape(-1, 3), strict=True)
        ],
    )


@dataclass(frozen=True)
class SecondSeries:
    """An undeclared series, `offset` u from the main one and with at least `share` of its area."""

    offset: float
    share: float


def least_distance(series: IonSeries, areas: Floats, shape: LineShape) -> float:
    """How far another series must lie from this one to be fitted apart from it, in u."""
    width = np.average(series.full_width(shape), weights=np.clip(areas, 0, None) + 1e-300)
    return max(_LEAST_DISTANCE * float(width), SAME_POSITION)


def find_second_series(
    design: ProfileDesign, areas: Floats, residuals: Floats
) -> SecondSeries | None:
    """Find the shifted copy of the main series that best matches the residuals.

    Returns None unless it stands out. `areas` run over the design's ions.
    """
    series, grid, shape = design.series[0], design.grid, design.shape
    amounts = np.clip(design.of_series(0, areas), 0, None)
    weights = series.share * amounts[:, None]
    strong = weights > 0.05 * weights.max()
    if not strong.any():
        return None
    core = shape.kernel[abs(shape.offsets) <= 2 * BINS_PER_WIDTH][::-1]
    main_peaks = design.peaks @ design.only([0], areas)
    main_peaks -= np.median(main_peaks)
    filtered = np.convolve(residuals, core, "same")

    def overlay(signal: Floats, offsets: Floats) -> Floats:
        """The signal at each ion's shifted isotopes, weighted by area; shape (offsets, ions)."""
        heights = np.interp(series.mz[strong] + offsets[:, None], grid.centres, signal, 0, 0)
        ions = np.nonzero(strong)[0]
        return np.add.reduceat(
            heights * weights[strong], np.flatnonzero(np.diff(ions, prepend=-1)), 1
        )

    count = min(int(series.spacing / np.median(grid.widths)), _OFFSETS)
    offsets = series.spacing * (np.arange(count) / count - 0.5)
    distance = least_distance(series, amounts, shape)
    for known in design.series:
        ahead = (known.centre[0] - series.centre[0] - offsets) % series.spacing
        offsets = offsets[np.minimum(ahead, series.spacing - ahead) >= distance]
    if not len(offsets):
        return None
    by_ion = overlay(filtered, offsets)
    of_main = overlay(np.convolve(main_peaks, core, "same"), np.zeros(1))[0]
    if of_main.sum() <= 0:
        return None
    best = int(by_ion.sum(axis=1).argmax())
    share = by_ion[best].sum() / of_main.sum()
    # A series shows beside every oligomer; a lone peak makes the scatter as large as the sum.
    scatter = np.linalg.norm(by_ion[best] - share * of_main) / of_main.sum()
    if share <= max(_SMALLEST_SERIES, _STANDS_OUT * scatter):
        return None
    return SecondSeries(float(offsets[best]), float(share))
