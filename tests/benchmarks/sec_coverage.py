"""Prints the tables of docs/sec.md: how often U holds the truth, and how often a check fails.

Each simulated study goes from its files to its results, with proposed baseline and limits.

Usage: python tests/benchmarks/sec_coverage.py [STUDIES] [RULES] [SCENARIO...]
"""

import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomli_w

import certify
from certify.simulation import Chromatograph, LogNormal

MASSES = np.geomspace(500, 4e6, 15)
SCATTER, COMMON, FLOW = 0.01, 0.003, 0.0002  # relative standard deviations


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def system_peaks(rng, signs, masses=(150, 700)):
    """Peaks of 1 to 300 % of the polymer's height, from where one of `masses` elutes."""
    first = float(Chromatograph().elution(log_uniform(rng, *masses)))
    return [
        (first + 0.8 * n, sign * log_uniform(rng, 0.01, 3), rng.uniform(0.1, 0.25))
        for n, sign in enumerate(signs)
    ]


def draw(scenario, rng):
    """The instrument of a study, and its polymer as modes with their mass fractions."""
    polymer = LogNormal(log_uniform(rng, 2e4, 1.5e5), rng.uniform(1.2, 2.2))
    modes, keys = {polymer: 1.0}, {}
    either = rng.choice([-1, 1], 2)
    match scenario:
        case "narrow":
            modes = {replace(polymer, dispersity=rng.uniform(1.01, 1.1)): 1.0}
            keys["broadening"] = (rng.uniform(0.1, 0.3), 0)
        case "tailing":
            keys["broadening"] = (0.12, rng.uniform(0.05, 0.25))
        case "wander":
            keys = {"wander": 0.003, "system_peaks": system_peaks(rng, either)}
        case "positive" | "negative":
            keys["system_peaks"] = system_peaks(rng, [1, -1] if scenario == "positive" else [-1, 1])
        case "overlap":
            modes = {LogNormal(log_uniform(rng, 4e3, 1.2e4), rng.uniform(1.4, 2.2)): 1.0}
            keys["system_peaks"] = system_peaks(rng, either)
        case "buried":
            modes = {LogNormal(log_uniform(rng, 2e3, 5e3), rng.uniform(1.4, 2.2)): 1.0}
            keys["system_peaks"] = system_peaks(rng, either, (300, 900))
        case "bimodal":
            share, light = rng.uniform(0.05, 0.7), polymer.mn / log_uniform(rng, 5, 30)
            pair = LogNormal(polymer.mn, rng.uniform(1.03, 1.4)), LogNormal(light, 1.1)
            modes = dict(zip(pair, (1 - share, share), strict=True))
            keys["system_peaks"] = system_peaks(rng, either, (100, 200))
    keys = {"noise": log_uniform(rng, 1e-4, 2e-3), "broadening": (0.12, 0)} | keys
    return Chromatograph(**keys), modes


def study(scenario, seed, folder, rules=2):
    """Evaluate one study. Returns its sample, its failed checks and the true Mn and Mw."""
    rng = np.random.default_rng([seed, *scenario.encode()])
    instrument, modes = draw(scenario, rng)

    def write(name, signal):
        (folder / name).write_text(instrument.as_text(signal), "utf-8")
        return name

    stated = MASSES * np.exp(rng.normal(0, SCATTER, len(MASSES)) + rng.normal(0, COMMON))
    rows, quiet = [], Chromatograph(2e-4, instrument.broadening)
    for n in range(3):
        # The same noise in every study lets the reader's cache serve; the masses' errors differ.
        file = write(f"mix{n}.csv", quiet.inject_standards(MASSES[n::3], np.random.default_rng(n)))
        rows += [
            {"file": file, "mp": mp, "mw": mp, "mn": mp / 1.03} for mp in stated[n::3].tolist()
        ]
    flow = rng.normal(1, FLOW)
    write("run.csv", instrument.inject_blend(modes, rng, flow))
    sample = {"name": "sample", "injections": "run.csv"}
    if scenario == "diluted":
        noisier = replace(instrument, noise=2 * instrument.noise)
        write("half.csv", noisier.inject_blend(modes, rng, rng.normal(1, FLOW)))
        sample["diluted"] = "half.csv"
    keys = {"standards_common_u_percent": 100 * COMMON, "flow_u_percent": 100 * FLOW}
    keys |= {"samples": [sample], "standards": rows, "search": (5, 30), "rules": rules}
    (folder / "study.toml").write_text(tomli_w.dumps({"format": 1, "sec": keys}), "utf-8")
    results = certify.evaluate(certify.load_study(folder))
    truth = {
        "mn": 1 / sum(share / mode.mn for mode, share in modes.items()),
        "mw": sum(share * mode.averages["mw"] for mode, share in modes.items()),
    }
    failed = [check.id for check in results.analyses["sec"].checks if check.status == "fail"]
    return results.analyses["sec"].samples[0], failed, truth


def measure(scenario, count, rules=2):
    """The failed checks, and for Mn and Mw of the studies that pass: U holds, and U over truth."""
    stops, held, widths = Counter(), [], []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(count):
            sample, failed, truth = study(scenario, seed, Path(folder), rules)
            stops.update(failed)
            if not failed:
                pairs = [(sample.averages[name], value) for name, value in truth.items()]
                held.append([abs(q.value - value) <= q.expanded for q, value in pairs])
                widths.append([q.expanded / value for q, value in pairs])
    return stops, np.array(held), np.array(widths)


SCENARIOS = [
    "clean",
    "narrow",
    "tailing",
    "diluted",
    "positive",
    "negative",
    "wander",
    "overlap",
    "buried",
    "bimodal",
]

if __name__ == "__main__":
    count, rules = (int(text) for text in [*sys.argv[1:3], *["200", "2"][len(sys.argv) - 1 :]])
    print("scenario | studies that pass | U holds Mn, Mw in % | median U in % | failed checks")
    for scenario in sys.argv[3:] or SCENARIOS:
        stops, held, widths = measure(scenario, count, rules)
        shares, median = 100 * held.mean(0), 100 * np.median(widths, axis=0)
        print(
            scenario, len(held), shares.round(), median.round(1), dict(stops), sep=" | ", flush=True
        )
