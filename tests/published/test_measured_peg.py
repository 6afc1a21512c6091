import pytest

import certify


@pytest.fixture
def peg(example):
    return example("spectra/peg-tof.txt", "cheminfo/mass-tools", "estimate")


@pytest.mark.parametrize(("cation", "mn"), [("Na", 1457), ("K", 1450)])
def test_each_cations_series_gives_the_independent_estimate(shared_data, peg, check_of, cation, mn):
    file = shared_data / "spectra" / "peg-tof.txt"
    study = certify.spectrum_study(file, repeat_unit="C2H4O", end_groups=["H", "OH"], cation=cation)
    results = certify.evaluate(study).to_dict()
    peg.check(f"{cation}.Mn", results["spectrum"]["mn"]["value"], mn, rel=0.005)
    assert "other peaks" in check_of(results, "chemistry")["message"]


def test_both_cations_at_once_give_the_independent_estimates(shared_data, peg):
    file = shared_data / "spectra" / "peg-tof.txt"
    study = certify.spectrum_study(
        file, repeat_unit="C2H4O", end_groups=["H", "OH"], cation="Na, K"
    )
    (polymer,) = certify.evaluate(study).to_dict()["spectra"]["polymers"].values()
    assert set(polymer["cations"]) == {"Na", "K"}
    for cation, mn in (("Na", 1457), ("K", 1450)):
        peg.check(f"{cation}.Mn", polymer["cations"][cation]["mn"], mn, rel=0.005)
