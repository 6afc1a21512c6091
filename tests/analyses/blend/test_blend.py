from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from certify._errors import InputError
from certify.analyses.blend.correction.method import KnownResponse, check_correction, correct
from certify.analyses.blend.method import (
    Design,
    MixtureSpots,
    PureSpots,
    SpotsAsAreas,
    SpotsAsAverages,
    check_blend,
    solve,
)
from certify.polymer import Signal, distribution_outputs
from certify.simulation import TruePolymer, blend_experiment, blend_truth, expected_areas
from certify.uncertainty import Contribution, Quantity
from certify.weighing.method import Bench

N = np.arange(20, 150)
NOISY = {"balance_u_mg": 0.02, "preparation_sd": 0.004, "spot_sd": 0.01, "tilt_sd": 2e-6}


def design_of(experiment, seed=1, *, counting=True, averages=False):
    rng = np.random.default_rng(seed)
    run, chemistry = experiment.perform(rng), experiment.candidate.chemistry
    masses = chemistry.masses(N)

    def rows(spots):
        areas = np.array([expected_areas(ions, N) for ions in spots])
        areas = 1.0 * rng.poisson(areas) if counting else areas
        outputs = distribution_outputs(masses, areas, N > 0)
        return np.column_stack([outputs[n] for n in ("mn", "mw", "mz")]) if averages else areas

    def pure(polymer):
        spots = rows(run.pure[polymer])
        signal = None if averages else Signal(polymer.name, chemistry, N, spots)
        return PureSpots(polymer.name, spots, signal)

    bench = Bench(experiment.balance_u_mg)
    mixtures = [
        MixtureSpots(
            m.name, bench.weigh("a", m.readings[0]) / bench.weigh("b", m.readings[1]), rows(m.spots)
        )
        for m in run.series["blend"]
    ]
    observable = SpotsAsAverages() if averages else SpotsAsAreas(masses)
    return Design(observable, *map(pure, experiment.polymers), mixtures, experiment.m0)


def covered(experiment, seed, **options):
    solution, truth = solve(design_of(experiment, seed, **options)), blend_truth(experiment)
    named = {"theta": solution.theta, "q_over_k0": solution.q_over_k0}
    named["mn"] = solution.corrected[0].averages["mn"]
    return [abs(q.value - truth[name]) <= q.expanded for name, q in named.items()]


def statuses(solution):
    return {check.id: check.status for check in check_blend(solution)}


def line(quantity, source):
    return sum(term.u for term in quantity.budget if term.source.startswith(source))


@pytest.mark.parametrize("q", [-8e-5, 0.0, 6e-5, 1.5e-4])
@pytest.mark.parametrize("averages", [False, True])
def test_noise_free_data_give_the_truth(q, averages):
    experiment = blend_experiment(q_over_k0=q)
    solution = solve(design_of(experiment, counting=False, averages=averages))
    truth = blend_truth(experiment)
    assert solution.theta.value == pytest.approx(truth["theta"], rel=1e-5)
    assert solution.q_over_k0.value == pytest.approx(q, rel=0.005 if averages else 1e-4, abs=1e-9)
    for polymer, true in zip(solution.corrected, (truth, truth["partner"]), strict=True):
        for name in ("mn", "mw", "mz"):
            expected = pytest.approx(true[name], rel=2e-3 if averages else 1e-5)
            assert polymer.averages[name].value == expected


def test_the_moment_equations_invert_equation_22():
    # r(M) = 1 - 1e-4 (M - 7000) and P = 1.05: 6000 r(6300) / r(6000) = 6000 x 1.07 / 1.1.
    measured = 6000 * 1.07 / 1.1
    row = np.array([5000, measured, 1.05 * measured])
    assert SpotsAsAverages().corrected(row, np.array(-1e-4), 7000)["mw"] == pytest.approx(6000)


@pytest.mark.parametrize("seed", range(3))
def test_counting_noise_alone_leaves_theta_within_1_and_q_within_5_per_cent(seed):
    solution = solve(design_of(blend_experiment(), seed))
    assert solution.theta.value == pytest.approx(blend_truth(blend_experiment())["theta"], rel=0.01)
    assert solution.q_over_k0.value == pytest.approx(-8e-5, rel=0.05)


def test_theta_is_the_least_squares_solution_of_equation_19():
    design = design_of(blend_experiment(**NOISY))
    (a, b, *mw), x = design.measured_mw, design.shares
    peer = least_squares(lambda t: (a * x + t * b * (1 - x)) / (x + t * (1 - x)) - mw, 1.0)
    solution = solve(design)
    assert solution.theta.value == pytest.approx(peer.x[0], rel=1e-6)
    for curve in (solution.theta_curve, solution.q_curve):
        assert min(curve.sums) >= np.sum(curve.residuals**2) * (1 - 1e-9)


def test_the_intervals_cover_the_truth():
    hits = [covered(blend_experiment(**NOISY), seed, averages=True) for seed in range(60)]
    assert np.mean(hits, axis=0).min() >= 0.9


def test_exchanging_the_polymers_inverts_theta_and_keeps_q():
    design = design_of(blend_experiment(**NOISY))
    mixtures = [replace(m, ratio=1 / m.ratio) for m in design.mixtures]
    other = replace(design, candidate=design.partner, partner=design.candidate, mixtures=mixtures)
    first, second = solve(design), solve(other)
    assert first.theta.value * second.theta.value == pytest.approx(1)
    assert second.q_over_k0.value == pytest.approx(first.q_over_k0.value, rel=1e-6)
    assert second.q_over_k0.u == pytest.approx(first.q_over_k0.u, rel=1e-4)


def test_repeating_a_mixtures_spots_does_not_lessen_the_uncertainty():
    design = design_of(blend_experiment(**NOISY))
    mixtures = [replace(m, spots=np.tile(m.spots, (4, 1))) for m in design.mixtures]
    more = solve(replace(design, mixtures=mixtures))
    assert more.q_over_k0.u == pytest.approx(solve(design).q_over_k0.u, rel=1e-4)


def test_a_purity_is_common_to_all_mixtures():
    design, purity = design_of(blend_experiment()), Bench(0).purity("a", 1.0, 0.01)
    mixtures = [replace(m, ratio=m.ratio * purity) for m in design.mixtures]
    theta = solve(replace(design, mixtures=mixtures)).theta
    assert line(theta, "Purity") == pytest.approx(0.01 * theta.value, rel=1e-3)


def test_weighing_errors_that_the_scatter_does_not_show_are_added():
    design, bench = design_of(blend_experiment(ratios=(1, 1, 1, 1)), counting=False), Bench(0.01)
    mixtures = [replace(m, ratio=m.ratio * bench.weigh("a", 1.0)) for m in design.mixtures]
    solution = solve(replace(design, mixtures=mixtures))
    assert line(solution.theta, "Weighing") == pytest.approx(0.005 * solution.theta.value, rel=1e-2)
    assert statuses(solution)["blend-design"] == "warn"


@pytest.mark.parametrize("averages", [False, True])
def test_a_single_pure_spot_is_not_taken_as_exact(averages):
    solution = solve(design_of(blend_experiment(pure_spots=1, **NOISY), averages=averages))
    scatter = np.sqrt(np.mean(solution.theta_curve.residuals**2))
    assert line(solution.corrected[0].averages["mw"], "Scatter") > scatter


def test_a_partner_of_the_same_mass_is_refused():
    with pytest.raises(InputError, match="cannot determine Q/k0"):
        solve(design_of(blend_experiment(partner=TruePolymer("twin", 6250, 1.02))))


def test_an_m0_where_the_response_is_gone_is_refused():
    with pytest.raises(InputError, match=r"blend\.m0"):
        solve(replace(design_of(blend_experiment()), m0=30_000))


@pytest.mark.parametrize("factor", [1.8, 1 / 3])
def test_too_great_a_bias_fails_and_gives_no_correction(factor):
    solution = solve(design_of(blend_experiment(end_group_factor=factor)))
    assert statuses(solution)["blend-theta"] == statuses(solution)["blend-response"] == "fail"
    assert solution.q_over_k0 is None
    assert not solution.corrected


def test_exchanged_mixtures_fail():
    design = design_of(blend_experiment())
    first, second, *rest = design.mixtures
    mixtures = [replace(first, spots=second.spots), replace(second, spots=first.spots), *rest]
    assert statuses(solve(replace(design, mixtures=mixtures)))["blend-fit"] == "fail"


def test_mixtures_beyond_the_pure_polymers_give_no_theta():
    design = design_of(blend_experiment(), averages=True)
    mixtures = [replace(m, spots=2 * m.spots) for m in design.mixtures]
    assert statuses(solve(replace(design, mixtures=mixtures)))["blend-theta"] == "fail"


@pytest.fixture(scope="module")
def three():
    chemistry = TruePolymer("p", 5000).chemistry
    return Signal("p", chemistry, np.arange(40, 43), np.array([[0.8, 2.0, 1.2]]))


def known(signal, change, u=0.0, **rest):
    """A response that rises by `change` from one oligomer to the next."""
    step = signal.chemistry.repeat_unit.mass
    q = Quantity(change / step, (Contribution("q", "B", u / step),), "mol/g")
    return KnownResponse(float(signal.masses[1]), q, **rest)


def test_a_correction_by_hand(three):
    corrected = correct(three, known(three, 0.2, u=0.01))
    assert [x.value for x in corrected.number_fractions] == pytest.approx([0.25, 0.5, 0.25])
    # d Mn / d change = -step (0.25 / 0.8 + 0.25 / 1.2)
    by_hand = 0.01 * 104.152 * (0.25 / 0.8 + 0.25 / 1.2)
    assert line(corrected.averages["mn"], "Response") == pytest.approx(by_hand, rel=1e-3)


def test_a_quadratic_term_is_applied(three):
    quadratic = Quantity(0.6 / three.chemistry.repeat_unit.mass**2)
    corrected = correct(three, known(three, 0.0, quadratic=quadratic))
    assert [x.value for x in corrected.number_fractions] == pytest.approx(np.array([2, 8, 3]) / 13)


@pytest.mark.parametrize(
    ("change", "span", "expected"),
    [
        (0.2, (4000, 5000), ["pass", "pass"]),
        (0.2, (4000, 4400), ["pass", "warn"]),
        (0.2, None, ["pass", "warn"]),
        (1.0, (4000, 5000), ["fail", "pass"]),
    ],
)
def test_the_checks_of_a_correction(three, change, span, expected):
    response = known(three, change, mass_range=span)
    assert [
        c.status for c in check_correction(three, response, correct(three, response))
    ] == expected


def test_another_m0_rescales_q_and_changes_nothing_else():
    design = design_of(blend_experiment(**NOISY))
    first, second = solve(design), solve(replace(design, m0=6000.0))
    q = first.q_over_k0.value
    assert second.q_over_k0.value == pytest.approx(q / (1 + q * (6000 - 7500)))
    mn, other = (solution.corrected[0].averages["mn"] for solution in (first, second))
    assert (mn.value, mn.u) == pytest.approx((other.value, other.u))
