"""No number, budget term or check status of an example changes unnoticed.

The frozen results are this program's own, so they show a change and say nothing of what is right.
`python scripts/freeze_examples.py` writes them anew.
"""

import copy
import json
import runpy
from pathlib import Path

import pytest

import certify
from certify.dossier._changes import changes

HERE = Path(__file__).parent
FREEZE = runpy.run_path(str(HERE.parents[1] / "scripts" / "freeze_examples.py"))


def frozen(name):
    return json.loads((HERE / f"{name}.json").read_text("utf-8"))


def moved(before, after):
    return [(c.path, c.before, c.after) for c in changes(before, after) if not c.is_rounding]


@pytest.mark.parametrize("name", certify.list_examples())
def test_an_example_gives_its_frozen_results(name):
    assert moved(frozen(name), FREEZE["frozen_results"](name))[:10] == []


def test_the_comparison_sees_a_status_and_a_halved_term():
    before = frozen("polystyrene-mmd")
    after = copy.deepcopy(before)
    after["checks"][0]["status"] = "fail"
    after["gravimetric"]["budgets"]["mn"][3]["u"] /= 2
    assert len(moved(before, after)) == 2
