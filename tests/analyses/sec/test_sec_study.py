import csv
import json
import shutil
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import tomli_w
from pytest import approx

import certify
from certify import sec_study
from certify.schemas import results_schema
from certify.simulation import Chromatograph, LogNormal

INSTRUMENT, POLYMER = Chromatograph(noise=3e-4), LogNormal(50_000, 1.6)
COCKTAILS = np.geomspace(1e3, 4e6, 15).reshape(5, 3).T.tolist()
STUDY = """format = 1
[sec]
lab = "<b>A</b>"
compare = "broad"
standards = "standards.csv"
standards_common_u_percent = 1
marker = 32
mark_houwink = [0.016, 0.706]
plates = { file = "plates.csv", length_mm = 900, search = [31, 33], solute = "marker" }
linearity = [
  { mass_mg = 0.1, response = 10 }, { mass_mg = 0.2, response = 20.1 },
  { mass_mg = 0.4, response = 39.9 },
]
[[sec.samples]]
name = "broad"
material = "PS"
injections = "run*.csv"
[[properties]]
measurand = "Mw"
value = 80000.0
u = 500.0
unit = "g/mol"
method = "The simulation's truth"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("sec"), np.random.default_rng(2)

    def write(name, signal):
        (folder / name).write_text(INSTRUMENT.as_text(signal))

    rows = ["file,mp"]
    for index, (masses, flow) in enumerate(zip(COCKTAILS, (0.995, 1, 1.004), strict=True)):
        write(f"mix{index}.csv", INSTRUMENT.inject_standards(masses, rng, flow))
        write(f"run{index}.csv", INSTRUMENT.inject(POLYMER, rng, 1.01 + index / 500))
        rows += [f"mix{index}.csv,{mass}" for mass in masses]
    write("plates.csv", INSTRUMENT.inject_standards([1000], rng))
    write("steady.csv", INSTRUMENT.inject(POLYMER, rng))
    write("narrow.csv", INSTRUMENT.inject(LogNormal(9000, 1.05), rng))
    (folder / "standards.csv").write_text("\n".join(rows))
    masses = np.ravel(COCKTAILS)
    table = [
        f"{x},{m * 1.02},{m / 1.02}"
        for x, m in zip(INSTRUMENT.elution(masses), masses, strict=True)
    ]
    (folder / "table.csv").write_text("\n".join(["elution,mw,mn", *table]))
    (folder / "study.toml").write_text(STUDY)
    return folder


def evaluated(folder, file="steady.csv", **keys):
    if not keys.keys() & {"coefficients", "certified", "standards"}:
        keys["standards"] = folder / "table.csv"
    return certify.evaluate(sec_study(folder / file, **keys)).to_dict()


def test_a_whole_study_finds_the_truth_and_passes_every_check(folder):
    results = certify.evaluate(certify.load_study(folder))
    content = results.to_dict()
    jsonschema.validate(content, results_schema())
    assert [c for c in content["checks"] if c["status"] != "pass"] == []
    (sample,) = results.analyses["sec"].samples
    for name, truth in POLYMER.averages.items():
        assert sample.averages[name].value == approx(truth, rel=0.01)
    assert (sample.lab, sample.material, len(sample.injections)) == ("<b>A</b>", "PS", 3)
    assert content["sec"]["plates_per_metre"] == approx((32 / 0.08) ** 2 / 0.9, rel=0.06)
    scatter = np.std([injection.mw for injection in sample.injections], ddof=1)
    assert sample.averages["mw"].budget[-1].u == approx(scatter / 3**0.5)


def test_the_injections_table_feeds_a_round_robin(folder, cli, tmp_path):
    runs = [folder / "run0.csv", folder / "run1.csv", "--replicates", "--marker", 32]
    options = ["--calibration", folder / "table.csv", "--lab", "<b>A</b>", "--no-pdf"]
    status, out, _ = cli("sec", *runs, *options, "--out", tmp_path / "a")
    assert status == 0 and "2 injections" in out
    report = (tmp_path / "a/report.html").read_text("utf-8")
    assert "&lt;b&gt;A" in report and "lacks the error that the standards" in report
    table = tmp_path / "a/tables/sec-injections.csv"
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert list(rows[0]) == ["lab", "material", "measurand", "replicate", "value", "unit"]
    other = tmp_path / "b.csv"
    other.write_text(table.read_text().replace("<b>A</b>", "B"))
    groups = json.loads(cli("interlab", table, other, "--json")[1])["interlab"]["groups"]
    assert [(g["measurand"], g["labs"]) for g in groups] == [
        (m, 2) for m in ("Mn", "Mw", "Mz", "Mw/Mn")
    ]


def test_files_are_separate_samples_and_untested_checks_do_not_pass(folder, check_of):
    content = evaluated(folder, "run[01].csv")
    assert [sample["name"] for sample in content["sec"]["samples"]] == ["run0", "run1"]
    for name in ("plates", "resolution", "linearity", "flow"):
        check = check_of(content, f"sec-{name}")
        assert check["status"] == "warn" and "Not tested" in check["message"]


def test_times_are_converted_with_the_flow(folder, tmp_path):
    x, y = np.loadtxt(folder / "steady.csv", delimiter=",", skiprows=1).T
    np.savetxt(
        tmp_path / "t.csv", np.c_[x / 0.5, y], "%.7f", ",", header="time_min,signal", comments=""
    )
    content = evaluated(folder, tmp_path / "t.csv", unit="mL", flow_ml_min=0.5)
    assert content["sec"]["samples"][0]["mw"]["value"] == approx(80_000, rel=0.005)


@pytest.mark.parametrize(
    ("keys", "name", "status"),
    [
        ({"baseline": (15, 20), "limits": (15, 26)}, "baseline", "fail"),
        ({"baseline": (12, 28), "limits": (15, 21)}, "tail", "warn"),
        ({"baseline": (12, 28), "limits": (19.5, 20)}, "slices", "fail"),
        ({"flow_ml_min": 1.004, "calibration_flow_ml_min": 1}, "flow", "fail"),
        ({"flow_ml_min": 1.002, "calibration_flow_ml_min": 1}, "flow", "pass"),
        ({"degree": 1}, "calibration", "warn"),
        ({"coefficients": [10.8, -0.3], "span": (19, 24)}, "extrapolation", "warn"),
        (
            {"standards": [{"elution": x, "mp": 10 ** (10.8 - 0.3 * x)} for x in (14, 20, 26)]},
            "standards",
            "warn",
        ),
    ],
)
def test_checks(folder, check_of, keys, name, status):
    content = evaluated(folder, **keys)
    assert check_of(content, f"sec-{name}")["status"] == status
    assert (content["sec"]["samples"][0]["mn"] is None) == (name == "baseline")


def test_a_second_mode_outside_proposed_limits_is_named(folder, tmp_path, check_of):
    signal = INSTRUMENT.inject_standards([5e5, 1e4], np.random.default_rng(4))
    (tmp_path / "two.csv").write_text(INSTRUMENT.as_text(signal))
    check = check_of(evaluated(folder, tmp_path / "two.csv"), "sec-baseline")
    assert check["status"] == "fail"
    assert f"leave out peaks at {INSTRUMENT.elution(1e4):.4g}" in check["message"]


def test_an_excluded_standard_is_listed_with_its_reason(folder):
    rows = [{"elution": x, "mp": 10 ** (10.8 - 0.3 * x)} for x in (14, 20, 26)]
    content = evaluated(folder, standards=[*rows, {"elution": 18, "mp": 5, "exclude": "degraded"}])
    assert content["sec"]["calibrations"][0]["coefficients"] == approx([10.8, -0.3])
    assert content["sec"]["excluded"] == [{"name": None, "mp": 5, "reason": "degraded"}]


def test_a_certified_distribution_calibrates(folder, tmp_path):
    masses = 104.15 * np.arange(20, 220) + 58
    fractions = LogNormal(9000, 1.05).density(np.log10(masses)) / masses
    section = {
        "mw": {"value": 9450, "u": 94.5},
        "dispersity": {"value": 1.05, "u": 0.001},
        "certified_oligomers": [
            {"mass": m, "mass_fraction": {"value": w, "U": 0.001}}
            for m, w in zip(masses, fractions / fractions.sum(), strict=True)
        ],
    }
    of_another_method = {"measurand": "Mw", "origin": "stated", "assigned": {"value": 9e3, "u": 1}}
    content = {"checks": [], "gravimetric": section, "properties": [of_another_method]}
    (tmp_path / "results.json").write_text(json.dumps(content))
    signal = INSTRUMENT.inject(LogNormal(9500, 1.02), np.random.default_rng(5))
    (tmp_path / "sample.csv").write_text(INSTRUMENT.as_text(signal))
    certified = {"results": tmp_path / "results.json", "chromatogram": folder / "narrow.csv"}
    (sample,) = evaluated(tmp_path, "sample.csv", certified=certified)["sec"]["samples"]
    assert sample["mn"]["value"] == approx(9500, rel=0.003)
    assert sample["dispersity"]["value"] == approx(1.02, abs=0.001)
    lines = {line["source"]: line["u"] for line in sample["budgets"]["mw"]}
    assert lines["Certified distribution"] == approx(96.9, rel=0.01)
    (tmp_path / "results.json").write_text("[]")
    with pytest.raises(certify.InputError, match="no certified distribution"):
        evaluated(tmp_path, "sample.csv", certified=certified)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"standards": None}, "steady.csv: the file holds no calibration"),
        ({"limits": (20, 15)}, "limits: the first elution must be below"),
        ({"limits": (20, 90)}, "the trace runs from 1 to 35"),
        ({"coefficients": [1, 0.2]}, "does not fall"),
        ({"coefficients": [100, -0.2]}, "gives lg M from"),
        ({"marker": 8}, "no positive peak of the marker"),
        ({"standards_mark_houwink": (0.016, 0.7)}, "Give mark_houwink"),
        ({"mark_houwink": (0.7, 0.016)}, "K in mL/g and then a"),
        ({"compare": "stedy"}, 'Did you mean "steady"'),
        ({"standards": [{"elution": 10, "mp": 1e5}, {"elution": 20, "mp": 1e3}]}, "needs 3"),
    ],
)
def test_refusals(folder, keys, message):
    with pytest.raises(certify.InputError, match=message):
        evaluated(folder, **keys)


def test_the_example_gives_the_printed_figures_of_d5296(results_of):
    content = results_of(Path(__file__).parents[3] / "studies/polystyrene-sec")
    (sample,) = content["sec"]["samples"]
    printed = {"mn": 115e3, "mw": 253e3, "mz": 446e3, "mv": 229e3}
    assert {name: round(sample[name]["value"], -3) for name in printed} == printed
    assert sample["intrinsic_viscosity"]["value"] == approx(97.3, abs=0.05)
    # The printed 2.20 is the ratio of the rounded averages.
    assert 252.5 / 115.5 < sample["dispersity"]["value"] < 253.5 / 114.5
    assert "the calibration's fit" in sample["u_lacks"]


def test_an_average_is_compared_with_the_assigned_value(folder, results_of):
    results = results_of(folder)
    (comparison,), mw = results["comparisons"], results["sec"]["samples"][0]["mw"]
    assert (comparison["measurand"], comparison["method"], comparison["agrees"]) == (
        "Mw",
        "SEC",
        True,
    )
    assert comparison["difference"]["value"] == approx(mw["value"] - 80_000)
    assert comparison["difference"]["u"] == approx(np.hypot(mw["u"], 500))


BROADENING = {"source": "Band broadening", "u": 0.5, "unit": "%", "completes_budget": True}
CERTIFICATE = tomllib.loads((Path(__file__).parents[2] / "certificate.toml").read_text())


@pytest.fixture
def certifying(folder, tmp_path):
    """Writes the whole study with a certificate of these measurands; None removes a key."""

    def write(measurands, *, completed=False, **keys):
        shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
        section = tomllib.loads(STUDY)["sec"] | {"compare": None} | keys
        study = CERTIFICATE | {
            "format": 1,
            "material": {"id": "PS-80", "name": "Polystyrene", "simulated": True},
            "sec": {key: value for key, value in section.items() if value is not None},
            "properties": [{"measurand": name} for name in measurands],
            "terms": [BROADENING | {"measurand": measurands}] * completed,
        }
        (tmp_path / "study.toml").write_text(tomli_w.dumps(study), "utf-8")
        return tmp_path

    return write


def test_the_certified_averages_of_a_single_sample_hold_the_truth(certifying, results_of):
    content = results_of(certifying(["Mn", "Mw", "Mz", "Mw/Mn"], completed=True))
    assert [check["id"] for check in content["checks"] if check["status"] == "fail"] == []
    (sample,) = content["sec"]["samples"]
    for row, (key, truth) in zip(content["properties"], POLYMER.averages.items(), strict=True):
        assigned = row["assigned"]
        assert (row["origin"], assigned["value"]) == ("sec", sample[key]["value"])
        assert assigned["u"] == approx(np.hypot(sample[key]["u"], 0.005 * assigned["value"]))
        assert abs(assigned["value"] - truth) < assigned["U"] < 0.04 * truth


@pytest.mark.parametrize(
    ("keys", "lacks"),
    [
        ({"rules": 1}, "Mw has no term for band broadening."),
        ({"standards": "table.csv"}, "Mw has no term for band broadening."),
        ({"standards_common_u_percent": None}, "for the error that the standards' values share."),
        ({"standards_mark_houwink": [0.012, 0.72]}, "for the universal calibration's constants."),
        (
            {"standards": [{"elution": x, "mp": 10 ** (10.8 - 0.3 * x)} for x in (19, 21, 23)]},
            "for the curve's course beyond the calibrated range.",
        ),
    ],
)
def test_no_average_is_certified_while_its_budget_lacks_a_term(
    certifying, results_of, check_of, keys, lacks
):
    check = check_of(results_of(certifying(["Mw"], **keys)), "complete-budget")
    assert check["status"] == "fail" and lacks in check["message"]


TWO_SAMPLES = {"files": "narrow.csv"}


def test_each_of_several_samples_is_certified_under_its_name(certifying, results_of):
    truths = {"Mw of broad": 80_000, "Mn of narrow": 9000, "Mp of narrow": 9000 * 1.05**0.5}
    content = results_of(certifying(list(truths), completed=True, **TWO_SAMPLES))
    values = {row["measurand"]: row["assigned"]["value"] for row in content["properties"]}
    assert values == approx(truths, rel=0.01)


def test_among_several_samples_a_plain_name_means_the_compared_one(certifying, results_of):
    (problem,) = certify.check_study(certifying(["Mw"], **TWO_SAMPLES))
    assert "does not measure it" in problem and "Mw of broad" in problem
    (row,) = results_of(certifying(["Mw"], compare="narrow", **TWO_SAMPLES))["properties"]
    assert row["assigned"]["value"] == approx(9450, rel=0.01)


def test_a_sample_without_a_usable_baseline_certifies_nothing(certifying, results_of, check_of):
    content = results_of(certifying(["Mw"], baseline=[15, 20], limits=[15, 26]))
    jsonschema.validate(content, results_schema())
    assert content["properties"][0]["assigned"] is None
    assert check_of(content, "certified-values")["status"] == "fail"


@pytest.mark.parametrize(
    ("keys", "sentence"),
    [
        ({}, "absolute only if this material is the same polymer"),
        ({"standards_mark_houwink": [0.012, 0.72]}, "converted by universal calibration"),
    ],
)
def test_the_certificate_says_how_the_method_defines_the_values(
    certifying, cli, no_plots, keys, sentence
):
    study = certifying(
        ["Mw"], completed=True, apparatus={"solvent": "THF"}, standards="table.csv", **keys
    )
    assert cli("run", study, "--no-pdf", "--out", study / "out")[0] == 0
    page = (study / "out/certificate.html").read_text("utf-8")
    assert "are relative to its calibration" in page and sentence in page
    assert "the means of 3 injections in THF" in page and "estimate for band broadening" in page
