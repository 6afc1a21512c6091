"""Prints how often the gravimetric 95 % intervals hold the truth in simulated studies.

Run: python tests/benchmarks/coverage.py [--studies N] [SCENARIO ...]
"""

import argparse
import sys
import tempfile
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

import certify
from certify._progress import silent
from certify.analyses.gravimetric.evaluate import evaluate
from certify.interface import Inputs
from certify.polymer import Formula, Signal, atomic_weight_u
from certify.simulation import (
    EXAMPLE_EXPERIMENT,
    EXAMPLE_INSTRUMENT,
    write_study,
)
from certify.spectra.evaluate import Spectra
from certify.spectra.method import Areas, Assignment, Integration, isotope_comb
from certify.spectra.method._range import choose_range
from certify.uncertainty import Terms

USUAL, INSTRUMENT = EXAMPLE_EXPERIMENT, EXAMPLE_INSTRUMENT
AREA_NOISE = 50.0  # in counts; about what that instrument's baseline leaves in a window
LIGHT = {"light": USUAL.partners["light"]}
THREE = (0.5, 1.0, 2.0)


@dataclass(frozen=True)
class Scenario:
    """`factor_u`, `quadratic_bound` and `setting_u` are stated, and drawn anew for each study."""

    changes: dict = field(default_factory=dict)
    order: int = 1
    factor_u: float = 0.0
    quadratic_bound: float = 0.0
    setting_u: float = 0.0

    @property
    def keys(self):
        lines = ["trials = 0", f"order = {self.order}", f"end_group_factor_u = {self.factor_u}"]
        lines += [f"quadratic_bound = {self.quadratic_bound}"]
        lines += [f'settings = [{{ name = "Laser", u = 1, sensitivity = {self.setting_u} }}]']
        return "\n".join(lines)

    def perform(self, rng):
        """A run, whose experiment has the response under which the pure candidate was measured."""
        given = replace(USUAL, **self.changes)
        mixed = replace(
            given,
            end_group_factor=given.end_group_factor * rng.lognormal(0, self.factor_u),
            quadratic=given.quadratic + self.quadratic_bound * rng.uniform(-1, 1),
        )
        run = mixed.perform(rng)
        if not self.setting_u:
            return run
        drifted = replace(mixed, q_over_k0=rng.normal(mixed.q_over_k0, self.setting_u), partners={})
        pure = run.pure | drifted.perform(rng).pure
        return replace(run, experiment=replace(mixed, q_over_k0=drifted.q_over_k0), pure=pure)


SCENARIOS = {
    "usual": Scenario(),
    "three-mixtures": Scenario({"ratios": THREE}),
    "one-series": Scenario({"partners": LIGHT}, factor_u=0.01),
    "one-series-of-three": Scenario({"partners": LIGHT, "ratios": THREE}, factor_u=0.01),
    "end-groups": Scenario({"end_group_factor": 0.93}),
    "curved": Scenario({"quadratic": 3e-9}, order=2),
    "curved-as-linear": Scenario({"quadratic": 3e-9}),
    "half-as-curved-as-linear": Scenario({"quadratic": 1.5e-9}),
    "stocks": Scenario({"stock_mg": 30.0, "balance_u_mg": 0.1}),
    "unequal-weighings": Scenario({"total_mg": 8.0, "ratios": (0.1, 0.3, 1.0, 3.0, 10.0)}),
    "stated-terms": Scenario(
        {"partners": LIGHT}, factor_u=0.005, quadratic_bound=2e-9, setting_u=2e-6
    ),
}


def from_areas(scenario, studies, rng):
    """Yields runs and results. The range, weighings and calibration are the product's own."""
    with tempfile.TemporaryDirectory() as folder:
        run, keys = scenario.perform(rng), scenario.keys
        file = write_study(
            run, INSTRUMENT, rng, Path(folder), profiles=False, gravimetric_keys=keys
        )
        template = certify.load_study(file)
    samples, polymers = template.spectra_plan.samples, {p.name: p for p in run.experiment.polymers}
    cation, highest = Formula.parse(INSTRUMENT.cation), INSTRUMENT.mz_range[1]
    combs = {name: isotope_comb(p.chemistry, cation, highest) for name, p in polymers.items()}

    def areas(name, ions):
        comb, polymer = combs[name], polymers[name]
        expected = np.zeros(max(len(comb.n), polymer.n[-1]))
        expected[polymer.n - 1] = ions.get(polymer, 0.0)
        area = rng.normal(rng.poisson(expected[: len(comb.n)]), AREA_NOISE)
        recorded = (comb.centre > INSTRUMENT.mz_range[0]) & (comb.centre < highest)
        noise = np.full(len(area), AREA_NOISE)
        return Areas(area, recorded, recorded, 0 * area, noise, None, None)

    def assigned(name, integrations):
        pure = [integrations[file] for file in template.polymers[name].spectra]
        pure_areas, comb = [spot.polymers[name] for spot in pure], combs[name]
        no_blank, recorded = np.zeros(len(comb.n)), pure_areas[0].recorded
        inside = choose_range(pure_areas, no_blank, recorded)
        spots = np.array([spot.area[inside] for spot in pure_areas])
        signal = Signal(name, comb.chemistry, comb.n[inside], spots)
        return Assignment(name, comb, pure, (), inside, recorded, no_blank, False, signal)

    for _ in range(studies):
        run = scenario.perform(rng)
        spots = {polymer.name: ions for polymer, ions in run.pure.items()}
        spots |= {m.name: m.spots for mixtures in run.series.values() for m in mixtures}
        integrations = {
            file: Integration(file.name, "time", None, {n: areas(n, ions) for n in sample.windows})
            for sample in samples
            for file, ions in zip(sample.files, spots[sample.name], strict=True)
        }
        assignments = {name: assigned(name, integrations) for name in polymers}
        spectra = Spectra(template.spectra_plan, samples, assignments, integrations, {}, [], None)
        yield run, evaluate_run(template, run, spectra)


def evaluate_run(study, run, spectra):
    """The result of the study's [gravimetric], with this run's weighings and spectra."""

    def changed(section, **values):
        return section.model_copy(update=values)

    section, way = study.analyses["gravimetric"], "solution_mg" if run.stocks else "mg"
    columns = (f"candidate_{way}", f"partner_{way}")
    series = [
        changed(
            one,
            mixtures=[
                changed(row, **dict(zip(columns, mixture.readings, strict=True)))
                for row, mixture in zip(one.mixtures, run.series[one.name], strict=True)
            ],
        )
        for one in section.series
    ]
    stocks = {
        name: changed(section.stocks[name], polymer_mg=polymer, solution_mg=solution)
        for name, (polymer, solution) in run.stocks.items()
    }
    inputs = Inputs(
        references=study.references,
        loader=None,
        spectra=spectra,
        earlier={},
        stated_terms=lambda _: Terms(),
        material_terms=lambda *_: [],
        certified=frozenset(),
        progress=silent,
    )
    return evaluate(changed(section, series=series, stocks=stocks), inputs)


def compared(run, result, rng):
    """Rows of error and U: Q/k0, Mn, Mw, and the number and mass fractions above 1 %."""
    polymer, distribution = run.experiment.candidate, result.calibration.distribution
    chemistry, masses, x = polymer.chemistry, polymer.masses, polymer.fractions
    w = x * masses / (x @ masses)
    pairs = [
        (fractions[n - distribution.n[0]], true)
        for fractions, truth in (
            (distribution.number_fractions, x),
            (distribution.mass_fractions, w),
        )
        for n, true in zip(polymer.n[truth > 0.01], truth[truth > 0.01], strict=True)
    ]
    # The material's atomic weights lie anywhere within the table's bounds.
    for symbol, _ in (chemistry.repeat_unit + chemistry.end_groups).atoms:
        atoms = polymer.n * chemistry.repeat_unit.count(symbol) + chemistry.end_groups.count(symbol)
        masses = masses + atoms * atomic_weight_u(symbol) * 3**0.5 * rng.uniform(-1, 1)
    pairs[:0] = [
        (result.q_over_k0, run.experiment.q_over_k0),
        (distribution.averages["mn"], x @ masses),
        (distribution.averages["mw"], x @ masses**2 / (x @ masses)),
    ]
    return [(quantity.value - true, quantity.expanded) for quantity, true in pairs]


def measure(name, studies):
    """For each row of `compared`: the coverage, and mean U over the error's 95th percentile."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    rows = [compared(*pair, rng) for pair in from_areas(SCENARIOS[name], studies, rng)]
    errors, expanded = np.abs(rows).transpose(2, 0, 1)
    return (errors <= expanded).mean(axis=0), expanded.mean(axis=0) / np.quantile(errors, 0.95, 0)


def row(label, studies, coverage, ratio):
    def cell(held, padding):
        """What misses the target is in bold."""
        first, second = f"{100 * held:.1f}", f"{padding:.2f}"
        first = first if 0.93 <= round(held, 3) <= 0.98 else f"**{first}**"
        return first, second if padding <= 1.5 else f"**{second}**"

    main = [cell(*pair) for pair in zip(coverage[:3], ratio[:3], strict=True)]
    main.append(cell(coverage[3:].mean(), ratio[3:].mean()))
    (lowest, _), (highest, widest) = (
        cell(coverage[3:].min(), 0),
        cell(coverage[3:].max(), ratio[3:].max()),
    )
    cells = [f"{held} ({padding})" for held, padding in main]
    return f"| {label} | {studies} | {' | '.join(cells)} | {lowest} to {highest} ({widest}) |"


def main(arguments):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=2000, help="of each scenario, from areas")
    parser.add_argument("scenarios", nargs="*", help=", ".join(SCENARIOS))
    options = parser.parse_args(arguments)
    print("| Scenario | Studies | Q/k0 | Mn | Mw | Fractions, mean | Fractions, extremes |")
    print("|---" * 7 + "|")
    for name in options.scenarios or SCENARIOS:
        print(row(f"`{name}`", options.studies, *measure(name, options.studies)), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
