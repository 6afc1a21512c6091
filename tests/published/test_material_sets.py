"""Published homogeneity and stability studies, from their files as they are."""

import pytest

HOMOGENEITY_KEYS = {
    "mean": "mean",
    "MS_between": "ms_between",
    "MS_within": "ms_within",
    "p_value": "p",
    "s_x": "s_x",
    "s_r": "s_r",
    "s_bb": "s_bb",
}


@pytest.fixture
def run(shared_data, tmp_path, results_of):
    def results(section, file, keys=""):
        path = (shared_data / "metrology" / file).as_posix()
        (tmp_path / "study.toml").write_text(f"format = 1\n[{section}]\nresults = '{path}'\n{keys}")
        return results_of(tmp_path)

    return results


def figures_of(results):
    figures = {}
    for study in results["homogeneity"]["studies"]:
        entry = {theirs: study[ours] for theirs, ours in HOMOGENEITY_KEYS.items()}
        entry["s_bb_rel"] = study["s_bb"] / study["mean"]
        entry["u_bb_min_rel"] = study["u_hidden"] / study["mean"]
        entry["u_mean"] = study["s_x"] / len(study["units"]) ** 0.5
        for key, figure in entry.items():
            figures[".".join(filter(None, (study["measurand"], study["part"], key)))] = figure
    return figures


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("guide35_chromium_soil", "guide35_chromium_soil.csv"),
        ("ecerto_crm001_homogeneity", "ecerto_crm001_homogeneity.csv"),
        ("ecerto_homogeneity", "ecerto_homogeneity.csv"),
        ("ecerto_homogeneity", "lab-sheets/Homog_Test.xlsx"),
    ],
)
def test_homogeneity(run, published, name, file):
    results = run("homogeneity", file)
    published(name).compare(figures_of(results), blocks=[0])
    for study in results["homogeneity"]["studies"]:
        assert study["u_bb"] == max(study["s_bb"], study["u_hidden"])
        assert study["counts"] == (study["part"] != "radial")


def test_iso_13528_arsenic_keeps_its_stability_items_apart(run, published, check_of):
    results = run("homogeneity", "iso13528_arsenic_homogeneity.csv", "sigma_pt_percent = 15")
    (study,) = results["homogeneity"]["studies"]
    published("iso13528_arsenic_homogeneity").compare(
        study
        | {
            "sigma_pt": study["proficiency"]["sigma_pt"],
            "criterion": study["proficiency"]["limit"],
            "difference": study["stability_mean"] - study["mean"],
        },
    )
    assert check_of(results, "sufficient-homogeneity")["status"] == "pass"
    assert "4 results are marked" in check_of(results, "homogeneity-table")["message"]


@pytest.mark.parametrize("file", ["ecerto_stability.csv", "lab-sheets/Stability_Testdata.xlsx"])
def test_ecerto_stability(run, published, file):
    measurands = run("stability", file, "shelf_life_months = 60")["stability"]["measurands"]
    figures = {}
    for entry in measurands:
        trend = entry["series"][0]["trend"]
        figures |= {
            f"{entry['measurand']}.{key}": figure
            for key, figure in (
                ("slope", trend["slope"]),
                ("se_slope", trend["u"]),
                ("p_value", trend["p"]),
                ("mean", entry["mean"]),
                ("u_stab_rel", entry["storage"]["u_slope"] / entry["mean"]),
            )
        }
    published("ecerto_stability").compare(figures)
    assert [entry["measurand"] for entry in measurands if entry["storage"]["change"]] == ["Si"]
