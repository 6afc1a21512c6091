"""What a study's choices and faults do to its results."""

import json
import shutil

import pytest

import certify
from certify.simulation import TruePolymer

QUANTITY = {"value", "u", "u_a", "u_b", "dof", "k", "U", "unit"}


def test_results_have_the_promised_keys(simulate, results_of):
    results = results_of(simulate())
    assert json.loads(json.dumps(results, allow_nan=False)) == results
    assert results["format"] == 1
    assert all(set(check) == {"id", "status", "message"} for check in results["checks"])
    gravimetric = results["gravimetric"]
    oligomer = gravimetric["oligomers"][0]
    quantities = [
        gravimetric[k] for k in ("q_over_k0", "end_group_factor", "mn", "mw", "mz", "dispersity")
    ]
    quantities += [
        gravimetric["series"]["light"]["slope"],
        oligomer["number_fraction"],
        oligomer["mass_fraction"],
    ]
    for quantity in quantities:
        assert set(quantity) == QUANTITY
        assert quantity["u_a"] ** 2 + quantity["u_b"] ** 2 == pytest.approx(quantity["u"] ** 2)
        assert quantity["U"] == pytest.approx(quantity["k"] * quantity["u"])
    assert oligomer["mass"] == pytest.approx(104.152 * oligomer["n"] + 114.232)
    index = gravimetric["covariance"]["names"].index("mw")
    assert gravimetric["covariance"]["matrix"][index][index] == pytest.approx(
        gravimetric["mw"]["u"] ** 2
    )


def test_an_excluded_mixture_is_left_out_and_listed(simulate, results_of, edit):
    study = simulate()
    table = study.with_name("light.csv")
    edit(table, ",spectra\n", ",spectra,excluded,reason\n")
    edit(table, "light2_*.txt", "light2_*.txt,yes,Vial spilt")
    series = results_of(study)["gravimetric"]["series"]["light"]
    assert [m["name"] for m in series["mixtures"]] == ["light1", "light3", "light4", "light5"]
    assert series["excluded"] == [{"name": "light2", "reason": "Vial spilt"}]


def test_solutions_by_volume_give_the_ratio_worked_by_hand(simulate, results_of, edit):
    study = simulate(keys="pipette_u_ml = 0.001")
    edit(
        study,
        'mixtures = "light.csv"',
        'mixtures = "light.csv"\ncandidate_stock = "a"\n'
        '[gravimetric.stocks.a]\npolymer = "octyl-8k"\npolymer_mg = 100\nvolume_ml = '
        "50\nvolume_u_ml = 0.02",
    )
    table = study.with_name("light.csv")
    edit(table, "candidate_mg", "candidate_ml")
    _, millilitres, milligrams, _ = table.read_text().splitlines()[2].split(",")
    mixture = results_of(study)["gravimetric"]["series"]["light"]["mixtures"][0]
    assert mixture["weighed_ratio"] == pytest.approx(2 * float(millilitres) / float(milligrams))


def test_a_partner_of_the_same_mass_alone_is_refused(simulate, results_of):
    with pytest.raises(certify.InputError, match="cannot determine Q/k0"):
        results_of(simulate(partners={"matched": TruePolymer("butyl", 8300)}))


def test_a_partner_without_peaks_gives_no_values(simulate, results_of, check_of, edit):
    study = simulate()
    edit(study, '["C4H9", "H"]', '["C4H9", "OH"]')
    results = results_of(study)
    assert check_of(results, "chemistry")["status"] == "fail"
    assert results["gravimetric"]["mn"] is None


def test_a_spectrum_copied_into_another_mixture_fails(simulate, results_of, check_of):
    spectra = simulate().with_name("spectra")
    shutil.copy(spectra / "light1_1.txt", spectra / "light2_1.txt")
    assert check_of(results_of(spectra.parent), "copies")["status"] == "fail"


def test_spectra_of_another_series_are_noticed(simulate, results_of, check_of):
    spectra = simulate().with_name("spectra")
    (spectra / "light3_1.txt").rename(spectra / "aside")
    (spectra / "matched3_1.txt").rename(spectra / "light3_1.txt")
    (spectra / "aside").rename(spectra / "matched3_1.txt")
    assert check_of(results_of(spectra.parent), "mixed-distributions")["status"] == "fail"


def test_every_unreadable_spectrum_is_listed(simulate, results_of):
    spectra = simulate().with_name("spectra")
    for name in ("light1_1.txt", "heavy5_3.txt"):
        (spectra / name).write_text("no numbers")
    with pytest.raises(certify.InputError) as refusal:
        results_of(spectra.parent)
    assert [p.partition(":")[0] for p in refusal.value.problems] == [
        "spectra/light1_1.txt",
        "spectra/heavy5_3.txt",
    ]


def test_progress_counts_every_spectrum(simulate):
    steps = []
    certify.evaluate(certify.load_study(simulate()), lambda *step: steps.append(step[1:]))
    assert steps[:66] == [(done, 65) for done in range(66)]
