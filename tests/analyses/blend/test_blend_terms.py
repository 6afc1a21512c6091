"""The size of each line in the budgets of a blend and of a correction."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import sem
from uncertainties import ufloat

from certify.analyses.blend.correction.method import KnownResponse, correct
from certify.analyses.blend.method import (
    Design,
    MixtureSpots,
    PureSpots,
    SpotsAsAreas,
    SpotsAsAverages,
    solve,
)
from certify.polymer import Chemistry, Signal
from certify.uncertainty import Contribution, Quantity
from certify.weighing.method import PORTIONS

STYRENE = Chemistry.parse("C8H8", ["C4H9", "H"])
STEP = 104.152
SCATTER = "Scatter of the mixtures"
LONE_SPOT = f"{SCATTER}, also taken for a single pure spot"


def narrow_blend(candidate_mw, mixture_mw, spots=1, u_weighed=0):
    """Polymers of 6000 and 9000 g/mol, weighed as 4 to 5. A mixture's Mw of 7500 means θ = 0.8.

    By SP 960-21 eq. 17, θ = 0.8 (Mw - 6000) / (9000 - Mw).
    """

    def rows(mw):
        return np.add.outer(mw, [-0.01, 0, 0.01])

    mixtures = [
        MixtureSpots("", ufloat(0.8, u_weighed, PORTIONS) if u_weighed else 0.8, rows([mw] * spots))
        for mw in mixture_mw
    ]
    pure = PureSpots("a", rows(candidate_mw)), PureSpots("b", rows([9000, 9000]))
    return solve(Design(SpotsAsAverages(), *pure, mixtures, m0=6000))


def test_the_scatter_is_the_standard_error_of_like_mixtures(budget):
    solution = narrow_blend([6000, 6000], [7497, 7500, 7503])
    u_theta = 0.8 * (1 / 1500 + 1 / 1500) * 3 / np.sqrt(3)
    line = budget(solution.theta)[SCATTER]
    assert (line.u, line.dof) == approx((u_theta, 2), rel=1e-4)
    # With M0 at the candidate, θ = 1 + 3000 Q/k0.
    assert budget(solution.q_over_k0)[SCATTER].u == approx(u_theta / 3000, rel=1e-3)


def test_the_weighings_count_as_far_as_they_exceed_the_scatter(budget):
    # θ is in proportion to the weighed ratio, and the mean of three has its u over √3.
    theta = narrow_blend([6000, 6000], [7497, 7500, 7503], u_weighed=0.008).theta
    scatter = 0.8 * (1 / 1500 + 1 / 1500) * 3
    expected = np.sqrt((0.008**2 - scatter**2) / 3)
    assert budget(theta)[f"{PORTIONS}, beyond the scatter"].u == approx(expected, rel=1e-3)


def test_a_pure_polymers_spots_do_not_average_out_over_the_mixtures(budget):
    theta = narrow_blend([5994, 6000, 6006], [7500] * 3).theta
    assert budget(theta)["Spots of a"].u == approx(0.8 / 1500 * 6 / np.sqrt(3), rel=1e-4)


def test_a_single_pure_spot_scatters_like_one_of_a_mixtures_four(budget):
    theta = narrow_blend([6000], [7497, 7500, 7503], spots=4).theta
    expected = 0.8 / 1500 * np.hypot(2 * 3 / np.sqrt(3), 3 * np.sqrt(4))
    assert budget(theta)[LONE_SPOT].u == approx(expected, rel=1e-4)


def bell(n, centre):
    return np.exp(-0.5 * ((n - centre) / 5) ** 2)


def blend_of_areas(n, tilts=(0, 0), errors=(0, 0, 0), **candidate_options):
    """Bells at 50 and 80 units, seen over `n` without bias. The candidate has a spot a tilt."""
    masses, light, heavy = STYRENE.masses(n), bell(n, 50), bell(n, 80)

    def pure(name, spots, kept, **options):
        return PureSpots(name, spots, Signal(name, STYRENE, n[kept], spots[:, kept], **options))

    candidate = pure("a", light * (1 + np.outer(tilts, n - 50)), n <= 80, **candidate_options)
    partner = pure("b", np.array([heavy, heavy]), n >= 50)
    mixtures = [
        MixtureSpots(
            "",
            ratio * (1 + error),
            (ratio * light / (light @ masses) + heavy / (heavy @ masses))[None],
        )
        for ratio, error in zip((0.5, 1, 2), errors, strict=True)
    ]
    return solve(Design(SpotsAsAreas(masses), candidate, partner, mixtures))


WHOLE = np.arange(20, 111)


def test_a_pure_spot_moves_the_fit_and_its_own_distribution_together(budget):
    tilts = (-1e-3, 0, 1e-3)
    singly = [blend_of_areas(WHOLE, (t, t)).corrected[0].averages["mn"].value for t in tilts]
    mn = blend_of_areas(WHOLE, tilts).corrected[0].averages["mn"]
    assert budget(mn)["Spots of a"].u == approx(sem(singly), rel=1e-3)


def test_a_single_spot_of_areas_is_tilted_by_the_scatter_of_a_mixtures_mw(budget):
    errors, tilt = (0.002, -0.002, 0.002), 1e-4
    lone, plain, tilted = (blend_of_areas(WHOLE, t, errors) for t in ([0], [0, 0], [tilt, tilt]))
    lone_mn, plain_mn, tilted_mn = (s.corrected[0].averages["mn"] for s in (lone, plain, tilted))
    mn_per_mw = (tilted_mn.value - plain_mn.value) / (
        tilted.design.measured_mw[0] - plain.design.measured_mw[0]
    )
    # A mixture's Mw changes with ln θ as X (1 - X), which gives its leverage.
    weights = np.array([2 / 9, 1 / 4, 2 / 9]) ** 2
    sd = np.sqrt(np.mean(plain.theta_curve.residuals**2 / (1 - weights / weights.sum())))
    added = np.sqrt(budget(lone_mn)[LONE_SPOT].u ** 2 - budget(plain_mn)[SCATTER].u ** 2)
    assert added == approx(sd * mn_per_mw, rel=0.01)


def test_mass_beyond_the_range_was_weighed_but_not_seen(budget):
    seen = (WHOLE >= 40) & (WHOLE <= 90)
    by_mass = np.array([bell(WHOLE, 50), bell(WHOLE, 80)]) * STYRENE.masses(WHOLE)
    lost = by_mass[:, ~seen].sum(axis=1) / by_mass[:, seen].sum(axis=1)
    theta = blend_of_areas(WHOLE[seen]).theta
    line = budget(theta)["Weighed mass beyond the range"]
    assert line.u / theta.value == approx(np.linalg.norm(lost), rel=1e-3)


def test_a_distortion_acts_on_the_corrected_distribution(budget):
    # A tilt of 0.001 a unit moves Mn by that times the variance of 25 units².
    distortions = {"Baseline": 0.001 * (WHOLE[WHOLE <= 80] - 50)}
    mn = blend_of_areas(WHOLE, distortions=distortions).corrected[0].averages["mn"]
    assert budget(mn)["Baseline"].u == approx(0.001 * 25 * STEP, rel=1e-3)


def stated(u):
    return Quantity(0.0, (Contribution("Stated", "B", u),))


@pytest.fixture
def corrected_mn():
    """For fractions of 1/4, 1/2 and 1/4, with M0 at the first.

    Mn then moves by STEP² / 2 for a unit of Q/k0, and by STEP³ for a unit of q2.
    """
    signal = Signal("p", STYRENE, np.arange(40, 43), np.array([[1.0, 2.0, 1.0]]))

    def mn(*coefficients, **options):
        response = KnownResponse(float(signal.masses[0]), *coefficients, **options)
        return correct(signal, response).averages["mn"]

    return mn


def test_a_curvature_that_was_left_out_counts_in_full(corrected_mn, budget):
    lines = budget(corrected_mn(stated(1e-5), curvature=2e-8))
    assert lines["Response"].u == approx(1e-5 * STEP**2 / 2, rel=1e-4)
    assert lines["Curvature that the calibration left out"].u == approx(2e-8 * STEP**3, rel=1e-4)


def test_two_coefficients_are_allowed_their_worst_correlation(corrected_mn, budget):
    # Both move Mn by 0.05 g/mol, and so by 0.1 g/mol if they err together.
    lines = budget(corrected_mn(stated(0.1 / STEP**2), stated(0.05 / STEP**3)))
    assert lines["Response"].u == approx(0.1, rel=1e-4)
