"""The test that one response explains all series, and the term added where it does not."""

import numpy as np
import pytest
from scipy import stats

from certify.analyses.gravimetric.method import calibrate
from certify.weighing.method import Bench

ERRORS = (-0.002, 0, 0.002)
TERM = "Disagreement of the series"


def test_series_with_one_partner_are_compared_as_in_an_analysis_of_variance(truth):
    true = truth()
    groups = [np.array(ERRORS), np.array([0.004, 0.001]), np.array([0, -0.003, 0.001, -0.002])]
    agreement = calibrate(true.design(*(true.series("light", g) for g in groups))).agreement
    peer = stats.f_oneway(*groups)
    assert (agreement.f, agreement.p) == pytest.approx((peer.statistic, peer.pvalue))
    assert agreement.dof == (2, 6)


def test_disagreement_is_the_variance_between_series_with_its_few_degrees_of_freedom(truth, budget):
    true, biases = truth(), [-0.02, 0.005, 0.015]
    result = calibrate(true.design(*(true.series("light", ERRORS, bias) for bias in biases)))
    between = np.sqrt(np.var(biases, ddof=1) - 0.002**2 / 3)
    assert result.agreement.excess_sd == pytest.approx(between)
    assert [line.misfit for line in result.lines] == pytest.approx(biases)
    lines = budget(result.distribution.averages["mn"])
    assert lines[TERM].dof == 2
    assert lines[TERM].u / lines["Scatter of the mixtures"].u == pytest.approx(
        between / (0.002 / np.sqrt(3))
    )


def test_a_loosely_known_series_does_not_mask_the_disagreement_of_two_others(truth, budget):
    true, purity = truth(), Bench(0).purity("A", 1.0, 0.1)
    loose = true.series("light", ERRORS, weighed=lambda r: r * purity)
    pair = [true.series("light", ERRORS, bias) for bias in (-0.02, 0.02)]
    result = calibrate(true.design(loose, *pair))
    # One of the two spare contrasts is zero, so the pair's own must come to chi-square 2.
    assert result.agreement.excess_sd == pytest.approx(np.sqrt(0.04**2 / 4 - 0.002**2 / 3))
    assert TERM in budget(result.distribution.averages["mn"])


def test_a_stated_purity_explains_a_misfit_of_its_own_size(truth, budget):
    true, purity = truth(), Bench(0).purity("A", 1.0, 0.02)
    loose = true.series("light", ERRORS, 0.02, weighed=lambda r: r * purity)
    result = calibrate(true.design("light", loose, errors=ERRORS))
    assert result.agreement.f == pytest.approx(0.02**2 / (0.02**2 + 2 * 0.002**2 / 3))
    assert TERM not in budget(result.distribution.averages["mn"])


@pytest.mark.parametrize("errors", [ERRORS, (0, 0, 0)], ids=["noisy", "exact"])
@pytest.mark.parametrize(("bias", "status"), [(0, "pass"), (0.03, "warn"), (0.15, "fail")])
def test_check_grades_the_misfit(truth, checks, errors, bias, status):
    true = truth()
    design = true.design("light", true.series("equal", errors, bias), "heavy", errors=errors)
    assert checks(design)["series-agreement"].status == status


@pytest.mark.parametrize(
    "partners", [["light"], ["light", "heavy"], ["light", "light"], ["light", "heavy", "heavy"]]
)
def test_check_warns_where_nothing_tests_the_form_of_the_response(truth, checks, partners):
    check = checks(truth().design(*partners, errors=ERRORS))["series-agreement"]
    assert check.status == "warn"
    assert "partner of another mass" in check.message


@pytest.mark.parametrize(("order", "status"), [(1, "warn"), (2, "pass")])
def test_a_curved_response_needs_the_second_order(truth, checks, order, status):
    design = truth(quadratic=2e-9).design(
        "light", "equal", "heavy", "heaviest", errors=ERRORS, order=order
    )
    assert checks(design)["series-agreement"].status == status
