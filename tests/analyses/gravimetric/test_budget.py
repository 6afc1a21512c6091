"""The budget of the calibration, against closed forms evaluated with GTC."""

from dataclasses import replace

import GTC
import numpy as np
import pytest
import statsmodels.api as sm

from certify.analyses.gravimetric.method import calibrate
from certify.weighing.method import Bench

ERRORS = (-0.01, 0, 0.01)  # a standard deviation of 0.01


def q_from(true, slope, partner):
    """SP 960-21 eq. A.19 solved for q, with the Mw that the measured areas have at that q.

    The Mw depend on q, so the solution is iterated; GTC carries the derivatives along.
    """

    def mw(name, q):
        _, _, masses, amounts = true.polymer(name)
        detected = (amounts * true.response(masses) * masses).tolist()
        pairs = zip(detected, masses.tolist(), strict=True)
        terms = [(d / (1 + q * (m - true.m0)), m) for d, m in pairs]
        return sum(g * m for g, m in terms) / sum(g for g, _ in terms)

    q = true.q
    for _ in range(6):
        q = (slope - 1) / (mw("candidate", q) - true.m0 - slope * (mw(partner, q) - true.m0))
    return q


def test_budgets_of_q_and_mn_agree_with_gtc(truth, budget):
    true, bench = truth(), Bench(0.2)
    stock, purity = bench.stock_by_mass("s", 50, 5000), bench.purity("light", 0.99, 0.003)
    series = true.series("light", ERRORS, weighed=lambda r: r * (stock / 0.01) / (purity / 0.99))
    result = calibrate(true.design(series, end_group_factor_u=0.007, quadratic_bound=0.0))

    errors = {
        "Scatter of the mixtures": GTC.ureal(1, 0.01 / np.sqrt(3), 2),
        "Stock solution s": GTC.ureal(1, np.hypot(0.2 / 50, 0.2 / 5000)),
        "Purity of light": GTC.ureal(1, 0.003 / 0.99),
        "End-group factor, as stated": GTC.ureal(1, 0.007),
    }
    scatter, stock, purity, kappa = errors.values()
    q = q_from(true, float(true.slope("light")) * scatter / stock * purity / kappa, "light")
    masses, areas = true.signal("candidate").masses, true.signal("candidate").spots[0]
    amounts = [float(a) / (1 + q * float(m - true.m0)) for a, m in zip(areas, masses, strict=True)]
    mn = sum(a * float(m) for a, m in zip(amounts, masses, strict=True)) / sum(amounts)

    ours = result.response.coefficients[0]
    for quantity, peer in ((ours, q), (result.distribution.averages["mn"], mn)):
        for source, error in errors.items():
            assert budget(quantity)[source].u == pytest.approx(GTC.component(peer, error), rel=1e-5)
    # The atomic weights and tails, which the peer lacks, add under 0.01 % to u(q).
    assert (ours.u, ours.dof) == pytest.approx((q.u, q.df), rel=4e-4)
    band = result.response.expanded_at(true.m0 + np.array([0, -1000]))
    assert band == pytest.approx([0, 1000 * ours.expanded])


def test_the_joint_fit_is_a_regression_on_mw_where_there_is_no_bias(truth, budget):
    true = truth(q=0.0)
    errors = {"light": ERRORS, "equal": (0.02, -0.02), "heavy": (0.01, -0.01, 0.005, -0.005)}
    response = calibrate(true.design(*(true.series(*item) for item in errors.items()))).response

    levers = [true.moment("candidate", 2) - true.moment(name, 2) for name in errors]
    y = np.concatenate(list(errors.values()))
    peer = sm.OLS(y, sm.add_constant(np.repeat(levers, [3, 2, 4]))).fit()
    expected = np.sqrt(np.diag(peer.normalized_cov_params) * peer.ssr / 6)
    quantities = [response.end_group_factor, *response.coefficients]
    lines = [budget(quantity)["Scatter of the mixtures"] for quantity in quantities]
    assert [line.u for line in lines] == pytest.approx(expected)
    assert [line.dof for line in lines] == [6, 6]


@pytest.mark.parametrize(("relative_u", "added"), [(0.008, 0), (0.026, 0.024)])
def test_random_weighing_errors_are_counted_once(truth, budget, relative_u, added):
    true, bench = truth(), Bench(100 * relative_u)
    series = true.series("light", ERRORS, weighed=lambda r: r * bench.weigh("a", 100) / 100)
    slope = calibrate(true.design(series)).lines[0].slope
    line = budget(slope).get("Weighing and dosing beyond the scatter")
    assert (line.u / slope.value if line else 0) == pytest.approx(added / np.sqrt(3))


def test_a_fitted_factor_takes_up_the_purity_of_the_candidate(truth, budget):
    true, purity = truth(), Bench(0).purity("A", 1.0, 0.005)
    series = [true.series(p, weighed=lambda r: r * purity) for p in ("light", "equal", "heavy")]
    result = calibrate(true.design(*series, end_group_factor_u=0.1))
    assert result.response.end_group_factor.u == pytest.approx(0.005, rel=1e-4)
    assert budget(result.distribution.averages["mn"])["Purity of A"].u < 1e-6


@pytest.mark.parametrize("partners", [("octyl", "light", "hexyl"), ("light", "hexyl", "octyl")])
def test_a_stated_factor_keeps_its_uncertainty_in_any_order(truth, partners):
    response = calibrate(truth().design(*partners, end_group_factor_u=0.02)).response
    assert (response.end_group_factor.value, response.end_group_factor.u) == pytest.approx(
        (1, 0.02)
    )


def test_overlap_is_what_the_leaks_do_to_the_slope(truth, budget):
    true, into_partner, into_candidate = truth(), 1e-5, 3e-5
    leaks = {("candidate", "light"): into_partner, ("light", "candidate"): into_candidate}
    slope = calibrate(true.design("light", leaks=leaks)).lines[0].slope
    ratios = true.slope("light") * np.array([0.5, 1, 2])
    bias = np.log((ratios + into_candidate) / (1 + into_partner * ratios) / ratios).mean()
    line = budget(slope)["Overlap of the two polymers' peaks"]
    assert line.u / slope.value == pytest.approx(abs(bias), rel=1e-4)


def test_a_cut_tail_counts_as_mass_that_was_weighed_but_not_summed(truth, budget):
    true = truth(q=0.0)
    design = true.design("light")
    whole = design.partners["light"]
    cut = replace(whole, n=whole.n[:-10], spots=whole.spots[:, :-10])
    slope = calibrate(replace(design, partners={"light": cut})).lines[0].slope
    lost = (whole.spots @ whole.masses / (cut.spots @ cut.masses) - 1).item()
    line = budget(slope)["Tails beyond the range"]
    assert line.u / slope.value == pytest.approx(lost * np.hypot(1, 0.5), rel=1e-3)


def test_a_distortion_moves_the_slope_by_the_difference_in_detected_mass(truth, budget):
    def distorted(signal, error):
        return replace(signal, distortions={"Baseline": np.full(len(signal.n), error)})

    design = truth().design("light")
    partners = {"light": distorted(design.partners["light"], 0.001)}
    design = replace(design, candidate=distorted(design.candidate, 0.004), partners=partners)
    slope = calibrate(design).lines[0].slope
    assert budget(slope)["Baseline"].u / slope.value == pytest.approx(0.004 - 0.001)


def test_a_distortion_that_grows_with_the_mass_is_calibrated_away(truth, budget):
    def tilted(signal):
        return replace(signal, distortions={"Baseline": 1e-6 * signal.masses})

    design = truth(q=0.0).design("light")
    partners = {"light": tilted(design.partners["light"])}
    result = calibrate(replace(design, candidate=tilted(design.candidate), partners=partners))
    assert budget(result.response.coefficients[0])["Baseline"].u == pytest.approx(1e-6, rel=1e-4)
    # Uncalibrated, Mn would move by the tilt times the variance, which is 0.39 g/mol.
    assert budget(result.distribution.averages["mn"])["Baseline"].u < 1e-4
