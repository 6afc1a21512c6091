from dataclasses import replace

import numpy as np
import pytest

from certify.analyses.ratio.method import (
    PolymerPeaks,
    UnknownPeaks,
    WeighedStandard,
    check_unknowns,
    fit_curve,
    measure_unknown,
)
from certify.analyses.ratio.molar.method import check_molar_ratio, molar_ratio
from certify.polymer import Signal, measured_distribution
from certify.simulation import MPEG, PEG, RatioExperiment, TruePolymer
from certify.weighing.method import Bench

X = np.array([0.25, 0.5, 1.0, 2.0, 4.0])


def standards(y, x=X):
    return [WeighedStandard(str(a), a, np.array([b])) for a, b in zip(x, y, strict=True)]


def signals(experiment, sample, rng):
    spots = experiment.spotted(sample, rng)
    return [
        Signal(p.name, p.chemistry, p.n, rng.poisson([spot[p] for spot in spots]).astype(float))
        for p in sample
    ]


def test_slopes_by_hand():
    points = standards([0.9, 2.0, 4.4], [1.0, 2.0, 4.0])
    k10 = fit_curve(points).k10
    assert (k10.value, k10.u, k10.dof) == pytest.approx((1.0, 0.1 / 3**0.5, 2))
    assert fit_curve(points, weighted=False).k10.value == pytest.approx(22.5 / 21)


def test_further_terms_agree_with_weighted_least_squares():
    y = 0.9 * X * np.random.default_rng(1).normal(1, 0.01, 5) + 0.05
    curve = fit_curve(standards(y))
    for term, column in ((curve.intercept, X**0), (curve.curvature, X**2)):
        design = np.column_stack([X, column]) / X[:, None]
        fitted, squares, *_ = np.linalg.lstsq(design, y / X)
        u = np.sqrt(squares[0] / 3 * np.linalg.inv(design.T @ design)[1, 1])
        assert (term.estimate.value, term.estimate.u) == pytest.approx((fitted[1], u))
    assert curve.intercept.p < 0.01


def test_a_purity_does_not_average_out():
    purity = Bench(0).purity("a", 0.98, 0.0098)
    k10 = fit_curve(standards(X, [x * purity for x in X])).k10
    assert (k10.value, k10.u_b) == pytest.approx((1 / 0.98, 0.01 / 0.98))


def coverage(runs, unknown_spots=3, **errors):
    experiment, rng = RatioExperiment(**errors), np.random.default_rng(2)
    hits = []
    for _ in range(runs):
        points = []
        for x in X:
            candidate, other = signals(experiment, {MPEG: x, PEG: 1.0}, rng)
            points.append(
                WeighedStandard(
                    "", x, PolymerPeaks(candidate).detected / PolymerPeaks(other).detected
                )
            )
        curve = fit_curve(points)
        lot = RatioExperiment(spots=unknown_spots, **errors)
        sample = UnknownPeaks("", *map(PolymerPeaks, signals(lot, {MPEG: 0.6, PEG: 1.0}, rng)))
        estimates = (curve.k10, experiment.k10), (measure_unknown(curve, sample).mass_ratio, 0.6)
        hits.append([abs(q.value - true) <= q.expanded for q, true in estimates])
    return np.mean(hits, axis=0)


def test_coverage():
    assert coverage(200, preparation_sd=0.01, spot_sd=0.02) == pytest.approx([0.95] * 2, abs=0.04)


def broad_pair():
    return [TruePolymer(p.name, 1500, 1.3, p.end_groups, "C2H4O") for p in (MPEG, PEG)]


@pytest.mark.parametrize("step", [1, -1])
def test_molar_ratio_is_free_of_a_strong_bias(step):
    candidate, other = broad_pair()[::step]
    experiment = RatioExperiment(candidate, other, factor=1.0, decay=300, counts=1e8)
    pair = signals(experiment, {candidate: 1.5, other: 1.0}, np.random.default_rng(3))
    result = molar_ratio(*pair, bounds=(12, 40))
    true = 1.5 * other.averages["mn"] / candidate.averages["mn"]
    assert abs(result.plain_ratio / true - 1) > 0.02
    assert abs(result.molar_ratio.value - true) < result.molar_ratio.expanded < 0.003 * true
    by_unit = [unit.molar_ratio.value for unit in result.repeat_units]
    assert by_unit == pytest.approx([true] * len(by_unit), rel=0.005)


def test_unlike_distributions_are_noticed():
    other = TruePolymer("peg", 1560, 1.02, PEG.end_groups, "C2H4O")
    experiment = RatioExperiment(MPEG, other, factor=1.0, decay=300)
    result = molar_ratio(*signals(experiment, {MPEG: 1.0, other: 1.0}, np.random.default_rng(4)))
    assert abs(result.molar_ratio.value - 1560 / 1500) < result.molar_ratio.expanded
    assert check_molar_ratio(result, factor_known=True)[1].status == "warn"


def flat(level, spots, noise=0.0):
    areas = np.full((spots, 20), float(level))
    return Signal("", PEG.chemistry, np.arange(20, 40), areas, noise=np.full(20, noise))


def exact_curve():
    return fit_curve([WeighedStandard("", x, np.full(3, x)) for x in X])


def test_a_limit_allows_for_a_baseline_that_hides_the_polymer():
    # The pure partner reads -0.001 in these windows, so a reading of zero stands for 0.001.
    hidden = PolymerPeaks(flat(0, 3), stray=np.full(3, -0.001))
    unknown = measure_unknown(exact_curve(), UnknownPeaks("", hidden, PolymerPeaks(flat(1000, 3))))
    assert unknown.upper_limit == pytest.approx(0.001)


def test_a_lone_spot_of_a_trace_has_the_baselines_noise():
    trace = flat(10, 1, noise=2.0)
    unknown = measure_unknown(
        exact_curve(), UnknownPeaks("", PolymerPeaks(trace), PolymerPeaks(flat(1000, 1)))
    )
    expected = 2.0 * np.linalg.norm(trace.masses) / (1000 * trace.masses.sum())
    assert unknown.mass_ratio.u == pytest.approx(expected)


def dosed(pipette_u, flask_u, y=(0.26, 0.5, 0.99), x=(0.25, 0.5, 1.0)):
    bench = Bench(0)
    stock = bench.stock_by_volume("a", 10, 10, flask_u)
    return fit_curve(standards(y, [stock * bench.dose("", ml, pipette_u) for ml in x]))


def test_the_errors_of_portions_count_once():
    """Doses of 0.25, 0.5 and 1 mL, and slopes of 1.04, 1 and 0.99."""
    scatter = np.std([1.04, 1, 0.99], ddof=1) / 3**0.5
    assert dosed(0.005, 0).k10.u == pytest.approx(scatter)
    assert dosed(0.05, 0).k10.u == pytest.approx(0.05 * np.linalg.norm([4.16, 2, 0.99]) / 3)


@pytest.mark.parametrize("worse", ["pipette", "flask"])
def test_worse_dosing_never_lowers_u(worse):
    rng = np.random.default_rng(3)
    sample = UnknownPeaks(
        "", *map(PolymerPeaks, signals(RatioExperiment(), {MPEG: 0.6, PEG: 1.0}, rng))
    )
    expanded = []
    for u in (0, *np.geomspace(1e-3, 1, 25)):
        curve = dosed(u / 10, 0.01) if worse == "pipette" else dosed(0.002, u)
        unknown = measure_unknown(curve, sample)
        expanded.append(
            [q.expanded for q in (curve.k10, unknown.mass_ratio, unknown.mass_fraction)]
        )
    assert np.diff(expanded, axis=0).min() >= 0
    assert np.all(np.array(expanded[-1]) > expanded[0])


@pytest.mark.parametrize("mn", [1380, 1470, 1500, 1530, 1620, 1900])
def test_an_unlike_unknown_has_a_term_and_fails_when_far_off(mn):
    experiment, rng = RatioExperiment(decay=1200), np.random.default_rng(4)
    curve = fit_curve(standards(experiment.k10 * X * rng.normal(1, 0.002, 5)))
    pure = {s.name: measured_distribution(s) for s in signals(experiment, {MPEG: 1, PEG: 1}, rng)}
    lot = {replace(MPEG, mn=mn): 0.6, PEG: 1.0}
    unknown = measure_unknown(
        curve, UnknownPeaks("", *map(PolymerPeaks, signals(experiment, lot, rng))), pure
    )
    ratio = unknown.mass_ratio
    assert abs(ratio.value - 0.6) < ratio.expanded < 0.01 + 1.5 * abs(mn / 1500 - 1)
    check = check_unknowns(curve, [unknown], pure)[-1]
    assert (check.status == "fail") == (mn == 1900)
