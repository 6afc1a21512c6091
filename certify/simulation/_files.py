"""A simulated run of weighed mixtures, written as the files that a laboratory would have."""

import json
from pathlib import Path

import numpy as np

from certify.uncertainty import MIN_TRIALS

from ._gravimetric import Run, blend_truth
from ._instrument import Instrument, write_spectrum
from ._polymer import Ions


def write_data(
    run: Run,
    instrument: Instrument,
    rng: np.random.Generator,
    folder: Path,
    *,
    profiles: bool,
    ending: str = "txt",
) -> None:
    """Write profiles with a blank, or else peak lists; a table for each series; and truth.json."""

    def record(name: str, spots: list[Ions]) -> None:
        for index, ions in enumerate(spots, start=1):
            spectrum = (instrument.profile if profiles else instrument.peak_list)(ions, rng)
            write_spectrum(folder / "spectra" / f"{name}_{index}.{ending}", *spectrum)

    for polymer, spots in run.pure.items():
        record(polymer.name, spots)
    unit = "solution_mg" if run.stocks else "mg"
    for name, mixtures in run.series.items():
        lines = ["# Simulated data", f"name,candidate_{unit},partner_{unit},spectra"]
        for mixture in mixtures:
            record(mixture.name, mixture.spots)
            readings = ",".join(f"{mg:.3f}" for mg in mixture.readings)
            lines.append(f"{mixture.name},{readings},spectra/{mixture.name}_*.{ending}")
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    if profiles:
        write_spectrum(folder / "spectra" / f"blank.{ending}", *instrument.profile({}, rng))
    (folder / "truth.json").write_text(json.dumps(run.experiment.truth(), indent=1) + "\n")


def write_blend(
    run: Run, instrument: Instrument, rng: np.random.Generator, folder: Path, ending: str = "txt"
) -> None:
    """Write the profiles, blend.csv and truth.json of a run of `blend_experiment`."""
    write_data(run, instrument, rng, folder, profiles=True, ending=ending)
    (folder / "truth.json").write_text(json.dumps(blend_truth(run.experiment), indent=1) + "\n")


def write_study(
    run: Run,
    instrument: Instrument,
    rng: np.random.Generator,
    folder: Path,
    *,
    profiles: bool,
    gravimetric_keys: str = "",
) -> Path:
    """Write the data and a study file with [gravimetric], and return that file's path.

    `gravimetric_keys` are further lines of TOML for that section. Unless they set `trials`, the
    study asks for the fewest Monte Carlo trials that are allowed.
    """
    write_data(run, instrument, rng, folder, profiles=profiles)
    experiment = run.experiment
    candidate = experiment.candidate.name
    lines = ["format = 1", "[material]", 'id = "SIM"', 'name = "Polymer"', "simulated = true"]
    for polymer in experiment.polymers:
        lines += [
            f"[polymers.{polymer.name}]",
            f'repeat_unit = "{polymer.repeat_unit}"',
            f"end_groups = {json.dumps(polymer.end_groups)}",
            f'spectra = "spectra/{polymer.name}_*.txt"',
            f"purity = {experiment.purity}",
            f"purity_u = {experiment.purity_u}",
        ]
    lines += ["[maldi]", f'cation = "{instrument.cation}"']
    lines += ['blank = "spectra/blank.txt"'] * profiles
    lines += ["[gravimetric]", f'candidate = "{candidate}"', f"m0 = {experiment.m0}"]
    lines += [f"balance_u_mg = {experiment.balance_u_mg}", gravimetric_keys]
    if "trials" not in gravimetric_keys:
        lines.insert(-1, f"trials = {MIN_TRIALS}")
    for name, (polymer_mg, solution_mg) in run.stocks.items():
        lines += [f"[gravimetric.stocks.{name}]", f'polymer = "{name}"']
        lines += [f"polymer_mg = {polymer_mg}", f"solution_mg = {solution_mg}"]
    for name, partner in experiment.partners.items():
        lines += ["[[gravimetric.series]]", f'name = "{name}"', f'partner = "{partner.name}"']
        lines += [f'mixtures = "{name}.csv"']
        if run.stocks:
            lines += [f'candidate_stock = "{candidate}"', f'partner_stock = "{partner.name}"']
    file = folder / "study.toml"
    file.write_text("\n".join(lines) + "\n")
    return file
