"""Traces that give plausible averages of the wrong thing."""

import json

import numpy as np
import pytest
from pytest import approx

import certify
from certify import sec_study
from certify.analyses.sec import method as sec

X = np.arange(5, 30, 0.02)
MN = 10**5.2 * np.exp(-((0.24 * np.log(10)) ** 2) / 2)


def peak(height, place, sd):
    return height * np.exp(-(((X - place) / sd) ** 2) / 2)


def line(elutions):
    return [{"elution": float(x), "mp": float(10 ** (10 - 0.3 * x))} for x in elutions]


POLYMER = peak(100, 16, 0.8)


def write(path, signal, head="time (min),RI", top=np.inf):
    y = signal + 5 + 0.05 * X + np.random.default_rng(1).normal(0, 0.02, len(X))
    np.savetxt(path, np.c_[X, np.minimum(y, top)], "%.5f", ",", header=head, comments="")
    return path


def evaluated(file, **keys):
    keys = keys if "certified" in keys else {"standards": line(range(12, 23))} | keys
    return certify.evaluate(sec_study(file, **keys)).to_dict()


@pytest.mark.parametrize(
    ("signal", "keys", "status", "text"),
    [
        (POLYMER + peak(9000, 24, 0.1) - peak(500, 23, 0.1), {}, "pass", "No signal"),
        (POLYMER + peak(20, 6, 0.1), {}, "pass", "No signal"),
        (peak(100, 11, 0.4) + peak(30, 18, 0.4), {}, "fail", "peaks at 11 (about 33"),
        (peak(300, 21.5, 0.1) - POLYMER, {}, "fail", "peaks at 16 (negative"),
        (POLYMER + peak(50, 21, 0.2), {"standards": line(range(12, 20))}, "fail", "peaks at 21 "),
        (POLYMER + peak(5, 24, 0.1), {"standards": line(range(12, 26))}, "warn", "peaks at 24 "),
        (POLYMER + 400 * (abs(X - 13) < 0.01), {"limits": (12, 20)}, "warn", "spike at 13 "),
    ],
)
def test_what_spoils_the_averages_is_named(tmp_path, check_of, signal, keys, status, text):
    check = check_of(evaluated(write(tmp_path / "a.csv", signal), **keys), "sec-baseline")
    assert check["status"] == status and text in check["message"]


def test_a_saturated_detector_is_noticed(tmp_path, check_of):
    content = evaluated(write(tmp_path / "a.csv", POLYMER, top=70))
    assert "flat top" in check_of(content, "sec-baseline")["message"]


def test_a_huge_solvent_peak_at_the_calibrations_end_is_not_the_polymer(tmp_path):
    file = write(tmp_path / "a.csv", POLYMER + peak(20_000, 24, 0.1))
    content = evaluated(file, standards=line(range(12, 26)))
    assert content["sec"]["samples"][0]["mn"]["value"] == approx(MN, rel=0.005)


def test_findings_go_ahead_of_what_was_not_tested(tmp_path):
    checks = evaluated(write(tmp_path / "a.csv", POLYMER))["checks"]
    untested = [c["message"].startswith("Not tested") for c in checks if c["status"] == "warn"]
    assert untested == sorted(untested) and len(set(untested)) == 2


def test_injecting_the_standards_again_does_not_shrink_their_error():
    x = np.array([18.0, 19, 21, 22])
    masses = 10 ** (10 - 0.25 * x) * np.exp([0.01, -0.01, -0.01, 0.01])
    rows = [
        sec.NarrowStandard(v + d, m) for v, m in zip(x, masses, strict=True) for d in (-1e-3, 1e-3)
    ]
    (error,) = sec.from_standards(rows).errors
    u = np.linalg.norm([shift.at(20) for shift in error.shifts]) * np.log(10)
    assert (u, error.dof) == (approx(0.01 * 2**0.5 / 2), 2)


def test_search_keeps_the_solvent_out_of_the_standards(tmp_path, cli):
    for kda, solvent in ((1000, 0), (100, 900), (10, 0)):
        signal = peak(50, (7 - np.log10(kda)) / 0.3, 0.2) + peak(solvent, 26, 0.1)
        write(tmp_path / f"s{kda}.arw", signal, f'"SampleName","PS{kda}k"')
    given = ["sec", write(tmp_path / "a.csv", POLYMER), "--standards", tmp_path / "s*.arw"]
    content = json.loads(cli(*given, "--search", 10, 24, "--json")[1])
    assert content["sec"]["samples"][0]["mn"]["value"] == approx(MN, rel=0.005)
    assert "100000 (s100.arw)" in content["checks"][0]["message"]
    write(tmp_path / "s1000.arw", peak(900, 27, 0.1), '"SampleName","PS1000k"')
    status, *texts = cli(*given)
    assert status == 2 and "give search" in " ".join("".join(texts).split())


def test_peaks_left_out_of_the_certified_material_are_named(tmp_path, check_of):
    rows = [{"mass": 1000.0 * n, "mass_fraction": {"value": 0.1, "U": 0.01}} for n in range(5, 15)]
    section = {"mw": {"value": 9500, "u": 90}, "dispersity": {"u": 0.01}}
    content = {"checks": [], "gravimetric": section | {"certified_oligomers": rows}}
    (tmp_path / "r.json").write_text(json.dumps(content))
    calibrant = write(tmp_path / "c.csv", peak(5, 10, 0.4) + POLYMER)
    certified = {"results": tmp_path / "r.json", "chromatogram": calibrant}
    content = evaluated(write(tmp_path / "a.csv", peak(50, 10, 0.3)), certified=certified)
    assert "leaves out peaks at 16" in check_of(content, "sec-reading")["message"]
