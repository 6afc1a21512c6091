"""Prints the CPU time and peak memory of Monte Carlo, beside plain numpy.

Run: OMP_NUM_THREADS=1 python tests/benchmarks/monte_carlo_speed.py
"""

import time
import tracemalloc

import numpy as np

from certify.uncertainty import DIVISORS, Influence, monte_carlo

# The weighing of JCGM 101, 9.3: shape, value, and u or half-width.
INPUTS = {
    "reference": ("normal", 100000.0, 0.05),
    "difference": ("normal", 1.234, 0.02),
    "air": ("rectangular", 1.2, 0.1),
    "density": ("rectangular", 8000.0, 1000.0),
    "reference density": ("rectangular", 8000.0, 50.0),
}


def mass(v):
    buoyancy = (v["air"] - 1.2) * (1 / v["density"] - 1 / v["reference density"])
    return {"y": (v["reference"] + v["difference"]) * (1 + buoyancy) - 100000}


def with_certify(trials):
    inputs = {name: value for name, (_, value, _) in INPUTS.items()}
    influences = [
        Influence(name, "B", {name: np.array([size / DIVISORS[shape]])}, shape=shape)
        for name, (shape, _, size) in INPUTS.items()
    ]
    summary = monte_carlo(mass, inputs, influences, trials=trials, seed=1, outputs=["y"]).outputs[
        "y"
    ][0]
    return summary.mean, summary.u, *summary.symmetric, *summary.shortest


def with_numpy(trials):
    rng = np.random.default_rng(1)
    draws = {
        name: rng.normal(value, size, trials)
        if shape == "normal"
        else rng.uniform(value - size, value + size, trials)
        for name, (shape, value, size) in INPUTS.items()
    }
    y = np.sort(mass(draws)["y"])
    out = trials // 20
    best = np.argmin(y[-out:] - y[:out])
    return y.mean(), y.std(ddof=1), y[out // 2], y[-out // 2], y[best], y[best - out]


def many_outputs(trials):
    rows = np.random.default_rng(1).normal(0, 0.01, (10, 170))
    return monte_carlo(
        lambda v: {"y": v["x"] / v["x"].sum(axis=1, keepdims=True)},
        {"x": np.ones(170)},
        [Influence("Spots", "A", {"x": rows}, 9)],
        trials=trials,
        seed=1,
        outputs=["y"],
    )


def cpu_seconds(function, trials):
    start = time.process_time()
    function(trials)
    return time.process_time() - start


def peak_megabytes(function, trials):
    tracemalloc.start()
    function(trials)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    pair = (with_certify, with_numpy)
    for function in pair:
        print(function.__name__, np.round(function(10**6), 4))
    ours, plain = np.median([[cpu_seconds(f, 10**6) for f in pair] for _ in range(21)], axis=0)
    print(f"10^6 trials: {1e3 * ours:.0f} ms, numpy {1e3 * plain:.0f} ms, ratio {ours / plain:.2f}")
    for function in (*pair, many_outputs):
        peaks = [f"{peak_megabytes(function, 10**power):.0f} MB at 10^{power}" for power in (6, 7)]
        print(function.__name__, ", ".join(peaks))


if __name__ == "__main__":
    main()
