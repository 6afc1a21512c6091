import numpy as np
import pytest

import certify
from certify._errors import InputError
from certify.simulation import Instrument, TruePolymer, write_spectrum
from certify.spectra.method._segmentation import by_both_methods, segment, strategic_points

POLYSTYRENE = TruePolymer("ps", 6600, 1.02)
NO_SEEDS = np.array([], dtype=int)


def evaluate(
    folder, maldi="", chemistry='repeat_unit = "C8H8"\nend_groups = ["C4H9", "H"]', cation="Ag"
):
    (folder / "study.toml").write_text(
        f'format = 1\n[material]\nid = "S"\nname = "S"\n[polymers.p]\n{chemistry}\n'
        f'spectra = "spot*.txt"\n[maldi]\ncation = "{cation}"\n{maldi}'
    )
    return certify.evaluate(certify.load_study(folder))


def term(quantity, source="Integration"):
    return sum(line.u for line in quantity.budget if line.source == source)


def by_recursion(x, y, left, right):
    distance = abs(y - np.interp(x, x[[left, right]], y[[left, right]]))[left : right + 1]
    if distance.max() <= 1:
        return {left, right}
    middle = left + int(distance.argmax())
    return by_recursion(x, y, left, middle) | by_recursion(x, y, middle, right)


@pytest.mark.parametrize("size", [2, 3, 10, 400])
def test_the_points_are_those_of_the_plain_recursion(size):
    rng = np.random.default_rng(size)
    x, y = np.cumsum(rng.uniform(0.1, 2, size)), np.cumsum(rng.normal(0, 1, size))
    assert list(strategic_points(x, y, NO_SEEDS)) == sorted(by_recursion(x, y, 0, size - 1))


def test_triangles_have_their_areas_and_one_under_the_threshold_has_none():
    mz = np.arange(1000.0, 1400.0)
    corners = [1040, 1050, 1060, 1140, 1150, 1180, 1240, 1250, 1260]
    y = np.interp(mz, corners, [0, 50, 0, 0, 80, 0, 0, 0.8, 0])
    low = np.array([1030.0, 1130, 1230])
    areas = by_both_methods(segment(mz, y, 100), mz, y, low, low + 40)
    assert areas.segmentation == pytest.approx([500, 1600, 0])
    assert areas.beyond == pytest.approx([0, 80 / 30 * 55, 0])
    assert areas.windows[2] == pytest.approx(8)


def test_joined_peaks_part_at_their_valley():
    mz = np.arange(1000.0, 1100.0)
    y = np.interp(mz, [1020, 1030, 1040, 1050, 1060], [0, 50, 10, 30, 0])
    segments = segment(mz, y, 100)
    assert mz[[segments.start, segments.apex, segments.end]].T.tolist() == [
        [1020, 1030, 1040],
        [1040, 1050, 1060],
    ]


def test_noise_alone_has_no_peaks():
    height = np.random.default_rng(1).normal(0, 0.2, 20_000)
    assert len(segment(np.linspace(1000, 5000, len(height)), height, 44).apex) == 0


def test_segmentation_finds_the_true_mn_within_u(spots, tmp_path, check_of):
    spots(baseline=100)
    results = evaluate(tmp_path, 'integration = "segmentation"')
    mn = results.spectra.uncorrected.averages["mn"]
    assert abs(mn.value - 6600) < mn.k * mn.u < 10
    methods = results.to_dict()["spectra"]["polymers"]["p"]["integration"]
    assert methods["segmentation"]["mn"] == pytest.approx(mn.value, abs=0.01)
    assert check_of(results.to_dict(), "integration")["status"] == "pass"


def test_a_noisy_blank_raises_the_threshold_but_not_the_windows_budget(spots, tmp_path, check_of):
    spots(baseline=50)
    spots({}, baseline=10_000, number=1, name="blank")
    alone, beside = (evaluate(tmp_path, keys) for keys in ("", 'blank = "blank0.txt"'))
    shares = [
        r.to_dict()["spectra"]["polymers"]["p"]["integration"]["segmentation"]["share"]
        for r in (alone, beside)
    ]
    assert shares[1] < 0.98 < 0.99 < shares[0]
    assert term(beside.spectra.uncorrected.averages["mn"]) < 0.1
    whole_range = 'repeat_unit = "C8H8"\nend_groups = ["C4H9", "H"]\noligomers = [35, 95]'
    chosen = evaluate(tmp_path, 'blank = "blank0.txt"\nintegration = "segmentation"', whole_range)
    assert check_of(chosen.to_dict(), "integration")["status"] == "warn"


def test_signal_beyond_resolved_windows_enters_the_budget(spots, tmp_path, monkeypatch):
    peg = TruePolymer("peg", 1500, 1.02, ("H", "OH"), "C2H4O")

    def add_tail(mz, counts):
        shape = np.exp(-np.arange(600) / 60)
        return mz, np.round(counts + 0.3 * np.convolve(counts, shape / shape.sum())[: len(mz)])

    reflector = {"cation": "Na", "mz_range": (500, 3000), "points": 50_000, "resolving_power": 8000}
    spots({peg: 1}, counts=2e7, baseline=2, alter=add_tail, **reflector)
    chemistry = 'repeat_unit = "C2H4O"\nend_groups = ["H", "OH"]'

    def estimated_loss():
        signal = (
            evaluate(tmp_path, 'integration = "windows"', chemistry, "Na")
            .spectra.polymers["p"]
            .signal
        )
        return abs(signal.mass_error("Integration")), 1.3 * 2e7 / signal.spots.sum(1).mean() - 1

    estimate, true = estimated_loss()
    assert estimate == pytest.approx(true, rel=0.2)
    monkeypatch.setattr("certify.spectra.evaluate._integrator._SEGMENTED", 0)
    assert estimated_loss()[0] < 0.5 * true


def test_a_peak_list_cannot_be_segmented(tmp_path):
    ions = {POLYSTYRENE: 1e6 * POLYSTYRENE.fractions}
    write_spectrum(tmp_path / "spot.txt", *Instrument().peak_list(ions, np.random.default_rng(1)))
    with pytest.raises(InputError, match="peak list cannot be segmented"):
        evaluate(tmp_path, 'integration = "segmentation"')
