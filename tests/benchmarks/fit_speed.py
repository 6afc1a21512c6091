"""Prints the time and memory of the fitted line shape, beside those of the windows.

Run: python tests/benchmarks/fit_speed.py [--many N]     (Linux or macOS)
"""

import argparse
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from spectra_speed import CERTIFY, REPEATS, cache_bytecode, medians, ratio, run, show

SPECTRA, POINTS = 100, 30_000
EVALUATE = "import sys, certify; certify.evaluate(certify.load_study(sys.argv[1]))"
RUN = (sys.executable, "-c", EVALUATE)


def write(folder):
    """Replicate spectra, and a gravimetric study of 70, each with and without wings."""
    import numpy as np
    from profiles import CONDITIONS, EXPERIMENT, INSTRUMENT

    from certify.simulation import write_spectrum, write_study

    rng, polymer = np.random.default_rng(11), EXPERIMENT.candidate
    for name in ("clean", "wings"):
        instrument = replace(INSTRUMENT, points=POINTS, **CONDITIONS[name].instrument)
        study = write_study(
            EXPERIMENT.perform(rng), instrument, rng, Path(folder) / name, profiles=True
        )
        for method in ("auto", "windows", "fit"):
            text = study.read_text().replace("[maldi]", f'[maldi]\nintegration = "{method}"')
            study.with_name(f"{method}.toml").write_text(text)
        for index in range(SPECTRA):
            spectrum = instrument.profile({polymer: 2e6 * polymer.fractions}, rng)
            write_spectrum(Path(folder) / name / f"spot{index:04}.txt", *spectrum)


def compare(label, commands):
    """`commands` go by method, the windows first. Wings may make the windows fail a check."""
    rounds = [
        [run(*command, may_fail=True) for command in commands.values()] for _ in range(REPEATS)
    ]
    times = dict(zip(commands, medians(rounds), strict=True))
    for method, measured in times.items():
        show(f"{label}, {method}", measured)
    for method in list(times)[1:]:
        ratio(f"{method} over windows", times[method], times["windows"], "fit: at most 3")
    return times


def main(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--many", type=int, default=1000, help="spectra of the large run, or 0")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(sys.executable, __file__, "write", folder)
        cache_bytecode(folder)
        run(*RUN, folder / "wings" / "fit.toml")
        for shape, method in (("clean", "auto"), ("wings", "fit")):
            methods = ("windows", method)
            compare(
                f"Gravimetric study, {shape}",
                {m: (*RUN, folder / shape / f"{m}.toml") for m in methods},
            )
        files = sorted((folder / "wings").glob("spot*"))
        chemistry = (*CERTIFY, "--end-groups", "C8H17,H", "--integration")
        times = compare(
            f"{SPECTRA} spectra", {m: (*chemistry, m, *files) for m in ("windows", "fit")}
        )
        if options.many:
            for index in range(SPECTRA, options.many):
                files.append(folder / "wings" / f"spot{index:04}.txt")
                shutil.copyfile(files[index % SPECTRA], files[-1])
            many = run(*chemistry, "fit", *files)
            show(f"{len(files)} spectra, fit", many)
            ratio(
                f"over {SPECTRA} spectra", many, times["fit"], f"at most {len(files) / SPECTRA:g}"
            )


if __name__ == "__main__":
    write(*sys.argv[2:]) if sys.argv[1:2] == ["write"] else main(sys.argv[1:])
