"""Changes that are no straight line, real time against Arrhenius, and separate tables."""

import math

import numpy as np
import pandas as pd
import pytest
from statsmodels.formula.api import ols

import certify

TRANSPORT = {"transport_days": 7.0, "transport_temperature": 60.0}


def evaluated(rows, **keys):
    results = certify.evaluate({"format": 1, "stability": {"results": rows, **keys}})
    return results.to_dict()["stability"], {check.id: check.status for check in results.checks}


def line(change, level=100.0, celsius=20, times=(0, 3, 6, 9, 12, 18), noise=0.02, seed=1):
    rng = np.random.default_rng(seed)
    return [
        {"months": t, "temperature": celsius, "value": level + change(t) + noise * rng.normal()}
        for t in times
    ]


def isochronous(losses, level=100.0):
    """`losses` are by the weeks at 60 °C."""
    rng, weeks = np.random.default_rng(2), [0] * 4 + [*losses] * 2
    return [
        {"bottle": bottle, "weeks": t, "temperature": 60 if t else -70}
        | {"value": level * (1 - losses.get(t, 0) / 100 + 0.001 * rng.normal())}
        for bottle, t in enumerate(weeks)
    ]


def in_transport(losses):
    keys = {"reference_temperature": -70.0, "shelf_life_months": 1.0} | TRANSPORT
    result, checks = evaluated(isochronous(losses), **keys)
    return result["measurands"][0], checks


def test_groups_are_compared_with_the_reference_as_in_a_linear_model():
    losses = {1: 0.1, 2: 0.5, 4: 0.6}
    peer = ols("value ~ C(weeks)", pd.DataFrame(isochronous(losses))).fit()
    changes = pd.DataFrame(in_transport(losses)[0]["series"][0]["changes"])
    assert changes.change.tolist() == pytest.approx(peer.params[1:].tolist())
    assert changes.u.tolist() == pytest.approx(peer.bse[1:].tolist())
    assert changes.p.tolist() == pytest.approx(np.minimum(3 * peer.pvalues[1:], 1).tolist())


@pytest.mark.parametrize(
    ("losses", "least", "most"),
    [
        ({1: 4.5, 2: 5, 4: 5}, 4.3, 5.1),  # it levels off
        ({1: 3, 2: 0, 4: 0}, 2.7, 3.3),  # no curve fits
        ({4: 4}, 3.7, 4.3),  # nothing shows that a quarter of the time costs a quarter
        ({1: 1, 2: 2, 4: 4}, 0.9, 1.1),  # here something does
    ],
)
def test_the_transport_term_holds_the_measured_loss(losses, least, most):
    study, checks = in_transport(losses)
    assert least < study["transport"]["u_drift"] < most
    assert checks["stability-trend"] == "warn"


def test_a_step_is_seen_without_a_reference():
    rows = line(lambda t: -4.0 * (t > 0), times=(0, 1, 2, 4))
    storage = evaluated(rows, shelf_life_months=0.5)[0]["measurands"][0]["storage"]
    assert (storage["course"], storage["change"]) == ("step", pytest.approx(-4, abs=0.1))


def test_three_times_are_compared_by_their_replicates():
    rows = line(lambda t: -5.0 * (t > 0), times=[0, 0.25, 2] * 3)
    storage = evaluated(rows, shelf_life_months=0.25)[0]["measurands"][0]["storage"]
    assert (storage["course"], storage["change"]) == ("measured", pytest.approx(-5, abs=0.1))


def test_a_change_between_two_times_is_no_forecast():
    rows = line(lambda t: -t, times=[0, 1] * 3)
    assert evaluated(rows, shelf_life_months=12.0)[1]["stability-design"] == "fail"


def test_a_term_that_says_nothing_fails():
    rows = [{"months": 6 * i, "value": x} for i, x in enumerate((100, 80, 70))]
    assert evaluated(rows, shelf_life_months=12.0)[1]["stability-trend"] == "fail"


def test_a_change_that_gathers_speed_is_extrapolated_as_such():
    rows = line(lambda t: -((t / 18) ** 2))
    storage = evaluated(rows, shelf_life_months=36.0)[0]["measurands"][0]["storage"]
    assert (storage["course"], storage["change"]) == ("square", pytest.approx(-4, abs=0.2))


@pytest.mark.parametrize(("slope", "status"), [(0.2, "warn"), (-0.2, "warn"), (15, "fail")])
def test_a_relative_change_refers_to_time_zero(slope, status):
    result, checks = evaluated(line(lambda t: slope * t), shelf_life_months=36.0)
    assert result["measurands"][0]["storage"]["u_relative"] == pytest.approx(
        abs(slope) * 0.36, rel=0.01
    )
    assert checks["stability-trend"] == status


def test_a_study_that_could_not_show_a_tenth_does_not_pass():
    rows = [{"months": t, "value": x} for t, x in enumerate((101, 99, 99, 101))]
    statuses = [evaluated(rows, shelf_life_months=m)[1]["stability-trend"] for m in (3.0, 4.0)]
    assert statuses == ["pass", "warn"]  # t(2) u(b) = 4.303 √0.4 = 2.72 a month


def accelerated(at_40):
    def course(celsius):
        k = at_40 * math.exp(-70_000 / 8.314462618 * (1 / (celsius + 273.15) - 1 / 313.15))
        return lambda t: 100 * math.expm1(-k * t)

    rows = line(course(4), celsius=4, times=(0,))
    for celsius in (40, 50, 60):
        rows += line(course(celsius), celsius=celsius, times=(1, 2, 3, 4), seed=celsius)
    return rows, course(4)


ARRHENIUS = {"arrhenius": True, "storage_temperature": 4.0, "shelf_life_months": 36.0}


def test_a_first_order_loss_slows_down():
    rows, truth = accelerated(0.2)
    storage = evaluated(rows, **ARRHENIUS | {"shelf_life_months": 300.0})[0]["measurands"][0]
    assert storage["storage"]["change"] == pytest.approx(truth(300), rel=0.03)
    assert 0.8 < storage["storage"]["u_relative"] < 1


def test_arrhenius_never_lowers_the_term_from_real_time():
    for seed in range(10):
        real = line(lambda t: -0.004 * t, celsius=4, times=(3, 6, 12, 18, 24), seed=seed)
        rows = accelerated(0.003)[0] + real
        by_line, plain = (
            evaluated(rows, **ARRHENIUS | {"arrhenius": asked})[0]["measurands"][0]["storage"]
            for asked in (True, False)
        )
        assert by_line["u"] >= plain["u"] > 0.1


def test_transport_in_its_own_table_has_its_own_level():
    keys = {
        "transport_results": isochronous({1: 2, 2: 4, 4: 8}, level=5000),
        "transport_reference_temperature": -70.0,
        "shelf_life_months": 12.0,
    }
    stated = {"measurand": "Cu", "value": 10.0, "u": 0.01, "unit": "g/kg", "method": "M"}
    study = {"format": 1, "stability": {"results": line(lambda t: 0), **keys, **TRANSPORT}}
    results = certify.evaluate(study | {"properties": [stated]})
    budget = {row["source"]: row["u"] for row in results.to_dict()["properties"][0]["budget"]}
    assert budget["Transport drift"] == pytest.approx(0.2, rel=0.02)
    assert len(results.table("stability-changes")) == 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "add transport_days"),
        (TRANSPORT | {"transport_temperature": 70.0}, "warmer than any"),
        (TRANSPORT | {"transport_reference_temperature": 4.0}, "no result is for it"),
    ],
)
def test_a_transport_table_that_does_not_fit_is_refused(keys, message):
    with pytest.raises(certify.InputError, match=message):
        evaluated(line(lambda t: 0), transport_results=isochronous({1: 0}), **keys)
