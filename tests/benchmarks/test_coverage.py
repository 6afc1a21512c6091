"""A small run of the coverage benchmark."""

import runpy
from pathlib import Path

import pytest
from scipy.stats import binom

STUDIES = 80


@pytest.mark.parametrize("scenario", ["usual", "stated-terms"])
def test_intervals_hold_and_are_not_padded(scenario):
    benchmark = runpy.run_path(str(Path(__file__).with_name("coverage.py")))
    coverage, padding = benchmark["measure"](scenario, STUDIES)
    # So few studies show only gross faults: a true 93 % falls below this once in a hundred runs.
    assert coverage[:3].min() >= binom.ppf(0.01, STUDIES, 0.93) / STUDIES
    assert 0.93 <= coverage[3:].mean() <= 0.98
    assert padding.mean() <= 1.5


def test_the_benchmark_of_untested_forms_simulates_its_response():
    benchmark = runpy.run_path(str(Path(__file__).with_name("untested_form.py")))
    experiment = benchmark["Shaped"](shape=lambda relative_mass: relative_mass)
    # A response in proportion to mass counts each polymer in proportion to its Mw.
    expected = experiment.candidate.averages["mw"] / experiment.partners["light"].averages["mw"]
    assert experiment.truth()["slope"]["light"] == pytest.approx(expected)
