"""Portions of polymer and the check of the readings."""

import GTC
import pytest

from certify.weighing.method import Bench, BenchReading, check_weighings


def test_a_portion_of_a_weighed_stock_agrees_with_gtc():
    bench = Bench(0.02)
    ours = (
        bench.weigh("a", 200) * bench.stock_by_mass("s", 50, 5000) * bench.purity("A", 0.99, 1e-3)
    )
    peer = (
        GTC.ureal(200, 0.02) * GTC.ureal(50, 0.02) / GTC.ureal(5000, 0.02) * GTC.ureal(0.99, 1e-3)
    )
    assert (ours.n, ours.s) == pytest.approx((peer.x, peer.u))
    assert [reading.value for reading in bench.readings] == [200, 50, 5000]


def test_a_dose_of_a_made_up_stock_agrees_with_gtc():
    bench = Bench(0.02)
    ours = bench.dose("a", 0.5, 0.002) * bench.stock_by_volume("s", 50, 10, 0.01)
    peer = GTC.ureal(0.5, 0.002) * GTC.ureal(50, 0.02) / GTC.ureal(10, 0.01)
    assert (ours.n, ours.s) == pytest.approx((peer.x, peer.u))
    assert [reading.unit for reading in bench.readings] == ["mL", "mg", "mL"]


def test_exact_readings_are_plain_numbers():
    assert Bench(0).stock_by_mass("s", 50, 5000) == 0.01


@pytest.mark.parametrize(
    ("reading", "status", "words"),
    [
        (BenchReading("x", 25, 0.025, "mg"), "pass", "smallest weighing is 25 mg"),
        (BenchReading("x", 1, 0.001, "mL"), "pass", "smallest weighing is 100 mg"),
        (BenchReading("x", 24.9, 0.001, "mg"), "warn", "under 25 mg: x (24.9 mg)"),
        (BenchReading("x", 50, 0.06, "mg"), "warn", "x (0.12"),
        (BenchReading("x", 1, 0.005, "mL"), "warn", "x (0.50"),
    ],
)
def test_weighings_check(reading, status, words):
    check = check_weighings([BenchReading("good", 100, 0.01, "mg"), reading])
    assert (check.id, check.status) == ("weighings", status)
    assert words in check.message
