"""The sources of uncertainty of a blend.

A mixture is one replicate, however many spots it has. The pure polymers enter every mixture's
equation, so their errors are separate sources and never average out.
"""

import numpy as np

from certify._arrays import Floats
from certify.polymer import signal_influences
from certify.uncertainty import Influence
from certify.weighing.method import PORTIONS, relative_shifts

from ._design import Design, SpotsAsAreas
from ._model import LOG_RATIOS, MEAN_SPOTS, THETA_ERRORS, TILT_ERRORS, Model, Residuals, gradient

_SCATTER = "Scatter of the mixtures"


def influences(model: Model) -> list[Influence]:
    """Every line of the budget, as the shifts that it causes in the model's inputs."""
    design = model.design
    weighed = relative_shifts([mixture.ratio for mixture in design.mixtures])
    portions = weighed.pop(PORTIONS, np.zeros((1, len(design.mixtures))))
    lines = [
        *_scatter_and_portions(model, portions),
        *(Influence(source, "B", {LOG_RATIOS: rows}) for source, rows in weighed.items()),
        *(_pure_spots(design, i) for i, pure in enumerate(design.pure) if len(pure.spots) > 1),
    ]
    if design.signals:
        lines += [line for line in signal_influences(design.signals) if line.kind == "B"]
        lines.append(_mass_beyond_range(design))
    return lines


def _scatter_and_portions(model: Model, portions: Floats) -> list[Influence]:
    """The mixtures' scatter about the fits, and the errors of weighing or dosing each portion.

    The scatter already holds those errors, so only their excess over it is added.
    """
    assert model.log_theta is not None
    errors, slopes = _hc2_errors(model, model.theta_residuals, model.log_theta)
    shifts = {THETA_ERRORS: np.diag(errors)}
    if model.tilt is not None:
        shifts[TILT_ERRORS] = np.diag(_hc2_errors(model, model.tilt_residuals, model.tilt)[0])
    scatter = Influence(_SCATTER, "A", shifts, _hc2_dof(slopes))

    # An error of a weighed ratio's logarithm acts as one of ln θ, so both share the gradient.
    observed, expected = np.sum((slopes * errors) ** 2), np.sum((portions @ slopes**2) ** 2)
    excess = np.sqrt(1 - observed / expected) if expected > observed else 0.0
    return [
        _with_single_spots(model.design, scatter, float(np.sqrt(np.mean(errors**2)))),
        Influence(f"{PORTIONS}, beyond the scatter", "B", {LOG_RATIOS: excess * portions}),
    ]


def _hc2_errors(model: Model, residuals: Residuals, best: float) -> tuple[Floats, Floats]:
    """Each mixture's error in g/mol, and the gradient of its residual.

    The mixtures scatter unequally, so the error is the mixture's residual, corrected for its
    leverage (the HC2 estimator).
    """
    slopes = gradient(residuals, model.nominal, np.array([best]))[0]
    leverage = slopes**2 / (slopes @ slopes)
    return residuals(model.nominal, np.array([best]))[0] / np.sqrt(1 - leverage), slopes


def _hc2_dof(slopes: Floats) -> float:
    """The degrees of freedom after Bell and McCaffrey (2002): N - 1 if all leverages are equal."""
    unit = slopes / np.linalg.norm(slopes)
    scaled = unit / np.sqrt(1 - unit**2)
    form = np.outer(scaled, scaled) * (np.eye(len(unit)) - np.outer(unit, unit))
    return float(np.trace(form) ** 2 / np.sum(form**2))


def _with_single_spots(design: Design, scatter: Influence, mixture_sd: float) -> Influence:
    """The scatter, with a further row for each pure polymer that has only one spot.

    That spot is taken to scatter in Mw like one spot of a mixture. It shares the mixtures' line of
    the budget, as both rest on the same degrees of freedom.
    """
    spot_sd = mixture_sd * np.sqrt(np.mean([len(mixture.spots) for mixture in design.mixtures]))
    for index, pure in enumerate(design.pure):
        if len(pure.spots) > 1:
            continue
        per_mw = design.observable.shift_per_mw(design.mean_spots[index])
        row = {MEAN_SPOTS: _in_sample(design, index, per_mw[None])}
        if signal := pure.signal:
            per_mw = SpotsAsAreas(signal.masses).shift_per_mw(signal.mean)
            row[signal.areas_key] = signal.on_grid(per_mw)[None]
        shifts = {}
        for key, shift in {**scatter.shifts, **row}.items():
            before = scatter.shifts.get(key, np.zeros((scatter.rows, *shift.shape[1:])))
            added = spot_sd * row.get(key, np.zeros((1, *shift.shape[1:])))
            shifts[key] = np.concatenate([before, added])
        source = f"{_SCATTER}, also taken for a single pure spot"
        scatter = Influence(source, "A", shifts, scatter.dof)
    return scatter


def _pure_spots(design: Design, index: int) -> Influence:
    """The scatter of a pure polymer's spots, which moves the fits and its distribution together."""

    def deviations(spots: Floats) -> Floats:
        spots = design.observable.normalised(spots)
        return (spots - spots.mean(axis=0)) / np.sqrt(len(spots) * (len(spots) - 1))

    pure = design.pure[index]
    shifts = {MEAN_SPOTS: _in_sample(design, index, deviations(pure.spots))}
    if signal := pure.signal:
        shifts[signal.areas_key] = signal.on_grid(deviations(signal.spots))
    return Influence(f"Spots of {pure.name}", "A", shifts, len(pure.spots) - 1)


def _mass_beyond_range(design: Design) -> Influence:
    """Each polymer's tails beyond the common range, which are weighed but not integrated."""
    low, high = design.span
    mass_fractions = []
    for signal in design.signals:
        masses = signal.chemistry.masses(signal.grid)
        beyond = signal.tails.sum(axis=0) * ((masses < low - 1) | (masses > high + 1))
        mass_fractions.append(beyond @ masses / (signal.mean @ signal.masses))
    rows = np.outer(mass_fractions, np.ones(len(design.mixtures)))
    return Influence("Weighed mass beyond the range", "B", {LOG_RATIOS: rows})


def _in_sample(design: Design, index: int, shifts: Floats) -> Floats:
    """Shifts of one sample's mean spot, padded with zeros for the other samples."""
    padded = np.zeros((len(shifts), *design.mean_spots.shape))
    padded[:, index] = shifts
    return padded
