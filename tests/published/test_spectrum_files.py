"""Instruments' own files, against their vendors' exports and against pyteomics."""

import numpy as np
import pytest
from pyteomics import mzxml

from certify.readers import read_spectrum

BRUKER = "Bruker flex, from sgibb/readBrukerFlexData and readMzXmlData"
SOURCES = {
    "bruker-linear": BRUKER,
    "bruker-hpc": BRUKER,
    "pwiz-small.mzML": "ProteoWizard, from cheminfo/mzData",
    "flexanalysis-mass-list.xlsx": "flexAnalysis, from shogo82148/endopep_peaks",
}


@pytest.fixture
def read(shared_data):
    return lambda name, part=None: read_spectrum(shared_data / "spectra" / name, name, part=part)


@pytest.fixture
def measured(example):
    return lambda name, basis: example(f"spectra/{name}", SOURCES[name], basis)


def unequal(spectrum, peer):
    """How many points differ in any digit."""
    assert len(spectrum.mz) == len(peer["m/z array"])
    return np.sum(
        (spectrum.mz != peer["m/z array"]) | (spectrum.intensity != peer["intensity array"])
    )


@pytest.mark.parametrize("name", ["bruker-linear", "bruker-linear.mzXML"])
def test_the_linear_spectrum_has_its_base_peak(read, measured, name):
    spectrum = read(name)
    assert (len(spectrum.mz), spectrum.intensity.max()) == (22_431, 32_594)
    apex = spectrum.mz[spectrum.intensity.argmax()]
    measured("bruker-linear", "vendor").check("base_peak", apex, 4210.261, within=5e-4)


@pytest.mark.parametrize("name", ["bruker-linear", "bruker-hpc"])
def test_a_fid_gives_the_vendors_export(read, name):
    raw, exported = read(name), read(f"{name}.mzXML")
    assert exported.is_profile
    kept = raw.intensity > 0
    assert np.array_equal(raw.intensity[kept], exported.intensity)
    at_the_end_of_hpc = np.abs(exported.mz - 736.5) < 3
    difference = np.abs(raw.mz[kept] - exported.mz)
    assert np.all(difference <= np.where(at_the_end_of_hpc, 0.03, 2**-23 * exported.mz))


def test_high_precision_calibration_moves_the_base_peak(read, measured):
    spectrum = read("bruker-hpc")
    apex = spectrum.mz[spectrum.intensity.argmax()]
    measured("bruker-hpc", "vendor").check("base_peak", apex, 1296.7166, within=5e-5)


@pytest.mark.parametrize("name", ["bruker-linear.mzXML", "bruker-hpc.mzXML"])
def test_pyteomics_reads_the_same_mzxml(shared_data, read, measured, name):
    with mzxml.read(str(shared_data / "spectra" / name)) as scans:
        peer = next(scans)
    comparison = measured(name.removesuffix(".mzXML"), "peer")
    comparison.check("mzXML_points_that_differ", unequal(read(name), peer), 0)


def test_pyteomics_reads_the_same_mzml(shared_data, read, measured, monkeypatch):
    vocabulary = pytest.importorskip("psims.controlled_vocabulary.controlled_vocabulary")
    monkeypatch.setattr(vocabulary.obo_cache, "use_remote", False)  # its own copy will do
    from pyteomics import mzml

    with mzml.MzML(str(shared_data / "spectra" / "pwiz-small.mzML")) as scans:
        peers = list(scans)
    assert (len(peers), len(read("pwiz-small.mzML", "1").mz)) == (48, 19_914)
    comparison = measured("pwiz-small.mzML", "peer")
    for peer in peers:
        spectrum = read("pwiz-small.mzML", peer["id"])
        comparison.check(f"{peer['index'] + 1}.points_that_differ", unequal(spectrum, peer), 0)
        assert spectrum.is_profile == ("profile spectrum" in peer)
        assert ("MS/MS" in "".join(spectrum.notes)) == (peer["ms level"] > 1)


def test_the_thermo_export_warns_of_its_charges(read):
    spectrum = read("peg3000-esi.txt")
    assert len(spectrum.mz) == 89_728
    assert "singly charged" in spectrum.notes[0]


def test_the_jcamp_peak_table_has_its_points(read):
    spectrum = read("esi-peaks.jdx")
    assert (len(spectrum.mz), spectrum.is_profile) == (3321, False)


def test_the_mass_list_gives_areas(read, measured):
    spectrum = read("flexanalysis-mass-list.xlsx", "1")
    comparison = measured("flexanalysis-mass-list.xlsx", "vendor")
    comparison.check("first_peak", spectrum.mz[0], 1759.1057, within=5e-5)
    comparison.check("first_area", spectrum.intensity[0], 10_135.96, within=5e-3)
