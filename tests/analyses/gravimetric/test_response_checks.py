"""The checks of the fitted response and of the end-group factor."""

import pytest

from certify.analyses.gravimetric.method import calibrate, check_calibration


def test_a_sound_design_passes_every_check(truth, checks):
    by_id = checks(truth().design("light", "equal", "heavy", errors=(0.002, -0.003, 0.001)))
    names = ["mixtures", "intercept", "lack-of-fit", "response"]
    names += ["series-agreement", "curvature", "end-group-factor", "purity"]
    assert {name: check.status for name, check in by_id.items()} == dict.fromkeys(names, "pass")


@pytest.mark.parametrize(
    ("partners", "kappa", "u", "status", "words"),
    [
        (["light", "heavy"], 1.1, None, "pass", "fitted as 1.100"),
        (["light", "heavy"], 1.2, None, "warn", "fitted as 1.200"),
        (["light", "heavy"], 0.8, None, "warn", "fitted as 0.800"),
        (["octyl"], 1, None, "pass", "same end groups"),
        (["octyl"], 1, 0.02, "pass", "same end groups"),
        (["light"], 1, 0.02, "pass", "uncertainty 0.02"),
        (["light"], 1, None, "fail", "State end_group_factor_u"),
        (["light", "hexyl"], 1, None, "fail", "State end_group_factor_u"),
    ],
)
def test_end_group_factor(truth, checks, partners, kappa, u, status, words):
    check = checks(truth(kappa=kappa).design(*partners, end_group_factor_u=u))["end-group-factor"]
    assert check.status == status
    assert words in check.message


@pytest.mark.parametrize(
    ("given", "partners", "status", "words"),
    [
        ({}, ["light"], "pass", "from 1.13 to 0.88"),
        ({"q": 1.8e-4}, ["light"], "warn", "large correction"),
        ({"q": 1.5e-4}, ["octyl"], "fail", "times as well as its partner"),
        ({"kappa": 2.5}, ["octyl", "equal"], "pass", "from 1.13 to 0.88"),
    ],
)
def test_steepness_of_the_response(truth, checks, given, partners, status, words):
    check = checks(truth(**given).design(*partners))["response"]
    assert check.status == status
    assert words in check.message


@pytest.mark.parametrize("bias", [-3, -1])
def test_a_parabola_that_stays_positive_still_fails_on_a_steep_slope(truth, checks, bias):
    true = truth()
    design = true.design(true.series("light", bias=bias), "equal", "heavy", order=2)
    check = checks(design)["response"]
    assert check.status == "fail"
    assert "in series light" in check.message


@pytest.mark.parametrize(
    ("others", "order", "bias"),
    [([], 1, -1), ([], 1, 3), (["heavy"], 1, -3), (["heavy"], 1, 3), (["equal", "heavy"], 2, 3)],
)
def test_a_response_that_would_cross_zero_gives_no_values(truth, bias, others, order):
    true = truth()
    result = calibrate(true.design(true.series("light", bias=bias), *others, order=order))
    assert (result.response, result.distribution) == (None, None)
    assert result.lines[0].partner_mw is None
    assert {check.id: check.status for check in check_calibration(result)}["response"] == "fail"
