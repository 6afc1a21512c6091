import numpy as np
from pytest import approx

from certify.analyses.interlab.method import common_range, compare_distributions

MASSES = np.array([1000.0, 2000.0, 3000.0])
SHAPE = np.array([0.25, 0.5, 0.25])


def tilted(slopes):
    return SHAPE * (1 + np.outer(slopes, MASSES - 2000))


def test_one_laboratory_cannot_set_the_range():
    assert common_range([(10, 20), (11, 21), (1, 90)]).tolist() == list(range(10, 22))
    assert common_range([(10, 20), (11, 21)]).tolist() == list(range(10, 22))


def test_by_hand():
    fractions = tilted([-3e-4, -1e-4, 1e-4, 3e-4])
    comparison = compare_distributions(MASSES, fractions, np.array([0, 0, 1, 1]), np.ones(4, bool))
    assert comparison.consensus == approx(SHAPE)
    assert [tilt.slope.value for tilt in comparison.tilts] == approx([-2e-4, 2e-4])
    assert [tilt.misfit for tilt in comparison.tilts] == approx([0, 0])
    # Half the difference of two means of two spots, each spot with an sd of √2e-4.
    assert comparison.tilts[0].slope.u == approx(2**0.5 * 1e-4 / 2)
    assert comparison.number_precision[0].s_r == approx(0.05 / 2**0.5)
    assert sum(fraction.mean for fraction in comparison.mass_precision) == approx(1)


def test_a_change_of_width_is_misfit_and_no_tilt():
    fractions = np.array([[0.2, 0.6, 0.2], [0.3, 0.4, 0.3]])
    comparison = compare_distributions(MASSES, fractions, np.arange(2), np.ones(2, bool))
    assert [(tilt.slope.value, tilt.misfit) for tilt in comparison.tilts] == [approx((0, 0.1))] * 2


def test_the_uncertainty_covers_kept_and_excluded_laboratories():
    rng, lab = np.random.default_rng(7134), np.repeat(np.arange(4), [2, 3, 5, 2])
    truth = np.array([-6e-5, 1e-5, 5e-5, 9e-5])  # the first three, which are kept, average zero
    covered = []
    for _ in range(1000):
        fractions = tilted(rng.normal(truth[lab], 2e-5))
        tilts = compare_distributions(MASSES, fractions, lab, lab < 3).tilts
        covered.append([abs(t.slope.value - truth[t.lab]) <= t.slope.expanded for t in tilts])
    assert np.mean(covered, axis=0) == approx([0.95] * 4, abs=0.021)
