"""Each refusal names its place, cause and remedy."""

import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import certify
from certify import InputError, check_study, load_study, spectrum_study

STOCK = '[gravimetric.stocks.s]\npolymer = "octyl"\npolymer_mg = 5\nsolution_mg = {}\n[[grav'
CASES = [
    ("format = 1", "", "format: this is missing", "first line"),
    ("format = 1", "format = 2", "reads format 1, not 2", "newer"),
    ("0.02", "0,02", "line 22", "decimal point"),
    ('"Ag"', "“Ag”", "line 18", "straight quotation marks"),
    ("cation =", "cation\u00a0=", "line 18", "no-break space"),
    ("spectra/butyl_1", r"spectra\octyl_1", "line 15", "Windows path"),
    ("[maldi]", "[maldi]\nblanc = 1", "maldi.blanc", 'Did you mean "blank"'),
    ('name = "low"', 'name = "low"\npartners = 1', '"low", partners', 'mean "partner"'),
    ("butyl_1.txt", "Butyl_1.text", "polymers.butyl.spectra", 'mean "butyl_1.txt"'),
    ("spectra/butyl_1.txt", "spectra", "is a folder", "spectra/*.txt"),
    ("a_*", "z_*", "low.csv, row 2, spectra", "no file matches"),
    ("b_*", "a_*", "spectra/a_1.txt", "used twice"),
    ("low.csv", "lo.csv", '"low", mixtures', 'mean "low.csv"'),
    ('"C8H8"', '"c8h8"', "polymers.octyl.repeat_unit", "element symbols"),
    ('"C8H17"', '"C12H17"', "cannot be told apart", "oligomers = [first, last]"),
    ('spectra = "spectra/butyl_1.txt"', "", "polymers.butyl.spectra", "missing"),
    ('"C8H17"', '"C12H17"', "cannot be told apart", "Check the end groups"),
    ('"C8H8"', '"C2H4O"', "different repeat units", "same polymer"),
    ('"C8H8"', '"C8H8"\npurity = 99.8', "polymers.octyl.purity", "0.998"),
    *(('"Ag"', f'"{ion}"', "maldi.cation", "singly") for ion in ["Ca2+", "Ca²⁺", "Ca 2+", "Cl-"]),
    ("26.5", "-26.5", "low.csv, row 2, candidate_mg", "greater than 0"),
    ("86.75", "n/a", "low.csv, row 3, partner_mg", "Write a number"),
    ("86.75", "", "low.csv, row 3", "Give partner_mg"),
    ("b,43.5", "a,43.5", 'named "a"', "own name"),
    ("0.02", "true", "gravimetric.balance_u_mg", "Write a number"),
    ("0.02", "nan", "gravimetric.balance_u_mg", "finite"),
    ('partner = "butyl"', 'partner = "buty"', '"low", partner', 'mean "butyl"'),
    ("[[grav", STOCK.format(4), "gravimetric.stocks.s", "must exceed"),
    ("candidate_mg", "candidate_ml", 'mixture "a"', "column candidate_mg"),
    ("2026-01-02", '"01/02/2026"', "certificate.issued", "year-month-day"),
    ("[maldi]", f'[documents]\ntemplates = "{"x" * 300}"\n[maldi]', "templates", "no folder"),
    ("2031-01-02", "2021-01-02", "valid_until", "later than"),
]


@pytest.mark.parametrize(("old", "new", "place", "remedy"), CASES)
def test_one_mistake_gives_one_message(edit, problems, old, new, place, remedy):
    edit(old, new)
    (message,) = problems()
    assert place in message
    assert remedy in message


def test_all_problems_come_at_once(folder, edit, problems):
    edit('"C8H8"', '"C8X8"')
    edit("[maldi]", "[maldi]\nblanc = 1")
    edit("26.5", "-26.5")
    edit("b_*", "a_*")
    (folder / "spectra/butyl_1.txt").write_text("")
    found = problems()
    assert len(found) == 5
    for part in ["repeat_unit", "blanc", "row 2", "used twice", "butyl_1.txt: the file is empty"]:
        assert any(part in problem for problem in found)
    assert check_study(folder) == found


def test_profiles_and_peak_lists_do_not_mix(folder):
    (folder / "spectra/a_1.txt").write_text("".join(f"{7000 + i / 4} 5\n" for i in range(300)))
    (message,) = check_study(folder)
    assert "spectra/a_1.txt as a profile" in message


def test_a_table_past_its_limit_gives_one_message(folder, problems):
    rows = "".join(f"m{i},1,2,spectra/gone_{i}.txt\n" for i in range(500))
    (folder / "low.csv").write_text("name,candidate_mg,partner_mg,spectra\n" + rows)
    (message,) = problems()
    assert "limit of 100" in message


def test_a_folder_without_a_study_is_refused(tmp_path):
    with pytest.raises(InputError, match="certify new"):
        load_study(tmp_path)


def test_arguments_are_named_without_a_section(folder):
    with pytest.raises(InputError, match=r"^repeat_unit: "):
        spectrum_study(folder / "spectra/a_1.txt", repeat_unit="x", end_groups=["H"], cation="Na")


WRONG = [
    "-1",
    "nan",
    "true",
    '""',
    "[]",
    "[[]]",
    "[1, 2]",
    "{}",
    "{a = 1}",
    "[{a = 1}]",
    "12:00:00",
]


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(data=st.data(), value=st.sampled_from([*WRONG, f'"{"x" * 300}/*"', r'"\u0000"']))
def test_any_value_under_any_key_loads_or_is_explained(folder, data, value):
    text = (folder / "study.toml").read_text()
    line = data.draw(st.sampled_from(re.findall(r"(?m)^\w+ = .*$", text)))
    changed = folder / "changed.toml"
    changed.write_text(text.replace(line, f"{line.split(' = ')[0]} = {value}", 1))
    for problem in check_study(changed):
        assert re.match(r"changed\.toml|gravimetric|polymers", problem)


def test_check_finds_flight_times_without_a_calibration(tmp_path):
    study = certify.copy_example("polystyrene-flight-times", tmp_path / "times")
    polymer = re.search(r"\[polymers.*?\n\n", study.read_text("utf-8"), re.DOTALL)[0]
    study.write_text(f'format = 1\n{polymer}[maldi]\ncation = "Ag"\n', "utf-8")
    assert "holds flight times" in certify.check_study(study)[0]
