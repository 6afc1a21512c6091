"""Monte Carlo and its agreement check, against distributions known in closed form."""

import math
import os
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from certify._errors import InputError
from certify.uncertainty import (
    MAX_TRIALS,
    Influence,
    Quantity,
    Summary,
    Term,
    Terms,
    agrees,
    monte_carlo,
)
from certify.uncertainty._summary import sum_of_t_half_width


def run(function, *terms, value=0.0, trials=200_000, seed=1, **options):
    return monte_carlo(
        lambda v: {"y": function(v["x"])},
        {"x": value},
        Terms(terms).influences({"x": np.ones_like(value)}),
        trials=trials,
        seed=seed,
        outputs=["y"],
        **options,
    )


def same(x):
    return x


@pytest.mark.parametrize(
    ("term", "truth"),
    [
        (Term("a", 2), stats.norm(0, 2)),
        (Term("a", 2, dof=7), stats.t(7, 0, 2)),
        (Term("a", 3**-0.5, shape="rectangular"), stats.uniform(-1, 2)),
        (Term("a", 6**-0.5, shape="triangular"), stats.triang(0.5, -1, 2)),
    ],
)
def test_shapes(term, truth):
    summary = run(same, term).outputs["y"][0]
    assert (summary.mean, summary.median) == approx((0, 0), abs=0.01 * truth.std())
    assert summary.u == approx(truth.std(), rel=0.01)
    assert summary.symmetric == approx(truth.interval(0.95), abs=4 * max(summary.standard_error))


def test_batches_pool_to_a_lognormal_distribution():
    outcome = run(lambda x: np.exp(x), Term("a", 0.5), value=np.zeros(30), trials=10**6)
    summary, truth = outcome.outputs["y"][-1], stats.lognorm(0.5)
    below = np.linspace(0, 0.05, 5001)
    best = below[np.argmin(truth.ppf(below + 0.95) - truth.ppf(below))]
    assert (summary.mean, summary.u) == approx((truth.mean(), truth.std()), rel=0.004)
    assert summary.shortest == approx(truth.ppf([best, best + 0.95]), abs=0.01)
    ends = truth.ppf([0.025, 0.975])
    assert summary.symmetric == approx(ends, rel=0.004)
    errors = np.sqrt(0.025 * 0.975 / 10**6) / truth.pdf(ends)
    assert summary.standard_error == approx(errors, rel=0.05)


def test_rows_share_their_estimate_of_the_uncertainty():
    rows = Influence("a", "A", {"x": np.full(16, 0.25)}, 3)
    outcome = monte_carlo(same, {"x": 0.0}, [rows], trials=200_000, seed=1, outputs=["x"])
    assert outcome.outputs["x"][0].symmetric == approx(stats.t(3).interval(0.95), rel=0.02)


def test_moments_that_do_not_exist_are_none_only_where_the_tails_act():
    influences = [Influence(str(dof), "A", {"x": np.eye(4)[[dof - 1]]}, dof) for dof in (3, 2, 1)]
    outcome = monte_carlo(
        same, {"x": np.full(4, 0.1)}, influences, trials=1000, seed=1, outputs=["x"]
    )
    assert [s.mean is None for s in outcome.outputs["x"]] == [True, False, False, False]
    assert [s.u is None for s in outcome.outputs["x"]] == [True, True, False, False]
    assert outcome.outputs["x"][3] == Summary(0.1, 0, 0.1, (0.1, 0.1), (0.1, 0.1), (0, 0))


def test_positive_inputs():
    value, term = np.array([100.0, 1.0, 0.0]), Term("a", 1)
    free = run(same, term, value=value).outputs["y"]
    large, small, zero = run(same, term, value=value, positive=["x"]).outputs["y"]
    assert (large, zero) == (free[0], free[2])
    assert small.symmetric == approx((1 / (4 * 1.96), 2.96), rel=0.01)
    assert small.median == approx(1, abs=0.01)
    assert run(np.log, Term("a", 1, dof=1), value=1.0, positive=["x"]).failed == 0


def test_failed_trials_are_counted():
    outcome = run(np.sqrt, Term("a", 1), value=2.0)
    assert outcome.failed / outcome.trials == approx(stats.norm.cdf(-2), rel=0.05)
    assert outcome.outputs["y"][0].failed_share == approx(outcome.failed / outcome.trials)
    nothing = run(lambda x: x * np.nan, Term("a", 1))
    assert nothing.failed == nothing.trials
    assert not agrees(Quantity(0), nothing.outputs["y"][0])


def test_a_singular_trial_fails_alone():
    def solved(x):
        return np.linalg.inv(np.maximum(x, 0)[:, None, None])

    outcome = run(solved, Term("a", 1), value=3.0, trials=20_000)
    assert outcome.failed == run(np.sqrt, Term("a", 1), value=3.0, trials=20_000).failed > 0


def test_without_influences_the_result_is_exact():
    outcome = run(same, value=0.3, trials=1001)
    assert (outcome.failed, outcome.outputs["y"][0].symmetric) == (0, (0.3, 0.3))
    assert agrees(Quantity(0.3), outcome.outputs["y"][0])


@pytest.mark.parametrize("options", [{"trials": 999}, {"trials": MAX_TRIALS + 1}, {"seed": -1}])
def test_limits(options):
    with pytest.raises(InputError, match="Monte Carlo"):
        run(same, **options)


def test_the_seed_alone_sets_the_result():
    assert run(same, Term("a", 1), seed=2).outputs != run(same, Term("a", 1)).outputs
    code = """
import numpy as np
from certify.uncertainty import Influence, monte_carlo
rows = Influence("a", "A", {"x": np.random.default_rng(0).normal(size=(90, 171))}, 5)
print(monte_carlo(lambda v: v, {"x": np.ones(171)}, [rows], trials=3001, seed=1, outputs=["x"]))
"""
    one, two = (
        subprocess.check_output(
            [sys.executable, "-c", code],
            env=os.environ | {"OMP_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": threads},
        ).split(b"Summary")
        for threads in "12"
    )
    assert sum(a != b for a, b in zip(one, two, strict=True)) == 0


def test_memory_does_not_grow_with_the_trials():
    peaks = []
    for trials in (48_000, 192_000):
        tracemalloc.start()
        run(same, Term("a", 1), value=np.zeros(170), trials=trials)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_the_sum_of_t_variables():
    def half_width(*terms):
        return sum_of_t_half_width(Quantity(0, Terms(terms).budget()))

    for dof in (1, 2, 4.5, 50, 51, math.inf):
        assert half_width(Term("a", 2, dof=dof)) == approx(2 * stats.t.ppf(0.975, dof), rel=0.003)
    # The scales of Cauchy variables add.
    cauchy = half_width(Term("a", 1, dof=1), Term("b", 3, dof=1), Term("c", 1e-30, dof=40))
    assert cauchy == approx(4 * stats.cauchy.ppf(0.975), rel=0.003)


@pytest.mark.parametrize("seed", range(20))
def test_linear_models_agree(seed):
    rng = np.random.default_rng(seed)
    dofs = rng.choice([1, 2, 4, 4, 4, 9, 60, math.inf], rng.integers(1, 8))
    terms = tuple(Term(str(i), rng.uniform(0.2, 1), dof=dof) for i, dof in enumerate(dofs))
    summary = run(same, *terms, value=7.0, trials=50_000, seed=seed).outputs["y"][0]
    assert agrees(Quantity(7, Terms(terms).budget()), summary)


def test_what_disagrees():
    def verdict(function, term):
        summary = run(function, term).outputs["y"][0]
        return agrees(Quantity(function(0.0), Terms((term,)).budget()), summary)

    assert verdict(np.exp, Term("a", 0.04))
    assert not verdict(np.exp, Term("a", 0.08))
    assert not verdict(np.exp, Term("a", 0.08, dof=4))
    assert not verdict(np.sinh, Term("a", 0.3, dof=4))
    assert not verdict(same, Term("a", 1, shape="rectangular"))


@pytest.mark.parametrize("u", [0.94, 0.96, 1.0, 1.4, 5.0, 1e-9])
def test_the_tolerance_ignores_the_leading_digit(u):
    quantity = Quantity(0, Terms((Term("a", u),)).budget())

    def shifted(share, error=0.0):
        ends = ((share - 1) * quantity.expanded, (share + 1) * quantity.expanded)
        return Summary(0, u, 0, ends, ends, (error, error))

    assert agrees(quantity, shifted(0.049))
    assert not agrees(quantity, shifted(0.051))
    assert agrees(quantity, shifted(0.06, error=0.01 * u))
    assert not agrees(quantity, replace(shifted(0), failed_share=0.01))
