"""What `verify` finds in the dossier of format 1 when a later version has a fault."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import certify
from certify.dossier import _verify
from certify.dossier._changes import changes
from certify.dossier._comparison import compare
from certify.dossier._corrections import revision_of

DOSSIER = Path(__file__).with_name("format-1.zip")
AGREES = "Every result was recomputed from the raw data, and agrees."


def stored():
    with zipfile.ZipFile(DOSSIER) as archive:
        return json.loads(archive.read("results.json"))


@pytest.fixture
def verify_with(monkeypatch):
    """Verifies as a version would whose checks or results.json are changed by these functions."""
    recompute = _verify.recompute

    def verify(*, checks=list, content=lambda _: None):
        def faulty(*arguments, **options):
            results = recompute(*arguments, **options)
            results = replace(results, checks=tuple(checks(results.checks)))
            content(results.content)
            return results

        monkeypatch.setattr(_verify, "recompute", faulty)
        return certify.verify(DOSSIER)

    return verify


def test_every_check_that_is_forced_to_fail_is_found(verify_with):
    verification = verify_with(checks=lambda checks: [replace(c, status="fail") for c in checks])
    revised = {
        c["id"] for c in stored()["checks"] if revision_of("0.1.0", c["id"], c["status"], "fail")
    }
    assert len(verification.differences) > 15
    assert verification.differences == [
        f"results.json, checks[{c['id']}].status: stored '{c['status']}', recomputed 'fail'."
        for c in stored()["checks"]
        if c["id"] not in revised
    ]
    for name in revised:
        assert f"{name}, which the run judged otherwise, now fails" in " ".join(verification.notes)
    assert AGREES not in verification.notes


def test_a_check_that_is_gone_is_found(verify_with):
    verification = verify_with(checks=lambda checks: [c for c in checks if c.id != "chemistry"])
    assert verification.differences == [
        "results.json, checks[chemistry].status: stored 'pass', recomputed (none)."
    ]


def test_a_halved_term_is_found(verify_with):
    def halve(content):
        content["gravimetric"]["budgets"]["mn"][1]["u"] /= 2

    (difference,) = verify_with(content=halve).differences
    source = stored()["gravimetric"]["budgets"]["mn"][1]["source"]
    assert difference.startswith(f"results.json, gravimetric.budgets.mn[{source}].u: stored")


def test_other_wording_and_order_are_no_difference(verify_with):
    def reword(content):
        budgets = content["gravimetric"]["budgets"].values()
        for budget in (*budgets, *(p["budget"] for p in content["properties"])):
            budget[:] = [term | {"source": term["source"].upper()} for term in reversed(budget)]

    verification = verify_with(
        checks=lambda checks: [replace(c, message="Other words.") for c in reversed(checks)],
        content=reword,
    )
    assert verification.differences == []
    assert "Not compared: their wording and order" in " ".join(verification.notes)


@pytest.mark.parametrize(
    ("key", "software", "ok"),
    [("mean", "certify", False), ("mean", "numpy", True), ("trials", "numpy", False)],
)
def test_monte_carlo_is_compared_unless_numpy_draws_otherwise(key, software, ok):
    def content(mean=8000.0, trials=1000):
        outputs = {"mn": {"mean": mean, "u": 20.0}}
        return {
            "checks": [],
            "gravimetric": {"monte_carlo": {"trials": trials, "outputs": outputs}},
        }

    results = SimpleNamespace(content=content(**{key: 8001}), checks=())
    comparison = compare(content(), results, "0.1.0", other_software=[software])
    assert (comparison.differences == []) == comparison.has_exceptions == ok
    assert ("Not compared: the Monte Carlo figures" in " ".join(comparison.notes)) == ok


def budgets_differ(before, after):
    def section(terms):
        return {"budget": [{"source": s, "type": "B", "u": u, "dof": None} for s, u in terms]}

    differing = changes(section(before), section(after), "toy", reworded=True)
    return not all(change.is_rounding for change in differing)


@pytest.mark.parametrize(
    ("after", "differs"),
    [
        ([("a", 2), ("b", 1)], True),
        ([("a", 1)], True),
        ([("a", 1), ("b", 2), ("c", 0.01)], True),
        ([("a", 1), ("b", 2), ("c", 0)], False),
        ([], True),
    ],
)
def test_exchanged_lost_and_added_terms(after, differs):
    assert budgets_differ([("a", 1), ("b", 2)], after) == differs


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.floats(0.01, 10), min_size=1, max_size=8), st.randoms())
def test_only_the_sizes_of_a_budgets_terms_count(sizes, random):
    before = [(f"term {index}", u) for index, u in enumerate(sizes)]
    after = [(random.choice([source, source.upper()]), u * (1 + 1e-9)) for source, u in before]
    random.shuffle(after)
    assert not budgets_differ(before, after)
    assert budgets_differ(before, [(after[0][0], after[0][1] / 2), *after[1:]])


@pytest.mark.parametrize(("low", "is_rounding"), [(3.157611e-7, True), (3.2e-7, False)])
def test_an_end_of_an_interval_is_judged_by_the_intervals_width(low, is_rounding):
    # Two processors gave these ends, of an interval that reaches almost to zero.
    (change,) = changes({"low": 3.157616e-7, "high": 4e-5}, {"low": low, "high": 4e-5})
    assert change.is_rounding == is_rounding
