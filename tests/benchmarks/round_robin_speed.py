"""Prints the processor time and peak memory of a large round robin, beside pandas.read_csv.

Run: python tests/benchmarks/round_robin_speed.py [LABORATORIES ...]     (Linux or macOS)
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from certify import interlab_study
from certify.analyses.interlab import method as interlab
from certify.analyses.interlab.evaluate._groups import groups_of
from certify.simulation import round_robin

MEASURANDS, REPLICATES, REPEATS = 100, 3, 7


def write_table(file, labs):
    rng = np.random.default_rng(691)
    values = round_robin(np.geomspace(1, 1000, MEASURANDS), int(labs), REPLICATES, 0.01, 0.02, rng)
    with Path(file).open("w") as table:
        table.write("lab,measurand,replicate,value\n")
        for (lab, measurand, replicate), value in np.ndenumerate(values):
            table.write(f"Lab {lab + 1},Analyte {measurand + 1},{replicate + 1},{value:.5g}\n")


def statistics(file):
    """Reading and checking the table, then h, k, s_r and s_R, the way a study gets them."""
    section = interlab_study(file).interlab
    groups = groups_of(section, section.reported, range(len(section.roster.labs)))
    return [(group.kept.precision, interlab.mandel(group.kept.cells)) for group in groups]


def compare(file):
    """The medians of alternating runs."""
    times = {pd.read_csv: [], statistics: []}
    for _ in range(REPEATS):
        for job, seconds in times.items():
            start = time.process_time()
            job(file)
            seconds.append(time.process_time() - start)
    reading, ours = map(np.median, times.values())
    print(f"  pandas.read_csv {reading:.3f} s, certify {ours:.3f} s, ratio {ours / reading:.2f}")


def cost(*arguments, **streams):
    """Of a fresh process."""
    child = subprocess.Popen([sys.executable, *map(str, arguments)], **streams)
    _, child.returncode, usage = os.wait4(child.pid, 0)
    assert child.returncode == 0
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return f"{usage.ru_utime + usage.ru_stime:.1f} s, {megabytes:.0f} MB"


def main(sizes):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    for labs in sizes:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "results.csv"
            print(f"{labs} laboratories", flush=True)
            cost(__file__, "write_table", file, labs)
            cost(__file__, "compare", file)
            print("  the same once, with start-up:", cost(__file__, "statistics", file))
            command = ("-c", "from certify.cli import main; main()", "interlab", file, "--json")
            print("  certify interlab --json:", cost(*command, **quiet), flush=True)


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (write_table, compare, statistics)}
    if sys.argv[1:] and sys.argv[1] in jobs:
        jobs[sys.argv[1]](*sys.argv[2:])
    else:
        main(sys.argv[1:] or [1000, 10_000])
