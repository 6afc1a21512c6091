"""Noise-free data give back the truth, and designs that cannot are refused."""

from dataclasses import replace

import numpy as np
import pytest

from certify._errors import InputError
from certify.analyses.gravimetric.method import calibrate

THREE = ("light", "equal", "heavy")


@pytest.mark.parametrize(
    ("partners", "given", "fitted"),
    [
        (THREE, {"kappa": 1.08}, True),
        (THREE, {"q": 0.0}, True),
        (THREE, {"q": 1.5e-4}, True),
        (THREE, {"q": -1.4e-4}, True),
        (THREE, {"quadratic": 4e-9, "kappa": 0.95}, True),
        (THREE, {"quadratic": 4e-9, "m0": 5000.0}, True),
        (("light", "equal"), {"kappa": 1.08}, True),
        (("octyl", "equal"), {"kappa": 1.08}, True),
        (("octyl", "light", "heavy"), {"quadratic": 4e-9, "kappa": 1.08}, True),
        (("light",), {}, False),
        (("octyl",), {}, False),
        (("light", "light"), {}, False),
        (("light", "hexyl"), {}, False),
        (("light", "heavy"), {"quadratic": 4e-9}, False),
    ],
)
def test_response_and_distribution_are_recovered(truth, partners, given, fitted):
    true = truth(**given)
    order = 2 if true.quadratic else 1
    result = calibrate(true.design(*partners, order=order))
    assert result.design.fits_factor == fitted

    _, _, masses, amounts = true.polymer("candidate")
    response, distribution = result.response, result.distribution
    expected = [true.q, true.quadratic][:order]
    assert [c.value for c in response.coefficients] == pytest.approx(expected, abs=1e-15)
    assert response.at(masses) == pytest.approx(true.response(masses))
    assert response.end_group_factor.value == pytest.approx(true.kappa)
    assert [f.value for f in distribution.number_fractions] == pytest.approx(amounts)
    for power, name in enumerate(["mn", "mw", "mz"], 1):
        assert distribution.averages[name].value == pytest.approx(true.moment("candidate", power))
    assert [line.partner_mw for line in result.lines] == pytest.approx(
        [true.moment(partner, 2) for partner in partners]
    )
    assert result.agreement is None or result.agreement.p > 0.99


def test_a_series_of_one_mixture_borrows_the_scatter_of_the_others(truth):
    true = truth()
    design = true.design("light", true.series("heavy", errors=[0]), errors=(-0.01, 0, 0.01))
    result = calibrate(design)
    slope = result.lines[1].slope
    assert result.response.coefficients[0].value == pytest.approx(true.q)
    assert (slope.u_a / slope.value, result.weights.scatter.dof) == pytest.approx((0.01, 2))


@pytest.mark.parametrize(
    ("partners", "options", "words"),
    [
        (["equal"], {}, "cannot determine Q/k0"),
        (["equal", "equal"], {}, "cannot determine Q/k0"),
        (["light", "light"], {"order": 2}, "cannot determine a quadratic"),
        (["light", "equal"], {"order": 2}, "cannot determine a quadratic"),
        (THREE, {"errors": [0]}, "scatter is unknown"),
        ([], {}, "needs a mixture"),
        (THREE, {"m0": 40_000}, "gravimetric.m0"),
    ],
)
def test_refusals(truth, partners, options, words):
    with pytest.raises(InputError, match=words):
        calibrate(truth().design(*partners, **options))


def test_a_partner_without_a_series_determines_nothing(truth):
    design = truth().design("equal", "heavy")
    with pytest.raises(InputError, match="cannot determine Q/k0"):
        calibrate(replace(design, series=design.series[:1]))


def test_m0_defaults_to_the_measured_mw_in_hundreds(truth):
    true = truth(q=0.0)
    assert np.round(true.moment("candidate", 2)) == 6631
    assert calibrate(true.design("light", m0=None)).response.m0 == 6600
