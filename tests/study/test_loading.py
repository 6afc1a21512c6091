"""Studies that are in order, however they are written."""

import pytest

from certify import check_study, load_study, spectrum_study


def names(files):
    return [file.path.stem for file in files]


def test_a_study_loads_from_its_folder_or_file(folder):
    study = load_study(folder)
    assert study == load_study(str(folder / "study.toml"))
    assert check_study(folder) == []
    assert names(study.spectra_plan.files) == [
        "octyl_1",
        "octyl_2",
        "octyl_10",
        "butyl_1",
        "a_1",
        "b_1",
    ]
    mixtures = study.gravimetric.series[0].mixtures
    assert [(m.candidate_mg, m.partner_mg) for m in mixtures] == [(26.5, 104.25), (43.5, 86.75)]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"Ag"', '"Ag+"'),
        ('"Ag"', '"Ag⁺"'),
        ('"spectra/butyl_1.txt"', r"['spectra\butyl_1.txt']"),
        ("2026-01-02", '"2026-01-02"'),
        ("format = 1", "\ufeffformat = 1"),
        ("candidate_mg", "Candidate (mg)"),
        (
            '"low.csv"',
            '[{name = "a", candidate_mg = 26.5, partner_mg = 104.25, spectra = "spectra/a_*"},'
            '{name = "b", candidate_mg = 43.5, partner_mg = 86.75, spectra = "spectra/b_*"}]',
        ),
    ],
)
def test_another_spelling_gives_the_same_study(folder, edit, old, new):
    clean = load_study(folder)
    edit(old, new)
    assert load_study(folder) == clean


def test_an_excluded_mixture_is_kept_but_not_used(folder, edit):
    (folder / "spectra/c.txt").write_text("unreadable")
    edit("spectra\n", "spectra,excluded,reason\nc,1,2,spectra/c.txt,X,spilt\n")
    series = load_study(folder).gravimetric.series[0]
    assert [m.name for m in series.mixtures] == ["c", "a", "b"]
    assert [m.name for m in series.used] == ["a", "b"]
    assert check_study(folder) == []


def test_one_series_of_ends_is_allowed_in_separate_ranges(folder, edit):
    edit('["C8H17", "H"]', '["C4H9", "H"]\noligomers = [80, 120]')
    edit('butyl_1.txt"', 'butyl_1.txt"\noligomers = [20, 60]')
    assert load_study(folder).polymers["butyl"].oligomers == (20, 60)


def test_replicates_make_a_study(folder):
    study = spectrum_study(
        folder / "spectra/octyl_*.txt", repeat_unit="C2H4O", end_groups=["H", "OH"], cation="Na"
    )
    assert names(study.spectra_plan.files) == ["octyl_1", "octyl_2", "octyl_10"]
    assert study.gravimetric is None
