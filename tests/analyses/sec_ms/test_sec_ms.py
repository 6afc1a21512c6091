import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import exponnorm, norm

import certify
from certify._errors import InputError
from certify.analyses.sec_ms import report as sec_ms
from certify.analyses.sec_ms.method import (
    ChainSeries,
    Profile,
    Settings,
    check_deconvolution,
    deconvolve,
    emg,
    fit_profile,
)
from certify.analyses.sec_ms.method._series import end_group_shares
from certify.analyses.sec_ms.report._view import _certified_in_study
from certify.polymer import Chemistry
from certify.simulation import Component, SecMsInstrument, simulate_sec_ms

EXAMPLE = Path(__file__).parents[3] / "studies" / "pmma-sec-ms"
AVERAGES = {"mw": {"value": 8000, "u": 9}, "dispersity": {"value": 1.02, "u": 0.001}}
PMMA = Chemistry.parse("C5H8O2", ["H", "H"])


def analyse(run, signal=None, dndc_mass=0):
    fits = [fit_profile(Profile(*key, None, *data)) for key, data in run.profiles.items()]
    signal = run.signal if signal is None else signal
    return deconvolve(
        fits, [ChainSeries("A", PMMA, dndc_mass=dndc_mass)], run.time, signal, Settings(0.15, 0)
    )


def view_of(results):
    return sec_ms.view(results.analyses["sec_ms"], results.report_context)


def test_the_peak_shape_is_scipys_and_has_a_gaussian_limit():
    t = np.linspace(-50, 50, 501)
    assert emg(t, 4, 5, 2 * 0.8**3) == pytest.approx(exponnorm.pdf(t, 4 / 3, 0, 3), rel=1e-9)
    assert emg(t, 0, 1, 0) == pytest.approx(norm.pdf(t), abs=1e-12)


def test_a_shoulder_is_flagged_and_a_flat_profile_has_a_reason():
    t = np.linspace(-6, 9, 80)
    assert (
        "other shape"
        in fit_profile(Profile("A", 9, None, t, norm.pdf(t) + 0.2 * norm.pdf(t, 4))).flags
    )
    assert fit_profile(Profile("A", 9, None, t, 0 * t)) == "it is flat"


@pytest.mark.parametrize(("seed", "dndc_mass"), [(0, 0), (1, 0), (2, -1500)])
def test_both_methods_recover_what_the_plain_calculation_misses(seed, dndc_mass):
    run = simulate_sec_ms([Component("A", PMMA, dndc_mass=dndc_mass)], SecMsInstrument(), seed)
    result, truth = analyse(run, dndc_mass=dndc_mass), run.truth[""]
    for estimate in result.estimates.values():
        mn, mw, _, dispersity = (q.value for q in estimate.averages.values())
        assert (mn, mw) == pytest.approx((truth["mn"], truth["mw"]), rel=0.002)
        assert dispersity - 1 == pytest.approx(truth["dispersity"] - 1, rel=0.15)
    assert result.uncorrected["mn"] < 0.99 * truth["mn"]
    assert result.uncorrected["dispersity"] - 1 > 2 * (truth["dispersity"] - 1)


def test_the_last_bits_of_the_trace_do_not_matter():
    run = simulate_sec_ms([Component("A", PMMA)], SecMsInstrument(), 0)
    first, second = (
        analyse(run, s).estimates["maximum_entropy"].averages["mn"]
        for s in (run.signal, np.nextafter(run.signal, 0))
    )
    assert (first.value, first.u) == pytest.approx((second.value, second.u), abs=1e-7 * first.u)


def test_a_trace_narrower_than_the_profiles_fails():
    run = simulate_sec_ms([Component("A", PMMA)], SecMsInstrument(), 0)
    sharp = simulate_sec_ms(
        [Component("A", PMMA, spread=0.03)], SecMsInstrument(sigma=0.06, tau=0.03), 0
    )
    checks = {check.id: check.status for check in check_deconvolution(analyse(run, sharp.signal))}
    assert checks["sec-ms-residuals"] == "fail"


def test_the_example_is_split_and_drawn_against_a_certified_distribution(tmp_path, edit):
    folder = shutil.copytree(EXAMPLE, tmp_path / "study")
    rows = [{"mass": 8000, "mass_fraction": {"value": 0.03, "U": 0.001}}]
    (folder / "r.json").write_text(
        json.dumps({"checks": [], "gravimetric": AVERAGES | {"certified_oligomers": rows}})
    )
    edit(folder / "study.toml", '# certified = "../run/results.json"', 'certified = "r.json"')
    edit(folder / "study.toml", "# exclude", "exclude")
    results = certify.evaluate(certify.load_study(folder))
    result, truth = results.to_dict()["sec_ms"], json.loads((folder / "truth.json").read_text())
    for name, series in result["series"].items():
        assert abs(series["mn"]["value"] - truth[name]["mn"]) < series["mn"]["U"]
        assert series["mass_share"]["value"] == pytest.approx(truth[name]["share"], abs=0.005)
    assert [row["n"] for row in result["excluded"]] == [60]
    assert view_of(results)["certified"].masses.tolist() == [8000]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("H,60,,1,1", 'no "H"'),
        ("H-H,6.5,,1,1", "whole"),
        ("H-H,,1949.5,1,1", "not m/z"),
        ("H-H,60,,1,x", "intensity is"),
    ],
)
def test_a_bad_row_is_named(tmp_path, results_of, row, message):
    folder = shutil.copytree(EXAMPLE, tmp_path / "study")
    (folder / "profiles.csv").write_text(f"series,n,mass,elution,intensity\n{row}\n")
    with pytest.raises(InputError, match=f"row 2: .*{message}"):
        results_of(folder)


def test_series_are_compared_only_at_equal_charge():
    """B is a third of A at each length, but unseen in the far stronger charge state 3."""
    t = np.linspace(-6, 9, 60)
    peak = emg(t, 0, 1, 0.5)
    areas = {("A", 2): 3, ("B", 2): 1, ("A", 3): 50, ("A", 4): 0.6, ("B", 4): 0.2}
    n = np.arange(20, 26)
    fits = [
        fit_profile(Profile(name, int(length), z, t, area * peak))
        for (name, z), area in areas.items()
        for length in n
    ]
    series = [ChainSeries("A", PMMA), ChainSeries("B", PMMA)]
    assert end_group_shares(fits, series, n).values[1] == pytest.approx(0.25, abs=1e-6)
    apart = [f for f in fits if (f.series, f.charge) in (("A", 3), ("B", 2))]
    with pytest.raises(InputError, match="no charge state in common"):
        end_group_shares(apart, series, n)


def test_charge_states_from_a_table_give_the_true_split(tmp_path, results_of):
    folder = shutil.copytree(EXAMPLE, tmp_path / "study")
    rows = ["series,n,charge,elution,intensity"]
    for line in (folder / "profiles.csv").read_text().splitlines()[2:]:
        name, n, elution, intensity = line.split(",")
        # Short chains take two charges and long ones three; the middle shows both.
        for z, share in ((2, (90 - int(n)) / 20), (3, (int(n) - 70) / 5)):
            if share > 0:
                rows.append(f"{name},{n},{z},{elution},{float(intensity) * share}")
    (folder / "profiles.csv").write_text("\n".join(rows))
    result, truth = results_of(folder)["sec_ms"], json.loads((folder / "truth.json").read_text())
    assert {row["charge"] for row in result["profiles"]} == {2, 3}
    for name, series in result["series"].items():
        assert abs(series["mn"]["value"] - truth[name]["mn"]) < series["mn"]["U"]
        assert series["mass_share"]["value"] == pytest.approx(truth[name]["share"], abs=0.005)


def test_a_certified_distribution_of_another_polymer_is_refused(tmp_path, edit, results_of):
    folder = shutil.copytree(EXAMPLE, tmp_path / "study")
    rows = [{"mass": m, "mass_fraction": {"value": 0.03, "U": 0.001}} for m in (8000, 8104.152)]
    (folder / "r.json").write_text(
        json.dumps({"checks": [], "gravimetric": AVERAGES | {"certified_oligomers": rows}})
    )
    edit(folder / "study.toml", '# certified = "../run/results.json"', 'certified = "r.json"')
    with pytest.raises(InputError, match="another polymer"):
        results_of(folder)


def test_the_studys_own_distribution_is_drawn_only_for_its_repeat_unit(small_study):
    file = small_study()
    for name in ("trace.csv", "profiles.csv"):
        shutil.copy(EXAMPLE / name, file.parent)
    section = "[sec_ms]" + (EXAMPLE / "study.toml").read_text().split("[sec_ms]")[1]
    file.write_text(f"{file.read_text()}\n{section.replace('C5H8O2', 'C8H8')}")
    results = certify.evaluate(certify.load_study(file))
    drawn = view_of(results)["certified"]
    rows = results.to_dict()["gravimetric"]["certified_oligomers"]
    assert np.column_stack([drawn.masses, drawn.fractions, drawn.expanded]) == pytest.approx(
        np.array([(r["mass"], r["mass_fraction"]["value"], r["mass_fraction"]["U"]) for r in rows])
    )
    assert _certified_in_study(results.report_context, "C5H8O2") is None


def with_properties(tmp_path, measurands, more=""):
    """A copy of the example that certifies these measurands."""
    file = shutil.copytree(EXAMPLE, tmp_path / "study") / "study.toml"
    rows = "".join(f'[[properties]]\nmeasurand = "{name}"\n' for name in measurands)
    file.write_text(f"{file.read_text()}\n{rows}{more}")
    return file


def test_certified_averages_and_shares_hold_the_truth(tmp_path, edit, results_of, check_of):
    truth = json.loads((EXAMPLE / "truth.json").read_text())
    truths = {
        "Mn": truth["sample"]["mn"],
        "Mw/Mn": truth["sample"]["dispersity"],
        "Mw of H-H": truth["H-H"]["mw"],
        "Mass fraction of bromide": truth["bromide"]["share"],
    }
    certificate = (Path(__file__).parents[2] / "certificate.toml").read_text()
    file = with_properties(tmp_path, truths, certificate)
    for ends in ('["H", "H"]', '["C6H11O2", "Br"]'):
        edit(file, ends, f"{ends}\ndndc_mass_u = 50")
    content = results_of(file)
    assert [check["id"] for check in content["checks"] if check["status"] == "fail"] == []
    assert "simulated data only" in check_of(content, "certified-values")["message"]
    assigned = {row["measurand"]: row["assigned"] for row in content["properties"]}
    assert assigned["Mn"] == content["sec_ms"]["maximum_entropy"]["mn"]
    for name, true_value in truths.items():
        assert abs(assigned[name]["value"] - true_value) < assigned[name]["U"] < 0.1 * true_value


def test_a_missing_term_stops_the_certification(tmp_path, edit, results_of, check_of):
    file = with_properties(tmp_path, ["Mw"])
    edit(file, "width_u_percent = 1", "width_u_percent = 0")
    edit(file, "delay_u = 0.002", "delay_u = 0")
    for ends in ('["H", "H"]', '["C6H11O2", "Br"]'):
        edit(file, ends, f"{ends}\nionisation_u_percent = 0")
    heading, *rows = (file.parent / "profiles.csv").read_text().splitlines()[1:]
    kept = [heading]
    for name, n, elution, intensity in (row.split(",") for row in rows):
        if int(n) < 90:
            ripple = 1 + 0.2 * np.sin(25 * float(elution)) * (70 <= int(n) < 72)
            kept.append(f"{name},{n},{elution},{float(intensity) * ripple}")
    (file.parent / "profiles.csv").write_text("\n".join(kept))
    check = check_of(results_of(file), "complete-budget")
    assert check["status"] == "fail"
    for term in ("delay", "band broadening", "dn/dc", "ionisation", "another shape", "beyond"):
        assert term in check["message"]


def test_value_from_chooses_between_sec_and_sec_ms(tmp_path, edit, results_of):
    plain_sec = '[sec]\nfiles = "trace.csv"\ncoefficients = [10.3, -0.43]\n'
    file = with_properties(tmp_path, ["Mw"], plain_sec)
    (problem,) = certify.check_study(file)
    assert 'Add value_from with one of "sec", "sec_ms"' in problem
    edit(file, 'measurand = "Mw"', 'measurand = "Mw"\nvalue_from = "sec_ms"')
    content = results_of(file)
    assert content["properties"][0]["assigned"] == content["sec_ms"]["maximum_entropy"]["mw"]
