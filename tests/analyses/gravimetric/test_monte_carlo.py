"""Monte Carlo through the calibration."""

from dataclasses import replace

import numpy as np
import pytest

from certify.analyses.gravimetric.method import CERTIFIED, calibrate, check_calibration
from certify.uncertainty import Contribution, Term, Terms

THREE = ("light", "equal", "heavy")
ERRORS = (-0.01, -0.003, 0.003, 0.01)


def check_of(result):
    return next((c for c in check_calibration(result) if c.id == "monte-carlo"), None)


@pytest.mark.parametrize("order", [1, 2])
def test_a_nearly_linear_model_bears_out_the_first_order(truth, order):
    result = calibrate(truth().design(*THREE, errors=ERRORS, order=order, trials=5000))
    (validated,) = result.validation.compared["q_over_k0"]
    q = validated.first_order
    assert validated.summary.symmetric == pytest.approx(
        (q.value - q.expanded, q.value + q.expanded), abs=0.08 * q.expanded
    )
    assert check_of(result).status == "pass"
    assert result.distribution.interval("mn") is None


def test_a_skewed_result_has_the_quantiles_of_its_closed_form(truth):
    """With one series, Q/k0 falls steadily as the end-group factor rises."""
    true = truth()
    result = calibrate(
        true.design("heavy", end_group_factor_u=0.15, quadratic_bound=0.0, trials=10_000)
    )
    ends = [
        calibrate(true.design(true.series("heavy", bias=z * 0.15))).response.coefficients[0].value
        for z in (1.96, -1.96)
    ]
    (validated,) = result.validation.compared["q_over_k0"]
    assert validated.summary.symmetric == pytest.approx(ends, abs=0.02 * np.ptp(ends))
    assert not validated.agrees
    assert check_of(result).status == "warn"
    assert result.distribution.interval("mn") == result.validation.run.outputs["mn"][0].shortest


def test_a_rectangular_term_that_dominates_is_found_out(truth):
    terms = Terms((Term("Drift", 1e-5 / np.sqrt(3), shape="rectangular"),))
    result = calibrate(truth().design(*THREE, response_terms=terms, trials=5000))
    (validated,) = result.validation.compared["q_over_k0"]
    assert np.ptp(validated.summary.shortest) == pytest.approx(0.95 * 2e-5, rel=0.02)
    assert "Q/k0" in check_of(result).message


def test_the_seed_decides_the_draws_and_no_trials_turn_it_off(truth):
    design = truth().design(*THREE, errors=ERRORS, trials=1000)
    first, again, other = (calibrate(replace(design, seed=s)).validation.run for s in (3, 3, 4))
    assert first == again
    assert first.outputs["mn"][0] != other.outputs["mn"][0]
    off = calibrate(replace(design, trials=0))
    assert off.validation is None
    assert check_of(off) is None


def test_the_materials_terms_are_drawn_in_the_same_run(truth):
    terms = [Contribution("Stability", "B", 0.002)]
    result = calibrate(truth().design(*THREE, material_terms=terms, trials=4000))
    run, mn = result.validation.run, result.certified.averages["mn"]
    assert run.outputs[CERTIFIED + "mn"][0].u == pytest.approx(0.002 * mn.value, rel=0.04)
    assert run.outputs["mn"][0].u < 0.1 * mn.u


def test_trials_without_a_positive_response_are_counted(truth):
    result = calibrate(truth().design("light", end_group_factor_u=0.5, trials=1000))
    assert result.validation.run.failed > 50
    assert check_of(result).status == "fail"


@pytest.mark.parametrize("trials", [0, 1000])
def test_no_fraction_has_an_interval_below_zero(truth, trials):
    design = truth().design(*THREE, errors=ERRORS, trials=trials)
    spots = np.random.default_rng(2).normal(design.candidate.spots, 1e-4, (3, 61))
    distribution = calibrate(
        replace(design, candidate=replace(design.candidate, spots=spots))
    ).distribution
    assert min(x.value for x in distribution.number_fractions) < 0
    for name in ("number_fraction", "mass_fraction"):
        for index, x in enumerate(distribution.outputs[name]):
            low, high = distribution.interval(name, index) or (
                x.value - x.expanded,
                x.value + x.expanded,
            )
            assert 0 <= low < high
