"""Prints the table of docs/sec-ms.md: errors and coverage on simulated runs.

Usage: python tests/benchmarks/sec_ms_errors.py [RUNS]
"""

import sys

import numpy as np

from certify.analyses.sec_ms.method import (
    ChainSeries,
    Profile,
    ProfileFit,
    Settings,
    check_deconvolution,
    deconvolve,
    fit_profile,
)
from certify.polymer import Chemistry
from certify.simulation import Component, SecMsInstrument, simulate_sec_ms

PMMA = Chemistry.parse("C5H8O2", ["H", "H"])
CASES = [(0.25, 0.002), (0.12, 0.0002), (0.12, 0.002), (0.12, 0.01), (0.06, 0.002), (0.03, 0.002)]


def measure(spread: float, noise: float, seed: int) -> list[float]:
    column = SecMsInstrument(noise=noise, every=max(1, round(25 * spread)))
    run = simulate_sec_ms([Component("A", PMMA, spread=spread)], column, seed)
    tried = [fit_profile(Profile(*key, None, *data)) for key, data in run.profiles.items()]
    fits = [fit for fit in tried if isinstance(fit, ProfileFit)]
    result = deconvolve(
        fits, [ChainSeries("A", PMMA)], run.time, run.signal, Settings(column.delay, 0)
    )
    truth = run.truth[""]
    entropy, tikhonov = (
        {k: q.value for k, q in e.averages.items()} for e in result.estimates.values()
    )
    errors = []
    for values in (entropy, tikhonov, result.uncorrected):
        errors += [
            max(abs(values[name] / truth[name] - 1) for name in ("mn", "mw")),
            abs((values["dispersity"] - 1) / (truth["dispersity"] - 1) - 1),
        ]
    averages = result.estimates["maximum_entropy"].averages
    held = [abs(q.value - truth[name]) <= q.expanded for name, q in averages.items()]
    warned = any(check.status != "pass" for check in check_deconvolution(result))
    met = errors[0] < 0.01 and errors[1] < 0.15
    return [truth["dispersity"], *errors, met, *held, warned, len(tried) - len(fits)]


def series_held(seed: int) -> list[bool]:
    """Whether U holds each series' true averages and share, for a sample like the example's."""
    bromide = Chemistry.parse("C5H8O2", ["C6H11O2", "Br"])
    parts = [Component("A", PMMA, median=84, share=0.6), Component("B", bromide, 72, share=0.4)]
    column = SecMsInstrument(noise=0.001, detected=0.01)
    run = simulate_sec_ms(parts, column, seed)
    tried = [fit_profile(Profile(*key, None, *data)) for key, data in run.profiles.items()]
    fits = [fit for fit in tried if isinstance(fit, ProfileFit)]
    series = [ChainSeries(part.name, part.chemistry) for part in parts]
    result = deconvolve(fits, series, run.time, run.signal, Settings(column.delay, 0))
    return [
        abs(quantity.value - run.truth[name][key]) <= quantity.expanded
        for name, part in result.series.items()
        for key, quantity in (part.averages | {"share": part.share}).items()
    ]


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    print("Mw/Mn, noise | largest errors in % | runs: on target, U holds (4), warned; unfitted")
    for spread, noise in CASES:
        rows = np.array([measure(spread, noise, seed) for seed in range(runs)])
        largest = np.round(100 * rows[:, 1:7].max(axis=0), 2).tolist()
        print(f"{rows[0, 0]:.4f}, {noise} | {largest} | {rows[:, 7:].sum(axis=0)}", flush=True)
    held = np.sum([series_held(seed) for seed in range(runs)], axis=0).reshape(2, -1)
    print(f"Two series | runs in which U holds Mn, Mw, Mz, Mw/Mn, share: {held.tolist()}")
