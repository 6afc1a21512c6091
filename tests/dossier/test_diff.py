import hashlib
import json

import pytest

import certify
from certify.dossier import diff_text

STUDY = 'format = 1\n[interlab]\nresults = "results.csv"\nunit = "g"\n'
RESULTS = "lab,value\nA,8\nB,9\nC,10\nD,11\nE,12\n"


@pytest.fixture
def run(tmp_path, cli):
    def write(name, study=STUDY, results=RESULTS):
        (tmp_path / "study.toml").write_text(study)
        (tmp_path / "results.csv").write_text(results)
        assert cli("run", tmp_path, "--no-pdf", "--dossier", "--out", tmp_path / name)[0] == 0
        return tmp_path / name

    return write


def test_a_folder_equals_its_dossier(run, cli):
    first = run("a")
    assert cli("diff", first, first / "dossier.zip")[:2] == (
        0,
        "The two runs have the same inputs, settings and values.\n",
    )


def test_a_shift_is_set_against_the_earlier_uncertainty(run, cli):
    first, second = run("a"), run("b", results=RESULTS.replace("12", "27"))
    difference = json.loads(cli("diff", first, second, "--json")[1])
    assert difference["inputs"] == [{"path": "results.csv", "change": "changed"}]
    assert difference["settings"] == []
    # The mean goes from 10 to 13; U was t(4) = 2.776 times sqrt(2.5 / 5).
    assert difference["values"][0]["over_U"] == pytest.approx(3 / (2.7764 * 0.5**0.5), rel=1e-4)
    assert (
        "10.0 ± 2.0 g → 13.0 ± 9.9 g, moved by 1.5 of the earlier U: BEYOND it"
        in cli("diff", first, second)[1]
    )


def test_settings_and_exclusions_are_named(run, cli):
    changed = STUDY + 'consensus = "median"\nexclusions = [{ lab = "E", reason = "Spilt" }]\n'
    text = cli("diff", run("a"), run("b", study=changed))[1]
    assert "interlab.consensus: 'mean-of-means' → 'median'" in text
    assert "added: section interlab, lab E, values [12.0], reason Spilt" in text


def test_changed_results_are_not_compared(run, cli):
    first, second = run("a"), run("b")
    (second / "results.json").write_text("{}")
    status, _, err = cli("diff", first, second)
    assert (status, "not what the run wrote" in err) == (2, True)


def test_programs_get_a_settings_values_as_they_are(run, cli):
    method = "A long description. " * 9 + "Its end."
    second = run("b", study=f'{STUDY}averaged = 2\nmethod = "{method}"\n')
    assert json.loads(cli("diff", run("a"), second, "--json")[1])["settings"] == [
        {"path": "interlab.method", "before": None, "after": method},
        {"path": "interlab.averaged", "before": 1, "after": 2},
    ]


def test_another_delay_moves_the_averages_of_sec_ms(tmp_path, cli, edit, no_plots):
    study = certify.copy_example("pmma-sec-ms", tmp_path / "study")
    cli("run", study, "--no-pdf", "--out", tmp_path / "a")
    edit(study, "delay = 0.15", "delay = 0.16")
    cli("run", study, "--no-pdf", "--out", tmp_path / "b")
    text = cli("diff", tmp_path / "a", tmp_path / "b")[1]
    assert "sec_ms.delay: 0.15 → 0.16" in text
    assert "  sec_ms.maximum_entropy.mn: " in text
    assert " values of sec_ms.oligomers[*].tikhonov; the most, " in text
    assert "No value changed" not in text
    assert len(text.splitlines()) < 50


@pytest.fixture
def diff_of(run, tmp_path, no_plots):
    """Compares two contents of results.json, under one manifest."""
    manifest = json.loads((run("run") / "manifest.json").read_bytes())

    def compare(*contents):
        for name, content in zip("ab", contents, strict=True):
            data = json.dumps(content).encode()
            manifest["outputs"]["results.json"] = hashlib.sha256(data).hexdigest()
            (tmp_path / name).mkdir(exist_ok=True)
            (tmp_path / name / "results.json").write_bytes(data)
            (tmp_path / name / "manifest.json").write_text(json.dumps(manifest))
        return certify.diff(tmp_path / "a", tmp_path / "b")

    return compare


@pytest.mark.parametrize(
    ("example", "names"),
    [
        ("peg-ratio", {"ratio.k10", "mass ratio of lot-a", "molar_ratio.molar_ratio"}),
        ("pmma-sec-ms", {"sec_ms.tikhonov.mw"}),
        ("polystyrene-blend", {"blend.theta", "blend.mn", "number fraction of n = 29 (blend)"}),
        ("polystyrene-correction", {"correction.q_over_k0", "spectrum.dispersity"}),
        ("polystyrene-flight-times", {"mass_axis.t0"}),
        ("polystyrene-non-overlap", {"gravimetric.q_over_k0", "gravimetric.uncorrected.mn"}),
        ("polystyrene-sec", {"mn of Table X1.1 by SEC", "sec.samples[Table X1.1].mp"}),
        ("soil-round-robin", {"Cd", "consensus for Cd in EX-SOIL-1"}),
        ("unknown-polymer", {"survey.repeat_unit"}),
    ],
)
def test_every_quantity_of_every_analysis_is_listed_once(example_results, diff_of, example, names):
    shifted = []

    def shift(entry):
        if entry.get("U") and "value" in entry:
            entry["value"] += entry["U"] / 2
            shifted.append(entry["value"])
        return entry

    before = example_results(example)
    changes = diff_of(before, json.loads(json.dumps(before), object_hook=shift))
    assert sorted(change["after"]["value"] for change in changes["values"]) == sorted(shifted)
    assert all(change["over_U"] == pytest.approx(0.5) for change in changes["values"])
    assert names <= {change["name"] for change in changes["values"]}
    assert changes["numbers"] == []
    assert "moved by 0.5 of the earlier U" in diff_text(changes)


def test_a_property_is_not_hidden_by_the_quantity_of_its_name(diff_of):
    measured = {"value": 0.6, "u": 0.01, "U": 0.02, "unit": "1"}

    def certifying(assigned):
        return {
            "properties": [
                {"measurand": "mass ratio of a", "status": "certified", "assigned": assigned}
            ],
            "ratio": {"unknowns": {"a": {"mass_ratio": measured}}},
        }

    changes = diff_of(certifying(measured), certifying(measured | {"u": 0.05, "U": 0.1}))
    assert [(c["name"], c["after"]["U"]) for c in changes["values"]] == [("mass ratio of a", 0.1)]


def test_an_unknown_section_and_numbers_without_u_are_compared(diff_of):
    quantity = {"value": 1.0, "u": 0.1, "U": 0.2, "unit": "g"}
    changes = diff_of(
        {"homogeneity": {"studies": [{"measurand": "Cu", "u_bb": 0.5}]}, "gone": quantity},
        {"homogeneity": {"studies": [{"measurand": "Cu", "u_bb": 0.7}]}, "toy": {"x": quantity}},
    )
    assert diff_text(changes).splitlines() == [
        "Values, with U:",
        "  gone: 1.00 ± 0.20 g → none",
        "  toy.x: none → 1.00 ± 0.20 g",
        "Numbers without U:",
        "  homogeneity.studies[Cu].u_bb: 0.5 → 0.7",
    ]
