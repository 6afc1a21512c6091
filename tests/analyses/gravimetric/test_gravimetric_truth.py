"""From files to values, against the simulator's truth."""

import json

import pytest

from certify._shipped import shipped
from certify.simulation import Instrument


def truth_of(study):
    return json.loads(study.with_name("truth.json").read_text())


def assert_within_u(gravimetric, truth):
    for name in ("q_over_k0", "mn", "mw"):
        assert abs(gravimetric[name]["value"] - truth[name]) < gravimetric[name]["U"], name


@pytest.mark.parametrize("instrument", [None, Instrument(baseline=50)], ids=["peaks", "profiles"])
@pytest.mark.parametrize("q", [-9e-5, -4e-5, 0.0, 5e-5])
def test_counting_noise_alone_leaves_the_truth(simulate, results_of, q, instrument):
    study = simulate(instrument, q_over_k0=q)
    gravimetric, truth = results_of(study)["gravimetric"], truth_of(study)
    assert gravimetric["q_over_k0"]["value"] == pytest.approx(q, abs=2e-6)
    for name in ("mn", "mw"):
        assert gravimetric[name]["value"] == pytest.approx(truth[name], rel=1e-3)
    for name, slope in truth["slope"].items():
        assert gravimetric["series"][name]["slope"]["value"] == pytest.approx(slope, rel=1e-2)


def test_the_end_group_factor_is_not_taken_for_mass_bias(simulate, results_of):
    gravimetric = results_of(simulate(end_group_factor=0.93))["gravimetric"]
    assert gravimetric["end_group_factor"]["value"] == pytest.approx(0.93, abs=2e-3)
    assert gravimetric["q_over_k0"]["value"] == pytest.approx(-5e-5, abs=5e-7)


def test_stock_solutions_and_purities(simulate, results_of):
    study = simulate(stock_mg=30, balance_u_mg=0.03, purity=0.99, purity_u=0.002)
    gravimetric = results_of(study)["gravimetric"]
    assert_within_u(gravimetric, truth_of(study))
    # Two purities of 0.2 % and two stocks of 0.1 %, which five mixtures do not average out.
    slope = gravimetric["series"]["light"]["slope"]
    common = (2 * (0.002 / 0.99) ** 2 + 2 * 0.001**2) ** 0.5
    assert slope["u_b"] / slope["value"] == pytest.approx(common, rel=0.02)


def test_the_example_holds_its_truth_and_passes_its_checks(example_results):
    study = shipped("studies") / "polystyrene-mmd" / "study.toml"
    results = example_results(study.parent.name)
    assert_within_u(results["gravimetric"], truth_of(study))
    # Its comparisons are far less precise than its certified values.
    remarks = {
        check["id"]: check["status"] for check in results["checks"] if check["status"] != "pass"
    }
    assert remarks == {"power": "warn"}
