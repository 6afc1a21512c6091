"""The sources of uncertainty, as shifts of the model's inputs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError
from certify.polymer import signal_influences
from certify.uncertainty import Influence, Terms
from certify.weighing.method import PORTIONS

from ._design import Design
from ._model import LOG_FACTORS, LOG_SLOPES, MATERIAL_ERROR, SLOPE_ERROR
from ._settings import Setting
from ._weights import Weights


def mixture_influences(design: Design, weights: Weights) -> list[Influence]:
    # Random weighing errors are in the scatter already; only what it fails to show is added.
    each = np.diag(np.sqrt(weights.variances))
    seen, unseen = np.sqrt([weights.seen, 1 - weights.seen])
    influences = [
        Influence("Scatter of the mixtures", "A", {LOG_SLOPES: seen * each}, weights.scatter.dof),
        Influence(f"{PORTIONS} beyond the scatter", "B", {LOG_SLOPES: unseen * each}),
        *(Influence(source, "B", {LOG_SLOPES: -rows}) for source, rows in weights.shared.items()),
    ]
    influences.append(
        Influence("Overlap of the two polymers' peaks", "B", {LOG_SLOPES: _overlap(design)})
    )
    if design.needs_factor and not design.fits_factor and design.end_group_factor_u:
        influences.append(_stated_factor(design, design.end_group_factor_u))
    return influences


def spectrum_influences(design: Design) -> list[Influence]:
    """A distortion moves the slopes along with the areas, so much of it is calibrated away."""
    partners = [design.partners[s.partner] for s in design.series for _ in s.mixtures]
    influences = []
    for influence in signal_influences(design.signals):
        own = design.candidate.mass_error(influence.source)
        slopes = np.array([[own - partner.mass_error(influence.source) for partner in partners]])
        shifts = {**influence.shifts, LOG_SLOPES: slopes} if slopes.any() else influence.shifts
        influences.append(replace(influence, shifts=shifts))
    return influences


def response_influences(design: Design, settings: Sequence[Setting]) -> list[Influence]:
    """The settings and the user's own terms, which act on Q/k0 after the fit."""
    per_unit = {SLOPE_ERROR: np.ones(())}
    influences = Terms(tuple(setting.term for setting in settings)).influences(per_unit)
    influences += design.response_terms.influences(per_unit)
    reach = np.ptp(design.candidate.masses) / 2
    for influence in influences:
        if (u := abs(influence.shifts[SLOPE_ERROR].item())) * reach >= 1:
            raise InputError(
                f'gravimetric: "{influence.source}" makes Q/k0 uncertain by {u:.2g} mol/g, which '
                "leaves the response unknown over the candidate's range. Check its units."
            )
    return influences


def material_influences(design: Design) -> list[Influence]:
    return [
        Influence(term.source, term.kind, {MATERIAL_ERROR: np.array([term.u])}, term.dof)
        for term in design.material_terms
    ]


def _overlap(design: Design) -> Floats:
    """What the pure spectra show in the other polymer's windows is not corrected for."""
    own, leaks = design.candidate.name, design.leaks
    shifts = [
        leaks.get((own, s.partner), 0.0) * s.detected
        - leaks.get((s.partner, own), 0.0) / s.detected
        for s in design.series
    ]
    return np.concatenate(shifts)[None]


def _stated_factor(design: Design, u: float) -> Influence:
    """One factor for each kind of end group among the partners."""
    chemistries = [design.partners[series.partner].chemistry for series in design.series]
    kinds = design.other_chemistries
    rows = np.array([[u * (chemistry == kind) for chemistry in chemistries] for kind in kinds])
    return Influence("End-group factor, as stated", "B", {LOG_FACTORS: rows})
