"""mzML and mzXML, sound and damaged."""

import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pyteomics import mzxml

from certify import InputError
from certify.readers import read_spectrum

PEAKS = ([1000.5, 1100.25, 1200.75], [10.5, 2000.0, 30.0])
FORMS = st.sampled_from(["mzml", "mzxml"])
quick = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@quick
@given(
    peaks=st.dictionaries(st.floats(11, 2e5, width=32), st.floats(0, 1e9, width=32), min_size=3),
    form=FORMS,
    bits=st.sampled_from([32, 64]),
    packed=st.booleans(),
    saved=st.sampled_from([str, lambda t: gzip.compress(t.encode()), lambda t: t.encode("utf-16")]),
)
def test_any_arrays_read_back(save, export, peaks, form, bits, packed, saved):
    text = getattr(export, form)([(list(peaks), list(peaks.values()))], bits, packed, False)
    spectrum = read_spectrum(save(saved(text)), "f")
    assert list(zip(spectrum.mz, spectrum.intensity, strict=True)) == sorted(peaks.items())
    assert not spectrum.is_profile


@quick
@given(form=FORMS, share=st.floats(0, 1, exclude_max=True))
def test_a_file_cut_anywhere_is_refused(refusal, export, form, share):
    text = getattr(export, form)([PEAKS], profile=False)
    assert refusal(read_spectrum, text[: int(share * len(text))])


@settings(quick, max_examples=200)
@given(form=FORMS, place=st.integers(0, 5000), byte=st.integers(0, 255))
def test_a_changed_byte_is_refused_or_harmless(save, export, form, place, byte):
    data = bytearray(getattr(export, form)([PEAKS], profile=False).encode())
    data[place % len(data)] = byte
    with suppress(InputError):
        spectrum = read_spectrum(save(bytes(data)), "f")
        assert (spectrum.mz.tolist(), spectrum.intensity.tolist()) == PEAKS


@pytest.mark.parametrize("bits", [32, 64])
def test_pyteomics_reads_the_same_mzxml(save, export, bits):
    path = save(export.mzxml([np.sort(np.random.default_rng(1).uniform(20, 90, (2, 300)))], bits))
    with mzxml.read(str(path)) as scans:
        peer = next(scans)
    spectrum = read_spectrum(path, "f")
    assert np.array_equal(spectrum.mz, peer["m/z array"])
    assert np.array_equal(spectrum.intensity, peer["intensity array"])


@pytest.mark.parametrize(
    ("form", "old", "new", "cause"),
    [
        ("mzml", "<mzML", '<!DOCTYPE mzML [<!ENTITY a "b">]><mzML', "entities"),
        ("mzxml", "<mzXML", '<!DOCTYPE mzXML SYSTEM "beside.dtd"><mzXML', "DOCTYPE"),
        ("mzml", "<run>", "<run>&a;", "undefined entity"),
        ("mzml", "<run>", "<run>" + "<a>" * 200, "100 levels"),
        ("mzml", "<mzML", "<pklist", '"pklist"'),
        ("mzml", '"1.0"?>', '"1.0" encoding="x"?>', "damaged"),
        ("mzml", "MS:1000574", "MS:1002312", "Numpress"),
        ("mzml", '1000574" name="zlib', '1003780" name="zstd', "zstd"),
        ("mzml", "MS:1000523", "MS:1000521", "3 values declared"),
        ("mzml", "MS:1000514", "MS:1000617", "lacks an m/z"),
        ("mzml", "MS:1000514", "MS:1000595", "not in ns"),
        ("mzml", 'Length="3"', 'Length="5000001"', "more than 5000000"),
        ("mzxml", 'Count="3"', 'Count="2"', "values declared"),
        ("mzxml", "m/z-int", "m/z ruler", "m/z ruler"),
        ("mzxml", "network", "little", "byte order"),
        ("mzxml", "zlib", "bzip2", "bzip2"),
    ],
    ids=lambda value: value[:12],
)
def test_what_cannot_be_decoded_is_named(refusal, export, form, old, new, cause):
    text = getattr(export, form)([PEAKS], profile=False)
    assert cause in refusal(read_spectrum, text.replace(old, new, 1))


def test_values_that_are_no_numbers_are_refused(refusal, export):
    assert "NaN" in refusal(read_spectrum, export.mzml([(PEAKS[0], [1, np.nan, 2])]))


def test_a_time_array_is_a_time_axis(save, export):
    text = export.mzml([PEAKS], profile=False)
    text = text.replace('MS:1000514"', 'MS:1000595" unitAccession="UO:0000029"')
    spectrum = read_spectrum(save(text), "f")
    assert (spectrum.axis, spectrum.mz.tolist()) == ("time", [1_000_500, 1_100_250, 1_200_750])


def test_the_users_kind_goes_before_the_files_with_a_warning(save, export):
    spectrum = read_spectrum(save(export.mzxml([PEAKS])), "f", "peaks")
    assert not spectrum.is_profile
    assert "marked as a profile" in spectrum.notes[0]


def test_a_profile_without_its_zeros_is_no_peak_list(save, export):
    mz = np.linspace(30, 32, 8000) ** 2
    counts = np.random.default_rng(1).poisson(0.4 + 200 * np.exp(-((mz % 44 - 20) ** 2)))
    text = export.mzxml([(mz[counts > 0], counts[counts > 0])]).replace('centroided="0"', "")
    spectrum = read_spectrum(save(text), "f")
    assert spectrum.is_profile
    assert "leaves out" in spectrum.notes[0]
