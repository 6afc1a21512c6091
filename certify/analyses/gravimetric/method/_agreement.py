"""Whether one response explains the slopes of all series, and by how much it fails to."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Floats
from certify.uncertainty import Influence, Propagation, propagate

from ._model import LOG_SLOPES, Model

SIGNIFICANCE = 0.01  # of every test in a calibration
_PROBE = 0.01


@dataclass(frozen=True)
class Agreement:
    """The F test that one response explains the slopes of all series.

    `excess_sd` is the further relative error of each slope that would bring F down to one.
    """

    f: float
    dof: tuple[int, int]
    p: float
    excess_sd: float


def series_agreement(model: Model, result: Propagation) -> Agreement | None:
    """The misfits against their own covariance, which holds the stocks' and purities' errors."""
    spare, scatter_dof = model.spare, model.weights.scatter.dof
    if spare < 1:
        return None
    # Coordinates in which an error of one in every slope leaves independent misfits of one.
    probe = propagate(model, model.inputs, [disagreement(model, _PROBE)])
    sizes, axes = np.linalg.eigh(probe.covariance("misfit") / _PROBE**2)
    basis = axes[:, -spare:] / np.sqrt(sizes[-spare:])

    variances, axes = np.linalg.eigh(basis.T @ result.covariance("misfit") @ basis)
    variances = np.maximum(variances, 1e-14 * variances[-1])  # below it lies rounding error
    squares = (result.values["misfit"] @ basis @ axes) ** 2
    f = float(np.mean(squares / variances))
    excess = _excess_sd(squares, variances) if f > 1 else 0.0
    return Agreement(f, (spare, scatter_dof), float(fdtrc(spare, scatter_dof, f)), excess)


def disagreement(model: Model, sd: float) -> Influence:
    """An error of each series' slope, known no better than the few spare series show it."""
    shifts = {LOG_SLOPES: sd * np.eye(len(model.design.series))[:, model.weights.series_of]}
    return Influence("Disagreement of the series", "A", shifts, model.spare)


def _excess_sd(squares: Floats, variances: Floats) -> float:
    """The condition of Mandel and Paule, which one loosely known series cannot mask."""
    from scipy.optimize import brentq

    largest = 2 * np.sqrt(squares.mean())
    return float(brentq(lambda sd: np.mean(squares / (variances + sd**2)) - 1, 0, largest))
