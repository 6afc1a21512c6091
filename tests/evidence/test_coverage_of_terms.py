import runpy
from pathlib import Path

import numpy as np

COVERAGE = runpy.run_path(Path(__file__).parents[1] / "benchmarks" / "material_coverage.py")


def test_the_terms_cover_simulated_truth():
    rng = np.random.default_rng(7)
    covered, width = COVERAGE["homogeneity"](rng, 300, 10, 2, 1.5)
    assert 0.93 < covered < 0.98 and width < 1.5
    assert COVERAGE["stability"](rng, 300, 0)[0] < 0.09  # the runs' errors raise no false alarm
    assert COVERAGE["stability"](rng, 300, 3)[2] > 0.93
    usable, energy, rate, drift = COVERAGE["arrhenius"](rng, 300, 0.005)
    assert usable > 0.9 and 0.92 < energy < 0.99 and 0.92 < rate < 0.99 and drift > 0.95
