"""NIST's Statistical Reference Datasets for the analysis of variance."""

from fractions import Fraction

import numpy as np
import pytest

from certify.analyses.interlab.method import ResultColumns, cells_by_group, precision

# Their 13 constant leading digits leave float64 four for the scatter.
PAST_FLOAT64 = ["smls07", "smls08", "smls09"]
WITHIN_FLOAT64 = ["atmwtag", "sirstv", *(f"smls0{i}" for i in range(1, 7))]


def columns(data):
    return data.column("group").astype(int), [row["value"] for row in data.rows]


def table(group, values):
    found = precision(cells_by_group(ResultColumns(0 * group, group, np.array(values, float)))[0])
    anova = found.anova
    return {
        "df_between": anova.df_between,
        "df_within": anova.df_within,
        "SS_between": anova.ss_between,
        "SS_within": anova.ss_within,
        "MS_between": anova.ms_between,
        "MS_within": anova.ms_within,
        "F": anova.f,
        "R2": anova.ss_between / (anova.ss_between + anova.ss_within),
        "residual_sd": found.s_r,
    }


@pytest.mark.parametrize("name", WITHIN_FLOAT64)
def test_nine_digits(published, name):
    data = published(f"strd_{name}")
    data.compare(table(*columns(data)), blocks=[0], rel=1e-9)


@pytest.mark.parametrize("name", PAST_FLOAT64)
def test_all_the_error_comes_from_reading_float64(published, name):
    data = published(f"strd_{name}")
    group, texts = columns(data)
    error = abs(table(group, texts)["F"] / data.entry("F")["value"] - 1)
    data.compare({"F_relative_error_from_float64_input": error}, blocks=[1], within=1e-12)
    exact = {text: float(Fraction(text) - 10**12) for text in set(texts)}
    note = f"10¹² taken off first; read as float64, F is off by {100 * error:.2g} %"
    data.compare(table(group, [exact[text] for text in texts]), blocks=[0], rel=1e-9, note=note)
