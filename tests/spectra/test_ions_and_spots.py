"""Ions without an adduct, lists of one isotope, and D7134's scope and repeatability; simulated."""

import numpy as np
import pytest
from scipy.stats import binom

import certify
from certify.polymer import Chemistry, Formula, isotopes, listed_peaks, parse_cation
from certify.simulation import TruePolymer
from certify.spectra.method import isotope_comb

PEG = TruePolymer("PEG", 2500, 1.03, ("H", "OH"), "C2H4O")
STYRENE = TruePolymer("PS", 6600, 1.02)
THIOPHENE = TruePolymer("P3HT", 3300, 1.03, ("H", "Br"), "C10H14S")


@pytest.fixture
def evaluate(tmp_path):
    """Evaluates peak lists, each a pair of m/z and areas."""

    def run(polymer, cation, lists, **keys):
        files = [tmp_path / f"spot{index + 1}.txt" for index in range(len(lists))]
        for file, (mz, areas) in zip(files, lists, strict=True):
            np.savetxt(file, np.column_stack([mz, areas])[areas > 1e-5 * areas.max()], "%.4f")
        chemistry = {"repeat_unit": polymer.repeat_unit, "end_groups": polymer.end_groups}
        study = certify.spectrum_study(files, cation=cation, kind="peaks", **chemistry, **keys)
        return certify.evaluate(study).to_dict()

    return run


def exact_pattern(formula):
    """Masses and shares by nominal mass, atom by atom: another way than the program's."""
    share, moment = np.ones(1), np.zeros(1)
    for symbol, count in formula.atoms:
        number, mass, abundance = np.array(isotopes(symbol)).T
        steps = (number - number[0]).astype(int)
        atom, weighted = np.bincount(steps, abundance), np.bincount(steps, abundance * mass)
        for _ in range(count):
            moment = (np.convolve(moment, atom) + np.convolve(share, weighted))[:60]
            share = np.convolve(share, atom)[:60]
    return moment[share > 1e-12] / share[share > 1e-12] - 0.00054858, share[share > 1e-12]


def lists_of(polymer, cation, which, *, ppm=0.0, spots=3):
    rows = []
    for n, fraction in zip(polymer.n, polymer.fractions, strict=True):
        if fraction > 1e-6:
            rest = polymer.chemistry.end_groups + parse_cation(cation)
            mz, share = exact_pattern(Formula.parse(f"({polymer.repeat_unit}){n}") + rest)
            peaks = {
                "mean": [(mz @ share, 1)],
                "most-abundant": [(mz[share.argmax()], share.max())],
                "monoisotopic": [(mz[0], share[0])],
                "deisotoped": [(mz[0], 1)],
                "every": zip(mz, share, strict=True),
            }
            rows += [(place, fraction * part) for place, part in peaks[which]]
    mz, areas = np.array(rows).T
    rng = np.random.default_rng(1)
    return [
        (mz * (1 + ppm / 1e6) + rng.normal(0, 0.01, len(mz)), rng.poisson(3e6 * areas) * 1.0)
        for _ in range(spots)
    ]


def holds_truth(results, polymer):
    mn = results["spectrum"]["mn"]
    return abs(mn["value"] - polymer.averages["mn"]) < mn["U"] < 0.01 * mn["value"]


def test_a_radical_cation_is_the_molecule_less_an_electron():
    benzene = Chemistry.parse("C2H2", [])
    peak = listed_peaks(benzene, parse_cation("none"), np.array([3]), "monoisotopic")
    assert peak.mz[0] == pytest.approx(6 * 12 + 6 * 1.00782503 - 0.00054858, abs=1e-6)
    bare, protonated = (isotope_comb(benzene, cation, 500).centre for cation in ("none", "H"))
    assert protonated - bare == pytest.approx(1.008, abs=1e-3)


def test_ions_without_an_adduct_need_no_error_of_the_axis(evaluate, check_of):
    lists = lists_of(THIOPHENE, "none", "every")
    results = evaluate(THIOPHENE, "None", lists, mass_tolerance_ppm=20)
    assert holds_truth(results, THIOPHENE)
    assert check_of(results, "chemistry")["status"] == "pass"
    assert list(results["spectra"]["polymers"]["the sample"]["cations"]) == ["none"]
    with pytest.raises(certify.InputError, match='or "none" for ions without'):
        evaluate(THIOPHENE, "", lists)


def test_radical_and_protonated_ions_cannot_be_told_apart(evaluate, check_of):
    results = evaluate(THIOPHENE, ["none", "H"], lists_of(THIOPHENE, "none", "every"))
    assert check_of(results, "overlap")["status"] == "fail"


@pytest.mark.parametrize(
    ("polymer", "cation", "which", "ppm"),
    [
        (PEG, "Na", "most-abundant", 0),
        (PEG, "Na", "most-abundant", 300),
        (PEG, "K", "monoisotopic", 30),
        (STYRENE, "Ag", "most-abundant", -100),
        (THIOPHENE, "none", "most-abundant", 0),
    ],
)
def test_one_isotope_is_asked_about_and_then_corrected(
    evaluate, check_of, polymer, cation, which, ppm
):
    lists = lists_of(polymer, cation, which, ppm=ppm)
    unstated = evaluate(polymer, cation, lists)
    assert not holds_truth(unstated, polymer)
    assert check_of(unstated, "isotopes")["status"] == "fail"
    stated = evaluate(polymer, cation, lists, isotopes=which)
    assert holds_truth(stated, polymer)
    assert [check for check in stated["checks"] if check["status"] == "fail"] == []
    assert "Abundance of carbon-13" in [b["source"] for b in stated["spectrum"]["budgets"]["mn"]]


@pytest.mark.parametrize(
    ("which", "stated", "status"),
    [
        ("mean", None, "pass"),
        ("every", None, "pass"),
        ("deisotoped", None, "fail"),
        ("deisotoped", "all", "pass"),
        ("most-abundant", "monoisotopic", "fail"),
        ("monoisotopic", "most-abundant", "fail"),
    ],
)
def test_the_rows_positions_are_held_against_the_key(evaluate, check_of, which, stated, status):
    results = evaluate(PEG, "Na", lists_of(PEG, "Na", which), isotopes=stated)
    assert check_of(results, "isotopes")["status"] == status
    assert status == "fail" or holds_truth(results, PEG)


def test_a_list_of_every_isotope_is_not_corrected(evaluate):
    with pytest.raises(certify.InputError, match=r"spot1\.txt: most peaks have a neighbour"):
        evaluate(PEG, "Na", lists_of(PEG, "Na", "every"), isotopes="most-abundant")


@pytest.mark.parametrize(("which", "heavy"), [("monoisotopic", 0), ("most-abundant", 2)])
def test_the_share_and_its_uncertainty_are_the_binomials(which, heavy):
    carbon, p = Chemistry.parse("C10", []), isotopes("C")[1][2]
    peak = listed_peaks(carbon, parse_cation("none"), np.array([22]), which)
    less, share, more = binom.pmf(heavy, 220, p + np.array([-1, 0, 1]) * 0.001 / 3**0.5)
    assert peak.share[0] == pytest.approx(share)
    assert peak.share_u[0] == pytest.approx(np.log(more / less) / 2, rel=0.03)


def test_more_carbon_13_tilts_a_monoisotopic_list(evaluate):
    # Each of a unit's two carbons takes u from the share, which moves Mn by 2 u var(n) units.
    lists = lists_of(PEG, "K", "monoisotopic")
    budget = evaluate(PEG, "K", lists, isotopes="monoisotopic")["spectrum"]["budgets"]["mn"]
    (size,) = (line["u"] for line in budget if line["source"] == "Abundance of carbon-13")
    variance = np.cov(PEG.n, aweights=PEG.fractions, bias=True)
    assert size == pytest.approx(2 * 0.001 / 3**0.5 * variance * 44.053, rel=0.03)


def spots_at(polymer, shifts):
    """Lists whose response is tilted so that Mn moves by about `shifts`, in g/mol."""
    offset = polymer.masses - polymer.averages["mn"]
    tilt = offset / (polymer.fractions @ offset**2)
    return [(polymer.masses + 107.87, 1e7 * polymer.fractions * np.exp(s * tilt)) for s in shifts]


@pytest.mark.parametrize(
    ("shifts", "status", "text"),
    [
        ((-60, 0, 60), "pass", "at most 1.3"),
        ((0, 250, 10), "warn", "spot2.txt gives 68"),
        ((-700, 0, 10, 20), "fail", "spot1.txt gives 59"),
        ((0, 800), "fail", "in spot1.txt to 7"),
    ],
)
def test_an_odd_spot_is_named(evaluate, check_of, shifts, status, text):
    check = check_of(evaluate(STYRENE, "Ag", spots_at(STYRENE, shifts)), "repeatability")
    assert check["status"] == status
    assert text in check["message"]


@pytest.mark.parametrize(("mn", "status"), [(1900, "warn"), (2100, "pass"), (36_000, "warn")])
def test_a_polystyrene_outside_the_standards_range_warns(evaluate, check_of, mn, status):
    polymer = TruePolymer("PS", mn, 1.02)
    assert check_of(evaluate(polymer, "Ag", spots_at(polymer, [0])), "scope")["status"] == status


def test_the_standards_range_says_nothing_of_other_polymers(evaluate):
    checks = evaluate(PEG, "Na", lists_of(PEG, "Na", "mean"))["checks"]
    assert "scope" not in [check["id"] for check in checks]
