"""What every analysis of the register must do. Each is tried on its shortest shipped example."""

import ast
import contextlib
import dataclasses
import json
import math
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import certify
from certify.analyses import ANALYSES
from certify.dossier._diff import _values
from certify.interface import AnalysisSection, Result

ROOT = Path(__file__).parents[2]
EXAMPLES = {
    file.parent: tomllib.loads(file.read_text("utf-8"))
    for file in sorted(ROOT.glob("studies/*/study.toml"))
}
# The commands that build a study of one kind, and records of past releases.
MAY_NAME_ANALYSES = ("study/_commands.py", "dossier/_corrections.py", "documents/_first_release.py")


@pytest.fixture(scope="module", params=ANALYSES, ids=lambda analysis: analysis.name)
def analysis(request):
    return request.param


@pytest.fixture(scope="module")
def results(analysis):
    """Of the analysis's example, with all that the analysis offers listed as properties."""
    examples = [folder for folder, keys in EXAMPLES.items() if analysis.name in keys]
    folder = min(examples, key=lambda folder: ("maldi" in EXAMPLES[folder], len(EXAMPLES[folder])))
    study, keys = certify.load_study(folder), EXAMPLES[folder]
    if offered := study.analyses[analysis.name].measurands(study.references):
        properties = [{"measurand": m.name, "value_from": analysis.name} for m in offered]
        keys = keys | {"properties": properties, "terms": []}
    with contextlib.chdir(folder):
        return certify.evaluate(keys)


def quantities_in(content):
    if isinstance(content, dict) and {"value", "u_a", "U"} <= content.keys():
        yield content
    elif isinstance(content, dict | list):
        for member in content.values() if isinstance(content, dict) else content:
            yield from quantities_in(member)


def test_it_needs_only_earlier_analyses(analysis):
    earlier = [other.name for other in ANALYSES[: ANALYSES.index(analysis)]]
    assert issubclass(analysis.section_type, AnalysisSection)
    assert set(analysis.section_type.needs) <= set(earlier)


def test_an_unknown_key_is_refused_by_name(analysis):
    problems = certify.check_study({analysis.name: {"no_such_key": 1}})
    assert any(f"{analysis.name}.no_such_key: the key is unknown" in text for text in problems)


@pytest.mark.parametrize("wrong", [1, "text", [], [{}], {}])
def test_a_section_of_the_wrong_kind_is_refused(analysis, wrong):
    assert certify.check_study({analysis.name: wrong})


def test_its_result_is_a_frozen_record_of_strict_json(analysis, results):
    result = results.analyses[analysis.name]
    assert type(result) is analysis.result_type and isinstance(result, Result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.checks = ()
    content = results.to_dict()[analysis.name]
    assert json.loads(json.dumps(content, allow_nan=False)) == content


def test_its_checks_are_in_the_manual_and_in_the_results(analysis, results):
    checks = results.analyses[analysis.name].checks
    page = (ROOT / "docs" / "checks.md").read_text("utf-8")
    assert checks and set(checks) <= set(results.checks)
    assert [check.id for check in checks if f"`{check.id}`" not in page] == []
    ids = [check.id for check in results.checks]
    assert len(set(ids)) == len(ids)


def test_its_quantities_add_up_and_diff_sees_them(analysis, results):
    content = results.to_dict()[analysis.name]
    compared = list(_values({analysis.name: content}).values())
    for quantity in quantities_in(content):
        assert math.hypot(quantity["u_a"], quantity["u_b"]) == pytest.approx(quantity["u"])
        assert quantity["k"] * quantity["u"] == pytest.approx(quantity["U"])
        assert any(seen["value"] == quantity["value"] for seen in compared)


def test_what_it_offers_becomes_a_property(analysis, results):
    offered = results.study.analyses[analysis.name].measurands(results.study.references)
    measured = results.analyses[analysis.name].quantities()
    assert measured.keys() <= {measurand.name for measurand in offered}
    assert bool(measured) == bool(offered)
    assigned = {p.plan.offered_as: p for p in results.properties if p.plan.origin == analysis.name}
    for name, characterisation in measured.items():
        quantity = assigned[name].quantity
        assert (quantity.value, quantity.unit) == (
            characterisation.quantity.value,
            assigned[name].plan.unit,
        )
        assert quantity.u >= characterisation.quantity.u * (1 - 1e-12) > 0


def test_it_is_in_the_summary_the_tables_and_the_report(analysis, results, tmp_path, no_plots):
    report, context = analysis.report, results.report_context
    lines = report.lines(results.analyses[analysis.name], context)
    assert lines and "\n".join(lines) in results.summary
    assert set(report.tables(results.content[analysis.name])) & set(results.tables)
    certify.write_outputs(results, tmp_path, pdf=False)
    assert sorted(file.stem for file in tmp_path.glob("tables/*.csv")) == sorted(results.tables)
    for name in results.tables:
        assert len(results.table(name)) > 0
    text = re.sub(r"<[^>]*>", " ", (tmp_path / "report.html").read_text("utf-8"))
    assert not re.search(r"\bnan\b|\binf\b|\{\{", text)


def test_no_report_imports_matplotlib_before_it_draws():
    program = (
        "import sys, certify.analyses as register;"
        "[analysis.report for analysis in register.ANALYSES];"
        "sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], cwd=ROOT).returncode == 0


def test_the_core_names_no_analysis():
    names = {a.name for a in ANALYSES if a.package.startswith("certify.analyses.")}
    core = ("interface", "assignment", "study", "schemas", "documents", "dossier")
    named = [
        f"{file.name}: {node.value}"
        for package in core
        for file in (ROOT / "certify" / package).rglob("*.py")
        if not file.as_posix().endswith(MAY_NAME_ANALYSES)
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Constant) and node.value in names
    ]
    assert named == []
