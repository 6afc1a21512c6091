"""From a study with [interlab] to its results and checks."""

import numpy as np
import pytest
from pytest import approx

import certify
from certify.simulation import round_robin

# Means 10, 12, 14 and 20 in A, each with an sd of √2.
TABLE = """lab,material,rep1,rep2
North,A,9,11
South,A,11,13
East,A,13,15
West,A,19,21
North,B,1,3
South,B,2,4
East,B,<0.5,n.d.
"""
WEST = 'exclusions = [{ lab = "West", reason = "Wrong bottle." }]'


@pytest.fixture
def study(tmp_path):
    def write(keys="", table=TABLE):
        (tmp_path / "results.csv").write_text(table, "utf-8")
        text = f'format = 1\n[interlab]\nresults = "results.csv"\n{keys}'
        (tmp_path / "study.toml").write_text(text, "utf-8")
        return tmp_path

    return write


def test_results_with_and_without_an_exclusion(study, results_of):
    interlab = results_of(study(WEST))["interlab"]
    first, second = interlab["groups"]
    assert [first[key] for key in ("labs", "mean", "s_r", "s_L", "s_R", "R")] == approx(
        [3, 12, 2**0.5, 3**0.5, 5**0.5, 2.8 * 5**0.5]
    )
    assert [cell["h"] for cell in first["cells"]] == approx([-1, 0, 1])
    assert (first["with_excluded"]["labs"], first["with_excluded"]["mean"]) == (4, 14)
    assert second["with_excluded"] is None
    assert [(row["lab"], row["included"], row["d"]) for row in first["scores"]][-1] == (
        "West",
        False,
        approx(8),
    )
    assert [(row["values"], row["reason"]) for row in interlab["excluded"]] == [
        ([19, 21], "Wrong bottle.")
    ]
    assert [entry["text"] for entry in interlab["unusable"]] == ["<0.5", "n.d."]


def test_one_replicate_can_be_excluded(study, results_of):
    keys = 'exclusions = [{ lab = "North", material = "A", replicate = 1, reason = "Spilt." }]'
    first, second = results_of(study(keys))["interlab"]["groups"]
    assert [first["cells"][0][key] for key in ("n", "mean", "sd")] == [1, 11, None]
    assert first["scores"][0]["mean"] == 11
    assert second["cells"][0]["n"] == 2


def test_scores_bias_and_differences(study, results_of):
    keys = f"""{WEST}
        references = [{{ material = "A", value = 11.0, u = 1.5 }}]
        proficiency = [
            {{ material = "A", sigma_pt = 2.0 }},
            {{ material = "B", sigma_pt_percent = 20.0 }},
        ]
        differences = [{{ material = "A", first = 10.0, second = 15.0 }}]"""
    first, second = results_of(study(keys))["interlab"]["groups"]
    assert [row["z"] for row in first["scores"]] == approx([-0.5, 0.5, 1.5, 4.5])
    assert first["scores"][3]["z_prime"] == approx(9 / 2.5)
    assert (first["bias"]["value"], first["bias"]["u"]) == approx((1, (4 / 3 + 2.25) ** 0.5))
    assert [(row["exceeds_r"], row["exceeds_R"]) for row in first["differences"]] == [(True, False)]
    assert (second["assigned"]["origin"], second["differences"]) == ("consensus", [])
    assert [row["z"] for row in second["scores"]] == approx([-1, 1])

    first, _ = results_of(study(keys + '\nassigned = "consensus"'))["interlab"]["groups"]
    assert [row["z"] for row in first["scores"]] == approx([-1, 0, 1, 4])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('standart = "astm-e691"', '"standard"'),
        ('consensus = "mandel"', "mandel-paule"),
        ('exclusions = [{ lab = "Wset", reason = "x" }]', 'Did you mean "West"'),
        ('exclusions = [{ lab = "West" }]', "reason"),
        ('exclusions = [{ lab = "West", material = "B", reason = "x" }]', "no such result"),
        ('exclusions = [{ lab = "West", replicate = 3, reason = "x" }]', "no such result"),
        ('exclusions = [{ lab = "West", measurand = "Pb", reason = "x" }]', "name no measurand"),
        ("references = [{ value = 1.0, u = 0.1 }]", "one value cannot hold"),
        ('references = [{ material = "A", value = 1.0 }]', "needs its uncertainty"),
        ('proficiency = [{ sigma_pt = 1.0 }, { material = "A", sigma_pt = 2.0 }]', "two entries"),
        ('pairs = [["A", "C"]]', 'no material "C"'),
        ('pairs = [["A", "A"]]', "with itself"),
        ('codes = { North = "1" }', "no code for South"),
        ('codes = { North = "1", South = "1", East = "2", West = "3" }', "2 laboratories have"),
    ],
)
def test_problems_are_found_without_computing(study, keys, message):
    (problem,) = certify.check_study(study(keys))
    assert message in problem


def test_an_entry_that_is_no_number_can_be_excluded(study, results_of, check_of):
    assert check_of(results_of(study()), "entries")["status"] == "warn"
    keys = 'exclusions = [{ lab = "East", material = "B", reason = "Too little sample." }]'
    assert check_of(results_of(study(keys)), "entries")["status"] == "pass"


def test_one_sigma_pt_cannot_serve_two_units(study):
    table = "lab,measurand,unit,value\nA,Fe,%,1\nB,Fe,%,2\nA,Pb,mg/kg,30\nB,Pb,mg/kg,40\n"
    (problem,) = certify.check_study(study("proficiency = [{ sigma_pt = 1.0 }]", table))
    assert "%, mg/kg" in problem
    assert not certify.check_study(study("proficiency = [{ sigma_pt_percent = 5.0 }]", table))


def test_an_outlier_that_pulls_the_consensus_is_kept_and_named(study, results_of, check_of):
    values = [9.8, 9.9, 9.9, 10.0, 10.0, 10.1, 10.1, 10.2, 100]
    table = "lab,value\n" + "".join(f"{i + 1},{value}\n" for i, value in enumerate(values))
    results = results_of(study("", table))
    assert results["interlab"]["groups"][0]["mean"] == approx(20)
    assert "laboratory 9 (h, grubbs-high)" in check_of(results, "screening")["message"]
    assert "pull the consensus" in check_of(results, "consensus")["message"]
    robust = results_of(study('consensus = "algorithm-a"', table))
    assert check_of(robust, "consensus")["status"] == "pass"


def test_simulated_rounds_give_the_truth(study, results_of):
    """Each measurand is a round of its own: 8 laboratories, s_r = 1, s_L = 2, about 100."""
    rng, rounds = np.random.default_rng(5725), 300
    lines = [
        f"L{lab},Q{index},{value}\n"
        for index in range(rounds)
        for lab, values in enumerate(round_robin(np.array([100.0]), 8, 3, 0.01, 0.02, rng))
        for value in values[0]
    ]
    groups = results_of(study("", "lab,measurand,value\n" + "".join(lines)))["interlab"]["groups"]
    # Three standard errors of each mean square and of a share of 95 %.
    assert np.mean([g["s_r"] ** 2 for g in groups]) == approx(1, abs=0.062)
    assert np.mean([g["s_R"] ** 2 for g in groups]) == approx(5, abs=0.41)
    for name, truth in (("s_r", 1), ("s_L", 2), ("s_R", 5**0.5)):
        limits = [g["intervals"][name] for g in groups]
        assert np.mean([low <= truth <= high for low, high in limits]) == approx(0.95, abs=0.038)
    estimates = [g["consensus"][g["method"]] for g in groups]
    assert np.mean([abs(q["value"] - 100) <= q["U"] for q in estimates]) == approx(0.95, abs=0.038)
