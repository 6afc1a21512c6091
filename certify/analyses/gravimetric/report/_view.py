"""The weighings, the lines and the response."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from uncertainties import nominal_value, std_dev

from certify.interface import (
    ReportContext,
    View,
)
from certify.reporting._cells import table
from certify.reporting._numbers import (
    Entry,
    as_given,
    as_read,
    degrees,
    fixed,
    power_of_ten,
    probability,
    significant,
    stated,
    unit,
)
from certify.reporting._quantities import budget_table, symbol, values_table
from certify.spectra.report import certified_table, main_distribution_view, plot_distribution
from certify.uncertainty import Contribution, Quantity, Rounding, round_result
from certify.weighing.section import ROLES

from ..evaluate import GravimetricResult
from ..method import Calibration, Line, TermTest
from ..section import Gravimetric, Series
from ._monte_carlo import monte_carlo_view
from ._plots import plot_line, plot_response

_PORTIONS = {"mg": "mg", "solution_mg": "mg of solution", "ml": "mL of solution"}


def gravimetric_view(result: GravimetricResult, context: ReportContext) -> View:
    section, policy, calibration = result.section, context.rounding, result.calibration
    origins = {p.origin for p in context.properties if p.status == "certified"}
    return {
        "distribution": _distribution(result, policy),
        "certifies_averages": "gravimetric" in origins,
        "certifies_further": bool(origins - {"gravimetric"}),
        "candidate": section.candidate,
        "order": section.order,
        "balance_u_mg": as_given(section.balance_u_mg),
        "pipette_u_ml": as_given(section.pipette_u_ml),
        "mixtures": sum(len(series.used) for series in section.series),
        "stocks": table(
            [
                name,
                s.polymer,
                *map(as_given, (s.polymer_mg, s.solution_mg, s.volume_ml, s.volume_u_ml)),
            ]
            for name, s in section.stocks.items()
        ),
        "series": [_series(series, result) for series in section.series],
        "excluded": [
            {"series": series.name, "name": mixture.name, "reason": mixture.reason}
            for series in section.series
            for mixture in series.mixtures
            if mixture.excluded
        ],
        "lines": calibration and _lines(calibration, policy),
        "response": calibration and _response(section, calibration, policy),
    }


def _series(series: Series, result: GravimetricResult) -> dict[str, Any]:
    lines = result.calibration.lines if result.calibration else ()
    line = next((line for line in lines if line.series.name == series.name), None)
    detected = {m.name: m.detected_ratio for m in line.series.mixtures} if line else {}
    rows: list[list[Entry]] = []
    readings = [as_read([m.portion(role)[1] for m in series.mixtures]) for role in ROLES]
    for mixture, *portions in zip(series.mixtures, *readings, strict=True):
        row: list[Entry] = [mixture.name, *portions]
        if mixture.excluded:
            rows.append([*row, None, None, "excluded", None, None])
            continue
        weighed, found = result.weighed[series.name, mixture.name], detected.get(mixture.name)
        ratio = nominal_value(weighed)
        residual = 100 * (found / ratio / line.slope.value - 1) if line and found else None
        row += [
            significant(ratio, 5),
            fixed(100 * std_dev(weighed) / ratio, 3),
            len(mixture.spectra),
        ]
        rows.append([*row, significant(found, 4), fixed(residual, 2)])
    return {
        "name": series.name,
        "partner": series.partner,
        "stocks": [stock for stock in (series.candidate_stock, series.partner_stock) if stock],
        "units": [_PORTIONS[series.mixtures[0].portion(role)[0]] for role in ROLES],
        "mixtures": table(rows),
        "notes": [(m.name, m.note) for m in series.mixtures if m.note],
        "plot": line and plot_line(line),
    }


def _lines(calibration: Calibration, policy: Rounding) -> dict[str, Any]:
    scatter, spots = calibration.scatter, calibration.spot_scatter
    return {
        "slopes": table(_slope(line, policy) for line in calibration.lines),
        "tests": table(
            [line.series.name, *_term(line.intercept), *_term(line.lack_of_fit)]
            for line in calibration.lines
        ),
        "scatter": significant(100 * scatter.sd),
        "generalised": calibration.weights.generalised,
        "scatter_dof": scatter.dof,
        "spot_scatter": significant(100 * spots.sd) if spots.dof else None,
        "spot_dof": spots.dof,
    }


def _slope(line: Line, policy: Rounding) -> list[Entry]:
    return [
        line.series.name,
        line.series.partner,
        fixed(line.partner_mw, 0),
        *stated(line.slope, policy),
        fixed(line.slope.k, 2),
        degrees(line.slope.dof),
        None if line.misfit is None else fixed(100 * math.expm1(line.misfit), 2),
    ]


def _term(test: TermTest | None) -> list[Entry]:
    if test is None:
        return [None, None, None]
    return [*round_result(test.estimate, test.u), probability(test.p)]


def _response(
    section: Gravimetric, calibration: Calibration, policy: Rounding
) -> dict[str, Any] | None:
    if (response := calibration.response) is None:
        return None
    quantities = response.named
    if not calibration.design.fits_factor:
        del quantities["end_group_factor"]
    agreement, bound = calibration.agreement, section.quadratic_bound
    return {
        "m0": as_given(response.m0),
        "parameters": values_table(quantities, policy),
        "budget": budget_table(quantities, policy),
        "fits_factor": calibration.design.fits_factor,
        "needs_factor": calibration.design.needs_factor,
        "factor_u": as_given(section.end_group_factor_u),
        "agreement": agreement
        and {"f": significant(agreement.f, 3), "dof": agreement.dof, "p": probability(agreement.p)},
        "curvature": calibration.curvature and _curvature(calibration.curvature),
        "quadratic_bound": None if bound is None else _scientific(bound, "(mol/g)²"),
        "has_form_term": calibration.has_form_term,
        "unstated_purities": list(calibration.impurity_shifts),
        "settings": _settings(section, calibration) if section.settings else None,
        "plot": plot_response(calibration),
    }


def _curvature(test: TermTest) -> dict[str, Any]:
    power = power_of_ten(Quantity(test.estimate, (Contribution("", "B", test.u),)))
    value, u = (number.scaleb(-power) for number in round_result(test.estimate, test.u))
    return {"value": value, "u": u, "unit": unit("(mol/g)²", power), "p": probability(test.p)}


def _scientific(value: float, text: str) -> dict[str, Any]:
    power = power_of_ten(Quantity(value))
    return {"value": Decimal(repr(value)).scaleb(-power), "unit": unit(text, power)}


def _settings(section: Gravimetric, calibration: Calibration) -> dict[str, Any]:
    """Sensitivities and effects are in millionths of a mol/g."""
    rows: list[list[Entry]] = []
    for given, setting in zip(section.settings, calibration.settings, strict=True):
        found, term = setting.sensitivity, setting.term
        sensitivity: Sequence[Decimal | None] = [Decimal(repr(found.value)), None]
        if found.u is not None:
            sensitivity = round_result(found.value, found.u)
        rows.append(
            [
                setting.name,
                given.unit or "",
                setting.shape,
                significant(setting.u, 3),
                *(None if number is None else number.scaleb(6) for number in sensitivity),
                significant(1e6 * term.u * term.sensitivity),
                degrees(term.dof),
            ]
        )
    runs = section.settings_experiment
    return {
        "rows": table(rows),
        "experiment": runs
        and {
            "runs": len(runs.found),
            "observed": symbol(runs.observed),
            "converted": runs.observed != "q_over_k0",
        },
    }


def _distribution(result: GravimetricResult, policy: Rounding) -> View | None:
    calibration = result.calibration
    if not (calibration and calibration.distribution and calibration.certified):
        return None
    view = main_distribution_view(calibration.distribution, policy, result.uncorrected)
    material = [term.source for term in calibration.design.material_terms if term.u]
    certified = certified_table(calibration.certified, policy) | {
        "material_terms": material,
        "plot": plot_distribution(calibration.certified) if material else view["plot"],
    }
    return view | {"certified": certified, "monte_carlo": monte_carlo_view(calibration)}
