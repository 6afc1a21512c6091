"""Prints how often each method's 95 % interval holds the truth in simulated round robins.

Run: python tests/benchmarks/consensus_coverage.py [TRIALS]
"""

import sys
from itertools import product

import numpy as np

from certify.analyses.interlab.method import (
    METHODS,
    ResultColumns,
    cells_by_group,
    consensus_values,
)


def simulated_rounds(rng, trials, labs, stated, tau):
    """The truth is 0. A laboratory's mean has an sd from 0.5 to 2, uniform in its logarithm."""
    size = trials * labs
    group, lab = np.divmod(np.arange(size), labs)
    u = 2 ** rng.uniform(-1, 1, size)
    effect = rng.normal(0, tau, size)
    if stated:
        return cells_by_group(ResultColumns(group, lab, rng.normal(effect, u), u=u)).values()
    n = rng.integers(2, 4, size)
    values = rng.normal(np.repeat(effect, n), np.repeat(u * np.sqrt(n), n))
    return cells_by_group(ResultColumns(np.repeat(group, n), np.repeat(lab, n), values)).values()


def main(trials):
    rng = np.random.default_rng(1)
    print("| Data | τ | p |", " | ".join(METHODS), "|")
    print("|---" * (3 + len(METHODS)) + "|")
    for stated, tau, labs in product((False, True), (0, 2), (3, 6, 12)):
        rounds = [consensus_values(c) for c in simulated_rounds(rng, trials, labs, stated, tau)]
        row = ["stated u" if stated else "replicates", str(tau), str(labs)]
        for method in METHODS:
            found = [values[method].quantity for values in rounds]
            covered = np.mean([abs(q.value) <= q.expanded for q in found])
            row.append(f"{100 * covered:.0f} ({np.median([q.expanded for q in found]):.1f})")
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
