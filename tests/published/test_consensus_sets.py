"""Consensus values against metafor, metRology, NIST and the CCQM."""

import math

import numpy as np
import pandas as pd
import pytest

from certify.analyses.interlab.method import (
    ResultColumns,
    cells_by_group,
    consensus_values,
    consistency,
    degrees_of_equivalence,
)

SETS = [
    "apple_fibre",
    "apricot",
    "cd_vaporisation",
    "paule_mandel_2lab",
    "pb_wine",
    "pcb105",
    "pcb28",
]
LABELS = {"DL": "dersimonian-laird", "MP": "mandel-paule", "REML": "reml"}
# docs/consensus.md names these. NIST's U95 are compared in a test of their own.
OTHER_METHODS = r"VR\.|linear_pool\.|bootstrap|U95\."
# metRology's optimiser stops early.
DISAGREE = {"pcb28": {"noNMIJ.REML.u", "noNMIJ.REML.tau"}}


def cells_of(table):
    table = table.rename(columns={"mean": "value"})
    columns = {c: table[c].to_numpy() for c in ("value", "n", "sd", "u", "dof") if c in table}
    labs = pd.factorize(table.lab)[0]
    return cells_by_group(ResultColumns(np.zeros_like(labs), labs, **columns))[0]


def figures(table):
    cells = cells_of(table)
    values = consensus_values(cells)
    mean = values["mean-of-means"].quantity
    found = {"Q": consistency(cells).q, "KCRV": mean.value, "U": mean.expanded}
    for label, method in LABELS.items():
        found[f"{label}.mean"] = values[method].quantity.value
        found[f"{label}.u"] = values[method].quantity.u
        found[f"{label}.tau"] = values[method].tau
    return found


def without(table, lab):
    included = (table.lab != lab).to_numpy()
    consensus = consensus_values(cells_of(table[included]))["dersimonian-laird"]
    return consensus, degrees_of_equivalence(cells_of(table), consensus, included)


def pcb28_figures(table):
    consensus, equivalence = without(table, "NMIJ")
    found = figures(table[table.lab != "NMIJ"])
    # NIST's interval takes the normal quantile where certify takes Student's t.
    found["lower95"] = consensus.quantity.value - 1.96 * consensus.quantity.u
    found["upper95"] = consensus.quantity.value + 1.96 * consensus.quantity.u
    for i, lab in enumerate(table.lab):
        found[f"D.{lab}"] = equivalence.d[i]
        found[f"u_total.{lab}"] = math.hypot(table.u[i], consensus.tau)
    return {f"noNMIJ.{key}": value for key, value in found.items()} | {
        f"D_leave_one_out.{lab}": without(table, lab)[1].d[i] for i, lab in enumerate(table.lab)
    }


def test_no_set_is_left_out(shared_data):
    files = (shared_data / "metrology").glob("consensus_*.csv")
    assert sorted(file.stem.removeprefix("consensus_") for file in files) == SETS


@pytest.mark.parametrize("name", SETS)
def test_every_expected_value(published, name):
    data = published(f"consensus_{name}")
    table = data.table()
    found = figures(table[table.include] if "include" in table else table)
    if name == "pcb28":
        found |= pcb28_figures(table)
    note = "the interval with k = 1.96, not Student's t" * (name == "pcb28")
    data.compare(found, skip=OTHER_METHODS, disagree=DISAGREE.get(name, ()), note=note)


def test_expanded_degrees_of_equivalence_are_near_nists_bootstrap(published):
    data = published("consensus_pcb28")
    table = data.table()
    bootstrap = [data.entry(f"noNMIJ.U95.{lab}")["value"] for lab in table.lab]
    # Another method, so this holds the differences that the manual states and is no tolerance.
    percent = 100 * (without(table, "NMIJ")[1].expanded / bootstrap - 1)
    assert (round(percent.min()), round(percent.max())) == (-7, 4)
