"""The default term for an untested form of the response, and unstated purities."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from certify.analyses.gravimetric.method import calibrate
from certify.analyses.gravimetric.method._form import untested_form
from certify.analyses.gravimetric.method._model import UNSEEN_BENDS, Bend

TERM = "Untested form of the response"
ERRORS = (-0.002, 0, 0.002)
ONE = {"end_group_factor_u": 0.002}


@pytest.fixture(scope="module")
def curved(truth):
    """A response whose logarithm has the given slope and square term in m/m0 - 1."""

    @dataclass(frozen=True)
    class Curved(truth):
        tilt: float = 0.0
        bend: float = 0.0

        def response(self, masses):
            t = masses / self.m0 - 1
            return np.exp(self.tilt * t + self.bend * t**2)

    return Curved


def with_truth(true, result):
    averages, amounts = result.distribution.averages, true.polymer("candidate")[3]
    return [
        *((averages[name], true.moment("candidate", p)) for p, name in enumerate(("mn", "mw"), 1)),
        (averages["dispersity"], true.moment("candidate", 2) / true.moment("candidate", 1)),
        (result.response.coefficients[0], true.tilt / true.m0),
        (result.response.end_group_factor, true.kappa),
        *((result.distribution.number_fractions[i], amounts[i]) for i in (20, 30, 40)),
    ]


@pytest.mark.parametrize("partners", [["light"], ["heavy"], ["octyl"], ["light", "equal"]])
def test_the_term_is_the_error_that_a_bend_of_unit_size_makes(curved, budget, partners):
    true = curved(bend=-0.01)
    result = calibrate(true.design(*partners, errors=ERRORS, **ONE))
    # The term's t is in units of the candidate's Mw.
    size = 0.01 * (true.moment("candidate", 2) / true.m0) ** 2
    for quantity, expected in with_truth(true, result):
        error = abs(quantity.value - expected)
        assert size * budget(quantity)[TERM].u == pytest.approx(
            error, rel=0.03, abs=1e-7 * expected
        )


@pytest.mark.parametrize("partners", [["light"], ["heavy"], ["light", "heavy"], ["equal", "heavy"]])
def test_exponentials_and_bells_lie_within_u(curved, partners):
    rng = np.random.default_rng(4)
    for bend in (0, 0, 0, *rng.uniform(-1.7, -0.3, 4)):
        kappa = rng.uniform(0.9, 1.1) if len(partners) > 1 else 1.0
        true = curved(tilt=rng.uniform(-0.7, 0.7), bend=bend, kappa=kappa)
        result = calibrate(true.design(*partners, errors=ERRORS, **ONE))
        for quantity, expected in with_truth(true, result):
            assert abs(quantity.value - expected) <= quantity.expanded
        assert result.distribution.averages["mn"].expanded < 0.015 * true.m0


def test_a_fitted_factor_far_from_one_widens_the_term(curved):
    true = curved(bend=-3.5)
    for quantity, expected in with_truth(true, calibrate(true.design("light", "heavy"))):
        assert abs(quantity.value - expected) <= quantity.expanded


@pytest.mark.parametrize("partners", [["light"], ["heavy"], ["light", "equal"]])
@pytest.mark.parametrize("bend", [-2.0, -2.8])
def test_a_narrow_bell_with_its_top_at_the_candidate_lies_within_u(curved, partners, bend):
    true = curved(bend=bend)
    result = calibrate(true.design(*partners, errors=ERRORS, **ONE))
    for quantity, expected in with_truth(true, result)[:2]:
        assert 0.5 * quantity.expanded < abs(quantity.value - expected) <= quantity.expanded


@pytest.mark.parametrize(
    ("slope", "log_factor", "sizes"),
    [
        (0.6, 0.0, [1, 0.6**3 / 3]),
        (1.8, 0.0, [1.8**2 / 2, 1.8**3 / 3]),
        (0.0, 0.25, [0.25 * 0.1 / (0.1**2 + 0.05**2), 0]),
    ],
    ids=["usual size", "steep line", "hidden in the factor"],
)
def test_the_sizes_of_both_bends_by_hand(slope, log_factor, sizes):
    """ln(1 + c t) = c t - c² t² / 2 + c³ t³ / 3. Here a unit of t² passes for a factor of 10 %."""
    bends = Bend(Polynomial.basis(2), 0.1), Bend(Polynomial.basis(3), 0.0)
    term = untested_form(bends, np.array([slope, 0.0, log_factor]))
    assert term.shifts[UNSEEN_BENDS] == pytest.approx(np.diag(sizes))


def test_the_term_moves_no_value_and_no_slope(truth):
    design = truth().design("light", "heavy", errors=ERRORS)
    new, old = (calibrate(replace(design, budgets_untested_form=on)) for on in (True, False))
    assert [line.slope for line in new.lines] == [line.slope for line in old.lines]
    assert new.distribution.averages["mz"].value == old.distribution.averages["mz"].value
    assert new.distribution.averages["mz"].u > 2 * old.distribution.averages["mz"].u


@pytest.mark.parametrize(
    ("partners", "options", "has_term"),
    [
        (["light", "heavy"], {}, True),
        (["light", "heavy"], {"quadratic_bound": 1e-9}, False),
        (["light", "heavy"], {"quadratic_bound": 0.0}, False),
        (["light", "heavy"], {"budgets_untested_form": False}, False),
        (["light", "heavy"], {"order": 2}, True),
        (["light", "equal", "heavy"], {}, False),
        (["light", "equal", "heavy"], {"order": 2}, False),
    ],
)
def test_which_designs_get_the_term(truth, budget, partners, options, has_term):
    result = calibrate(truth().design(*partners, errors=ERRORS, **ONE, **options))
    assert (TERM in budget(result.distribution.averages["mn"])) == has_term


def test_a_term_too_wide_to_certify_fails_and_asks_for_a_partner(truth, checks, monkeypatch):
    assert checks(truth().design("heaviest", **ONE))["curvature"].status == "warn"
    polymers = truth.polymer.__globals__["POLYMERS"]
    monkeypatch.setitem(polymers, "candidate", ("C8H17", 62, 12))
    check = checks(truth().design("heaviest", **ONE))["curvature"]
    assert check.status == "fail"
    assert "another partner" in check.message


def test_the_shift_by_an_impurity_is_that_of_a_series_weighed_short(truth):
    true = truth()
    result = calibrate(true.design("light", unstated_purities=["light"], **ONE))
    impure = calibrate(true.design(true.series("light", bias=0.01), **ONE))
    shift = impure.distribution.averages["mn"].value - result.distribution.averages["mn"].value
    assert result.impurity_shifts == {"light": pytest.approx(abs(shift), rel=0.02)}


@pytest.mark.parametrize(
    ("partners", "unstated", "options", "status"),
    [
        (["light"], [], {"quadratic_bound": 0.0}, "pass"),
        (["light"], ["light"], {"quadratic_bound": 0.0}, "fail"),
        (["light"], ["candidate"], {"quadratic_bound": 0.0}, "fail"),
        (["light"], ["light"], {}, "warn"),
        (["light", "heavy"], ["candidate"], {"quadratic_bound": 0.0}, "warn"),
        (["light", "equal", "heavy"], ["light"], {}, "warn"),
    ],
)
def test_an_unstated_purity_fails_where_it_decides(
    truth, checks, partners, unstated, options, status
):
    design = truth().design(*partners, errors=ERRORS, unstated_purities=unstated, **ONE, **options)
    check = checks(design)["purity"]
    assert check.status == status
    assert all(name in check.message for name in unstated)
