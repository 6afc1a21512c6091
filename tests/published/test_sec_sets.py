"""Table X1.1 of ASTM D5296, and the averages that vendors' software states in its exports."""

import numpy as np
import pytest
from pytest import approx

import certify
from certify import sec_study
from certify.readers.chromatograms import read_chromatogram

VENDORS = {
    "wingpc-linear.txt": (31_710, 58_840, 87_280),
    "wingpc-cubic.txt": (75_400, 121_800, 196_000),
    "polymer-char-pp.xlsx": (27_612, 140_724, 393_532),
}
SOURCES = {
    "wingpc-linear.txt": "WinGPC, from Zorgodon/gpc_analysis",
    "wingpc-cubic.txt": "WinGPC, from JulianKimmig/secanalysis",
    "polymer-char-pp.xlsx": "Polymer Char, from LaetitiaDlr/GPC_analysis",
}


def evaluated(file, **keys):
    return certify.evaluate(sec_study(file, **keys)).to_dict()


def compare(case, results, expected, prefix="", **options):
    sample = results["sec"]["samples"][0]
    for key, value in zip(("Mn", "Mw", "Mz"), expected, strict=True):
        case.check(prefix + key, sample[key.lower()]["value"], value, **options)


def test_table_x1_1(shared_data, example):
    file = shared_data / "sec/d5296-worked-example.csv"
    content, printed = evaluated(file), np.genfromtxt(file, delimiter=",", names=True)
    case = example(f"sec/{file.name}", "ASTM D5296, table X1.1, row 5 mended", "published")
    compare(case, content, (115_000, 253_000, 446_000), within=500)
    slices = content["sec"]["samples"][0]["injections"][0]["distribution"]
    assert slices["cumulative"] == approx(printed["cumulative_printed"], abs=1e-4)
    assert slices["differential"] == approx(printed["differential_printed"], abs=0.01)


@pytest.mark.parametrize("name", VENDORS)
def test_corrected_traces(shared_data, example, name):
    case = example(f"sec/{name}", SOURCES[name], "vendor")
    note = "the raw trace gives no average with the stored baseline" * ("cubic" in name)
    compare(
        case,
        evaluated(shared_data / "sec" / name),
        VENDORS[name],
        "corrected.",
        rel=0.01,
        note=note,
    )


@pytest.mark.parametrize("name", ["wingpc-linear.txt", "polymer-char-pp.xlsx"])
def test_raw_traces(shared_data, example, name):
    content = evaluated(shared_data / "sec" / name, trace="raw")
    assert content["sec"]["samples"][0]["injections"][0]["trace"] == "raw"
    compare(
        example(f"sec/{name}", SOURCES[name], "vendor"), content, VENDORS[name], "raw.", rel=0.02
    )


def test_an_unusable_baseline_gives_a_message_and_no_average(shared_data, check_of):
    content = evaluated(shared_data / "sec/wingpc-cubic.txt", trace="raw")
    check = check_of(content, "sec-baseline")
    assert check["status"] == "fail" and "not usable" in check["message"]
    assert content["sec"]["samples"][0]["mw"] is None


def test_waters_standards_calibrate_from_their_own_files(shared_data, example):
    folder = shared_data / "sec/waters"
    content = evaluated(folder / "sample3.arw", standard_files=folder / "calib?.arw", degree=1)
    (calibration,) = content["sec"]["calibrations"]
    assert len(calibration["standards"]) == 9
    case = example("sec/waters", "nine PMMA standards, from polychem-mk/GPCreader", "estimate")
    intercept, slope = calibration["coefficients"]
    case.check("intercept", intercept, 10.840, rel=0.005)
    case.check("slope", slope, -0.8189, rel=0.005)


@pytest.mark.parametrize("name", VENDORS)
def test_proposed_limits_on_raw_traces_agree_with_the_vendors(shared_data, tmp_path, name):
    run = read_chromatogram(shared_data / "sec" / name, name)
    flow = run.marker[0] / run.marker[1] if run.marker else 1
    file, stored = tmp_path / "raw.csv", run.calibration
    np.savetxt(file, np.c_[run.raw.elution * flow, run.raw.signal], "%.9g", ",")
    standards, sample = stored.mark_houwink or (None, None)
    keys = {"standards_mark_houwink": standards, "mark_houwink": sample, "span": stored.span}
    content = evaluated(file, coefficients=list(stored.coefficients), **keys)
    assert "fail" not in {check["status"] for check in content["checks"]}
    # The cubic file's own baseline cuts off the front of its peak, so its Mw is no reference.
    keys = ["mn"] if "cubic" in name else ["mn", "mw"]
    for key, theirs in zip(keys, VENDORS[name], strict=False):
        ours = content["sec"]["samples"][0][key]
        assert abs(ours["value"] - theirs) < ours["U"] < 0.15 * ours["value"]
