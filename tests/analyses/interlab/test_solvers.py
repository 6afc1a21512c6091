import math

import pytest
from scipy.optimize import brentq

from certify.analyses.interlab.method._solvers import root

FUNCTIONS = {
    "smooth": (lambda x: math.cos(x) - x, 0.0, 1.0),
    "steep": (lambda x: math.exp(40 * x) - 2, -1.0, 3.0),
    "flat": (lambda x: (x - 0.3) ** 9, -1.0, 4.0),
    "bent": (lambda x: min(max(7 * (0.2 - x), -1.5), 1.5), -2.0, 2.0),
    "jump": (lambda x: math.copysign(1, x - 0.7), 0.0, 1.0),
    "wide": (lambda x: 1 / (1e-9 + x) - 1e6, 0.0, 1e30),
    "at an end": (lambda x: x - 1, 1.0, 2.0),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_roots_agree_with_scipy(name):
    expected = brentq(*FUNCTIONS[name], xtol=1e-20, maxiter=2000)
    assert root(*FUNCTIONS[name], 1e-20) == pytest.approx(expected, rel=3e-15, abs=0)


def test_a_smooth_function_takes_few_trials():
    trials = []
    root(lambda x: trials.append(x) or math.cos(x) - x, 0.0, 1.0, 1e-15)
    assert len(trials) <= 10


@pytest.mark.parametrize(
    "function",
    [lambda x: x + 1, lambda x: math.nan, lambda x: x - 0.3 if x in (0, 1) else math.nan],
)
def test_no_number_is_made_up_without_a_root(function):
    with pytest.raises(ValueError, match="The function"):
        root(function, 0.0, 1.0, 1e-12)
