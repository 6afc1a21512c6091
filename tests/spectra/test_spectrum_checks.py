import shutil

import pytest

from certify.simulation import TruePolymer

POLYSTYRENE = TruePolymer("ps", 6600, 1.02)


def test_good_spectra_pass_every_check(spots, measure):
    assert {check["status"] for check in measure(spots(baseline=50))["checks"]} == {"pass"}


@pytest.mark.parametrize(
    ("name", "status", "words", "spectra"),
    [
        ("signal-to-noise", "warn", "under 20", {"counts": 3e4, "baseline": 100}),
        ("spots", "warn", "Fewer than three", {"number": 2}),
        ("range", "fail", "cut off by the recorded range", {"mz_range": (2500, 7500)}),
        ("resolution", "fail", "do not return", {"resolving_power": 130}),
        ("chemistry", "fail", "no main series", {"axis_error_ppm": 4000}),
        (
            "dispersity",
            "warn",
            "1.2",
            {"shares": {TruePolymer("wide", 4000, 1.3): 1}, "mz_range": (200, 25_000)},
        ),
        (
            "chemistry",
            "warn",
            "other peaks",
            {"shares": {POLYSTYRENE: 1, TruePolymer("octyl", 6600, 1.02, ("C8H18",)): 0.3}},
        ),
    ],
)
def test_a_fault_is_named(spots, measure, check_of, name, status, words, spectra):
    check = check_of(measure(spots(**{"baseline": 20} | spectra)), name)
    assert check["status"] == status
    assert words in check["message"]


@pytest.mark.parametrize(
    "wrong",
    [
        {"end_groups": ["C8H17", "H"]},
        {"cation": "Cu"},
        {"repeat_unit": "C5H8O2"},
        {"repeat_unit": "C2H4O"},
        {"end_groups": ["C4H9", "OH"]},
    ],
    ids=str,
)
def test_the_wrong_chemistry_fails(spots, measure, check_of, wrong):
    assert check_of(measure(spots(baseline=50), **wrong), "chemistry")["status"] == "fail"


def test_noise_alone_gives_no_values(spots, measure, check_of):
    results = measure(spots({}, baseline=50))
    assert check_of(results, "chemistry")["status"] == "fail"
    assert results["spectrum"]["mn"] is None
    assert results["spectrum"]["oligomers"] == []


def test_a_copied_spot_is_pointed_out(spots, measure, check_of):
    files = spots()
    shutil.copy(files[0], files[1])
    assert check_of(measure(files), "copies")["status"] == "warn"


@pytest.mark.parametrize("resolving_power", [250, 220, 200, 170, 130, 100])
def test_poor_resolution_fails_or_is_covered_by_u(spots, measure, check_of, resolving_power):
    results = measure(spots(baseline=20, resolving_power=resolving_power))
    mn = results["spectrum"]["mn"]
    assert abs(mn["value"] - 6600) < mn["U"] or check_of(results, "resolution")["status"] == "fail"
