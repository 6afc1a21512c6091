"""The measured distribution and each line of its budget."""

import GTC
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from certify.polymer import Chemistry, Signal, check_dispersity, measured_distribution

RING = Chemistry.parse("C8H8", [])
STYRENE = 104.152
SPOTS = np.array([[100.0, 205, 98], [51, 99, 50], [199, 400, 206], [100, 198, 101]])


def signal(spots, first=10, **options):
    spots = np.atleast_2d(spots).astype(float)
    return Signal("A", RING, first + np.arange(spots.shape[1]), spots, **options)


def mn_budget(signal):
    return {line.source: line for line in measured_distribution(signal).averages["mn"].budget}


def mn_of(spots):
    return STYRENE * spots @ [10, 11, 12] / spots.sum(axis=-1)


def test_averages_and_fractions_by_hand():
    result = measured_distribution(signal([1, 2, 1], first=1))
    values = {name: average.value for name, average in result.averages.items()}
    assert values == pytest.approx(
        {"mn": 2 * STYRENE, "mw": 18 / 8 * STYRENE, "mz": 44 / 18 * STYRENE, "dispersity": 9 / 8}
    )
    assert [f.value for f in result.number_fractions] == pytest.approx([1 / 4, 2 / 4, 1 / 4])
    assert [f.value for f in result.mass_fractions] == pytest.approx([1 / 8, 4 / 8, 3 / 8])


def test_spots_give_the_standard_error_of_their_own_mn():
    line = mn_budget(signal(SPOTS, stand_ins=SPOTS[:2]))["Spots of A"]
    assert (line.kind, line.dof) == ("A", 3)
    assert line.u == pytest.approx(stats.sem(mn_of(SPOTS)))


def test_one_spot_takes_the_full_scatter_of_its_stand_ins():
    line = mn_budget(signal(SPOTS[0], stand_ins=SPOTS[1:]))["Spots of A"]
    assert (line.u, line.dof) == pytest.approx((stats.tstd(mn_of(SPOTS[1:])), 2))


def test_a_lone_spectrum_has_its_baseline_noise_as_in_gtc():
    noise = np.array([1.0, 2.0, 3.0])
    areas = [GTC.ureal(area, u) for area, u in zip(SPOTS[0], noise, strict=True)]
    peer = STYRENE * sum(n * area for n, area in enumerate(areas, 10)) / sum(areas)
    lines = mn_budget(signal(SPOTS[0], noise=noise, stand_ins=SPOTS[:1]))
    assert lines["Baseline noise in the one spectrum of A"].u == pytest.approx(peer.u)


def test_a_lone_spectrum_has_poissons_counting_noise():
    n, rng = np.arange(10, 71), np.random.default_rng(1)
    ions = 1e5 * np.exp(-0.5 * ((n - 40) / 9) ** 2)
    lines = [mn_budget(signal(rng.poisson(ions), noise=np.zeros(61))) for _ in range(60)]
    variance = np.mean([line["Counting noise in the one spectrum of A"].u ** 2 for line in lines])
    # The standard error of the mean mass of that many ions.
    expected = STYRENE * np.sqrt(np.cov(n, aweights=ions, bias=True) / ions.sum())
    assert np.sqrt(variance) == pytest.approx(expected, rel=0.1)


def test_a_distortion_moves_all_areas_at_once():
    tilt = {"Baseline": np.array([-0.01, 0, 0.03])}
    line = mn_budget(signal([1, 2, 1], distortions=tilt))["Baseline"]
    assert line.u == pytest.approx((0.01 + 0.03) / 4 * STYRENE)


def test_half_of_what_the_blank_took_is_in_doubt():
    line = mn_budget(signal([100, 200, 100], background=np.array([8.0, 0, 0])))[
        "Peaks in the blank"
    ]
    assert line.u == pytest.approx(4 / 400 * STYRENE)


def test_atomic_weights_are_common_to_all_oligomers():
    line = mn_budget(signal([1, 2, 1]))["Atomic weights"]
    assert line.u == pytest.approx(11 * 8 * np.hypot(0.002, 0.0002) / np.sqrt(3))


def test_a_gaussian_is_continued_on_both_sides():
    def gaussian(n):
        return np.exp(-0.5 * ((n - 60) / 6) ** 2)

    cut = signal(gaussian(np.arange(45, 73)), first=45)
    lost = gaussian(cut.grid) / cut.spots.sum() * [cut.grid < 45, cut.grid > 72]
    assert cut.tails == pytest.approx(lost)

    light, heavy = STYRENE * lost @ (cut.grid - np.average(cut.n, weights=cut.spots[0]))
    expected = np.linalg.norm([light + heavy, light / 2, heavy / 2])
    assert mn_budget(cut)["Tails beyond the range"].u == pytest.approx(expected)


@pytest.mark.parametrize(("ratio", "decay"), [(0.5, 0.5), (1.0, 0.9)])
def test_a_geometric_tail_is_continued_and_a_flat_one_made_to_fall(ratio, decay):
    cut = signal(ratio ** np.arange(8), first=1)
    assert cut.tails[1, 8:] == pytest.approx(cut.mean[-1] * decay ** np.arange(1, 11))
    assert not cut.tails[0].any()


@pytest.mark.parametrize("areas", [[5], [5, 5], [-1, 9, 0], [0, 3, 9, 3, -0.5]])
def test_short_ranges_and_empty_edges_give_finite_results(areas):
    result = measured_distribution(signal(areas))
    expected = STYRENE * np.average(10 + np.arange(len(areas)), weights=areas)
    assert result.averages["mn"].value == pytest.approx(expected)
    assert np.isfinite(result.covariance).all()


def test_dispersity_check():
    narrow, wide = signal([1, 2, 1], first=1), signal([1, 0, 1], first=1)
    passed, warned = check_dispersity([narrow]), check_dispersity([wide])
    assert (passed.status, warned.status) == ("pass", "warn")
    assert "1.125" in passed.message
    assert "1.250" in warned.message


@settings(derandomize=True, database=None, deadline=None, max_examples=30)
@given(
    arrays(float, (3, 6), elements=st.floats(1, 1e3)),
    arrays(float, (3, 1), elements=st.floats(1e-6, 1e6)),
)
def test_fractions_sum_to_one_whatever_the_scale_of_each_spot(spots, scales):
    result, scaled = (measured_distribution(signal(s)) for s in (spots, spots * scales))
    for fractions in (result.number_fractions, result.mass_fractions):
        assert sum(f.value for f in fractions) == pytest.approx(1)
    for name, average in result.averages.items():
        assert scaled.averages[name].value == pytest.approx(average.value)
