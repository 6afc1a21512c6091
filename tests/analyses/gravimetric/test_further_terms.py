"""Settings, a user's own terms and the material's terms."""

from dataclasses import replace

import numpy as np
import pytest

from certify._errors import InputError
from certify.analyses.gravimetric.method import Sensitivity, Setting, calibrate, fit_sensitivities
from certify.uncertainty import Contribution, Term, Terms

THREE = ("light", "equal", "heavy")
ERRORS = (-0.002, 0, 0.002)


def measured_average(true, q, power):
    _, _, masses, amounts = true.polymer("candidate")
    areas = amounts * replace(true, q=q).response(masses)
    return np.average(masses, weights=areas * masses ** (power - 1))


def test_an_error_of_q_moves_the_distribution_with_it(truth, budget):
    true = truth()
    terms = Terms((Term("Matrix", 1e-6, 2.0, dof=7),))
    result = calibrate(true.design(*THREE, errors=ERRORS, response_terms=terms))
    line = budget(result.response.coefficients[0])["Matrix"]
    assert (line.u, line.dof) == pytest.approx((2e-6, 7))

    signal = true.signal("candidate")
    low, high = (
        np.average(signal.masses, weights=signal.mean / replace(true, q=q).response(signal.masses))
        for q in (true.q + 2e-6, true.q - 2e-6)
    )
    term_u = budget(result.distribution.averages["mn"])["Matrix"].u
    assert term_u == pytest.approx((high - low) / 2, rel=1e-4)


def test_a_term_that_leaves_the_response_unknown_is_refused(truth):
    with pytest.raises(InputError, match=r'"Setting: Delay" makes Q/k0 uncertain by 0\.5'):
        calibrate(truth().design(*THREE, settings=[Setting("Delay", 1.0, Sensitivity(0.5))]))


def test_sensitivities_of_a_factorial_design_by_hand():
    """Slopes are half the main effects over the step. The interaction leaves residuals of 0.25."""
    levels = np.array([[19_900, 2.8], [19_900, 3.2], [20_100, 2.8], [20_100, 3.2]])
    ours = fit_sensitivities(levels, np.array([10.0, 12, 15, 18]), "mn")
    assert [c.value for c in ours] == pytest.approx([5.5 / 200, 2.5 / 0.4])
    assert [c.u for c in ours] == pytest.approx([0.5 / 200, 0.5 / 0.4])
    assert {c.dof for c in ours} == {1}


def test_a_setting_has_the_spread_of_the_product_of_its_two_errors():
    rng = np.random.default_rng(1)
    term = Setting("Laser", 0.2, Sensitivity(3.0, 4.0, 10)).term
    drawn = rng.normal(0, 0.2, 10**5) * rng.normal(3, 4, 10**5)
    assert term.u * term.sensitivity == pytest.approx(drawn.std(), rel=0.02)
    assert term.dof == pytest.approx(10 / 0.64**2)


@pytest.mark.parametrize(("observed", "power"), [("mn", 1), ("mw", 2)])
def test_a_measured_average_gives_back_the_change_of_q(truth, observed, power):
    true, levels = truth(), np.array([[-1.0], [0], [1]])
    averages = np.array([measured_average(true, true.q + 3e-6 * z, power) for z in levels[:, 0]])
    (sensitivity,) = fit_sensitivities(levels, averages, observed)
    result = calibrate(true.design(*THREE, settings=[Setting("Laser", 0.5, sensitivity)]))
    assert result.settings[0].sensitivity.value == pytest.approx(3e-6, rel=1e-4)


def test_the_material_tilts_the_certified_distribution_alone(truth, budget):
    true, terms = truth(), [Contribution("Homogeneity", "A", 0.001, 9)]
    plain = calibrate(true.design(*THREE, errors=ERRORS))
    result = calibrate(replace(plain.design, material_terms=terms))
    assert plain.certified is plain.distribution
    assert result.distribution.averages == plain.distribution.averages

    _, _, masses, amounts = true.polymer("candidate")
    mn, certified = result.certified.averages["mn"], result.certified
    assert mn.value == pytest.approx(plain.distribution.averages["mn"].value, rel=1e-12)
    line = budget(mn)["Homogeneity"]
    assert (line.u, line.kind, line.dof) == (pytest.approx(0.001 * mn.value), "A", 9)
    tilt = 0.001 * mn.value / np.cov(masses, aweights=amounts, bias=True)
    terms_u = [budget(x)["Homogeneity"].u for x in certified.number_fractions]
    assert terms_u == pytest.approx(amounts * tilt * abs(masses - mn.value), rel=1e-4, abs=1e-9)
