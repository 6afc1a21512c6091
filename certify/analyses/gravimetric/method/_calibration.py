"""All series fitted together: the response, and the candidate's corrected distribution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from certify._errors import InputError
from certify.polymer import LEAST_RESPONSE, Distribution
from certify.uncertainty import Influence, Propagation, Quantity, propagate

from ._agreement import SIGNIFICANCE, Agreement, disagreement, series_agreement
from ._curvature import curvature_test, fitted_inadequacy, stated_inadequacy
from ._design import Design
from ._influences import (
    material_influences,
    mixture_influences,
    response_influences,
    spectrum_influences,
)
from ._model import CERTIFIED, Model
from ._purity import impurity_shifts
from ._response import Response
from ._series import Series, TermTest, intercept_test, lack_of_fit_test
from ._settings import Setting, change_per_q
from ._untested_form import unseen_bends, untested_form
from ._validation import Validation, validate
from ._weights import Scatter, Weights, weigh


@dataclass(frozen=True)
class Line:
    """One series' result. `misfit` is the logarithm of its slope over the joint fit's."""

    series: Series
    slope: Quantity
    intercept: TermTest | None
    lack_of_fit: TermTest | None
    partner_mw: float | None
    misfit: float | None


@dataclass(frozen=True)
class Calibration:
    """All from `response` on is missing where no positive response fits the slopes.

    `certified` is `distribution` with the material's terms. `curvature` is the test of q2, and
    `settings` are the design's, each with its sensitivity of Q/k0. `has_form_term` says that the
    budget has the default term for an untested form. `impurity_shifts` are those of Mn, by polymer.
    """

    design: Design
    lines: tuple[Line, ...]
    weights: Weights
    spot_scatter: Scatter
    response: Response | None = None
    distribution: Distribution | None = None
    certified: Distribution | None = None
    agreement: Agreement | None = None
    curvature: TermTest | None = None
    settings: tuple[Setting, ...] = ()
    validation: Validation | None = None
    has_form_term: bool = False
    impurity_shifts: Mapping[str, float] = field(default_factory=dict)

    @property
    def scatter(self) -> Scatter:
        return self.weights.scatter


def calibrate(design: Design) -> Calibration:
    design.require_determined()
    weights = weigh(design.series)
    model = Model(design, weights, design.order)
    influences = mixture_influences(design, weights) + spectrum_influences(design)
    first = propagate(model, model.inputs, influences)
    spots = Scatter.pooled([np.log(m.detected) for s in design.series for m in s.mixtures])
    found = Calibration(design, _lines(model, first), weights, spots)
    if not first.values["solved"]:
        return found
    if first.values["response_at_m0"] <= LEAST_RESPONSE:
        raise InputError(
            f"gravimetric.m0: the fitted response has fallen to zero at "
            f"{design.reference_mass:g} g/mol, so Q/k0 has no meaning there. Choose a mass near "
            "the candidate's Mw, or leave m0 out."
        )

    agreement = series_agreement(model, first)
    curvature, further = _form(model, influences, first, agreement)
    if _needs_form_term(design, curvature):
        bends = unseen_bends(model, first.values["parameters"])
        model = replace(model, bends=bends)
        further.append(untested_form(bends, first.values["parameters"]))
    at_peaks = Response.of(design, first).at(design.candidate.masses)
    per_q = change_per_q(design.candidate, at_peaks, design.reference_mass)
    settings = tuple(setting.of_q(per_q) for setting in design.settings)
    further += response_influences(design, settings)
    result, material = _joined(model, first, further), material_influences(design)

    response = Response.of(design, result)
    distributions = {"": Distribution.from_propagation(design.candidate, result)}
    if design.material_terms:
        whole = _joined(model, result, material)
        distributions[CERTIFIED] = Distribution.from_propagation(design.candidate, whole, CERTIFIED)
    validation = None
    if design.trials:
        everything = [*influences, *further, *material]
        quantities = _quantities(response, distributions)
        validation = validate(model, result.values["parameters"], everything, quantities)
        distributions = {
            p: d.with_intervals(validation.shortest(p)) for p, d in distributions.items()
        }
    return replace(
        found,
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


def _needs_form_term(design: Design, curvature: TermTest | None) -> bool:
    """A line needs it if no parabola tested it, and a parabola if it rests on two partners."""
    if design.order == 2:
        return design.budgets_untested_form and len(design.signals[1:]) < 3
    return design.budgets_untested_form and curvature is None and design.quadratic_bound is None


def _form(
    model: Model, influences: Sequence[Influence], first: Propagation, agreement: Agreement | None
) -> tuple[TermTest | None, list[Influence]]:
    """The test of q2, and the terms for what the response's form does not explain.

    A misfit counts once: as curvature as far as a parabola explains it, and else as disagreement.
    """
    design = model.design
    if design.order == 2:
        further = _disagreement(model, agreement)
        return curvature_test(_joined(model, first, further)), further
    if design.tests_form:
        curved = replace(model, order=2)
        quadratic = propagate(curved, model.inputs, influences)
        if quadratic.values["solved"]:
            further = _disagreement(curved, series_agreement(curved, quadratic))
            test = curvature_test(_joined(curved, quadratic, further))
            return test, [*further, fitted_inadequacy(quadratic)]
    further = _disagreement(model, agreement)
    if design.quadratic_bound:
        further.append(stated_inadequacy(model, first, design.quadratic_bound))
    return None, further


def _disagreement(model: Model, agreement: Agreement | None) -> list[Influence]:
    if agreement and agreement.p < SIGNIFICANCE:
        return [disagreement(model, agreement.excess_sd)]
    return []


def _joined(model: Model, result: Propagation, further: Sequence[Influence]) -> Propagation:
    if not further:
        return result
    effects = propagate(model, model.inputs, further).effects
    return Propagation(result.values, result.effects + effects)


def _lines(model: Model, result: Propagation) -> tuple[Line, ...]:
    values, slopes, weights = result.values, result.quantities("slope"), model.weights
    partner_mw = model.partner_mw(values["parameters"])
    return tuple(
        Line(
            series,
            slopes[index],
            intercept_test(series, weights.axes(index)),
            lack_of_fit_test(series, weights.axes(index)),
            float(partner_mw[index]) if values["solved"] else None,
            float(values["misfit"][index]) if values["solved"] else None,
        )
        for index, series in enumerate(model.design.series)
    )


def _quantities(
    response: Response, distributions: Mapping[str, Distribution]
) -> dict[str, Sequence[Quantity]]:
    """By the names of the model's outputs."""
    named: dict[str, Sequence[Quantity]] = {name: [q] for name, q in response.named.items()}
    return named | {
        prefix + name: quantities
        for prefix, distribution in distributions.items()
        for name, quantities in distribution.outputs.items()
    }
