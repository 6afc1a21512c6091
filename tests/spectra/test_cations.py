from dataclasses import replace

import jsonschema
import numpy as np
import pytest
from scipy.special import ndtr

import certify
from certify._errors import InputError
from certify.polymer import Chemistry
from certify.schemas import results_schema
from certify.simulation import Instrument, TruePolymer, write_spectrum
from certify.spectra.method import isotope_comb
from certify.spectra.method._identity_checks import overlaps

LIGHT = TruePolymer("light", 1500, 1.02, ("H", "OH"), "C2H4O")
HEAVY = TruePolymer("heavy", 1600, 1.02, ("H", "OH"), "C2H4O")
AS_PEG = {"repeat_unit": "C2H4O", "end_groups": ["H", "OH"]}


def write(folder, adducts, resolving_power=1500):
    """`adducts` holds each cation's polymer and share of the ions."""
    rng, files = np.random.default_rng(3), [folder / f"spot{index}.txt" for index in range(3)]
    for file in files:
        total = 0
        for cation, (polymer, share) in adducts.items():
            instrument = Instrument(cation, (500, 3000), 8000, resolving_power, baseline=5)
            mz, counts = instrument.profile({polymer: 2e6 * share * polymer.fractions}, rng)
            total = total + counts
        write_spectrum(file, mz, total)
    return files


def evaluate(files, cation):
    return certify.evaluate(certify.spectrum_study(files, cation=cation, **AS_PEG))


def summary(results):
    return results.to_dict()["spectra"]["polymers"]["the sample"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write(tmp_path_factory.mktemp("peg"), {"Na": (LIGHT, 0.7), "K": (HEAVY, 0.3)})


@pytest.mark.parametrize("cation", [["Na", "K"], "K+, Na+"], ids=str)
def test_cations_are_summed_and_each_is_reported(files, cation):
    results = evaluate(files, cation)
    assert {check.status for check in results.checks} == {"pass"}
    assert results.spectra.uncorrected.averages["mn"].value == pytest.approx(1530, abs=0.5)
    polymer = summary(results)
    assert polymer["cations"]["K"]["share"] == pytest.approx(0.3, abs=0.002)
    assert [polymer["cations"][c]["mn"] for c in ("Na", "K")] == pytest.approx([1500, 1600], abs=1)
    assert polymer["unassigned_share"] < 0.002


def test_an_undeclared_cation_is_unassigned(files):
    assert summary(evaluate(files, "Na"))["unassigned_share"] == pytest.approx(0.3, abs=0.005)


def test_an_absent_cation_has_no_averages_and_does_no_harm(tmp_path):
    results = evaluate(write(tmp_path, {"Na": (LIGHT, 1)}), ["K", "Na"])
    assert not results.failed
    assert summary(results)["cations"]["K"]["mn"] is None
    assert results.spectra.uncorrected.averages["mn"].value == pytest.approx(1500, abs=0.5)
    jsonschema.validate(results.to_dict(), results_schema())


def test_colliding_cations_fail_by_name(files, check_of):
    # Cu less one repeat unit is 3.5 u lighter than Na.
    check = check_of(evaluate(files, ["Na", "K", "Cu"]).to_dict(), "overlap")
    assert check["status"] == "fail"
    assert "with Na+ and the sample with Cu+, 3.5 u apart" in check["message"]


def test_the_calculated_overlap_is_that_of_the_true_peaks(tmp_path):
    files = write(tmp_path, {"Na": (LIGHT, 1), "K": (LIGHT, 0.01)}, resolving_power=150)
    (pair,) = overlaps(list(evaluate(files, "Na, K").spectra.polymers.values()), {})
    sigma = np.hypot((LIGHT.masses + 23) / 150 / 2.355, 1.1)
    assert pair.share == pytest.approx(LIGHT.fractions @ ndtr(-8.05 / sigma), rel=0.3)


@pytest.mark.parametrize(
    ("cation", "words"),
    [
        ([], "1 to 4"),
        ("Na, K, Li, Cs, Ag", "1 to 4"),
        (["Na", "Na+"], "twice"),
        (["Na", 3], "in quotes"),
        (["Na", "Ca2+"], "singly"),
        ("Na,", "cannot be read"),
        (["Na, K"], "cannot be read"),
    ],
    ids=str,
)
def test_a_bad_list_is_refused(files, cation, words):
    with pytest.raises(InputError, match=words):
        certify.spectrum_study(files, cation=cation, **AS_PEG)


@pytest.mark.parametrize(("ends", "collide"), [(("H", "OCH3"), False), (("H", "F"), True)])
def test_two_mixed_polymers_overlap_by_their_end_groups(files, ends, collide):
    """A methyl ether lies 14 u above the diol, a fluoride 2 u."""
    (diol,) = evaluate(files, "Na").spectra.polymers.values()
    comb = isotope_comb(Chemistry.parse("C2H4O", list(ends)), "Na", 3000)
    other = replace(diol, name="other", comb=comb)
    (pair,) = overlaps([diol, other], {diol.name: ["other"]})
    assert pair.share > 0.5 if collide else pair.share < 1e-4
    assert not list(overlaps([diol, other], {}))
