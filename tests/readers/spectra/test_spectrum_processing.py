"""What a file declares to have been done to its intensities."""

import pytest

from certify.readers import read_spectrum

PEAKS = ([1000.5, 1100.25, 1200.75], [10.5, 2000.0, 30.0])


def method(name, *accessions, value=""):
    terms = "".join(f'<cvParam accession="MS:{number}" value="{value}"/>' for number in accessions)
    return (
        f'<dataProcessing id="{name}"><processingMethod>{terms}</processingMethod></dataProcessing>'
    )


@pytest.fixture
def mzml(export):
    def text(methods, spectra=1):
        plain = export.mzml([PEAKS] * spectra, profile=False)
        return plain.replace(
            "<run><spectrumList", f'{methods}<run><spectrumList defaultDataProcessingRef="a"'
        )

    return text


@pytest.mark.parametrize(
    ("methods", "expected"),
    [
        (method("a", 1000544, 1000035, 1001484), ()),
        (method("a", 1001994, 1000782, 1000592), ("smoothed", "baseline-corrected")),
        (method("a", 1000629, value="50"), ("thresholded",)),
        (method("a", 1000629, value="0.0"), ()),
        (method("a", 1003367), ("deisotoped",)),
        (method("a", 1000033, 1000034, value="false"), ()),
        (method("a") + method("of-chromatograms", 1000592, 1003241), ()),
        (method("misnamed", 1000592), ("smoothed",)),
    ],
    ids=range(8),
)
def test_mzml_terms(save, mzml, methods, expected):
    spectrum = read_spectrum(save(mzml(methods)), "f")
    assert spectrum.processing == expected
    assert spectrum.intensity.tolist() == PEAKS[1]


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("absolute intensity greater than", "100", ("thresholded",)),
        ("absolute intensity greater than", "0", ()),
        ("parameter: algorithm:smoothing:width", "5", ()),
    ],
)
def test_mzml_steps_without_a_term(save, mzml, name, value, expected):
    step = f'<userParam name="{name}" value="{value}"/></processingMethod>'
    text = mzml(method("a", 1001486).replace("</processingMethod>", step))
    assert read_spectrum(save(text), "f").processing == expected


def test_a_spectrum_or_array_names_its_method_and_a_sum_has_them_all(save, mzml):
    text = mzml(method("a", 1000593) + method("b", 1000592) + method("c", 1000594), 3)
    text = text.replace('index="1"', 'index="1" dataProcessingRef="b"')
    path = save(text.replace("<binaryDataArray>", '<binaryDataArray dataProcessingRef="c">', 2))
    assert [read_spectrum(path, "f", part=part).processing for part in ("1", "2", "3", "2-3")] == [
        ("baseline-corrected", "thresholded"),
        ("smoothed",),
        ("baseline-corrected",),
        ("smoothed", "baseline-corrected"),
    ]


@pytest.mark.parametrize(
    ("accession", "cause"),
    [
        (1003240, "transformed"),
        (1003241, "transformed"),
        (1000034, "deconvoluted"),
        (1003370, "deconvoluted"),
        (1000746, "most intense"),
        (1000802, "peak heights"),
    ],
)
def test_intensities_that_measure_no_amount_are_refused(refusal, mzml, accession, cause):
    assert cause in refusal(read_spectrum, mzml(method("a", accession)))


@pytest.mark.parametrize(
    ("run", "scan", "expected"),
    [
        ('deisotoped="0" chargeDeconvoluted="false" intensityCutoff="0">', "", ()),
        ('deisotoped="1" intensityCutoff="2.5">', "", ("thresholded", "deisotoped")),
        ('deisotoped="1">', 'deisotoped="0"', ()),
        (">", 'deisotoped="true"', ("deisotoped",)),
        ('><processingOperation name="Gaussian smoothing"/>', "", ("smoothed",)),
        ('><processingOperation name="smoothing" value="false"/>', "", ()),
    ],
)
def test_mzxml_flags(save, export, run, scan, expected):
    text = export.mzxml([PEAKS], profile=False)
    text = text.replace("<scan ", f"<dataProcessing {run}</dataProcessing><scan {scan} ")
    assert read_spectrum(save(text), "f").processing == expected


def test_a_deconvoluted_mzxml_scan_is_refused(refusal, export):
    text = export.mzxml([PEAKS], profile=False).replace("<scan ", '<scan chargeDeconvoluted="1" ')
    assert "deconvoluted" in refusal(read_spectrum, text)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("Smoothed (5 points); baseline subtracted", ("smoothed", "baseline-corrected")),
        ("no smoothing, baseline correction", ("baseline-corrected",)),
        ("unsmoothed", ()),
    ],
)
def test_jcamp_describes_its_processing(save, words, expected):
    text = (
        f"##TITLE= simulated\n##JCAMP-DX= 5.00\n##DATA PROCESSING= {words}\n##XUNITS= M/Z\n"
        "##NPOINTS= 3\n##PEAK TABLE= (XY..XY)\n100,1 200,2 300,3\n##END=\n"
    )
    assert read_spectrum(save(text), "f").processing == expected
