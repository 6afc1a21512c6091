"""A study in mixed units gives what it gives when all is converted by hand. Data are simulated."""

import pytest

from certify import InputError

SCATTER = [0.3, -1.1, 0.8, 1.4, -0.5, -0.9, 0.1, 1.0, -1.3, 0.4]


def stated(unit="mg/kg", value=100.0, measurand="Cu"):
    return [{"measurand": measurand, "value": value, "unit": unit, "method": "M", "u": 0.3}]


def bottles(unit, level, sd, **keys):
    rows = [
        {"bottle": bottle, "value": level + sd * (x + within)}
        for bottle, x in enumerate(SCATTER)
        for within in (-0.1, 0.1)
    ]
    return {"results": rows, "unit": unit, "numbered_as_filled": False} | keys


@pytest.mark.parametrize(
    ("unit", "other", "value", "u"), [("mg/kg", "%", 0.01005, 0.00004), ("°C", "K", 373.65, 0.4)]
)
def test_comparison(certified, unit, other, value, u):
    row = {"method": "X", "value": value, "u": u, "unit": other}
    study = certified(properties=stated(unit), comparisons=[row])
    difference = study.content["comparisons"][0]["difference"]
    assert (difference["value"], difference["u"]) == pytest.approx((0.5, 0.5))
    assert f"X for Cu, from {other} to {unit}" in study.text("report.html")


def test_a_consensus_in_another_unit_is_compared(certified):
    rows = [
        {"lab": f"L{i}", "measurand": "Cu", "value": 0.1 + x / 1e4} for i, x in enumerate(SCATTER)
    ]
    study = certified(properties=stated(), interlab={"results": rows, "unit": "g/kg"})
    assert study.content["comparisons"][0]["difference"]["value"] == pytest.approx(0.002)


@pytest.mark.parametrize(
    "term",
    [
        {"u": 400.0, "unit": "µg/kg"},
        {"u": 0.4, "unit": "ppm", "relative": False},
        {"u": 0.00004, "unit": "%", "relative": False},
        {"u": 0.4, "unit": "%"},
        {"u": 4.0, "unit": "µg/kg", "sensitivity": 0.1},
    ],
)
def test_term(certified, term):
    study = certified(properties=stated(), terms=[{"source": "T"} | term])
    assert study.first["assigned"]["u"] == pytest.approx(0.5)


def test_one_term_for_properties_in_two_units(certified):
    term = {"source": "T", "u": 400.0, "unit": "µg/kg", "measurand": ["Cu", "Pb"]}
    study = certified(properties=stated() + stated("ng/g", 9000.0, "Pb"), terms=[term])
    assert [p["assigned"]["u"] for p in study.content["properties"]] == pytest.approx([0.5, 400])


@pytest.mark.parametrize(
    ("unit", "other", "level", "sd", "keys"),
    [
        ("mg/kg", "g/kg", 0.08, 0.0002, {"relative": False}),
        ("mg/kg", "g/kg", 0.08, 0.0002, {}),
        ("°C", "K", 353.15, 0.2, {"relative": False}),
    ],
)
def test_homogeneity(certified, unit, other, level, sd, keys):
    by_hand = certified(properties=stated(unit), homogeneity=bottles(unit, 80, 0.2, **keys))
    study = certified(properties=stated(unit), homogeneity=bottles(other, level, sd, **keys))
    assert study.first["assigned"] == pytest.approx(by_hand.first["assigned"])
    assert f"homogeneity for Cu, from {other} to {unit}" in study.message["converted-units"]


def test_kelvins_hold_as_they_are_for_a_value_near_zero_celsius(certified):
    by_hand = bottles("°C", 0.01, 0.2, relative=False)
    expected = certified(properties=stated("°C", 0.05), homogeneity=by_hand).first["assigned"]
    study = certified(properties=stated("°C", 0.05), homogeneity=bottles("K", 273.16, 0.2))
    assert study.first["assigned"] == pytest.approx(expected)


def test_recoveries_in_per_cent_stay_relative(certified):
    by_hand = certified(properties=stated(), homogeneity=bottles("mg/kg", 100, 0.2))
    study = certified(properties=stated(), homogeneity=bottles("%", 100, 0.2))
    assert study.first["assigned"] == pytest.approx(by_hand.first["assigned"])
    assert study.status == by_hand.status


def test_monitoring(certified):
    series = [{"months": 3 * i, "value": 100 + x / 50} for i, x in enumerate(SCATTER)]

    def monitored(*results):
        rows = [{"date": "2030-01-01", "unit": "g/kg"} | result for result in results]
        return certified(properties=stated(), stability={"results": series, "monitoring": rows})

    study = monitored({"value": 0.1005, "u": 0.0004}, {"value": "<0.2"})
    (point,) = study.content["stability"]["monitoring"]
    assert (point["measured"]["value"], point["measured"]["u"]) == pytest.approx((100.5, 0.4))
    assert "converted from g/kg to mg/kg" in study.message["monitoring"]
    assert "monitoring" not in study.failed
    assert "monitoring" in monitored({"value": 0.1005, "u": 0.0004}, {"value": "<0.05"}).failed


@pytest.mark.parametrize(
    ("unit", "keys", "message"),
    [
        (
            "mg/L",
            {"comparisons": [{"method": "X", "value": 1.0, "u": 1.0, "unit": "ppm"}]},
            "ambig",
        ),
        ("mg/L", {"homogeneity": bottles("ppm", 100, 1, relative=False)}, "ambiguous"),
        ("mg/kg", {"terms": [{"source": "T", "u": 5.0, "unit": "ppm"}]}, "parts of the value"),
    ],
)
def test_what_has_two_meanings_is_refused(certified, unit, keys, message):
    with pytest.raises(InputError, match=message):
        certified(properties=stated(unit), **keys)
