"""Prints the time from text spectra to oligomer areas, beside pandas and MALDIquant.

Run: python tests/benchmarks/spectra_speed.py [--no-peer] [--many N]     (Linux or macOS)
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SPECTRA, POINTS, REPEATS = 100, 100_000, 3
CHEMISTRY = ("--repeat-unit", "C8H8", "--end-groups", "C4H9,H", "--cation", "Ag")
CERTIFY = (sys.executable, "-c", "from certify.cli import main; main()", "spectrum", *CHEMISTRY)
PARSE = r"""import sys, pandas
for file in sys.argv[1:]: pandas.read_csv(file, sep="\t", header=None)"""


def write(folder):
    import numpy as np

    from certify.simulation import Instrument, TruePolymer

    rng, polymer = np.random.default_rng(7134), TruePolymer("ps", 6600, 1.02)
    instrument = Instrument(points=POINTS, baseline=20)
    for index in range(SPECTRA):
        mz, counts = instrument.profile({polymer: 2e6 * polymer.fractions}, rng)
        rows = map("{:.4f}\t{:.0f}\n".format, mz.tolist(), counts.tolist())
        (Path(folder) / f"spot{index:04}.txt").write_text("".join(rows))


def in_memory(*files):
    """Prints the times of an evaluation whose spectra were loaded before."""
    import certify
    from certify.spectra.evaluate import Loader

    study = certify.spectrum_study(files, repeat_unit="C8H8", end_groups=["C4H9", "H"], cation="Ag")
    loader = Loader([polymer.chemistry for polymer in study.polymers.values()])
    loaded = {file: loader.load(file, study.maldi) for file in study.spectra_plan.files}
    Loader.load = lambda self, file, maldi: loaded[file]
    start, processor = time.perf_counter(), time.process_time()
    assert certify.evaluate(study).spectra.uncorrected
    print(time.perf_counter() - start, time.process_time() - processor)


def run(*command, may_fail=False):
    """A fresh process: its wall and processor seconds, peak megabytes and output."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=output, stderr=errors)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        assert child.returncode in (0, 1 if may_fail else 0), errors.read().decode()
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        return wall, usage.ru_utime + usage.ru_stime, megabytes, output.read()


def cache_bytecode(folder):
    """As in an installed package, whatever this environment says. The first run fills the cache."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(Path(folder) / "bytecode")


def medians(rounds):
    """For each job, the run of the median wall time."""
    return [sorted(runs)[len(runs) // 2] for runs in zip(*rounds, strict=True)]


def reported(result):
    return tuple(map(float, result[-1].split()))


def show(label, times):
    memory = f", {times[2]:.0f} MB" if len(times) > 2 else ""
    print(f"{label}: {times[0]:.2f} s wall, {times[1]:.2f} s processor{memory}", flush=True)


def ratio(label, top, bottom, target):
    print(
        f"  {label}: {top[0] / bottom[0]:.2f} wall, {top[1] / bottom[1]:.2f} processor ({target})"
    )


def has_peer():
    load = ("Rscript", "-e", "library(MALDIquantForeign)")
    return shutil.which("Rscript") and not subprocess.run(load, capture_output=True).returncode


def main(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-peer", action="store_true", help="leave MALDIquant out")
    parser.add_argument("--many", type=int, default=1000, help="spectra of the large run, or 0")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as folder:
        run(sys.executable, __file__, "write", folder)
        files = sorted(Path(folder).iterdir())
        cache_bytecode(folder)
        run(*CERTIFY, files[0])
        rounds = [
            (
                run(sys.executable, "-c", PARSE, *files),
                run(*CERTIFY, *files),
                reported(run(sys.executable, __file__, "in_memory", *files)),
            )
            for _ in range(REPEATS)
        ]
        parsing, whole, computing = medians(rounds)
        print(f"{SPECTRA} spectra of {POINTS} points, {os.cpu_count()} cores")
        show("pandas.read_csv", parsing)
        show("certify spectrum", whole)
        show("certify without reading", computing)
        ratio("certify over pandas", whole, parsing, "at most 3")

        if options.no_peer or not has_peer():
            print("MALDIquant is left out. It needs R with MALDIquant and MALDIquantForeign.")
        else:
            peer = run("Rscript", Path(__file__).with_name("spectra_peer.R"), *files)
            show("MALDIquant", peer)
            show("MALDIquant without reading", reported(peer))
            ratio("MALDIquant over certify", peer, whole, "at least 10")
            ratio("certify over MALDIquant, without reading", computing, reported(peer), "aim 0.5")

        if options.many:
            for index in range(SPECTRA, options.many):
                files.append(Path(folder) / f"spot{index:04}.txt")
                shutil.copyfile(files[index % SPECTRA], files[-1])
            many = run(*CERTIFY, *files)
            show(f"certify spectrum, {len(files)} spectra", many)
            ratio(f"over {SPECTRA} spectra", many, whole, f"at most {len(files) / SPECTRA:g}")


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (write, in_memory)}
    if sys.argv[1:] and sys.argv[1] in jobs:
        jobs[sys.argv[1]](*sys.argv[2:])
    else:
        main(sys.argv[1:])
