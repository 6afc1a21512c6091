"""Robust statistics and scores against ISO 13528, annex E, and metRology."""

import re

import numpy as np
import pandas as pd
import pytest

from certify.analyses.interlab.method import ResultColumns, cells_by_group, consensus_values, scores
from certify.analyses.interlab.method._robust import (
    algorithm_a,
    algorithm_s,
    robust_repeatability,
)


def cells_of(values, labs=None, **columns):
    labs = np.arange(len(values)) if labs is None else pd.factorize(labs)[0]
    arrays = {name: column.to_numpy() for name, column in columns.items()}
    return cells_by_group(
        ResultColumns(np.zeros_like(labs), labs, values.to_numpy(float), **arrays)
    )[0]


def robust(label, cells, method="algorithm-a"):
    found = consensus_values(cells)[method]
    quantity = found.quantity
    return {f"{label}.x": quantity.value, f"{label}.s": found.spread, f"{label}.u": quantity.u}


def antibody(table):
    cells = cells_of(table["mean"], n=table.n, sd=table.sd)
    return robust("algA", cells) | dict.fromkeys(
        ["algS", "algS_exact"], robust_repeatability(cells)
    )


def atrazine(table):
    cells = cells_of(table.value)
    values = consensus_values(cells)
    median, mean = values["median"], values["mean-of-means"]
    niqr = 0.7413 * np.ptp(np.quantile(cells.mean, [0.25, 0.75]))
    return {
        "median": median.quantity.value,
        "MADe": median.spread,
        "nIQR": niqr,
        # The standard's example takes the median's u from the nIQR; certify takes the MADe.
        "u_median": median.quantity.u * niqr / median.spread,
        "mean": mean.quantity.value,
        "sd": mean.spread,
        "u_mean": mean.quantity.u,
        **robust("algA", cells),
        **robust("algA_exact", cells),
        **robust("qhampel", cells, "q-hampel"),
    }


def censored(table):
    parts = [robust(name, cells_of(rows.value)) for name, rows in table.groupby("treatment")]
    return {key: value for part in parts for key, value in part.items()}


def mercury(table):
    cells = cells_of(table.value, u=table.U / table.k, expanded=table.U)
    assigned, expanded, sigma_pt = map(float, re.findall(r"pt\)? = ([\d.]+)", table.attrs["notes"]))
    result = scores(cells, assigned, expanded / 2, expanded, sigma_pt)
    return robust("algA", cells) | {
        f"{lab}.{name}": getattr(result, name.lower())[i]
        for i, lab in enumerate(table.lab)
        for name in ("D_percent", "PA", "z", "z_prime", "zeta", "En")
    }


def creosote(table):
    pooled_range = algorithm_s(table["range"].to_numpy(), 1)
    return robust("algA_exact", cells_of(table["mean"])) | {"algS_exact": pooled_range}


def grouped_by(column):
    return lambda table: {
        key: value
        for name, rows in table.groupby(column)
        for key, value in robust(f"{name}.algA_exact", cells_of(rows.value, rows.lab)).items()
    }


SETS = {
    "iso13528_algorithm_s": antibody,
    "iso13528_atrazine": atrazine,
    "iso13528_censored": censored,
    "iso13528_mercury_scores": mercury,
    "iso5725_5_creosote_robust": creosote,
    "youden_chromium": grouped_by("material"),
    "rmstudy_metals": grouped_by("measurand"),
}
# docs/consensus.md explains each.
CANNOT_AGREE = {"iso13528_censored": {"half.x", "half.s"}}


@pytest.mark.parametrize("name", SETS)
def test_every_expected_value(published, name):
    data = published(name)
    table = data.table()
    table.attrs["notes"] = data.notes
    data.compare(
        SETS[name](table),
        only="algA" * (name == "rmstudy_metals"),  # the rest is precision and screening
        disagree=CANNOT_AGREE.get(name, ()),
        note="u of the median from the nIQR, not the MADe" * (name == "iso13528_atrazine"),
    )


def test_the_printed_factor_explains_the_censored_examples_sd(published):
    data = published("iso13528_censored")
    table = data.table()
    found = algorithm_a(table.value[table.treatment == "half"].to_numpy(float), factor=1.134)
    printed = data.entry("half.s")
    assert found.sd == pytest.approx(printed["value"], abs=printed["tolerance"])
    assert found.mean == pytest.approx(data.entry("half.x")["recomputed"], rel=1e-9)
