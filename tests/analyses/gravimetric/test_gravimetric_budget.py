"""Settings, the quadratic response and Monte Carlo, from the study file to the documents."""

import csv
import json
import re

import numpy as np
import pytest
from openpyxl import Workbook

import certify
from certify.simulation import TruePolymer

SETTINGS = """settings = [
  { name = "Laser energy", unit = "µJ", u = 0.05 },
  { name = "Delay", unit = "ns", half_width = 6 },
  { name = "Lens <b>", U = 20, k = 2, dof = 8, sensitivity = -3e-8 },
]
"""
# A full factorial with the sensitivities 4e-6 and -1e-7, and residuals of ±1e-7.
RUNS = [(2, 90, -52.9e-6), (2, 110, -55.1e-6), (4, 90, -45.1e-6), (4, 110, -46.9e-6)]
IN_A_FILE = SETTINGS + 'settings_experiment = "runs.csv"'


def inline(runs, observed="q_over_k0"):
    rows = (f'{{ "Laser energy" = {a}, delay = {b}, {observed} = {c} }}' for a, b, c in runs)
    return f"{SETTINGS}settings_experiment = [{', '.join(rows)}]"


def text_of(file):
    return " ".join(re.sub(r"<[^>]*>", "", file.read_text("utf-8").partition("<body")[2]).split())


@pytest.mark.parametrize("form", ["inline", "csv", "xlsx"])
def test_settings_by_hand(simulate, results_of, form):
    study = simulate(keys=inline(RUNS) if form == "inline" else IN_A_FILE.replace("csv", form))
    rows = [("Run", "Laser energy (µJ)", "Delay", "Q/k0")]
    rows += [(number, *run) for number, run in enumerate(RUNS)]
    study.with_name("runs.csv").write_text("\n".join(",".join(map(str, r)) for r in rows), "utf-8")
    workbook = Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save(study.with_name("runs.xlsx"))

    gravimetric = results_of(study)["gravimetric"]
    lines = {line["source"]: line for line in gravimetric["budgets"]["q_over_k0"]}
    # The residual sd is 2e-7, and the levels' root sums of squares are 2 and 20.
    expected = {
        "Laser energy": 0.05 * np.hypot(4e-6, 1e-7),
        "Delay": 6 / np.sqrt(3) * np.hypot(1e-7, 1e-8),
        "Lens <b>": 3e-7,
    }
    assert {n: lines[f"Setting: {n}"]["u"] for n in expected} == pytest.approx(expected)
    assert {s["name"]: s["u_q_over_k0"] for s in gravimetric["settings"]} == pytest.approx(expected)
    assert lines["Setting: Lens <b>"]["dof"] == 8


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (SETTINGS, '"Delay": its effect is unknown'),
        (inline([(a, 100, c) for a, _, c in RUNS]), 'never vary "Delay"'),
        (inline([(a, 7 * a, c) for a, _, c in RUNS]), '"Laser energy", "Delay" are aliased'),
        (inline([*RUNS, (12, 400, -2e-4)]), "entry 5: this row is the sum"),
        (inline(RUNS[:3]), "need 4 or more"),
        (inline(RUNS, "height"), "no column holds a result"),
        (inline(RUNS, "mn"), "Check the unit"),
        (inline(RUNS).replace("delay", "wait"), 'the column "delay" is missing'),
        (inline(RUNS).replace("= 110", '= "n/a"', 1), 'entry 2, delay: "n/a" is no number'),
        (inline(RUNS).replace("u = 0.05", "u = 0.05, sensitivity = 0"), "both a column and"),
        (inline(RUNS).replace("u = 0.05", "u = 0.05, half_width = 1"), "give one of u"),
        (inline(RUNS).replace("Lens <b>", "DELAY"), "read alike"),
        ("settings_experiment = []", "no setting takes its sensitivity"),
        (IN_A_FILE, 'no file "runs.csv"'),
        ("trials = 50", "1000 or more"),
        ("trials = 2_000_000", "at most 1e\\+06"),
        ("seed = -1", "at least 0"),
    ],
)
def test_refusals(simulate, keys, words):
    with pytest.raises(certify.InputError, match=words):
        certify.load_study(simulate(keys=keys, spots=1, pure_spots=1, ratios=(1, 2)))


def test_a_quadratic_response_from_spectra_to_documents(simulate, cli, check_of, tmp_path):
    keys = "order = 2\nseed = 7\n" + inline(RUNS)
    study = simulate(keys=keys, quadratic=3e-9, preparation_sd=0.002, certificate=True)
    assert cli("run", study, "--out", tmp_path, "--no-pdf")[0] == 0
    results = json.loads((tmp_path / "results.json").read_text())
    gravimetric = results["gravimetric"]
    truth = json.loads(study.with_name("truth.json").read_text())
    for name, value in (truth | {"quadratic": 3e-9}).items():
        if name in ("q_over_k0", "quadratic", "mn", "mw"):
            assert abs(gravimetric[name]["value"] - value) < gravimetric[name]["U"], name
    assert gravimetric["quadratic"]["U"] < 1e-9
    assert {check_of(results, name)["status"] for name in ("curvature", "monte-carlo")} == {"pass"}
    assert (gravimetric["monte_carlo"]["seed"], gravimetric["monte_carlo"]["trials"]) == (7, 1000)
    assert gravimetric["monte_carlo"]["outputs"]["quadratic"]["agrees"]
    assert gravimetric["certified_oligomers"] == gravimetric["oligomers"]

    report = text_of(tmp_path / "report.html")
    for words in ("Quadratic term of the", "Setting: Lens &lt;b&gt;", "(seed 7)", "in 4 runs"):
        assert words in report
    # The shared templates include these parts from the folder report/gravimetric.
    for words in ("The candidate is", "Budget of the response.", "counts an oligomer with the"):
        assert words in report
    assert "With an equal response" not in report
    assert "quadratic response" in text_of(tmp_path / "certificate.html")
    with (tmp_path / "tables" / "certified-distribution.csv").open() as table:
        assert len(list(csv.DictReader(table))) == len(gravimetric["oligomers"])


def test_intervals_stand_in_where_monte_carlo_disagrees(simulate, cli, check_of, tmp_path):
    keys = "trials = 5000\nend_group_factor_u = 0.15"
    study = simulate(keys=keys, partners={"heavy": TruePolymer("b", 11200)}, certificate=True)
    cli("run", study, "--out", tmp_path, "--no-pdf")
    results = json.loads((tmp_path / "results.json").read_text())
    gravimetric = results["gravimetric"]
    assert check_of(results, "monte-carlo")["status"] != "pass"
    assert gravimetric["intervals"]["mn"] == gravimetric["monte_carlo"]["outputs"]["mn"]["shortest"]
    assert min(interval["low"] for interval in gravimetric["intervals"].values()) >= 0
    assert "a default term for the bends" in text_of(tmp_path / "report.html")
    for document in ("report.html", "certificate.html"):
        assert "gives an interval in place of ±U" in text_of(tmp_path / document)
