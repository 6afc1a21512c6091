"""Several spectra in a file, and every format through a study and its dossier."""

import shutil

import numpy as np
import openpyxl
import pytest

import certify
from certify.readers import notes_on_spots, read_spectrum, spots_in
from certify.study import load_copied_study

MZ = np.linspace(30, 45, 7501) ** 2  # as export.flex has it
CHEMISTRY = {"repeat_unit": "C2H4O", "end_groups": ["H", "OH"], "cation": "Na"}


def counts(mz=MZ, seed=1):
    """A simulated PEG whose isotopes are not resolved."""
    peaks = (
        3000 * np.exp(-(((n - 31) / 4) ** 2) / 2 - ((mz - 41.005 - 44.053 * n) / 1.2) ** 2 / 2)
        for n in range(20, 45)
    )
    per_point = sum(peaks) * np.sqrt(mz / 1400)  # a point spans more m/z at higher mass
    return np.random.default_rng(seed).poisson(20 + per_point).astype(float)


@pytest.fixture
def run(save, export):
    return save(export.mzml([(MZ, np.full(len(MZ), 10.0**i)) for i in range(3)]), "run.mzML")


@pytest.mark.parametrize(
    ("part", "value"),
    [("2", 10), ("scan=13", 100), ("plate=1 scan=11", 1), ("2-3", 110), ("sum", 111)],
)
def test_a_part_picks_or_adds(run, part, value):
    spectrum = read_spectrum(run, "f", part=part)
    assert set(spectrum.intensity) == {value}
    assert bool(spectrum.notes) == (value > 100)


@pytest.mark.parametrize("part", [None, "0", "4", "3-2", "plate=1", "11"])
def test_an_unclear_part_is_refused_with_the_choices(run, part):
    with pytest.raises(certify.InputError, match=r"#3 \(plate=1 scan=13\)"):
        read_spectrum(run, "f", part=part)


@pytest.mark.parametrize("points", [3000, 7501, 20_000])
def test_a_sum_over_different_axes_keeps_counts_and_centre(save, export, points):
    other = np.linspace(29.99, 45.02, points) ** 2
    pairs = [(MZ, counts()), (other, counts(other))]
    total = read_spectrum(save(export.mzml(pairs)), "f", part="sum")
    assert total.intensity.sum() == pytest.approx(sum(y.sum() for _, y in pairs), rel=1e-12)
    assert total.mz @ total.intensity == pytest.approx(sum(x @ y for x, y in pairs), rel=1e-6)


def test_spectra_without_their_zeros_add_point_by_point(save, export):
    full = np.random.default_rng(1).poisson(1.0, (2, len(MZ)))
    text = export.mzxml([(MZ[y > 0], y[y > 0]) for y in full])
    total = full.sum(axis=0)
    assert np.array_equal(read_spectrum(save(text), "f", part="sum").intensity, total[total > 0])


@pytest.mark.parametrize(
    ("other", "profile", "cause"),
    [
        (MZ[:4000], True, "different ranges"),
        (np.delete(MZ, range(50, 90)) + 0.01, True, "gaps"),
        (MZ + 0.01, False, "peak lists"),
    ],
)
def test_a_sum_that_would_mislead_is_refused(refusal, export, other, profile, cause):
    text = export.mzml([(MZ, counts()), (other, counts(other))], profile=profile)
    assert cause in refusal(read_spectrum, text, "auto" if profile else "peaks", "sum")


@pytest.mark.parametrize("form", ["mzml", "mzxml"])
@pytest.mark.parametrize("empty", [([], []), ([900, 2025], [0, 0])])
def test_an_empty_spectrum_adds_nothing_and_is_no_spot(save, export, form, empty):
    path = save(getattr(export, form)([empty, (MZ, counts()), empty, (MZ, counts(seed=2))]))
    total = read_spectrum(path, "f", part="sum")
    assert np.array_equal(total.intensity, counts() + counts(seed=2))
    assert "#1, #3" in total.notes[0]
    assert list(spots_in(path, "f", "each")) == ["2", "4"]
    assert notes_on_spots(path, "f", "each") == (
        "#each leaves out the file's empty spectra: #1, #3.",
    )


def test_nothing_but_empty_spectra_is_refused(refusal, export):
    text = export.mzml([([], [])] * 2)
    assert all("empty" in refusal(read_spectrum, text, "auto", part) for part in ("1", "sum"))
    assert "no spot" in refusal(spots_in, text, "each")


def test_a_spectrum_that_only_claims_to_be_empty_is_refused(refusal, export):
    text = export.mzml([(MZ, counts())] * 2).replace('Length="7501"', 'Length="0"', 1)
    assert "0 values declared" in refusal(read_spectrum, text, "auto", "sum")


@pytest.mark.parametrize(
    ("form", "old", "new"),
    [
        ("mzxml", 'num="12" msLevel="1"', 'num="12" msLevel="2"'),
        ("mzml", '12" defaultArrayLength="7501">', '<cvParam accession="MS:1000511" value="2"/>'),
        ("mzml", '12" defaultArrayLength="7501">', '<cvParam accession="MS:1000580"/>'),
    ],
)
def test_fragments_are_no_spot_and_no_part_of_a_sum(save, refusal, export, form, old, new):
    text = getattr(export, form)([(MZ, counts())] * 3)
    text = text.replace(old, old + new if form == "mzml" else new)
    assert spots_in(save(text), "f", "each") == {"1": range(1), "3": range(2, 3)}
    assert "(MS/MS): #2." in notes_on_spots(save(text), "f", "each")[0]
    assert not notes_on_spots(save(text), "f", "1")
    assert "MS level" in refusal(read_spectrum, text, "auto", "sum")


def test_sheets_are_picked_by_name_or_position(tmp_path):
    book = openpyxl.Workbook()
    for name, area in (("2", 1.234), ("A #3", 987)):
        sheet = book.create_sheet(name)
        for row in [["Spectrum: x"], [], ["m/z", "Area"], [100, area], [200, 834], [300, 5]]:
            sheet.append(row)
    book.save(path := tmp_path / "list.xlsx")
    assert read_spectrum(path, "f", part="1").intensity.tolist() == [1.234, 834, 5]
    assert '"2" is #1' in read_spectrum(path, "f", part="2").notes[0]
    (file,) = certify.spectrum_study(f"{path}#A #3", **CHEMISTRY).spectra_plan.files
    assert read_spectrum(file.path, "f", part=file.part).intensity[0] == 987


def test_every_format_gives_the_same_mn(tmp_path, save, export):
    y = counts()
    files = [
        save("".join(f"{m:.10f}\t{n:.0f}\n" for m, n in zip(MZ, y, strict=True)), "a#1.txt"),
        save(export.mzml([(MZ, y)]), "a.mzML"),
        f"{save(export.mzxml([(MZ, y + 99), (MZ, y)]), 'a.mzXML')}#2",
        export.flex(tmp_path / "flex", y),
    ]
    results = [certify.evaluate(certify.spectrum_study(f, **CHEMISTRY)).to_dict() for f in files]
    first, *others = (result["spectrum"]["mn"]["value"] for result in results)
    assert others == pytest.approx([first] * 3, rel=1e-9)
    assert first == pytest.approx(18.015 + 31 * 44.053, rel=2e-3)


def study_of(folder, spectra, blank=None):
    folder.mkdir(exist_ok=True)
    (folder / "study.toml").write_text(
        'format = 1\n[maldi]\ncation = "Na"\n'
        + (f"blank = '{blank}'\n" if blank else "")
        + '[polymers.peg]\nrepeat_unit = "C2H4O"\nend_groups = ["H", "OH"]\n'
        + f"spectra = {spectra!r}\n"
    )
    return certify.load_study(folder)


@pytest.mark.parametrize("parts", [["1", "1-2"], ["each", "scan=12"], ["sum", "3"]])
def test_parts_that_overlap_are_used_twice(run, parts):
    with pytest.raises(certify.InputError, match="used twice"):
        study_of(run.parent, [f"run.mzML#{part}" for part in parts])


@pytest.mark.parametrize("place", ["inside", "beside", "absolute"])
def test_the_copies_alone_give_the_same_spots(tmp_path, export, place):
    data = tmp_path / ("study/data" if place == "inside" else "data")
    for seed, spot in enumerate(["a/0_A1", "b/0_A1", "b/0_A2", "matrix/0_A1"]):
        export.flex(data / spot / "1/1SLin", counts(seed=seed))
    for seed, name in ((5, "run.mzML"), (8, "more.mzML")):
        (data / name).write_text(export.mzml([(MZ, counts(seed=seed + i)) for i in range(3)]))
    root = {"inside": "data", "beside": "../data", "absolute": data.as_posix()}[place]
    names = ["a", "b/0_*", "run.mzML#each", "mo*.mzML#1-2", "more.mzML#3"]
    study = study_of(tmp_path / "study", [f"{root}/{name}" for name in names], f"{root}/matrix")

    def spots(study):
        files = [*study.polymers["peg"].spectra, study.maldi.blank]
        return {f.name: read_spectrum(f.path, "f", part=f.part).intensity.sum() for f in files}

    expected, copies = spots(study), tmp_path / "copies"
    assert len(set(expected.values())) == 9
    for copy, file in study.sources.used.items():
        (copies / copy).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file.path, copies / copy)
    shutil.copy(tmp_path / "study/study.toml", copies)
    shutil.rmtree(data)
    replayed = load_copied_study(copies, "study.toml", study.sources.redirects)
    assert spots(replayed) == expected
    assert replayed.sources.used.keys() == study.sources.used.keys()


def test_the_results_say_what_each_left_out(save, export):
    text = export.mzxml([(MZ, counts(seed=seed)) for seed in range(3)])
    path = save(text.replace('"12" msLevel="1"', '"12" msLevel="2"'), "run.mzXML")
    results = certify.evaluate(certify.spectrum_study(f"{path}#each", **CHEMISTRY))
    assert "spectra of fragments (MS/MS): #2." in str(results.to_dict()["checks"])
