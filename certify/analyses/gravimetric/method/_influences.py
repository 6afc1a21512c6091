"""A calibration's sources of uncertainty, as shifts of the model's inputs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError
from certify.polymer import signal_influences
from certify.uncertainty import Influence, Terms
from certify.weighing.method import PORTIONS

from ._design import Design
from ._model import LOG_FACTORS, LOG_SLOPES, MATERIAL_ERROR, Q_ERROR, Model
from ._series import Weights
from ._settings import Setting

IMPURITY = 0.01  # what a polymer that is sold as 99 % pure may hold


def mixture_influences(design: Design, weights: Weights) -> list[Influence]:
    """The errors of the slopes: scatter, weighings, stocks, purities, overlap and end groups."""
    # Random weighing errors are in the scatter already; only what it fails to show is added.
    errors = np.diag(np.sqrt(weights.variances))
    seen, unseen = np.sqrt([weights.share_in_scatter, 1 - weights.share_in_scatter])
    shared = weights.shared_errors
    influences = [
        Influence("Scatter of the mixtures", "A", {LOG_SLOPES: seen * errors}, weights.scatter.dof),
        Influence(f"{PORTIONS} beyond the scatter", "B", {LOG_SLOPES: unseen * errors}),
        *(Influence(source, "B", {LOG_SLOPES: -rows}) for source, rows in shared.items()),
        Influence("Overlap of the two polymers' peaks", "B", {LOG_SLOPES: _overlap(design)}),
    ]
    if design.needs_factor and not design.fits_factor and design.end_group_factor_u:
        influences.append(_stated_factor(design, design.end_group_factor_u))
    return influences


def spectrum_influences(design: Design) -> list[Influence]:
    """The errors of the pure polymers' areas and masses.

    A distortion that all spectra share moves the slopes too, so much of it is calibrated away.
    """
    partners = [design.partners[s.partner] for s in design.series for _ in s.mixtures]
    influences = []
    for influence in signal_influences(design.signals):
        of_candidate = design.candidate.mass_error(influence.source)
        slopes = np.array([[of_candidate - p.mass_error(influence.source) for p in partners]])
        shifts = {**influence.shifts, LOG_SLOPES: slopes} if slopes.any() else influence.shifts
        influences.append(replace(influence, shifts=shifts))
    return influences


def response_influences(design: Design, settings: Sequence[Setting]) -> list[Influence]:
    """The instrument's settings and the study's stated terms, which act on Q/k0 after the fit."""
    per_unit = {Q_ERROR: np.ones(())}
    influences = Terms(tuple(setting.term for setting in settings)).influences(per_unit)
    influences += design.response_terms.influences(per_unit)
    half_range = np.ptp(design.candidate.masses) / 2
    for influence in influences:
        if (u := abs(influence.shifts[Q_ERROR].item())) * half_range >= 1:
            raise InputError(
                f'gravimetric: "{influence.source}" makes Q/k0 uncertain by {u:.2g} mol/g, which '
                "leaves the response unknown over the candidate's range. Check its units."
            )
    return influences


def material_influences(design: Design) -> list[Influence]:
    """The material's terms, which act only on the certified distribution."""
    return [
        Influence(term.source, term.kind, {MATERIAL_ERROR: np.array([term.u])}, term.dof)
        for term in design.material_terms
    ]


def impurity_shifts(model: Model) -> dict[str, float]:
    """How far an `IMPURITY` would move Mn, in g/mol, for each polymer of unstated purity."""
    design = model.design
    partners = np.array([series.partner for series in design.series])[model.weights.series_of]

    def impurity(name: str) -> Influence:
        in_mixture = (partners == name) | (name == design.candidate.name)
        return Influence(name, "B", {LOG_SLOPES: IMPURITY * in_mixture[None]})

    impurities = [impurity(name) for name in design.unstated_purities]
    lines = model.propagate(impurities).quantity("mn").budget if impurities else ()
    return {line.source: line.u for line in lines}


def _overlap(design: Design) -> Floats:
    """The relative error of each detected ratio from one polymer's area in the other's windows."""
    candidate, leaks = design.candidate.name, design.leaks
    shifts = [
        leaks.get((candidate, s.partner), 0.0) * s.detected
        - leaks.get((s.partner, candidate), 0.0) / s.detected
        for s in design.series
    ]
    return np.concatenate(shifts)[None]


def _stated_factor(design: Design, u: float) -> Influence:
    """The end-group factors that are taken as 1 ± u: one error for each kind of end group."""
    chemistries = [partner.chemistry for partner in design.series_partners]
    kinds = design.other_chemistries
    rows = np.array([[u * (chemistry == kind) for chemistry in chemistries] for kind in kinds])
    return Influence("End-group factor, as stated", "B", {LOG_FACTORS: rows})
