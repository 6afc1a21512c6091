"""Dossiers of earlier versions: their settings, their missing keys, and corrections since."""

import hashlib
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import get_args

import numpy as np
import openpyxl
import pytest
from pydantic import TypeAdapter

import certify
from certify.dossier import _corrections
from certify.dossier._comparison import compare
from certify.dossier._corrections import CORRECTIONS, REVISED_CHECKS, Correction, RevisedCheck
from certify.dossier._manifest import fingerprint_of
from certify.fields import Section
from certify.polymer import _counting
from certify.simulation import Instrument, TruePolymer
from certify.study import Study, _recorded

LABS = "lab,value\nA,10.1\nA,10.3\nB,10.6\nB,10.4\nC,9.8\nC,9.9\nD,10.0\nD,10.9\n"
ROBIN = 'format = 1\n[interlab]\nresults = "labs.csv"\n'
MEAN = Correction("A mean", ("0.1.0",), "All", ("interlab.groups[*].consensus.reml",))


def backdate(folder, *, results=None, settings=None, omit="", version="0.1.0+0123456789ab"):
    """As if `version` had written the folder, with other results, settings or defaults."""
    study = folder / "inputs/study.toml"
    assert omit in study.read_text()
    study.write_text(study.read_text().replace(omit, ""))
    content, manifest = (
        json.loads((folder / name).read_bytes()) for name in ("results.json", "manifest.json")
    )
    if results:
        results(content)
        (folder / "results.json").write_text(json.dumps(content))
    if settings:
        settings(manifest["settings"])
    for part in ("inputs", "outputs"):
        for name in manifest[part]:
            manifest[part][name] = hashlib.sha256((folder / name).read_bytes()).hexdigest()
    manifest["fingerprint"] = fingerprint_of(
        manifest["outputs"]["results.json"], manifest["inputs"]
    )
    if version:
        manifest["software"]["certify"] = version
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


def run(study, out):
    certify.write_outputs(certify.evaluate(certify.load_study(study)), out, pdf=False)
    return out


@pytest.fixture
def robin(tmp_path, no_plots):
    def write(keys=""):
        (tmp_path / "labs.csv").write_text(LABS)
        (tmp_path / "study.toml").write_text(ROBIN + keys)
        return run(tmp_path, tmp_path / "out")

    return write


@pytest.mark.parametrize("line", ["averaged = 2\n", 'consensus = "mandel-paule"\n'])
def test_an_earlier_default_or_choice_is_taken_from_the_manifest(robin, line):
    out = backdate(robin(line), omit=line, version=None)
    assert not certify.verify(out).ok  # this version would not have chosen so
    assert certify.verify(backdate(out)).differences == []


def test_the_study_files_word_goes_before_the_manifests(robin):
    out = backdate(robin("averaged = 2\n"))
    study = out / "inputs/study.toml"
    study.write_text(study.read_text().replace("= 2", "= 3"))
    assert not certify.verify(backdate(out)).ok


def test_a_setting_that_the_version_lacked_does_what_it_did(robin, monkeypatch):
    line = "averaged = 2\n"
    out = backdate(robin(line), omit=line, settings=lambda s: s["interlab"].pop("averaged"))
    assert not certify.verify(out).ok
    monkeypatch.setattr(section_at("interlab"), "before_the_setting", {"averaged": 2})
    assert certify.verify(out).differences == []


def test_settings_reach_named_sections_rows_and_auto(small_study, edit, monkeypatch):
    file = small_study()
    edit(file, "[maldi]\n", '[maldi]\nkind = "auto"\n')
    file.write_text(re.sub(r"purity = .*\n", "", file.read_text()))
    study = certify.load_study(file)
    row = section_at("gravimetric.series.mixtures")
    monkeypatch.setattr(row, "before_the_setting", {"note": "old"})
    recorded = {"maldi": {"kind": "peaks"}, "polymers": {"butyl-6k": {"purity": 0.9}}}
    earlier = _recorded.as_recorded(study, recorded)
    assert earlier.maldi.kind == "peaks"
    assert {n: p.purity for n, p in earlier.polymers.items()} == {"octyl-8k": 1, "butyl-6k": 0.9}
    assert {mixture.note for mixture in earlier.gravimetric.series[0].used} == {"old"}
    assert study == certify.load_study(file)


def test_a_range_that_would_now_be_chosen_otherwise_is_kept(small_study, edit, tmp_path, no_plots):
    file, line = small_study(), "oligomers = [68, 90]\n"
    edit(file, 'end_groups = ["C8H17", "H"]\n', f'end_groups = ["C8H17", "H"]\n{line}')
    assert certify.verify(backdate(run(file, tmp_path / "out"), omit=line)).differences == []


@pytest.mark.parametrize(("key", "value"), [("averaged", -1), ("standard", "of tomorrow")])
def test_an_unusable_setting_is_named(robin, key, value):
    out = backdate(robin(), settings=lambda s: s["interlab"].update({key: value}))
    (difference,) = certify.verify(out).differences
    assert f"settings.interlab.{key}: this version of certify cannot use" in difference


def section_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def section_at(path):
    section = Study
    for key in path.split("."):
        section = section_in(section.model_fields[key].annotation)
    return section


def earlier_behaviours(section):
    for key, value in section.before_the_setting.items():
        yield section.model_fields[key].annotation, value
    for field in section.model_fields.values():
        if inner := section_in(field.annotation):
            yield from earlier_behaviours(inner)


def test_each_earlier_behaviour_is_a_value_of_a_setting():
    behaviours = list(earlier_behaviours(Study))
    assert len(behaviours) >= 2
    for annotation, value in behaviours:
        assert TypeAdapter(annotation).validate_python(value) == value


def test_a_table_that_is_refused_today_is_read_as_it_was(tmp_path, no_plots):
    book = openpyxl.Workbook()
    for row in [
        ["lab", "value"],
        *([f"L{i // 2}", 40 + i % 3 / 10] for i in range(16)),
        ["L7", -999],
    ]:
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.save(tmp_path / "labs.xlsx")
    keys = 'hidden = "read"\ndoubtful_results = "counted"\n'
    (tmp_path / "study.toml").write_text(ROBIN.replace("csv", "xlsx") + keys)

    def without(settings):
        del settings["interlab"]["hidden"], settings["interlab"]["doubtful_results"]

    out = backdate(run(tmp_path, tmp_path / "out"), settings=without, omit=keys)
    assert certify.check_study(out / "inputs")
    assert certify.verify(out).differences == []


def test_new_keys_and_failing_new_checks_are_no_difference(small_study, edit, tmp_path, no_plots):
    file = small_study()
    shutil.copy(*(file.parent / "spectra" / f"light{i}_1.txt" for i in (1, 2)))

    def without(content):
        content["checks"] = [check for check in content["checks"] if check["id"] != "copies"]
        del content["gravimetric"]["mz"]
        for row in content["gravimetric"]["oligomers"]:
            del row["n"]

    verification = certify.verify(backdate(run(file, tmp_path / "out"), results=without))
    assert verification.differences == []
    assert "The check copies, which the run lacked, now fails" in " ".join(verification.notes)


def moved(method="reml", value=0.0, expanded=1.0):
    def change(content):
        quantity = content["interlab"]["groups"][0]["consensus"][method]
        quantity["U"] *= expanded
        quantity["value"] -= value * quantity["U"]

    return change


@pytest.mark.parametrize(
    ("change", "status", "text"),
    [
        (moved(), 0, "moves none of its values"),
        (moved(value=0.09), 0, "the value moves by +0.090 U and its U by +0.000 U"),
        (moved(value=-0.11), 1, "the value moves by -0.110 U"),
        (moved(expanded=1 / 1.05), 0, "its U by +0.050 U"),
        (moved(expanded=1.25), 1, "its U by -0.200 U"),
        (moved(expanded=0), 1, "its U by +inf U"),
        (moved("mandel-paule", value=0.01), 1, "mandel-paule.value: stored"),
    ],
)
def test_a_correction_may_move_its_values_by_a_tenth_of_u(
    robin, cli, monkeypatch, change, status, text
):
    monkeypatch.setattr(_corrections, "CORRECTIONS", (MEAN,))
    code, out, _ = cli("verify", backdate(robin(), results=change))
    assert code == status
    assert 'The correction "A mean"' in out
    assert text in out


@pytest.mark.parametrize(
    "changes", [{"versions": ("0.0.9",)}, {"marker": "not there"}, {"uncertainty_only": True}]
)
def test_a_correction_excuses_nothing_else(robin, monkeypatch, changes):
    monkeypatch.setattr(_corrections, "CORRECTIONS", (Correction(**vars(MEAN) | changes),))
    assert not certify.verify(backdate(robin(), results=moved(value=0.01))).ok


@pytest.mark.parametrize("section", ["", "[correction]\nq_over_k0 = -1e-5\nm0 = 6600\nu = 1e-7\n"])
def test_the_correction_of_the_counting_noise_covers_all_it_moves(
    tmp_path, monkeypatch, no_plots, section
):
    polymer = TruePolymer("PS", 6600, 1.02)
    ions = {polymer: 2e6 * polymer.fractions * np.where(polymer.n % 2, 0.5, 1)}
    profile = Instrument(baseline=50).profile(ions, np.random.default_rng(1))
    np.savetxt(tmp_path / "spot.txt", np.column_stack(profile), "%.3f")
    (tmp_path / "study.toml").write_text(
        'format = 1\n[polymers.PS]\nrepeat_unit = "C8H8"\nend_groups = ["C4H9", "H"]\n'
        f'spectra = "spot.txt"\n[maldi]\ncation = "Ag"\nintegration = "windows"\n{section}'
    )
    with monkeypatch.context() as earlier:
        earlier.setattr(_counting, "_beside_pattern", lambda *_: None)
        out = backdate(run(tmp_path, tmp_path / "out"))
    differences = certify.verify(out).differences
    assert differences
    assert [line for line in differences if "taken for counting noise" not in line] == []


def judged(status, name="laboratories"):
    """The round robin has four laboratories, so this check warns today."""

    def change(content):
        next(c for c in content["checks"] if c["id"] == name)["status"] = status

    return change


@pytest.mark.parametrize(
    ("changes", "ok"),
    [
        ({}, True),
        ({"ids": ("screening",)}, False),
        ({"versions": ("0.0.9",)}, False),
        ({"verdicts": (("pass", "fail"), ("warn", "pass"))}, False),
    ],
)
def test_a_revised_check_may_change_only_as_listed(robin, monkeypatch, changes, ok):
    revised = RevisedCheck(("laboratories",), ("0.1.0",), (("pass", "warn"),), "It asks for six.")
    monkeypatch.setattr(_corrections, "REVISED_CHECKS", (replace(revised, **changes),))
    verification = certify.verify(backdate(robin(), results=judged("pass")))
    notes = " ".join(verification.notes)
    assert verification.ok == ok
    assert ("It asks for six." in notes) == ("now warns on these data" in notes) == ok
    assert "and agrees" not in notes


@pytest.mark.parametrize(("shift", "ok"), [(0.05, True), (0, False)])
def test_a_correction_excuses_a_check_only_with_a_value(robin, monkeypatch, shift, ok):
    correction = replace(MEAN, derived=("checks[laboratories]",))
    monkeypatch.setattr(_corrections, "CORRECTIONS", (correction,))
    out = backdate(backdate(robin(), results=judged("fail")), results=moved(value=shift))
    verification = certify.verify(out)
    assert verification.ok == ok
    assert ("not compared: checks[laboratories]." in " ".join(verification.notes)) == ok


@pytest.mark.parametrize(("section", "ok"), [("ratio", True), ("molar_ratio", False)])
def test_a_corrected_budget_may_lose_a_term_that_u_does_not_show(example_results, section, ok):
    stored, now = example_results("peg-ratio"), example_results("peg-ratio")
    small = stored[section]["budget"][0] | {"source": "Dosing"}
    stored[section]["budget"].append(small | {"u": small["u"] / 200})
    results = SimpleNamespace(content=now, checks=())
    comparison = compare(stored, results, "0.1.0", other_software=["certify"])
    assert (comparison.differences == []) == ok


def rows_of_manual(heading):
    page = (Path(__file__).parents[2] / "docs/audit.md").read_text("utf-8")
    section = page.partition(f"### {heading}")[2].partition("\n#")[0]
    return [line for line in section.splitlines() if line.startswith("| ")][1:]


def test_the_manual_shows_the_revised_checks():
    assert rows_of_manual("Revised checks") == [
        f"| {', '.join(f'`{name}`' for name in c.ids)} | {', '.join(c.versions)} | "
        f"{', '.join(' → '.join(pair) for pair in c.verdicts)} | {c.reason} |"
        for c in REVISED_CHECKS
    ]


def test_the_manual_shows_the_table_of_corrections():
    assert rows_of_manual("Corrections") == [
        f"| {c.name} | {', '.join(c.versions)} | {c.runs} | "
        f"{'U alone' if c.uncertainty_only else 'Values and U'} | "
        f"{', '.join(f'`{path}`' for path in c.values)} |"
        for c in CORRECTIONS
    ]
