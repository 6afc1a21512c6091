"""The JSON Schemas take what the program takes and gives, and little else."""

import json
import tomllib
from pathlib import Path

import pytest
import tomli_w
from jsonschema import Draft202012Validator as Validator

import certify
from certify.cli._studies import Subject, schema
from certify.schemas import results_schema, study_schema

EXAMPLES = sorted((Path(__file__).parents[2] / "studies").glob("*/study.toml"))
SOIL = next(file for file in EXAMPLES if file.parent.name == "soil-round-robin")


@pytest.fixture(scope="module")
def study():
    return Validator(study_schema())


def closed(schema):
    """Allows no keys but those that the schema names."""
    if isinstance(schema, list):
        return [closed(member) for member in schema]
    if not isinstance(schema, dict):
        return schema
    is_record = schema.get("type") == "object" and "properties" in schema
    members = {key: closed(member) for key, member in schema.items()}
    return ({"additionalProperties": False} if is_record else {}) | members


@pytest.fixture(scope="module")
def strict():
    return Validator(closed(results_schema()))


def thinned(content):
    """The ends of long lists, which keeps validation quick."""
    if isinstance(content, dict):
        return {key: thinned(member) for key, member in content.items()}
    if isinstance(content, list):
        return [
            thinned(member)
            for member in (content if len(content) < 7 else content[:3] + content[-3:])
        ]
    return content


def problems(validator, content):
    return [f"{e.json_path}: {e.message[-200:]}" for e in validator.iter_errors(thinned(content))]


@pytest.mark.parametrize("subject", Subject)
def test_the_command_prints_a_valid_schema(subject, capsys):
    schema(subject)
    printed = json.loads(capsys.readouterr().out)
    assert printed["$schema"] == "https://json-schema.org/draft/2020-12/schema"
    assert ("checks" in printed["properties"]) == (subject == "results")
    Validator.check_schema(printed)


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.parent.name)
def test_the_examples_and_their_results_are_valid(file, study, strict, example_results):
    given = tomllib.loads(file.read_text("utf-8"))
    study.validate(given)
    study.validate(json.loads(json.dumps(given, default=str)))  # dates as an editor passes them
    assert problems(strict, example_results(file.parent.name)) == []


def test_the_external_studies_are_valid(shared_data, study):
    files = list(shared_data.glob("simulated/gravimetric*/study.toml"))
    assert files
    for file in files:
        study.validate(tomllib.loads(file.read_text("utf-8")))


@pytest.mark.parametrize(
    ("old", "new", "is_valid"),
    [
        ('version = "1"', "version = 1", True),
        ("issued = 2026-12-01", 'issued = "2026-12-01"', True),
        ('results = "results.csv"', 'results = ["res*.csv"]', True),
        ('measurand = ["Cd", "Pb", "Zn"]', 'measurand = "Cd;Pb"\nrelative = "Ja"', True),
        ("[homogeneity]", '[documents]\npaper = "letter"\n[homogeneity]', True),
        ("format = 1", "format = 2", False),
        ("[stability]", "[stabilty]", False),
        ("sample_mg =", "sample_g =", False),
        ("half_width = 0.3", "halfwidth = 0.3", False),
        ("half_width = 0.3", 'half_width = "0.3"', False),
        ("sample_mg = 500.0", "sample_mg = -5", False),
        ('"mean-of-means"', '"mean"', False),
        ("issued = 2026-12-01", 'issued = "01.12.2026"', False),
        ("issued = 2026-12-01", "issued = 2026", False),
        ('results = "results.csv"', "results = 3", False),
        ('lab = "Lab 7"', "", False),
    ],
)
def test_schema_and_program_judge_alike(old, new, is_valid, study, edit, tmp_path):
    file = certify.copy_example(SOIL.parent.name, tmp_path / "study")
    edit(file, old, new)
    assert study.is_valid(tomllib.loads(file.read_text("utf-8"))) == is_valid
    assert (certify.check_study(file) == []) == is_valid


def keys_of(schema, path=""):
    for form in schema.get("anyOf", ()):
        yield from keys_of(form, path)
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            yield from keys_of(schema[key], path)
    for name, member in schema.get("properties", {}).items():
        yield f"{path}{name}", member
        yield from keys_of(member, f"{path}{name}.")


def test_no_key_takes_just_anything(study):
    """A key with a validator of its own needs its forms in certify/schemas/_study.py."""
    assert [
        path
        for path, member in keys_of(study.schema)
        if Validator(member).is_valid(True) and Validator(member).is_valid([])
    ] == []


def test_descriptions_are_the_fields_docstrings(study):
    described = {path: member.get("description", "") for path, member in keys_of(study.schema)}
    assert "one weighing" in described["gravimetric.balance_u_mg"]
    assert "series' name" in described["gravimetric.series.name"]
    assert "sample's name" in described["gravimetric.series.mixtures.name"]
    assert described["homogeneity.unit"] == described["stability.unit"] != ""
    assert not any("](" in text or "`" in text for text in described.values())


def rows(**named):
    return [dict(zip(named, row, strict=True)) for row in zip(*named.values(), strict=True)]


UNITS = rows(bottle=[1, 1, 2, 2, 3, 3, 4], value=[10.0, 10.2, 10.1, 10.4, 9.9, 10.0, "n.d."])
HOT = [
    {"temperature": t, "months": m, "value": 10 - rate * m + 0.002 * (-1) ** m}
    for t, rate in ((40, 0.02), (50, 0.05), (60, 0.12))
    for m in range(6)
]
EDGES = {
    "one result": {"interlab": {"results": [{"lab": "A", "value": 1.0}]}},
    "equal results": {"interlab": {"results": rows(lab="AABBCC", value=[2.0] * 6)}},
    "gaps": {
        "interlab": {
            "results": rows(lab="ABCDA", material="XXXXY", value=[1.0, 2.0, 4.0, "<0.5", 3.0]),
            "exclusions": [{"lab": "A", "reason": "Spilt."}],
            "differences": [{"material": "X", "first": 1.0, "second": 2.0}],
        }
    },
    "homogeneity": {"homogeneity": {"results": UNITS, "sigma_pt": 0.5}},
    "stability": {
        "properties": [{"measurand": "Cu", "value": 10.0, "u": 0.1, "unit": "%", "method": "M"}],
        "stability": {
            "results": HOT,
            "storage_temperature": 20.0,
            "arrhenius": True,
            "shelf_life_months": 24.0,
            "monitoring": rows(date=["2027-01-15"] * 2, value=[10.0, 10.1]),
        },
    },
    "no shelf life": {"stability": {"results": rows(months=[0, 1, 2, 3], value=[5, 5.1, 4.9, 5])}},
}


@pytest.mark.parametrize("name", EDGES)
def test_sparse_results_are_valid(name, study, strict, results_of, tmp_path):
    given = {"format": 1} | EDGES[name]
    study.validate(given)
    (tmp_path / "study.toml").write_text(tomli_w.dumps(given), "utf-8")
    assert problems(strict, results_of(tmp_path)) == []


def test_the_results_of_spectra_are_valid(simulate, edit, strict, results_of):
    file = simulate(keys="order = 2")
    assert problems(strict, results_of(file)) == []

    edit(file, 'repeat_unit = "C8H8"', 'repeat_unit = "C8H8"\noligomers = [400, 410]')
    nothing = results_of(file)
    assert nothing["gravimetric"]["mn"] is None
    assert problems(strict, nothing) == []

    given = tomllib.loads(file.read_text("utf-8"))
    for name in list(given["polymers"])[:2]:
        alone = {"format": 1, "maldi": given["maldi"], "polymers": {name: given["polymers"][name]}}
        file.write_text(tomli_w.dumps(alone), "utf-8")
        assert problems(strict, results_of(file)) == []


def test_the_schema_allows_a_new_key_but_no_missing_or_wrong_one(strict, example_results):
    content, shipped = thinned(example_results(SOIL.parent.name)), Validator(results_schema())
    group = content["interlab"]["groups"][0]
    group["consensus"]["reml"]["new"] = 1
    assert shipped.is_valid(content) and not strict.is_valid(content)
    del content["homogeneity"]["relative"]
    group["mean"] = "12"
    paths = {error.json_path for error in shipped.iter_errors(content)}
    assert paths == {"$.homogeneity", "$.interlab.groups[0].mean"}
