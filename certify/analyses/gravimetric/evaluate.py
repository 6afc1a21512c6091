"""Joins the weighings and the spectra's areas into a calibration, and collects its result."""

from collections.abc import Mapping
from dataclasses import replace

from uncertainties import nominal_value, std_dev

from certify._checks import Check
from certify.interface import Inputs
from certify.polymer import measured_distribution
from certify.spectra.evaluate import Spectra
from certify.spectra.method import leak
from certify.spectra.results import Interval, distribution_record, labelled_outputs
from certify.spectra.section import Polymer
from certify.weighing.evaluate import portion, stock_checks, stock_content, unstated_purities
from certify.weighing.method import Bench, Uncertain, check_weighings
from certify.weighing.section import Mixture

from . import method, results
from .results import GravimetricResult
from .section import Gravimetric, MixtureSeries

WeighedRatios = Mapping[tuple[str, str], Uncertain]  # by the names of series and mixture

_NO_PEAKS = (
    "A polymer has no peaks in some of its spectra, so no values are given. "
    "Settle the check of the chemistry first."
)


def evaluate(section: Gravimetric, inputs: Inputs) -> GravimetricResult:
    polymers, bench = inputs.references.polymers, Bench(section.balance_u_mg)
    weighed = _weighed_ratios(polymers, section, bench)
    checks = [check_weighings(bench.readings)]
    checks += stock_checks(section, [(series, series.used) for series in section.series])

    assert inputs.spectra is not None
    design = _design(section, inputs, inputs.spectra, weighed)
    calibration = method.calibrate(design) if design else None
    if calibration:
        checks += method.check_calibration(calibration)
        measured, certified = calibration.distribution, calibration.certified
        if measured and certified and inputs.has_monotonic_coverage:
            calibration = replace(calibration, certified=certified.no_narrower_than(measured))
    else:
        checks.append(Check("response", "fail", _NO_PEAKS))
    lines = {line.series.name: line for line in calibration.lines} if calibration else {}
    result = GravimetricResult(
        m0=section.m0,
        series={s.name: _series_slope(s, lines.get(s.name), weighed) for s in section.series},
        section=section,
        candidate=polymers[section.candidate],
        checks=checks,
    )
    return _with_calibration(result, calibration) if calibration else result


def _weighed_ratios(
    polymers: Mapping[str, Polymer], section: Gravimetric, bench: Bench
) -> WeighedRatios:
    """Each mixture's mass ratio of candidate to partner, with the purities applied."""
    purity = {name: bench.purity(name, p.purity, p.purity_u) for name, p in polymers.items()}
    used = {name for s in section.series for name in (s.candidate_stock, s.partner_stock)}
    content = {n: stock_content(bench, n, s) for n, s in section.stocks.items() if n in used}

    def milligrams(series: MixtureSeries, mixture: Mixture, role: str, polymer: str) -> Uncertain:
        amount = portion(bench, mixture, role, section.pipette_u_ml)
        return amount * content.get(getattr(series, f"{role}_stock"), 1.0) * purity[polymer]

    return {
        (series.name, mixture.name): milligrams(series, mixture, "candidate", section.candidate)
        / milligrams(series, mixture, "partner", series.partner)
        for series in section.series
        for mixture in series.used
    }


def _design(
    section: Gravimetric, inputs: Inputs, spectra: Spectra, weighed: WeighedRatios
) -> method.Design | None:
    """The calibration's input; None if a polymer has no peaks in a spectrum that holds it."""
    polymers = spectra.polymers
    signals = {name: polymer.signal for name, polymer in polymers.items() if polymer.signal}
    if len(signals) < len(polymers) or any(
        polymer.detected_mass(spectrum) <= 0
        for polymer in polymers.values()
        for spectrum in polymer.mixed
    ):
        return None
    candidate = signals[section.candidate]
    partners = {series.partner: signals[series.partner] for series in section.series}

    def measured(series: MixtureSeries) -> method.MeasuredSeries:
        first, second, mixtures = polymers[candidate.name], polymers[series.partner], []
        for mixture in series.used:
            spots = [spectra.integrations[file] for file in mixture.spectra]
            detected = tuple(first.detected_mass(s) / second.detected_mass(s) for s in spots)
            ratio = weighed[series.name, mixture.name]
            mixtures.append(method.MeasuredMixture(mixture.name, ratio, detected))
        return method.MeasuredSeries(series.name, series.partner, tuple(mixtures))

    pairs = [pair for name in partners for pair in ((candidate.name, name), (name, candidate.name))]
    return method.Design(
        candidate,
        partners,
        [measured(series) for series in section.series],
        m0=section.m0,
        order=section.order,
        end_group_factor_u=section.end_group_factor_u,
        leaks={(source, into): leak(polymers[source], polymers[into]) for source, into in pairs},
        quadratic_bound=section.quadratic_bound,
        settings=_settings(section),
        response_terms=inputs.stated_terms("Q/k0"),
        material_terms=inputs.material_terms("Mn", candidate.measured_mn),
        trials=section.trials,
        seed=section.seed,
        budgets_untested_form=section.untested_form == "budgeted",
        unstated_purities=unstated_purities(
            inputs.references.polymers, [candidate.name, *partners]
        ),
    )


def _settings(section: Gravimetric) -> list[method.Setting]:
    """The instrument's settings, each with its stated or fitted sensitivity."""
    stated = {s.name: s.sensitivity for s in section.settings if s.sensitivity is not None}
    sensitivities = {name: method.Sensitivity(value) for name, value in stated.items()}
    if runs := section.settings_experiment:
        fitted = method.fit_sensitivities(runs.levels, runs.results, runs.observed)
        sensitivities.update(zip(runs.names, fitted, strict=True))
    return [
        method.Setting(s.name, s.uncertainty, sensitivities[s.name], s.degrees, s.shape)
        for s in section.settings
    ]


def _series_slope(
    series: MixtureSeries, line: method.SeriesLine | None, weighed: WeighedRatios
) -> results.SeriesSlope:
    detected = {m.name: m.detected_ratio for m in line.series.mixtures} if line else {}
    ratios = {mixture.name: weighed[series.name, mixture.name] for mixture in series.used}
    return results.SeriesSlope(
        series.partner,
        line.slope if line else None,
        line.intercept if line else None,
        line.lack_of_fit if line else None,
        [
            results.MixtureRatios(name, nominal_value(ratio), detected.get(name), std_dev(ratio))
            for name, ratio in ratios.items()
        ],
        [results.ExcludedMixture(m.name, m.reason) for m in series.mixtures if m.excluded],
    )


def _with_calibration(
    result: GravimetricResult, calibration: method.ResponseCalibration
) -> GravimetricResult:
    """Add the response, the distributions and their tests to a result that has only its series."""
    design, parameters = calibration.design, calibration.parameters
    uncorrected = measured_distribution(design.candidate)
    corrected, certified = map(
        distribution_record, (calibration.distribution, calibration.certified)
    )
    budgets = {name: quantity.budget for name, quantity in parameters.items()}
    return replace(
        result,
        m0=design.reference_mass,
        q_over_k0=parameters.get("q_over_k0"),
        quadratic=parameters.get("quadratic"),
        end_group_factor=parameters.get("end_group_factor"),
        mass_range=(float(design.all_masses.min()), float(design.all_masses.max())),
        uncorrected=uncorrected.averages,
        **vars(replace(corrected, budgets={**budgets, **corrected.budgets})),
        certified_oligomers=certified.oligomers,
        certified_intervals=certified.intervals,
        weighting="generalised" if calibration.weights.generalised else "equal",
        curvature=calibration.curvature,
        settings=[
            results.SettingEffect(s.name, s.u, s.sensitivity, s.term.u * s.term.sensitivity)
            for s in calibration.settings
        ],
        monte_carlo=_monte_carlo(calibration),
        calibration=calibration,
        before_correction=uncorrected,
    )


def _monte_carlo(calibration: method.ResponseCalibration) -> results.MonteCarloValidation | None:
    if not (calibration.validation and calibration.distribution):
        return None
    run, compared = calibration.validation.run, calibration.validation.compared
    labelled = labelled_outputs(calibration.distribution)

    def output(name: str, index: int = 0) -> results.MonteCarloOutput:
        summary, agrees = compared[name][index].summary, compared[name][index].agrees
        intervals = Interval(*summary.symmetric), Interval(*summary.shortest)
        return results.MonteCarloOutput(summary.mean, summary.u, summary.median, *intervals, agrees)

    def distribution(prefix: str) -> dict[str, results.MonteCarloOutput]:
        return {label: output(prefix + name, index) for label, (name, index) in labelled.items()}

    outputs = {name: output(name) for name in calibration.parameters} | distribution("")
    certified = distribution(method.CERTIFIED) if calibration.design.material_terms else None
    return results.MonteCarloValidation(run.seed, run.trials, run.failed, outputs, certified)
