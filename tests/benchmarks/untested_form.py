"""How designs with one or two partners fare under responses that are not straight (simulated).

Run as `python tests/benchmarks/untested_form.py [STUDIES]`, with the studies for each row.
"""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import certify
from certify.simulation import Experiment, Instrument, TruePolymer, write_study

BUTYL, OCTYL = ("C4H9", "H"), ("C8H17", "H")
# The candidate's end groups, the span of each partner's Mn over the candidate's, and further keys.
STATED = "end_group_factor_u = 0.005"
DESIGNS = {
    "One lighter partner": (OCTYL, [(0.55, 0.8)], STATED),
    "One heavier partner": (OCTYL, [(1.2, 1.5)], STATED),
    "A lighter and a heavier one": (OCTYL, [(0.55, 0.8), (1.2, 1.5)], ""),
    "A lighter and a matched one": (OCTYL, [(0.55, 0.8), (0.97, 1.03)], ""),
    "Same end groups, one lighter": (BUTYL, [(0.28, 0.42)], ""),
    "Same end groups, lighter and heavier": (BUTYL, [(0.28, 0.42), (2.1, 2.4)], ""),
    "The same, with `order = 2`": (BUTYL, [(0.28, 0.42), (2.1, 2.4)], "order = 2"),
}


def straight(rng):
    slope = rng.uniform(-0.4, 0.3)
    return lambda x: np.clip(1 + slope * (x - 1), 0, None)


def exponential(rng):
    rate = rng.uniform(-1.0, 0.5)
    return lambda x: np.exp(rate * x)


def bell(rng):
    centre, width = rng.uniform(0.6, 1.4), rng.uniform(0.75, 1.6)
    return lambda x: np.exp(-(((x - centre) / width) ** 2))


def narrow_bell(rng):
    centre, width = rng.uniform(0.95, 1.05), rng.uniform(0.5, 0.75)
    return lambda x: np.exp(-(((x - centre) / width) ** 2))


@dataclass(frozen=True)
class Shaped(Experiment):
    """`shape` is the response over mass in units of the candidate's Mn."""

    shape: Callable = np.ones_like

    def _response(self, polymer, tilt=0.0):
        tilted = 1 + tilt * (polymer.masses - self.m0)
        return self.shape(polymer.masses / self.candidate.mn) * tilted


def outcome(design, shape, rng):
    """The checks that fail, if any; else U of Mn over Mn, and whether U holds each truth."""
    ends, spans, keys = design
    mn = rng.uniform(6000, 12000)
    candidate = TruePolymer("candidate", mn, rng.uniform(1.008, 1.02), ends)
    partners = {
        f"s{index}": TruePolymer(f"p{index}", mn * rng.uniform(*span), rng.uniform(1.008, 1.02))
        for index, span in enumerate(spans)
    }
    errors = {"balance_u_mg": 0.02, "preparation_sd": 0.005, "spot_sd": 0.01, "tilt_sd": 1e-6}
    experiment = Shaped(candidate, partners, m0=mn, spots=2, shape=shape(rng), **errors)
    with tempfile.TemporaryDirectory() as folder:
        study = write_study(
            experiment.perform(rng),
            Instrument(mz_range=(500, 60_000)),
            rng,
            Path(folder),
            profiles=False,
            gravimetric_keys=f"trials = 0\n{keys}",
        )
        results = certify.evaluate(certify.load_study(study)).to_dict()
    if failed := [check["id"] for check in results["checks"] if check["status"] == "fail"]:
        return failed
    section = results["gravimetric"]
    truth = dict(zip(candidate.n.tolist(), candidate.fractions, strict=True))

    def holds(quantity, true):
        return abs(quantity["value"] - true) <= quantity["U"]

    major = [row for row in section["oligomers"] if truth[row["n"]] > 0.01]
    return (
        section["mn"]["U"] / mn,
        *(holds(section[key], candidate.averages[key]) for key in ("mn", "mw", "dispersity")),
        np.mean([holds(row["number_fraction"], truth[row["n"]]) for row in major]),
    )


def main(studies):
    rng = np.random.default_rng(960)
    print("| Design | Response | A check fails | Median U of Mn | Mn | Mw | Mw/Mn | Fractions |")
    print("|---" * 8 + "|")
    for name, design in DESIGNS.items():
        for shape in (straight, exponential, bell, narrow_bell):
            outcomes = [outcome(design, shape, rng) for _ in range(studies)]
            issued = np.array([one for one in outcomes if isinstance(one, tuple)]).reshape(-1, 5)
            failed = sorted({check for one in outcomes if isinstance(one, list) for check in one})
            causes = f" ({', '.join(failed)})" if failed else ""
            cells = [name, shape.__name__, f"{studies - len(issued)}{causes}"]
            if len(issued):
                cells += [f"{100 * np.median(issued[:, 0]):.2f} %"]
                cells += [f"{100 * share:.0f} %" for share in issued[:, 1:].mean(axis=0)]
            print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50)
