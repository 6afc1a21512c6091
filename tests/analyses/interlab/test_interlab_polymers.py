"""Polymer round robins against simulated truth."""

import json
import shutil

import numpy as np
import pytest
from pytest import approx

import certify
from certify._shipped import shipped
from certify.simulation import Instrument, TruePolymer, write_submissions

POLYMER = TruePolymer("candidate", 6600, 1.02)
TILTS = {"a": -8e-5, "b": 0.0, "c": 8e-5}
VARIANCE = POLYMER.fractions @ (POLYMER.masses - POLYMER.averages["mn"]) ** 2
CHEMISTRY = ["--repeat-unit", "C8H8", "--end-groups", "C4H9,H", "--cation", "Ag"]


def study(folder, keys="", labs=TILTS, tables=()):
    rows = [f'{{ lab = "{lab}", spectra = "{lab}_*.txt" }}' for lab in labs]
    rows += [f'{{ lab = "{lab}", distributions = "{lab}_*.csv" }}' for lab in tables]
    (folder / "study.toml").write_text(
        f"""format = 1
        [interlab]
        {keys}
        [interlab.polymer]
        repeat_unit = "C8H8"
        end_groups = ["C4H9", "H"]
        cation = "Ag"
        submissions = [{", ".join(rows)}]"""
    )
    return folder


def send(file, heads, *columns):
    rows = zip(*(column.tolist() for column in columns), strict=True)
    file.write_text(heads + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


def tilted(tilt):
    return POLYMER.fractions * (1 + tilt * (POLYMER.masses - POLYMER.averages["mn"]))


@pytest.fixture
def sent(tmp_path):
    write_submissions(POLYMER, TILTS, np.random.default_rng(1), tmp_path, counts=3e6)
    return tmp_path


def tilts_of(results):
    return {row["lab"]: row for row in results["interlab"]["distributions"][0]["tilts"]}


@pytest.mark.parametrize("instrument", [None, Instrument(baseline=5)])
def test_spectra_give_the_true_tilts(tmp_path, results_of, instrument):
    rng = np.random.default_rng(2)
    write_submissions(POLYMER, TILTS, rng, tmp_path, instrument=instrument, counts=3e6)
    results = results_of(study(tmp_path))
    # Counting 3 spots of 3e6 ions leaves 0.3 g/mol in Mn, and 4e-7 mol/g in a tilt.
    assert {lab: row["tilt"] for lab, row in tilts_of(results).items()} == approx(TILTS, abs=1.5e-6)
    means = [cell["mean"] for cell in results["interlab"]["groups"][0]["cells"]]
    assert means == approx([POLYMER.averages["mn"] + q * VARIANCE for q in TILTS.values()], abs=1.5)


def test_sent_distributions_in_every_form_are_exact(tmp_path, results_of):
    n, masses = POLYMER.n, POLYMER.masses
    send(tmp_path / "a_1.csv", "n,number_fraction", n, 100 * tilted(-8e-5))
    send(tmp_path / "b_1.csv", "mass,mass_fraction", masses, tilted(0) * masses)
    send(tmp_path / "c_1.csv", "n,mass,number_fraction", n, masses, tilted(8e-5))
    results = results_of(study(tmp_path, labs=(), tables=TILTS))
    assert {lab: row["tilt"] for lab, row in tilts_of(results).items()} == approx(TILTS, abs=1e-12)
    assert [row["U"] for row in tilts_of(results).values()] == [None] * 3
    groups = results["interlab"]["groups"]
    assert [g["cells"][1]["mean"] for g in groups] == approx(list(POLYMER.averages.values()))
    assert groups[0]["s_R"] == approx(8e-5 * VARIANCE)
    certify.write_outputs(certify.evaluate(certify.load_study(tmp_path)), tmp_path / "o", pdf=False)


def test_certifys_own_table_is_a_submission(sent, cli, results_of):
    cli("spectrum", *sent.glob("c_*.txt"), *CHEMISTRY, "--out", sent / "alone", "--no-pdf")
    shutil.copy(sent / "alone/tables/distribution.csv", sent / "d_1.csv")
    tilts = tilts_of(results_of(study(sent, tables=["d"])))
    assert tilts["d"]["tilt"] == approx(tilts["c"]["tilt"], abs=2e-7)


def test_a_laboratory_without_peaks_fails_until_excluded(sent, results_of, check_of):
    (sent / "d_1.txt").write_text("".join(f"{3000 + 37.3 * i} 0\n" for i in range(20)) + "4000 1\n")
    results = results_of(study(sent, labs="dabc"))
    assert check_of(results, "submissions")["status"] == "fail"
    assert "d shows no polymer" in check_of(results, "submissions")["message"]
    assert [cell["lab"] for cell in results["interlab"]["groups"][0]["cells"]] == list("abc")
    results = results_of(study(sent, 'exclusions = [{ lab = "d", reason = "No ions." }]', "dabc"))
    assert check_of(results, "submissions")["status"] != "fail"

    alone = certify.evaluate(certify.load_study(study(sent, labs="d")))
    assert alone.failed
    assert [group["labs"] for group in alone.to_dict()["interlab"]["groups"]] == [0] * 4
    certify.write_outputs(alone, sent / "out", pdf=False)


def test_an_excluded_laboratory_keeps_its_tilt(sent, results_of):
    results = results_of(study(sent, 'exclusions = [{ lab = "c", reason = "Detector." }]'))
    tilts = tilts_of(results)
    assert [row["included"] for row in tilts.values()] == [True, True, False]
    assert tilts["c"]["tilt"] == approx(12e-5, abs=4e-6)
    assert results["interlab"]["groups"][0]["with_excluded"]["labs"] == 3


def test_an_excluded_spot_counts_as_never_sent(sent, results_of):
    before = results_of(study(sent))
    (sent / "b_4.txt").write_text("3000.5 10\n3333.3 20\n3666.6 10\n")
    after = results_of(study(sent, 'exclusions = [{ lab = "b", replicate = 4, reason = "Dry." }]'))
    assert after["interlab"]["distributions"] == before["interlab"]["distributions"]
    assert after["interlab"]["groups"][0]["cells"] == before["interlab"]["groups"][0]["cells"]
    assert after["checks"][0] == before["checks"][0]
    keys = 'exclusions = [{ lab = "b", replicate = 5, reason = "Dry." }]'
    assert "no such result" in certify.check_study(study(sent, keys))[0]


def test_a_gap_in_a_sent_distribution_fails(sent, results_of, check_of):
    listed = POLYMER.n != 62
    send(sent / "d_1.csv", "n,number_fraction", POLYMER.n[listed], POLYMER.fractions[listed])
    check = check_of(results_of(study(sent, tables=["d"])), "submissions")
    assert check["status"] == "fail"
    assert "d lacks oligomers" in check["message"]


def test_the_same_data_from_two_laboratories_are_noticed(sent, results_of, check_of):
    shutil.copy(sent / "a_1.txt", sent / "b_1.txt")
    assert "same data come from a, b" in check_of(results_of(study(sent)), "submissions")["message"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("mass,number_fraction\n6415.1,1\n6470,1\n", "no oligomer"),
        ("n,number_fraction\n60,1\n60,1\n", "twice"),
        ("n,number_fraction\n60,0\n61,0\n", "sum to zero"),
        ("n,number_fraction\n60,2\n61,-1\n", "negative"),
        ("n,number_fraction\n60,1\n61,n.d.\n", "row 3"),
        ("n,height\n60,1\n61,1\n", "number_fraction"),
    ],
)
def test_bad_distributions_are_refused(tmp_path, table, message):
    (tmp_path / "d_1.csv").write_text(table)
    (problem,) = certify.check_study(study(tmp_path, labs=(), tables=["d"]))
    assert "d_1.csv" in problem
    assert message in problem


def test_the_example_finds_its_truth():
    folder = shipped("studies") / "polystyrene-round-robin"
    truth = json.loads((folder / "truth.json").read_text())
    results = certify.evaluate(certify.load_study(folder))
    assert not results.failed
    mn, tilts = results.to_dict()["interlab"]["groups"][0], tilts_of(results.to_dict())
    consensus = mn["consensus"][mn["method"]]
    assert consensus["value"] == approx(truth["mn"], abs=consensus["U"])
    shared = np.mean(list(truth["tilts"].values()))
    rows = [tilts[results.analyses["interlab"].aliases.codes[f"Lab {i}"]] for i in range(1, 9)]
    errors = [
        abs(row["tilt"] - (tilt - shared)) / row["U"]
        for row, tilt in zip(rows, truth["tilts"].values(), strict=True)
    ]
    assert sorted(errors)[-2] < 1
