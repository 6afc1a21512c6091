"""Learn one line shape for a study from the mean spectra of its pure polymers.

Areas and baselines are projected out, and Gauss-Newton steps fit the shape, the growth of its
width, and each polymer's mass axis together (variable projection; Golub and Pereyra, 1973). The
residuals are then searched for series that the study does not declare, such as an oxide's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._grid import BINS_PER_WIDTH, WidthLaw
from ._line_shape import Basis, LineShape
from ._linearised import Linearised
from ._pure_sum import PureSum, first_width_law
from ._second_series import CREPT_IN, find_second_series, least_distance
from ._spectrum_fit import scan_axis

_MOST_ROUNDS = 8  # before the search for a second series, and again after each find
_SETTLED = 0.01  # the share by which a round must lower the misfit
# Priors of the width law's exponent and bend, and of the two flanks' exponents.
_LAW_MEANS, _LAW_SDS = np.array([WidthLaw.exponent, 0, 0, 0]), np.array([0.4, 0.2, 0.3, 0.3])
_LAW_LIMITS = [0.0, -1.0, -1.2, -1.2], [2.0, 20.0, 1.2, 1.2]  # delayed extraction bends it up
_MOST_SECOND_SERIES = 3
# Moving the axis one way and the shape the other changes nothing, so such steps are damped.
_DAMPING = 0.01
_LONGEST_STEP = 0.4  # in line widths, or in their logarithm


@dataclass(frozen=True)
class Learned:
    """The line shape of a study, and what was found while learning it.

    `offsets` are the distances in u from a polymer's main series to series that were not declared.
    `fits` holds the last fit of each polymer's mean spectrum.
    """

    shape: LineShape
    polymers: Mapping[str, PureSum]
    offsets: tuple[float, ...]
    fits: Mapping[str, Linearised]

    @property
    def misfit(self) -> float:
        """The largest root mean square of a polymer's residuals, over that of its peaks."""
        return max(fit.misfit for fit in self.fits.values())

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
    """Learn the line shape, adding undeclared series one at a time while any stands out.

    Returns None if a polymer's strong peaks span under two repeat units, or if its mass axis is off
    by more than the relative `tolerance`.
    """
    law = first_width_law(list(polymers.values()), tolerance)
    sums = [
        replace(
            pure,
            alignments=tuple(scan_axis(spot, pure.expected, law, tolerance) for spot in pure.spots),
        )
        for pure in polymers.values()
    ]
    if any(np.diff(pure.strong_range()) < 2 * pure.series[0].spacing for pure in sums):
        return None
    spacing = min(pure.series[0].spacing for pure in sums)
    basis = Basis.of(law, spacing)
    shape = LineShape(law, basis.gaussian(), spacing)
    offsets: list[float] = []
    rejected: list[float] = []

    for search in range(_MOST_SECOND_SERIES + 1):
        last_misfit = np.inf
        for index in range(_MOST_ROUNDS):
            realign = search == 0 and index in (0, 2)
            fits = [Linearised(pure, shape, offsets, basis, realign) for pure in sums]
            misfit = float(np.mean([np.log(fit.scatter) for fit in fits]))
            if abs(last_misfit - misfit) < _SETTLED and (search or index > 2):
                break
            last_misfit = misfit
            shape, offsets, sums = _improved(shape, offsets, basis, fits)
        nearest = CREPT_IN * min(
            least_distance(pure.series[0], pure.areas[0], shape) for pure in sums
        )
        rejected += [offset for offset in offsets if abs(offset) < nearest]
        offsets = [offset for offset in offsets if abs(offset) >= nearest]
        candidates = [find_second_series(fit.design, fit.areas, fit.residuals) for fit in fits]
        if rejected or search == _MOST_SECOND_SERIES or not any(candidates):
            break
        offsets.append(max(filter(None, candidates), key=lambda series: series.share).offset)
    for _ in range(3 if rejected else 0):
        fits = [Linearised(pure, shape, offsets, basis, False) for pure in sums]
        shape, offsets, sums = _improved(shape, offsets, basis, fits)

    if not all(pure.alignments[0].is_within(tolerance, shape) for pure in sums):
        return None
    return Learned(
        shape,
        dict(zip(polymers, sums, strict=True)),
        tuple(offsets),
        dict(zip(polymers, fits, strict=True)),
    )


def _improved(
    shape: LineShape, offsets: Sequence[float], basis: Basis, fits: Sequence[Linearised]
) -> tuple[LineShape, list[float], list[PureSum]]:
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
