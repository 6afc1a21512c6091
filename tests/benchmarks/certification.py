"""Coverage of whole certificates: python tests/benchmarks/certification.py [STUDIES [NAME...]]

Prints the rows of the table in docs/certificate-coverage.md. Each cell has its own seed.
"""

import sys
import zlib
from collections import Counter
from dataclasses import dataclass, replace
from multiprocessing import Pool

import numpy as np

import certify
from certify.simulation import Certification

USUAL = Certification()
# In each of these one part of the budget decides the coverage, so that no other hides its faults.
LABS = replace(USUAL, s_bb=0.05, study_s_r=0.05, studies_stability=False)
UNITS = replace(USUAL, labs=0, stated_u=0.05, studies_stability=False)
STORED = replace(USUAL, labs=0, stated_u=0.05, s_bb=0.05)


def biased(count, labs, bias, **keys):
    return replace(LABS, labs=labs, biased_labs=count, lab_bias=bias, **keys)


SOUND = {
    **{f"labs-{p}": replace(LABS, labs=p) for p in (2, 3, 4, 6, 10, 15, 30)},
    **{f"all-terms-{p}": replace(USUAL, labs=p) for p in (2, 3, 8, 30)},
    "equal-terms-2": replace(LABS, labs=2, s_bb=1.0, study_s_r=0.3),
    "ten-measurands": replace(USUAL, measurands=10),
    "repeatability-only": replace(LABS, labs=6, s_L=0.0),
    "unbalanced": replace(LABS, replicates=(1, 6), s_L=0.5, precision_range=2.0),
    "unlike-precision": replace(LABS, labs=15, s_L=0.3, precision_range=4.0),
    "stated-u": replace(LABS, states_u=1.0, s_L=0.3, precision_range=3.0),
    "stated-u-halved": replace(LABS, states_u=0.5, precision_range=3.0),
    "weighted-duplicates": replace(LABS, replicates=(2, 2), s_L=0.0, consensus="weighted-mean"),
    "reml-duplicates": replace(LABS, labs=12, replicates=(2, 2), s_L=0.5, consensus="reml"),
    "algorithm-a": replace(LABS, labs=12, consensus="algorithm-a"),
    "censored-10": replace(LABS, labs=10, limit=98.0),
    "censored-30": replace(LABS, labs=30, limit=98.5),
    "units": UNITS,
    "runs": replace(UNITS, s_run=1.0, run_column="run"),
    "runs-as-replicates": replace(UNITS, s_run=1.0),
    "runs-nested": replace(UNITS, s_run=1.0, run_column="nested"),
    "run-drift": replace(UNITS, run_drift=2.0),
    "censored-units": replace(UNITS, study_limit=99.4),
    "stable": STORED,
    "censored-all": replace(USUAL, limit=97.5, study_limit=99.5),
    "censored-storage": replace(STORED, study_limit=99.5),
}
FAULTY = {
    "outliers-1-of-6": biased(1, 6, 20.0),
    "outliers-3-of-15": biased(3, 15, -20.0),
    "outliers-3-of-15-q-hampel": biased(3, 15, -20.0, consensus="q-hampel"),
    "outliers-3-of-15-near": biased(3, 15, 12.0),
    "populations-3-of-6": biased(3, 6, 20.0),
    "populations-4-of-10": biased(4, 10, 20.0),
    "populations-12-of-30": biased(12, 30, 20.0),
    **{f"long-tails-{p}": replace(LABS, labs=p, tail_dof=3.0) for p in (5, 15, 30)},
    "censored-majority": replace(LABS, labs=15, limit=101.0),
    "filling-trend": replace(UNITS, filling_trend=3.0),
    "filling-trend-slight": replace(UNITS, filling_trend=0.6),
    "bad-unit-met": replace(UNITS, bad_share=0.05, bad_offset=5.0, samples_bad_unit=True),
    "bad-unit-met-wide-u": replace(
        UNITS, bad_share=0.05, bad_offset=3.0, samples_bad_unit=True, stated_u=1.5
    ),
    "bad-units-1": replace(UNITS, bad_share=0.01, bad_offset=5.0),
    **{f"drift-{d:g}": replace(STORED, drift=-d) for d in (0.5, 1.0, 1.5, 2.0, 5.0, 20.0)},
    "drift-levelling": replace(STORED, drift=-2.0, drift_power=0.5),
    "transport-linear": replace(STORED, transport_loss=2.0),
    "transport-step": replace(STORED, transport_loss=4.0, transport_power=0.0),
    "transport-step-small": replace(STORED, transport_loss=1.0, transport_power=0.0),
}
# Faults that data of this size cannot reliably show.
HIDDEN = {
    "outliers-2-of-15-close": biased(2, 15, 8.0),
    "outliers-3-of-30-close": biased(3, 30, 8.0),
    "populations-4-of-10-near": biased(4, 10, 12.0),
    "populations-6-of-15-close": biased(6, 15, 8.0),
    "bad-units-5": replace(UNITS, bad_share=0.05, bad_offset=5.0),
    "drift-accelerating": replace(STORED, drift=-6.0, drift_power=2.0),
}
DESIGNS = SOUND | FAULTY | HIDDEN


@dataclass(frozen=True)
class Outcome:
    issued: float
    """The share of the studies in which no check failed."""
    covered: float
    """Over those, the share of the batch within the certified interval; NaN if there are none."""
    expanded: float
    """Their median U."""
    failed: Counter


def measure(name, studies):
    design, rng = DESIGNS[name], np.random.default_rng(zlib.crc32(name.encode()))
    covered, expanded, failed = [], [], Counter()
    for _ in range(studies):
        study, truth = design.simulate(rng)
        results = certify.evaluate(study)
        failed.update(check.id for check in results.checks if check.status == "fail")
        if not results.failed:
            value, U = np.array(
                [(p.quantity.value, p.quantity.expanded) for p in results.properties]
            ).T
            covered.append(np.mean(np.abs(truth - value[:, None]) <= U[:, None]))
            expanded.append(U.mean())
    if not covered:
        return Outcome(0.0, np.nan, np.nan, failed)
    return Outcome(len(covered) / studies, np.mean(covered), np.median(expanded), failed)


def row(job):
    outcome = measure(*job)
    stops = ", ".join(f"`{check}`" for check, _ in outcome.failed.most_common(2)) or "–"
    figures = f"{100 * outcome.covered:.1f} | {outcome.expanded:.2g}" if outcome.issued else "– | –"
    return f"| `{job[0]}` | {100 * outcome.issued:.1f} | {figures} | {stops} |"


if __name__ == "__main__":
    count, *wanted = sys.argv[1:] or [1000]
    names = [name for name in DESIGNS if any(map(name.startswith, wanted or [""]))]
    with Pool() as pool:
        for line in pool.imap(row, [(name, int(count)) for name in names]):
            print(line, flush=True)
