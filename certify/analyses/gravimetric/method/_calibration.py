"""All series fitted together: the response, and the candidate's corrected distribution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from certify._errors import InputError
from certify.polymer import LEAST_RESPONSE, Distribution
from certify.uncertainty import Propagation, Quantity

from ._design import Design
from ._form import (
    Agreement,
    assess_curvature,
    needs_untested_form,
    series_agreement,
    unseen_bends,
    untested_form,
)
from ._influences import (
    impurity_shifts,
    material_influences,
    mixture_influences,
    response_influences,
    spectrum_influences,
)
from ._model import CERTIFIED, Model, Response
from ._monte_carlo import Validation, validate
from ._series import (
    MeasuredSeries,
    Scatter,
    TermTest,
    Weights,
    choose_weights,
    intercept_test,
    lack_of_fit_test,
)
from ._settings import Setting, derivatives_by_q_over_k0


@dataclass(frozen=True)
class SeriesLine:
    """One series' line through the origin: its slope, and the tests of its shape.

    `partner_mw` is the partner's corrected Mw, and `misfit` the logarithm of the slope over the
    joint fit's. Both are None where no positive response fits the slopes.
    """

    series: MeasuredSeries
    slope: Quantity
    intercept: TermTest | None
    lack_of_fit: TermTest | None
    partner_mw: float | None
    misfit: float | None


@dataclass(frozen=True)
class ResponseCalibration:
    """The result of `calibrate`. Where no positive response fits, it ends before `response`."""

    design: Design
    lines: tuple[SeriesLine, ...]
    weights: Weights
    spot_scatter: Scatter
    """The scatter of the detected ratio between the spots of a mixture."""
    response: Response | None = None
    distribution: Distribution | None = None
    """The candidate's corrected distribution."""
    certified: Distribution | None = None
    """`distribution` with the material's terms in its budget."""
    agreement: Agreement | None = None
    curvature: TermTest | None = None
    """The test of q2, where the series determine a parabola."""
    settings: tuple[Setting, ...] = ()
    """The design's settings, each with its sensitivity converted to Q/k0."""
    validation: Validation | None = None
    has_form_term: bool = False
    """Whether the budget has the default term for an untested form of the response."""
    impurity_shifts: Mapping[str, float] = field(default_factory=dict)
    """By polymer of unstated purity, how far an impurity of 1 % would move Mn, in g/mol."""

    @property
    def parameters(self) -> dict[str, Quantity]:
        """The response's coefficients and the end-group factor by name; none without a response."""
        return self.response.named if self.response else {}


def calibrate(design: Design) -> ResponseCalibration:
    """Fit one response to all series, and correct the candidate's distribution by it."""
    design.require_determined()
    weights = choose_weights(design.series)
    model = Model(design, weights, design.order)
    of_data = mixture_influences(design, weights) + spectrum_influences(design)
    fit = model.propagate(of_data)
    lines, parameters = _lines(model, fit), fit.values["parameters"]
    spots = Scatter.pooled([np.log(m.detected) for s in design.series for m in s.mixtures])
    if not fit.values["solved"]:
        return ResponseCalibration(design, lines, weights, spots)
    if fit.values["response_at_m0"] <= LEAST_RESPONSE:
        raise InputError(
            f"gravimetric.m0: the fitted response has fallen to zero at "
            f"{design.reference_mass:g} g/mol, so Q/k0 has no meaning there. Choose a mass near "
            "the candidate's Mw, or leave m0 out."
        )

    # The remaining terms depend on the fitted response.
    agreement = series_agreement(model, fit)
    curvature, of_response = assess_curvature(model, of_data, fit, agreement)
    if needs_untested_form(design, curvature):
        bends = unseen_bends(model, parameters)
        model = replace(model, bends=bends)
        of_response.append(untested_form(bends, parameters))
    at_peaks = Response.from_propagation(design, fit).at(design.candidate.masses)
    derivatives = derivatives_by_q_over_k0(design.candidate, at_peaks, design.reference_mass)
    settings = tuple(setting.in_q_over_k0(derivatives) for setting in design.settings)
    of_response += response_influences(design, settings)
    result, of_material = model.propagate(of_response, fit), material_influences(design)

    response = Response.from_propagation(design, result)
    # By the prefix of their outputs' names.
    distributions = {"": Distribution.from_propagation(design.candidate, result)}
    if of_material:
        total = model.propagate(of_material, result)
        distributions[CERTIFIED] = Distribution.from_propagation(design.candidate, total, CERTIFIED)
    validation = None
    if design.trials:
        first_order = _by_output_name(response, distributions)
        validation = validate(model, parameters, of_data + of_response + of_material, first_order)
        for prefix, distribution in distributions.items():
            distributions[prefix] = replace(distribution, shortest=validation.shortest(prefix))
    return ResponseCalibration(
        design,
        lines,
        weights,
        spots,
        response=response,
        distribution=distributions[""],
        certified=distributions.get(CERTIFIED, distributions[""]),
        agreement=agreement,
        curvature=curvature,
        settings=settings,
        validation=validation,
        has_form_term=bool(model.bends),
        impurity_shifts=impurity_shifts(model),
    )


def _lines(model: Model, result: Propagation) -> tuple[SeriesLine, ...]:
    values, slopes, weights = result.values, result.quantities("slope"), model.weights
    partner_mw = model.partner_mw(values["parameters"])
    return tuple(
        SeriesLine(
            series,
            slopes[index],
            intercept_test(series, weights.ratio_uncertainties(index)),
            lack_of_fit_test(series, weights.ratio_uncertainties(index)),
            float(partner_mw[index]) if values["solved"] else None,
            float(values["misfit"][index]) if values["solved"] else None,
        )
        for index, series in enumerate(model.design.series)
    )


def _by_output_name(
    response: Response, distributions: Mapping[str, Distribution]
) -> dict[str, Sequence[Quantity]]:
    """The first-order results, by the names of the model's outputs."""
    named: dict[str, Sequence[Quantity]] = {name: [q] for name, q in response.named.items()}
    return named | {
        prefix + name: quantities
        for prefix, distribution in distributions.items()
        for name, quantities in distribution.outputs.items()
    }
