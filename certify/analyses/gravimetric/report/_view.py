"""The templates' variables: the weighings, the lines, the response and the distribution."""

import math
from decimal import Decimal

from certify.interface import ReportContext, View
from certify.polymer import AVERAGES, FRACTIONS
from certify.reporting import (
    Entry,
    as_given,
    as_read,
    budget_table,
    degrees,
    fixed,
    power_of_ten,
    probability,
    significant,
    stated,
    symbol,
    table,
    unit,
    values_table,
)
from certify.spectra.report import certified_table, main_distribution_view, plot_distribution
from certify.uncertainty import (
    Contribution,
    Quantity,
    Rounding,
    round_like,
    round_result,
    round_significant,
)
from certify.weighing.section import ROLES, Stock

from ..method import ResponseCalibration, SeriesLine, TermTest, ValidatedOutput
from ..results import GravimetricResult
from ..section import Gravimetric, MixtureSeries
from ._plots import plot_line, plot_response

_PORTIONS = {"mg": "mg", "solution_mg": "mg of solution", "ml": "mL of solution"}


def gravimetric_view(result: GravimetricResult, context: ReportContext) -> View:
    section, policy, calibration = result.section, context.rounding, result.calibration
    origins = {p.origin for p in context.properties if p.status == "certified"}
    return {
        "distribution": _distribution(result, policy),
        "certifies_averages": "gravimetric" in origins,
        "certifies_further": bool(origins - {"gravimetric"}),
        "budgets_processing": True,  # report/spectra.html says that these errors enter the budget
        "candidate": section.candidate,
        "order": section.order,
        "balance_u_mg": as_given(section.balance_u_mg),
        "pipette_u_ml": as_given(section.pipette_u_ml),
        "mixtures": sum(len(series.used) for series in section.series),
        "stocks": table(_stock(name, stock) for name, stock in section.stocks.items()),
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


def _stock(name: str, stock: Stock) -> list[Entry]:
    amounts = stock.polymer_mg, stock.solution_mg, stock.volume_ml, stock.volume_u_ml
    return [name, stock.polymer, *map(as_given, amounts)]


def _series(series: MixtureSeries, result: GravimetricResult) -> View:
    """A series' table of mixtures, the excluded ones included, and the plot of its line."""
    lines = result.calibration.lines if result.calibration else ()
    line = next((line for line in lines if line.series.name == series.name), None)
    used = {mixture.name: mixture for mixture in result.series[series.name].mixtures}
    rows: list[list[Entry]] = []
    readings = [as_read([m.portion(role)[1] for m in series.mixtures]) for role in ROLES]
    for mixture, *portions in zip(series.mixtures, *readings, strict=True):
        row: list[Entry] = [mixture.name, *portions]
        if mixture.excluded:
            rows.append([*row, None, None, "excluded", None, None])
            continue
        ratios = used[mixture.name]
        weighed, detected = ratios.weighed_ratio, ratios.detected_ratio
        residual = 100 * (detected / weighed / line.slope.value - 1) if line and detected else None
        row += [significant(weighed, 5), fixed(100 * ratios.weighed_u / weighed, 3)]
        rows.append([*row, len(mixture.spectra), significant(detected, 4), fixed(residual, 2)])
    return {
        "name": series.name,
        "partner": series.partner,
        "stocks": [stock for stock in (series.candidate_stock, series.partner_stock) if stock],
        "units": [_PORTIONS[series.mixtures[0].portion(role)[0]] for role in ROLES],
        "mixtures": table(rows),
        "notes": [(m.name, m.note) for m in series.mixtures if m.note],
        "plot": line and plot_line(line),
    }


def _lines(calibration: ResponseCalibration, policy: Rounding) -> View:
    """The slopes, the tests of the lines, and the scatter in per cent."""
    scatter, spots = calibration.weights.scatter, calibration.spot_scatter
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


def _slope(line: SeriesLine, policy: Rounding) -> list[Entry]:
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
    """The cells for a tested term's value, its u and its p."""
    return [*round_result(test.value, test.u), probability(test.p)] if test else [None] * 3


def _response(
    section: Gravimetric, calibration: ResponseCalibration, policy: Rounding
) -> View | None:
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
        "is_form_untested": calibration.has_form_term or not calibration.curvature,
        "unstated_purities": list(calibration.impurity_shifts),
        "settings": _settings(section, calibration) if section.settings else None,
        "plot": plot_response(calibration),
    }


def _curvature(test: TermTest) -> View:
    power = power_of_ten(Quantity(test.value, (Contribution("", "B", test.u),)))
    value, u = (number.scaleb(-power) for number in round_result(test.value, test.u))
    return {"value": value, "u": u, "unit": unit("(mol/g)²", power), "p": probability(test.p)}


def _scientific(value: float, text: str) -> View:
    power = power_of_ten(Quantity(value))
    return {"value": Decimal(repr(value)).scaleb(-power), "unit": unit(text, power)}


def _settings(section: Gravimetric, calibration: ResponseCalibration) -> View:
    """The table of the settings, with sensitivities and effects in 10⁻⁶ mol/g."""
    rows: list[list[Entry]] = []
    for given, setting in zip(section.settings, calibration.settings, strict=True):
        value, u, term = setting.sensitivity.value, setting.sensitivity.u, setting.term
        sensitivity = (Decimal(repr(value)), None) if u is None else round_result(value, u)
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
            "runs": len(runs.results),
            "observed": symbol(runs.observed),
            "converted": runs.observed != "q_over_k0",
        },
    }


def _distribution(result: GravimetricResult, policy: Rounding) -> View | None:
    """The corrected distribution, with its certified form and its Monte Carlo run."""
    calibration = result.calibration
    if not (calibration and calibration.distribution and calibration.certified):
        return None
    view = main_distribution_view(calibration.distribution, policy, result.before_correction)
    material = calibration.design.material_sources
    certified = certified_table(calibration.certified, policy) | {
        "material_terms": material,
        "plot": plot_distribution(calibration.certified) if material else view["plot"],
    }
    return view | {"certified": certified, "monte_carlo": _monte_carlo(calibration)}


def _monte_carlo(calibration: ResponseCalibration) -> View | None:
    if calibration.validation is None:
        return None
    run, compared = calibration.validation.run, calibration.validation.compared
    scalars = {name: compared[name][0] for name in (*calibration.parameters, *AVERAGES)}
    fractions = [output for name in FRACTIONS for output in compared[name]]
    return {
        "trials": run.trials,
        "seed": run.seed,
        "failed": run.failed,
        "rows": table(_validated(name, s) for name, s in scalars.items() if s.first_order.u),
        "fractions": len(fractions),
        "agreeing": sum(output.agrees for output in fractions),
    }


def _validated(name: str, output: ValidatedOutput) -> list[Entry]:
    """A result's u and 95 % interval, by first-order propagation and by Monte Carlo."""
    quantity, summary = output.first_order, output.summary
    power, place = power_of_ten(quantity), round_significant(quantity.u, 2)
    ends = quantity.value - quantity.expanded, quantity.value + quantity.expanded
    figures = [
        None if x is None or not math.isfinite(x) else round_like(x, place).scaleb(-power)
        for x in (quantity.u, summary.u, *ends, *summary.shortest)
    ]
    return [symbol(name), unit(quantity.unit, power), *figures, "yes" if output.agrees else "no"]
