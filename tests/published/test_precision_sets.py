"""Precision and screening against worked examples. A key that nothing computes is a failure."""

import math
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pandas as pd
import pytest

from certify.analyses.interlab.method import (
    ResultColumns,
    cells_by_group,
    precision,
    reml_precision,
)
from certify.analyses.interlab.method._critical import grubbs_tail
from certify.analyses.interlab.method._screening import double_grubbs, screen


def table_of(data):
    table = data.table(dtype={"lab": str, "level": str})
    return table.rename(columns={"measurand": "level", "analyte": "level"})


def cells_of(rows):
    lab, names = pd.factorize(rows["lab"])
    return cells_by_group(ResultColumns(0 * lab, lab, rows["value"].to_numpy()))[0], list(names)


def rounded(values, places):
    step = Decimal(10) ** -places
    return np.array([float(Decimal(f"{x:.12f}").quantize(step, ROUND_HALF_UP)) for x in values])


def as_tabulated(cells):
    """The cells as ISO 5725-2's coal example carries them on: to three decimals."""
    mean, sd = rounded(cells.mean, 3), rounded(cells.sd, 3)
    return cells_by_group(ResultColumns(0 * cells.lab, cells.lab, mean, cells.n, sd))[0]


def statistics(table, prepare=lambda cells: cells):
    found = {}
    for level, rows in table.groupby("level"):
        everyone, names = cells_of(rows)
        kept, _ = cells_of(rows[~rows["excluded"]] if "excluded" in rows else rows)
        everyone, kept = prepare(everyone), prepare(kept)
        result, screening = precision(kept), screen(everyone, "astm-e691")
        anova = result.anova
        own = {name: getattr(result, name) for name in ("s_xbar", "s_r", "s_L", "s_R")} | {
            "p": result.labs,
            "m": result.mean,
            "s_R_unfloored": math.sqrt(
                anova.ms_within + (anova.ms_between - anova.ms_within) / anova.n0
            ),
            "h_crit_0.005": screening.h_critical[0],
            "k_crit_0.005": screening.k_critical[0],
        }
        for test in (*screening.tests, *(double_grubbs(everyone, end) for end in ("low", "high"))):
            if test.round == 1:
                own[test.name.replace("-", "_")] = test.statistic
        for name, h, k in zip(names, screening.h, screening.k, strict=True):
            own |= {f"h.{name}": h, f"k.{name}": k}
        found |= {f"{level}.{key}": value for key, value in own.items()}
        reml = reml_precision(kept)
        for key, value in (("m", reml.mean), ("s_r", reml.s_r), ("s_R", reml.s_R)):
            found[f"REML.{level}.{key}"] = value
    return found


@pytest.mark.parametrize("name", ["e691_glucose", "e691_glucose_ils", "iso5725_creosote"])
def test_every_value(published, name):
    data = published(name)
    note = "ILS's s_R before s_L² is raised to zero" * name.endswith("ils")
    data.compare(statistics(table_of(data)), note=note)


def test_coal(published):
    data = published("iso5725_sulfur_coal")
    note = "tables C.4 and C.5 from cells rounded as the standard rounds them"
    data.compare(statistics(table_of(data), as_tabulated), blocks=[0], note=note)
    data.compare(statistics(table_of(data)), blocks=range(1, len(data.blocks)))


def test_metals(published):
    data = published("rmstudy_metals")
    # Algorithm A is tested with the other robust statistics.
    data.compare(statistics(table_of(data)), skip="algA")


def test_pairs_are_tested_where_the_creosote_example_tests_them(published):
    data = published("iso5725_creosote")
    table, printed = table_of(data), data.blocks[0]
    for level, rows in table.groupby("level"):
        names = {test.name for test in screen(cells_of(rows)[0], "iso-5725").tests}
        assert ("grubbs-double-low" in names) == (f"{level}.grubbs_double_low" in printed["values"])


def test_silicon_in_m321(published):
    data = published("ecerto_m321_characterisation")
    table = table_of(data)
    rows = table[table["level"] == "Si"]
    cells, names = cells_of(rows.assign(value=rows["value"].round(4)))
    found = {"Si.cert_mean": cells.mean.mean(), "Si.cert_sd": precision(cells).s_xbar}
    for name, mean, sd in zip(names, cells.mean, cells.sd, strict=True):
        found |= {f"Si.mean.{name}": mean, f"Si.sd.{name}": sd}
    data.compare(found, blocks=[0], note="results rounded to four decimals, as eCerto does")

    for test in screen(cells_of(rows)[0], "iso-5725").tests:
        lab = names[test.cells[0]]
        if test.name == "cochran":
            found[f"Si.cochran_p{['', '_second_round'][test.round - 1]}.{lab}"] = test.p
        elif "double" not in test.name:
            # eCerto's p-value is for one end.
            found[f"Si.grubbs_p.{lab}"] = one_end = grubbs_tail(test.statistic, test.labs)
            assert test.p == min(1, 2 * one_end)
    data.compare(found, blocks=[1], note="Grubbs's p for one end")
