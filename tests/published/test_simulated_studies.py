"""Simulated studies from a simulator that is not this project's: the truth lies within U."""

import json

import pytest


@pytest.fixture
def run(shared_data, results_of, example):
    """Returns the results, the truth, the checks' statuses, and a function that compares."""

    def evaluate(name):
        folder = shared_data / "simulated" / name
        results, truth = results_of(folder), json.loads((folder / "truth.json").read_text())
        own = example(f"simulated/{name}", "a simulator that is not certify's", "truth")

        def within_u(key, found, true):
            own.check(key, found["value"], true, within=found["U"])

        return results, truth, {check["status"] for check in results["checks"]}, within_u

    return evaluate


@pytest.mark.parametrize("name", ["gravimetric", "gravimetric-peaks"])
def test_gravimetric(run, name):
    results, truth, statuses, within_u = run(name)
    for key in ("q_over_k0", "mn", "mw"):
        within_u(key, results["gravimetric"][key], truth[key])
    assert "fail" not in statuses


def test_blend(run):
    results, truth, statuses, within_u = run("blend")
    for key in ("theta", "q_over_k0", "mn", "mw", "mz"):
        within_u(key, results["blend"][key], truth[key])
    assert statuses == {"pass"}


def test_ratio(run):
    results, truth, statuses, within_u = run("ratio")
    k10, lot = results["ratio"]["k10"], results["ratio"]["unknowns"]["lot7"]["mass_ratio"]
    within_u("k10", k10, truth["k10"])
    within_u("lot7.mass_ratio", lot, truth["mass_ratio"]["lot7"])
    assert k10["U"] < 0.02
    assert lot["U"] < 0.03
    assert "fail" not in statuses


@pytest.mark.parametrize(("name", "widest"), [("measured-shape", 15), ("everyday", 30)])
def test_imperfect_peaks(run, name, widest):
    results, truth, statuses, within_u = run(f"imperfect-{name}")
    for key in ("mn", "mw"):
        within_u(key, results["gravimetric"][key], truth[key])
    assert results["gravimetric"]["mn"]["U"] <= widest
    assert "fail" not in statuses


@pytest.mark.parametrize("fault", ["drift", "saturation"])
def test_a_faulty_instrument_is_named(run, fault):
    checks = run(f"imperfect-{fault}")[0]["checks"]
    assert [check["id"] for check in checks if check["status"] == "fail"] == [fault]
