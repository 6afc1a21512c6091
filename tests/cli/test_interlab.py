"""`certify interlab`, on ordinary tables and on those that leave little to compute."""

import json
import re

import pytest
from pytest import approx

import certify

PLAIN = "lab,rep1,rep2\nA,9,11\nB,11,13\nC,13,15\n"


def scaled(power):
    rows = [
        f"{lab},M{m},{m * x}e{power},{m * (x + 2)}e{power}"
        for m in (1, 2, 3)
        for lab, x in zip("ABC", (9, 11, 13), strict=True)
    ]
    return "\n".join(["lab,material,rep1,rep2", *rows])


# A table, what its first group must hold, and what must be said of it.
CASES = {
    "one laboratory": ("lab,value\nA,1\nA,3\n", {"s_r": 2**0.5, "s_R": None}, "One laboratory"),
    "one result": ("lab,value\nA,1\n", {"mean": 1, "s_r": None}, "two laboratories or more"),
    "one replicate": ("lab,value\nA,1\nB,2\nC,3\n", {"s_r": None, "s_R": 1}, "Without replicates"),
    "equal": ("lab,rep1,rep2\nA,.1,.1\nB,.1,.1\nC,.1,.1\n", {"s_R": 0}, "do not scatter"),
    "zeros": ("lab,rep1,rep2\nA,0,0\nB,0,0\n", {"mean": 0, "s_R": 0}, "do not scatter"),
    "empty group": (
        "lab,material,value\nA,X,\nB,X,\nA,Y,1\nB,Y,2\n",
        {"labs": 0, "mean": None},
        "No usable result is left for material X",
    ),
    "limits": (
        "lab,material,value\nA,X,<0.5\nB,X,<0.5\nA,Y,1\nB,Y,2\n",
        {"labs": 0, "mean": None},
        '"<0.5"',
    ),
    "only limits": ("lab,value\nA,<0.5\nB,<0.5\n", {"labs": 0}, "No usable result is left"),
    "all excluded": (
        "lab,value,excluded\nA,1,yes\nB,2,yes\n",
        {"labs": 0, "mean": None},
        "without a reason: A, B",
    ),
    "means": (
        "lab,mean,sd,n\nA,10,1,4\nB,12,1,4\nC,14,1,4\n",
        {"results": 12, "s_r": 1.0, "s_L": 3.75**0.5},
        "Fewer than 6",
    ),
    "u only": ("lab,value,u\nA,1,.1\nB,2,.1\nC,3,.1\n", {"method": "mandel-paule"}, "differ by"),
    "some u": ("lab,value,u\nA,1,.1\nB,2,\nC,3,.1\n", {"method": "mean-of-means"}, "be weighted"),
    "about zero": (
        "lab,material,rep1,rep2\nA,X,-3,-1\nB,X,1,3\nA,Y,-9,-8\nB,Y,-7,-6\nA,Z,5,6\nB,Z,7,9\n",
        {"mean": 0, "s_r": 2**0.5},
        "Fewer than 6",
    ),
    "huge": (scaled(95), {"mean": 12e95, "s_R": 5**0.5 * 1e95}, "Fewer than 6"),
    "tiny": (scaled(-95), {"mean": 12e-95, "s_R": 5**0.5 * 1e-95}, "Fewer than 6"),
}


@pytest.fixture
def table(tmp_path):
    def write(text=PLAIN):
        (tmp_path / "results.csv").write_text(text)
        return tmp_path / "results.csv"

    return write


def types_in(content):
    members = (
        content.values() if type(content) is dict else content if type(content) is list else ()
    )
    return {type(content)}.union(*map(types_in, members))


@pytest.mark.parametrize("case", CASES)
def test_little_to_compute(table, tmp_path, case):
    text, expected, message = CASES[case]
    results = certify.evaluate(certify.interlab_study(table(text)))
    certify.write_outputs(results, tmp_path / "out", pdf=False)
    content = results.to_dict()
    assert not results.failed
    assert content == json.loads((tmp_path / "out/results.json").read_text())
    assert types_in(content) <= {dict, list, str, int, float, bool, type(None)}
    group = content["interlab"]["groups"][0]
    for key, value in expected.items():
        assert group[key] == (
            approx(value, rel=1e-12, abs=0) if isinstance(value, float) else value
        )
    assert any(message in check["message"] for check in content["checks"])
    for page in (tmp_path / "out").rglob("*.html"):
        words = re.sub(r"<[^>]*>", " ", page.read_text("utf-8").partition("<body")[2])
        assert not re.search(r"\b(nan|NaN|inf|None(?! is| of))\b|\d{12}", words)


def test_options(cli, table):
    options = "--unit g --consensus REML --standard ASTM-E691 --reference 11 0.5 --sigma-pt 2"
    status, out, _ = cli("interlab", table(), *options.split(), "--compare", 1, 6, "--json")
    (group,) = json.loads(out)["interlab"]["groups"]
    assert (status, group["unit"], group["method"]) == (0, "g", "reml")
    assert (group["material"], group["measurand"]) == (None, None)
    assert group["screening"]["levels"] == [0.005]
    assert [row["z"] for row in group["scores"]] == approx([-0.5, 0.5, 1.5])
    assert group["differences"][0]["exceeds_r"]
    assert types_in(
        certify.evaluate(
            certify.interlab_study(
                table(),
                references=[{"value": 11.0, "u": 0.5}],
                differences=[{"first": 1.0, "second": 6.0}],
            )
        ).to_dict()
    ) <= {dict, list, str, int, float, bool, type(None)}


def test_the_summary(cli, table):
    status, out, _ = cli("interlab", table(), "--unit", "g")
    assert status == 0
    assert "12.0 ± 5.0 g" in out  # 4.303 × 2/√3
    assert "s_r = 1.41, s_R = 2.24" in out


def test_a_method_that_gives_no_value_fails(cli, table):
    status, _, err = cli("interlab", table("lab,value\nA,1\nB,2\n"), "--consensus", "reml")
    assert status == 1
    assert "reml gives no value" in err


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("lab,value\n", [], "results.csv"),
        ("lab,value,unit\nA,1,g\nB,1000,mL\n", [], '"mL"'),
        ("lab,value,unit\nA,1,g\nB,2,g\n", ["--unit", "mg"], "Nothing is converted"),
        (PLAIN, ["--consensus", "mode"], "mean-of-means"),
        (PLAIN, ["--sigma-pt", "0"], "sigma_pt"),
        (PLAIN, ["--reference", "nan", "1"], "value"),
        (PLAIN, ["--form", "C8:H29"], "values=C8:H29"),
        (PLAIN, ["--form", "value=C8:H29"], '"values"'),
    ],
)
def test_refusals(cli, table, tmp_path, text, options, message):
    status, out, err = cli("interlab", table(text), *options, "--out", tmp_path / "out")
    assert (status, out) == (2, "")
    assert message in err
    assert not (tmp_path / "out").exists()


def test_without_a_column_of_laboratories_their_names_are_null(tmp_path, cli):
    (tmp_path / "values.csv").write_text("material,value\nA,1\nA,2\nA,4\n")
    (group,) = json.loads(cli("interlab", tmp_path / "values.csv", "--json")[1])["interlab"][
        "groups"
    ]
    assert [(cell["lab"], cell["mean"]) for cell in group["cells"]] == [
        (None, 1),
        (None, 2),
        (None, 4),
    ]


def test_a_refusal_prints_the_option_that_settles_it(cli, table):
    path = table("Firm,value,se\nA,10,1\nB,12,1\nC,14,1\nD,11,1\nE,-999,1\n")
    assert "--column lab=Firm" in cli("interlab", path)[2]
    options = ["--column", "lab=Firm", "--column", "u=se"]
    assert "--missing -999" in cli("interlab", path, *options)[2]
    done = cli("interlab", path, *options, "--missing", "-999", "--ignore-row", "D", "--json")
    group = json.loads(done[1])["interlab"]["groups"][0]
    assert (group["labs"], group["mean"], group["method"]) == (3, 12, "mandel-paule")
