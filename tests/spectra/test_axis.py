import numpy as np
import pytest
from scipy.optimize import curve_fit

from certify import InputError
from certify.polymer import Formula
from certify.simulation import FlightTube, Instrument, TruePolymer, protonated_profile
from certify.spectra.method.axis import (
    CALIBRANTS,
    Ion,
    Point,
    Recording,
    check_calibration,
    check_coverage,
    fit_curve,
    locate_calibrants,
    locate_oligomers,
)

TUBE = FlightTube()
MASSES = np.array([1000.0, 2500, 4000, 6000, 9000, 12000])
PS = TruePolymer("PS", 6000)
INSULIN = 5734.55


def points(times, masses=MASSES):
    return [
        Point(str(i), *pair, "stated") for i, pair in enumerate(zip(times, masses, strict=True))
    ]


@pytest.fixture(scope="module")
def polystyrene():
    instrument = Instrument(mz_range=(2500, 11000), points=5000, baseline=3)
    return instrument.profile({PS: 2e5 * PS.fractions}, np.random.default_rng(0))


def test_a_higher_term_is_recovered():
    time = np.linspace(30_000, 100_000, 6)
    masses = 1.2e-6 * ((time - 350) * (1 + 2e-8 * (time - 350))) ** 2
    parameters = fit_curve(points(time, masses), "time", True).parameters
    assert [parameters[name].value for name in ("a", "t0", "b")] == pytest.approx(
        [1.2e-6, 350, 2e-8], rel=1e-6
    )


@pytest.mark.parametrize("higher", [False, True])
def test_uncertainties_cover_the_truth(higher):
    rng, held = np.random.default_rng(3), []
    for _ in range(300):
        curve = fit_curve(points(TUBE.time(MASSES) + rng.normal(0, 2, 6)), "time", higher)
        parameters, mz = curve.parameters, np.array(5000.0)
        covered = [
            abs(q.value - true) < q.expanded
            for q, true in zip(parameters.values(), (TUBE.a, TUBE.t0, 0), strict=False)
        ]
        held.append(
            [*covered, abs(curve.mz_at(TUBE.time(mz)) - mz) < parameters["a"].k * curve.u_at(mz)]
        )
    assert np.mean(held, axis=0) == pytest.approx(0.95, abs=0.04)


@pytest.mark.parametrize("higher", [False, True])
def test_the_parameters_uncertainties_are_those_of_a_nonlinear_fit(higher):
    def root(time, a, t0, b=0.0):
        """With a in 1e-6 and b in 1e-8 of their units."""
        return np.sqrt(1e-6 * a) * (time - t0) * (1 + 1e-8 * b * (time - t0))

    time = TUBE.time(MASSES) + np.random.default_rng(0).normal(0, 3, 6)
    start = [1e6 * TUBE.a, TUBE.t0, 1.0][: 2 + higher]
    covariance = curve_fit(root, time, np.sqrt(MASSES), start, method="trf", jac="3-point")[1]
    parameters = fit_curve(points(time), "time", higher).parameters.values()
    ours = [q.u / scale for q, scale in zip(parameters, (1e-6, 1, 1e-8), strict=False)]
    assert ours == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_left_out_errors_are_those_of_refits():
    time = TUBE.time(MASSES) + np.random.default_rng(0).normal(0, 3, 6)
    lines = [np.polyfit(np.delete(time, i), np.delete(MASSES, i) ** 0.5, 1) for i in range(6)]
    refits = np.array([np.polyval(line, t) ** 2 for line, t in zip(lines, time, strict=True)])
    assert fit_curve(points(time), "time", False).left_out == pytest.approx(refits - MASSES)


def test_bad_points_are_refused_or_fail():
    time = TUBE.time(MASSES)
    with pytest.raises(InputError, match="4 or more"):
        fit_curve(points(time[:3], MASSES[:3]), "time", False)
    with pytest.raises(InputError, match="arrive later"):
        fit_curve(points(time[::-1]), "time", False)
    for error, status in ((0, "pass"), (2, "warn"), (22, "fail")):
        curve = fit_curve(points(time, MASSES + error * (MASSES == 4000)), "time", False)
        assert check_calibration(curve, 200, None, False)[0].status == status


def test_oligomers_outside_the_range_are_warned_of():
    curve = fit_curve(points(TUBE.time(MASSES)), "time", False)
    for heaviest, status in ((11_000, "pass"), (13_000, "warn")):
        polymer = (np.array([5000.0, heaviest]), np.array([0.8, 0.2]))
        assert check_coverage(curve, {"p": polymer}).status == status


@pytest.mark.parametrize(
    ("power", "size", "basis"), [(10_000, 60_000, "monoisotopic"), (500, 6000, "average")]
)
def test_calibrants_are_found_by_their_spacing(power, size, basis):
    formulas = [
        CALIBRANTS["angiotensin II"],
        "C62H89N17O14",
        CALIBRANTS["ACTH 18-39"],
        CALIBRANTS["insulin"],
    ]
    mixture = dict.fromkeys(formulas, 3e4) | {"C80H120N20O22": 9e4}
    instrument = Instrument("H", (900, 6000), size, power, baseline=2)
    mz, counts = protonated_profile(instrument, mixture, np.random.default_rng(0))
    recording = Recording("c", TUBE.time(mz), counts, True, "time")
    ions = [Ion(text, Formula.parse(text + "H")) for text in formulas]
    located = locate_calibrants(recording, ions, [None] * 4, "auto", 0.002)
    assert [point.basis for point in located] == [basis] * 3 + ["average"]
    assert fit_curve(located, "time", False).mz_at(TUBE.time(mz)) == pytest.approx(mz, rel=1.5e-4)
    with pytest.raises(InputError, match="no set of peaks"):
        locate_calibrants(recording, [*ions, Ion("x", stated=4000)], [None] * 5, "auto", 0.002)


@pytest.mark.parametrize("t0", [-8000, 350, 9000])
def test_one_biopolymer_numbers_a_standard(polystyrene, t0):
    (mz, counts), tube = polystyrene, FlightTube(t0=t0)
    recording = Recording("s", tube.time(mz), counts, True, "time")
    anchor = Point("insulin", tube.time(INSULIN + 3), INSULIN, "average")
    located = locate_oligomers(recording, PS.chemistry, Formula.parse("Ag"), anchor, "auto", 0.002)
    assert fit_curve(located, "time", False).mz_at(tube.time(mz)) == pytest.approx(mz, abs=0.5)
    with pytest.raises(InputError, match="cannot be numbered"):
        locate_oligomers(recording, PS.chemistry, Formula.parse("Cu"), anchor, "auto", 0.002)


@pytest.mark.parametrize(("shift", "left"), [(5, 0), (104.152, 104.152)])
def test_self_calibration_mends_all_but_a_whole_unit(polystyrene, shift, left):
    mz, counts = polystyrene
    recording = Recording("s", mz + shift, counts, True, "mz")
    located = locate_oligomers(recording, PS.chemistry, Formula.parse("Ag"), None, "auto", 0.002)
    middle = np.array([5000.0, 7000.0])
    assert fit_curve(located, "mz", False).mz_at(middle + shift) == pytest.approx(
        middle + left, abs=0.3
    )
