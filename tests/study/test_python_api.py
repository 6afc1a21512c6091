"""What a user of notebooks meets: paths, mappings, DataFrames and short reprs."""

import gc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import certify

STUDIES = Path(__file__).parents[2] / "studies"
# Cell means 11, 14 and 20, each with a variance of 2: s_r = √2, s_L² = 21 − 2/2.
LONG = pd.DataFrame({"lab": list("AABBCC"), "value": [10.0, 12.0, 13.0, 15.0, 19.0, 21.0]})
WIDE = pd.DataFrame({"value 1": [10, 13, 19], "value 2": [12, 15, 21]}, index=list("ABC"))


def group_of(study):
    (group,) = certify.evaluate(study).to_dict()["interlab"]["groups"]
    return group


@pytest.mark.parametrize(
    "tables",
    [
        LONG,
        LONG.set_index("lab"),
        LONG.set_index("lab", drop=False),
        LONG.sample(frac=1, random_state=1),
        LONG.astype({"lab": "category", "value": "float32"}),
        LONG.convert_dtypes(),
        [LONG[:2], LONG[2:]],
        WIDE.rename_axis("lab"),
    ],
)
def test_a_dataframe_is_a_round_robins_table(tables):
    group = group_of(certify.interlab_study(tables))
    assert (group["mean"], group["s_r"] ** 2, group["s_L"] ** 2) == pytest.approx((15, 2, 20))
    assert sorted(cell["lab"] for cell in group["cells"]) == list("ABC")


@pytest.mark.parametrize("values", [[1.234, 1.236, 2.345, 2.347], [1 / 3, 1e-7 / 3, 1e17, 0.1]])
def test_a_dataframes_numbers_arrive_unchanged(values):
    group = group_of(certify.interlab_study(pd.DataFrame({"lab": list("ABCD"), "value": values})))
    assert [cell["mean"] for cell in group["cells"]] == pytest.approx(values, rel=1e-15, abs=0)


def test_dataframes_beside_files_are_archived_and_verify(tmp_path, no_plots):
    LONG[:4].to_csv(tmp_path / "first.csv", index=False)
    exclusions = pd.DataFrame({"lab": ["C"], "replicate": [np.nan], "reason": ["Spilt, twice."]})
    study = certify.interlab_study([tmp_path / "first.csv", LONG[4:]], exclusions=exclusions)
    assert group_of(study)["mean"] == 12.5
    certify.write_outputs(certify.evaluate(study), tmp_path / "out", pdf=False)
    held = list(study.sources.held.values())
    del study
    gc.collect()
    assert len(held) == 2 and not any(path.exists() for path in held)
    assert certify.verify(tmp_path / "out").differences == []
    stored = (tmp_path / "out" / "inputs" / "study.toml").read_text()
    assert '"first.csv"' in stored and '"dataframes/results.csv"' in stored


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LONG.iloc[:0], "dataframes/results.csv"),
        (LONG.drop(columns="value"), "dataframes/results.csv"),
        (LONG.groupby("lab").agg(["min", "max"]), "headings on several levels"),
    ],
)
def test_an_unusable_dataframe_is_refused(table, message):
    with pytest.raises(certify.InputError, match=message):
        certify.interlab_study(table)


@pytest.mark.parametrize("names", [None, ["m/z", "intensity"]])
def test_dataframes_are_spectra(spots, measure, names):
    files = spots()
    frames = [pd.read_csv(file, sep=r"\s+", header=None, comment="#") for file in files]
    frames = [frame.set_axis(names, axis=1) if names else frame for frame in frames]
    assert measure(frames)["spectrum"]["mn"] == measure(files)["spectrum"]["mn"]


def test_dataframes_are_a_chromatogram_and_its_standards():
    minutes = np.linspace(8, 22, 1401)
    trace = pd.DataFrame({"time (min)": minutes, "RI": np.exp(-0.5 * ((minutes - 15) / 0.5) ** 2)})
    standards = pd.DataFrame({"elution": [11.0, 13, 15, 17, 19], "mp": [1e7, 1e6, 1e5, 1e4, 1e3]})
    study = certify.sec_study(trace, standards=standards, baseline=np.array([9.0, 21.0]))
    (sample,) = certify.evaluate(study).to_dict()["sec"]["samples"]
    # A log-normal distribution with σ = 0.25 ln 10 has Mw = Mp exp(σ²/2).
    expected = 1e5 * np.exp((0.25 * np.log(10)) ** 2 / 2)
    assert sample["mw"]["value"] == pytest.approx(expected, rel=5e-3)


def test_a_mapping_stands_for_a_study_file():
    units = LONG.rename(columns={"lab": "bottle"})
    results = certify.evaluate({"homogeneity": {"results": units}})
    assert results.table("homogeneity")["s_bb"].tolist() == pytest.approx([20**0.5])
    (problem,) = certify.check_study({"homogeneity": {"results": units, "sample_g": 1}})
    assert "sample_mg" in problem


@pytest.fixture(scope="module")
def soil():
    return certify.evaluate(str(STUDIES / "soil-round-robin"))


def test_the_checks_are_those_of_results_json(soil):
    checks = [{"id": c.id, "status": c.status, "message": c.message} for c in soil.checks]
    assert checks == soil.to_dict()["checks"] and not soil.failed


def test_an_unknown_table_is_refused_with_the_nearest(soil):
    with pytest.raises(KeyError, match="homogeneity-units"):
        soil.table("homogeneity-unit")


def test_reprs_are_short_and_label_simulated_data(soil):
    assert len(repr(soil)) < 200 and len(repr(soil.study)) < 200
    assert "simulated" in repr(soil) and "simulated" in soil._repr_html_()


def test_users_text_stays_text_in_a_notebook():
    page = certify.evaluate(certify.interlab_study(LONG.assign(measurand="<img>")))._repr_html_()
    assert "&lt;img&gt;" in page and "<img>" not in page
