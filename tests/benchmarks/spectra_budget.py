"""The budget's terms for the processing of spectra, against the errors of simulated spectra.

Prints the table of docs/spectra.md. Arguments: the number of studies for each condition, and the
method of integration, which is auto unless given.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

import certify
from certify.simulation import Instrument, TruePolymer, write_spectrum

POLYSTYRENE = TruePolymer("ps", 6600, 1.02)
SPOTS, STEP = 5, 1.2  # the step of m/z near Mn
TERMS = {
    "Tails beyond the range": "tails",
    "Peak flanks beyond their windows": "flanks",
    "Integration": "integration",
    "Baseline": "baseline",
    "Mass axis": "axis",
    "Far wings of the line shape": "far wings",
    "Change of the line shape with mass": "change of shape",
    "Second series": "second series",
}
STUDY = """format = 1
material = { id = "SIM", name = "Polystyrene", simulated = true }
polymers.ps = { repeat_unit = "C8H8", end_groups = ["C4H9", "H"], spectra = "spot*.txt" }
[maldi]
cation = "Ag"
"""


def hump(mz, counts, rng):
    return counts + rng.poisson(500 * np.exp(-0.5 * ((mz - 5500) / 250) ** 2))


def exponential_tail(mz, counts, rng):
    moved, decay = rng.binomial(counts.astype(int), 0.2), np.exp(-STEP / 25)
    return counts - moved + rng.poisson(lfilter([1 - decay], [1, -decay], moved))


def lorentzian_wings(mz, counts, rng):
    moved = rng.binomial(counts.astype(int), 0.5)
    shape = 1 / (1 + (np.arange(-400, 401) * STEP / 3) ** 2)
    return counts - moved + rng.poisson(np.convolve(moved, shape / shape.sum(), "same"))


CONDITIONS = {
    "As above": {},
    "Baseline of 1000 counts": {"baseline": 1000},
    "Hump of 500 counts, standard deviation 250 u": {"alter": hump, "of_fractions": True},
    "Resolving power 230": {"resolving_power": 230},
    "Resolving power 300, 30 % of a peak in a shoulder": {"resolving_power": 300, "tailing": 0.3},
    "20 % of a peak in an exponential tail of 25 u": {"alter": exponential_tail},
    "Half of a peak in Lorentzian wings": {"alter": lorentzian_wings},
}


def simulate(seed, method, instrument, alter):
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for spot in range(SPOTS):
            mz, counts = instrument.profile({POLYSTYRENE: 2e6 * POLYSTYRENE.fractions}, rng)
            write_spectrum(
                folder / f"spot{spot}.txt", mz, alter(mz, counts, rng) if alter else counts
            )
        (folder / "study.toml").write_text(f'{STUDY}integration = "{method}"\n')
        return certify.evaluate(certify.load_study(folder)).spectra.uncorrected


def row(studies, method, alter=None, of_fractions=False, **settings):
    instrument = Instrument(**{"baseline": 100} | settings)
    distributions = [simulate(seed, method, instrument, alter) for seed in range(studies)]
    if of_fractions:
        large = POLYSTYRENE.fractions > 0.01
        truth = POLYSTYRENE.fractions[large]
        scale = 100 / truth
        values = [
            [d.number_fractions[n - d.n[0]] for n in POLYSTYRENE.n[large]] for d in distributions
        ]
    else:
        truth, scale = POLYSTYRENE.averages["mn"], np.ones(1)
        values = [[d.averages["mn"]] for d in distributions]
    errors = (np.array([[q.value for q in study] for study in values]) - truth) * scale
    error = errors.mean()
    if of_fractions:  # less what chance leaves in the means
        chance = errors.var(axis=0, ddof=1).mean() / studies
        error = np.sqrt(max(0, (errors.mean(axis=0) ** 2).mean() - chance))

    squares = Counter()
    for study in values:
        for quantity, factor in zip(study, scale, strict=True):
            squares.update({line.source: (line.u * factor) ** 2 for line in quantity.budget})
    digits = 2 if of_fractions else 1
    sizes = {name: np.sqrt(squares[source] / errors.size) for source, name in TERMS.items()}
    terms = ", ".join(f"{name} {u:.{digits}f}" for name, u in sizes.items() if u >= 0.1)
    return f"{'Fractions' if of_fractions else 'Mn'} | {error:.{digits}f} | {terms.capitalize()}"


def main(studies="16", method="auto"):
    for name, condition in CONDITIONS.items():
        print(f"| {name} | {row(int(studies), method, **condition)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
