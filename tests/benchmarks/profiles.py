"""Prints, for simulated profile spectra, how often U holds the truth and which checks object.

Run: python tests/benchmarks/profiles.py [--studies N] [--integration METHOD] [CONDITION ...]
"""

import argparse
import sys
import tempfile
import zlib
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from coverage import compared, evaluate_run

import certify
from certify._progress import silent
from certify._threads import serial_blas
from certify.simulation import (
    EXAMPLE_EXPERIMENT,
    Instrument,
    Line,
    Recorder,
    TruePolymer,
    write_study,
)
from certify.spectra.evaluate import measure_spectra
from certify.spectra.method import Spectrum

EXPERIMENT = replace(
    EXAMPLE_EXPERIMENT,
    candidate=TruePolymer("octyl-9k", 8900, 1.015, ("C8H17", "H")),
    partners={
        "light": TruePolymer("butyl-6k", 6300, 1.02),
        "matched": TruePolymer("butyl-9k", 9100),
        "heavy": TruePolymer("butyl-12k", 11800, 1.012),
    },
    q_over_k0=-6e-5,
    m0=9000.0,
    pure_spots=6,
)
INSTRUMENT = Instrument(points=15_000, resolving_power=1100, baseline=100, axis_error_ppm=60)
TOP = 6000  # counts: about the highest point of a pure spectrum
ONE_PARTNER = {"partners": {"light": EXPERIMENT.partners["light"]}, "q_over_k0": 0.0}
TWO_PARTNERS = {"partners": {n: EXPERIMENT.partners[n] for n in ("light", "heavy")}}
FAULTS = ("saturation", "drift", "processing", "foreign-peaks")

# A cusp with wings, of which the light one is the wider, as in linear-mode instruments.
_OFFSETS = np.linspace(-12, 12, 481)
_SKEWED = (1 + (_OFFSETS / np.where(_OFFSETS < 0, 0.6, 0.4)) ** 2) ** -1.0
SKEWED = Line(table=tuple(zip(_OFFSETS.tolist(), _SKEWED.tolist(), strict=True)))


@dataclass(frozen=True)
class Condition:
    instrument: dict = field(default_factory=dict)
    experiment: dict = field(default_factory=dict)
    studies: int = 20


CONDITIONS = {
    "clean": Condition(studies=400),
    "shoulder": Condition({"tailing": 0.15, "points": 10_000, "baseline": 40}, studies=200),
    "skewed": Condition({"line": SKEWED, "resolving_power": 650}, studies=200),
    "wings": Condition({"line": Line(lorentzian=0.6)}, studies=50),
    "tail": Condition({"line": Line(tail=0.25, tail_length=16)}, studies=50),
    "broad": Condition({"resolving_power": 450}, studies=50),
    "everyday": Condition(
        {
            "line": Line(lorentzian=0.3, tail=0.15),
            "resolving_power": 700,
            "hump": 0.5,
            "second_series": 0.03,
            "axis_scatter_ppm": 200,
            "baseline": 20,
        },
        {"counts": EXPERIMENT.counts / 5},
        studies=200,
    ),
    "saturation": Condition({"recorder": Recorder(half_saturation=5 * TOP)}),
    "slight-saturation": Condition({"recorder": Recorder(half_saturation=40 * TOP)}),
    "clipping": Condition({"recorder": Recorder(ceiling=0.7 * TOP)}),
    "drift": Condition(experiment={"drift": 2e-5}),
    "slight-drift": Condition(experiment={"drift": 6e-6}),
    "one-partner": Condition({"line": Line(0.3, 0.15)}, ONE_PARTNER | {"decay_mass": 9000.0}),
    "two-partners": Condition({"line": Line(0.3, 0.15)}, TWO_PARTNERS | {"bell_width": 6000.0}),
    "dimers": Condition({"dimers": 0.025}),
    "clusters": Condition({"clusters": 0.1}),
    "smoothing": Condition({"recorder": Recorder(smoothing=7)}),
    "top-hat": Condition({"recorder": Recorder(top_hat=101)}),
    "threshold": Condition({"recorder": Recorder(top_hat=101, threshold=80)}),
}


class Simulated:
    """Stands in for the loader, so that no time goes on writing and reading files."""

    def __init__(self, plan, run, instrument, rng):
        spots = {polymer.name: ions for polymer, ions in run.pure.items()} | {"blank": [{}]}
        spots |= {m.name: m.spots for mixtures in run.series.values() for m in mixtures}
        self.profiles = {
            file: instrument.profile(ions, rng)
            for sample in plan.samples
            for file, ions in zip(sample.files, spots[sample.name], strict=True)
        }

    def load(self, file, maldi):
        mz, intensity = self.profiles[file]
        return Spectrum(file.name, mz, np.round(intensity), "time")


def studies_of(name, count, integration="auto", trials=0):
    """Yields each study's run, measured spectra and gravimetric result, and the random numbers."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    experiment = replace(EXPERIMENT, **CONDITIONS[name].experiment)
    instrument = replace(INSTRUMENT, **CONDITIONS[name].instrument)
    with tempfile.TemporaryDirectory() as folder:
        coarse, keys = (
            replace(INSTRUMENT, points=2000),
            f"trials = {trials}\nend_group_factor_u = 0.005",
        )
        file = write_study(
            experiment.perform(rng), coarse, rng, Path(folder), profiles=True, gravimetric_keys=keys
        )
        file.write_text(
            file.read_text().replace("[maldi]", f'[maldi]\nintegration = "{integration}"')
        )
        template = certify.load_study(file)
    plan = template.spectra_plan
    for _ in range(count):
        run = experiment.perform(rng)
        with serial_blas():
            spectra = measure_spectra(plan, Simulated(plan, run, instrument, rng), silent)
            result = evaluate_run(template, run, spectra)
        yield run, spectra, result, rng


def row(name, count, integration):
    rows, methods, failed, warned, issued = [], Counter(), Counter(), Counter(), []
    for run, spectra, result, rng in studies_of(name, count, integration):
        checks = [*spectra.checks, *result.checks]
        methods[spectra.method.name] += 1
        failed.update(c.id for c in checks if c.status == "fail")
        warned.update(c.id for c in checks if c.status == "warn" and c.id in FAULTS)
        if all(check.status != "fail" for check in checks):
            rows.append(compared(run, result, rng))
            issued.append(result.mn.expanded)
    cells = ["–"] * 5
    if rows:
        errors, expanded = np.abs(rows).transpose(2, 0, 1)
        held = 100 * (errors <= expanded).mean(axis=0)
        padding = expanded.mean(axis=0) / np.quantile(errors, 0.95, axis=0)
        pairs = [*zip(held[:3], padding[:3], strict=True), (held[3:].mean(), padding[3:].mean())]
        cells = [f"{np.median(issued):.1f}", *(f"{h:.1f} ({p:.1f})" for h, p in pairs)]

    def listed(counts):
        return ", ".join(f"`{key}` {n}" for key, n in counts.most_common()) or "–"

    cells[:0] = [f"`{name}`", count, methods.most_common(1)[0][0], listed(failed), listed(warned)]
    return f"| {' | '.join(map(str, cells))} |"


def main(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, help="of each condition, in place of its own number")
    parser.add_argument("--integration", default="auto")
    parser.add_argument("conditions", nargs="*", help=", ".join(CONDITIONS))
    options = parser.parse_args(arguments)
    print(
        "| Condition | Studies | Method | Failed | Warned | U of Mn | Q/k0 | Mn | Mw | Fractions |"
    )
    print("|---" * 10 + "|")
    for name in options.conditions or CONDITIONS:
        print(
            row(name, options.studies or CONDITIONS[name].studies, options.integration), flush=True
        )


if __name__ == "__main__":
    main(sys.argv[1:])
