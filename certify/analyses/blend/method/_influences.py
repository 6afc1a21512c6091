"""The sources of uncertainty of a blend.

A mixture is one replicate, however many spots it has. The pure polymers enter every mixture's
equation, so their errors are sources of their own and never average out.
"""

from dataclasses import replace

import numpy as np

from certify._arrays import Floats
from certify.polymer import signal_influences
from certify.uncertainty import Influence
from certify.weighing.method import PORTIONS, relative_shifts

from ._design import Design
from ._model import LOG_RATIOS, ROWS, SLOPE_ERRORS, THETA_ERRORS, Model, Residuals, gradient
from ._observables import Areas

SCATTER = "Scatter of the mixtures"


def influences(model: Model) -> list[Influence]:
    design = model.design
    weighed = relative_shifts([mixture.ratio for mixture in design.mixtures])
    portions = weighed.pop(PORTIONS, np.zeros((1, len(design.mixtures))))
    return [
        *_mixtures(model, portions),
        *(Influence(source, "B", {LOG_RATIOS: rows}) for source, rows in weighed.items()),
        *_pure(design),
        *_unseen(design),
    ]


def _mixtures(model: Model, portions: Floats) -> list[Influence]:
    """The scatter holds the weighing errors; only what they exceed it by is added."""
    assert model.log_theta is not None
    errors, slopes = _errors(model, model.theta_residuals, model.log_theta)
    shifts = {THETA_ERRORS: np.diag(errors)}
    if model.tilt is not None:
        shifts[SLOPE_ERRORS] = np.diag(_errors(model, model.slope_residuals, model.tilt)[0])
    scatter = Influence(SCATTER, "A", shifts, _degrees(slopes))

    # An error of ln G acts as one of ln θ, so both share the gradient.
    shown, expected = np.sum((slopes * errors) ** 2), np.sum((portions @ slopes**2) ** 2)
    excess = np.sqrt(1 - shown / expected) if expected > shown else 0.0
    return [
        _with_lone_spots(model.design, scatter, float(np.sqrt(np.mean(errors**2)))),
        Influence(f"{PORTIONS}, beyond the scatter", "B", {LOG_RATIOS: excess * portions}),
    ]


def _errors(model: Model, residuals: Residuals, at: float) -> tuple[Floats, Floats]:
    """Each mixture's residual, restored for its leverage (HC2), since their scatter is unequal."""
    slopes = gradient(residuals, model.nominal, np.array([at]))[0]
    leverage = slopes**2 / (slopes @ slopes)
    return residuals(model.nominal, np.array([at]))[0] / np.sqrt(1 - leverage), slopes


def _degrees(slopes: Floats) -> float:
    """Of the HC2 variance, after Bell and McCaffrey (2002): N - 1 if all mixtures weigh alike."""
    unit = slopes / np.linalg.norm(slopes)
    scaled = unit / np.sqrt(1 - unit**2)
    form = np.outer(scaled, scaled) * (np.eye(len(unit)) - np.outer(unit, unit))
    return float(np.trace(form) ** 2 / np.sum(form**2))


def _with_lone_spots(design: Design, scatter: Influence, sd: float) -> Influence:
    """A pure polymer's only spot is taken to scatter in Mw like one spot of a mixture.

    It shares the mixtures' line of the budget, as both rest on the same degrees of freedom.
    """
    of_spot = sd * np.sqrt(np.mean([len(mixture.spots) for mixture in design.mixtures]))
    for index, pure in enumerate(design.pure):
        if len(pure.spots) > 1:
            continue
        row = {ROWS: _placed(design, index, design.observable.per_mw(design.rows[index])[None])}
        if signal := pure.signal:
            row[signal.areas_key] = signal.on_grid(Areas(signal.masses).per_mw(signal.mean))[None]
        shifts = {}
        for key, own in {**scatter.shifts, **row}.items():
            before = scatter.shifts.get(key, np.zeros((scatter.rows, *own.shape[1:])))
            added = of_spot * row.get(key, np.zeros((1, *own.shape[1:])))
            shifts[key] = np.concatenate([before, added])
        source = f"{SCATTER}, also taken for a single pure spot"
        scatter = replace(scatter, source=source, shifts=shifts)
    return scatter


def _pure(design: Design) -> list[Influence]:
    """A spot moves the fit and the polymer's own distribution together."""
    found = []
    for index, pure in enumerate(design.pure):
        if len(pure.spots) > 1:
            spread = _spread(design.observable.comparable(pure.spots))
            shifts = {ROWS: _placed(design, index, spread)}
            if signal := pure.signal:
                own = _spread(Areas(signal.masses).comparable(signal.spots))
                shifts[signal.areas_key] = signal.on_grid(own)
            found.append(Influence(f"Spots of {pure.name}", "A", shifts, len(spread) - 1))
    signals = [pure.signal for pure in design.pure if pure.signal]
    further = signal_influences(signals) if signals else []
    return found + [influence for influence in further if influence.kind == "B"]


def _unseen(design: Design) -> list[Influence]:
    """The balance weighs molecules beyond the common range, which no spectrum counts."""
    low, high = design.span
    shares = []
    for signal in (pure.signal for pure in design.pure if pure.signal):
        masses = signal.chemistry.masses(signal.grid)
        beyond = signal.tails.sum(axis=0) * ((masses < low - 1) | (masses > high + 1))
        shares.append(beyond @ masses / (signal.mean @ signal.masses))
    rows = np.outer(shares, np.ones(len(design.mixtures)))
    return [Influence("Weighed mass beyond the range", "B", {LOG_RATIOS: rows})] if shares else []


def _spread(spots: Floats) -> Floats:
    return (spots - spots.mean(axis=0)) / np.sqrt(len(spots) * (len(spots) - 1))


def _placed(design: Design, index: int, shifts: Floats) -> Floats:
    placed = np.zeros((len(shifts), *design.rows.shape))
    placed[:, index] = shifts
    return placed
