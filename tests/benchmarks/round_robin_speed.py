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
MOST_ROWS_TO_REPEAT = 1_000_000  # a larger table gets three runs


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


def compare(file, repeats):
    """The medians of alternating runs."""
    times = {pd.read_csv: [], statistics: []}
    for _ in range(int(repeats)):
        for job, seconds in times.items():
            start = time.process_time()
            job(file)
            seconds.append(time.process_time() - start)
    reading, ours = map(np.median, times.values())
    print(f"  pandas.read_csv {reading:.3f} s, certify {ours:.3f} s, ratio {ours / reading:.2f}")


def cost(*arguments, **streams):
    """The processor time in s and the peak memory in MB of a fresh process."""
    child = subprocess.Popen([sys.executable, *map(str, arguments)], **streams)
    _, child.returncode, usage = os.wait4(child.pid, 0)
    assert child.returncode == 0
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return usage.ru_utime + usage.ru_stime, megabytes


def compare_processes(file, repeats):
    """Runs in pairs, so that other work on the machine slows both alike."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    jobs = {
        "A process that only reads": ("-c", f"import pandas; pandas.read_csv({str(file)!r})"),
        "certify interlab --json": ("-m", "certify", "interlab", file, "--json"),
    }
    runs = np.array([[cost(*job, **quiet) for job in jobs.values()] for _ in range(repeats)])
    for name, (seconds, megabytes) in zip(jobs, np.median(runs, axis=0), strict=True):
        print(f"  {name}: {seconds:.2f} s, {megabytes:.0f} MB")
    ratios = runs[:, 1, 0] / runs[:, 0, 0]
    print(f"  ratio {np.median(ratios):.1f} ({ratios.min():.1f} to {ratios.max():.1f})", flush=True)


def main(sizes):
    for labs in sizes:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "results.csv"
            repeats = REPEATS if int(labs) * MEASURANDS * REPLICATES <= MOST_ROWS_TO_REPEAT else 3
            print(f"{labs} laboratories", flush=True)
            cost(__file__, "write_table", file, labs)
            cost(__file__, "compare", file, repeats)
            compare_processes(file, repeats)


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (write_table, compare)}
    if sys.argv[1:] and sys.argv[1] in jobs:
        jobs[sys.argv[1]](*sys.argv[2:])
    else:
        main(sys.argv[1:] or [1000, 10_000])
