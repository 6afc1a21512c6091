"""Write the simulated data of the example studies again; their study files are kept."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from certify.simulation import (
    EXAMPLE_EXPERIMENT,
    EXAMPLE_INSTRUMENT,
    TruePolymer,
    between_units,
    over_time,
    round_robin,
    write_data,
    write_submissions,
)

STUDIES = Path(__file__).parent.parent / "studies"


def polystyrene() -> None:
    rng = np.random.default_rng(960)
    experiment, instrument = EXAMPLE_EXPERIMENT, EXAMPLE_INSTRUMENT
    folder = STUDIES / "polystyrene-mmd"
    write_data(experiment.perform(rng), instrument, rng, folder, profiles=True, ending="txt.gz")

    # By size-exclusion chromatography, whose calibration need not be right.
    def averages(shift: float) -> dict[str, float]:
        width = rng.normal(1, 1.5e-4)
        mn, mw, mz = (1.02 * shift * experiment.candidate.averages[n] for n in ("mn", "mw", "mz"))
        return {"Mn": mn, "Mw": mw * width, "Mz": mz * width**2, "Mw/Mn": mw * width / mn}

    _write_material(folder, averages, "g/mol", s_bb=2e-4, s_r=5e-4, rng=rng)


def soil() -> None:
    rng = np.random.default_rng(13528)
    levels = {"Cd": (2.4, 0.62, 11.0), "Pb": (148.0, 31.0, 640.0), "Zn": (412.0, 96.0, 1530.0)}
    materials = ("EX-SOIL-1", "Low control", "High control")
    lines = ["# Simulated data", "lab,material,measurand,unit,rep1,rep2,rep3,rep4"]
    for element, truth in levels.items():
        results = round_robin(np.array(truth), 11, 4, 0.014, 0.028, rng)
        if element == "Pb":
            results[6] *= 0.78  # an incomplete digestion
        for lab, level in np.ndindex(results.shape[:2]):
            cells = [f"{value:#.4g}".rstrip(".") for value in results[lab, level]]
            if (element, lab, level) == ("Cd", 3, 1):
                cells = ["<1"] * 4
            if (element, lab) == ("Zn", 8):
                cells[-1] = ""
            lines.append(f"Lab {lab + 1},{materials[level]},{element},mg/kg,{','.join(cells)}")
    folder = STUDIES / "soil-round-robin"
    (folder / "results.csv").write_text("\n".join(lines) + "\n")

    def elements(shift: float) -> dict[str, float]:
        return {name: of_name[0] * shift * rng.normal(1, 0.003) for name, of_name in levels.items()}

    _write_material(folder, elements, "mg/kg", s_bb=0.006, s_r=0.005, rng=rng)
    _write_truth(
        folder, {e: dict(zip(materials, of_name, strict=True)) for e, of_name in levels.items()}
    )


def polystyrene_round_robin() -> None:
    rng = np.random.default_rng(7134)
    polymer, folder = TruePolymer("candidate", 6600, 1.02), STUDIES / "polystyrene-round-robin"
    tilts = {f"lab{number}": float(rng.normal(0, 7e-5)) for number in range(1, 9)}
    write_submissions(polymer, tilts, rng, folder / "spectra", spot_tilt_sd=2.5e-5)
    _write_truth(folder, polymer.averages | {"tilts": tilts})


def _write_material(
    folder: Path,
    measure: Callable[[float], dict[str, float]],
    unit: str,
    *,
    s_bb: float,
    s_r: float,
    rng: np.random.Generator,
) -> None:
    """A material that does not change. `measure` gives the results for a relative level."""

    def rows(start: str, level: float) -> list[str]:
        found = measure(level).items()
        return [f"{start},{name},{x:.6g},{1 if '/' in name else unit}" for name, x in found]

    ending = "measurand,value,unit"
    levels = between_units(12, 3, s_bb, s_r, rng)
    order = rng.permutation(levels.size).reshape(levels.shape) + 1
    lines = ["# Simulated data", f"bottle,replicate,run order,{ending}"]
    for bottle, replicate in np.ndindex(levels.shape):
        start = f"{40 * bottle + 7},{replicate + 1},{order[bottle, replicate]}"
        lines += rows(start, float(levels[bottle, replicate]))
    (folder / "homogeneity.csv").write_text("\n".join(lines) + "\n")

    lines = ["# Simulated data", f"temperature,months,{ending}"]
    months: tuple[float, ...]
    for temperature, months in (
        (20, (0, 3, 6, 9, 12, 15, 18, 24)),
        (50, (0, 0.25, 0.5, 1, 1.5, 2)),
    ):
        for month, results in zip(months, over_time(months, 3, 0.0, s_r, rng), strict=True):
            for level in results.tolist():
                lines += rows(f"{temperature},{month}", level)
    (folder / "stability.csv").write_text("\n".join(lines) + "\n")


def _write_truth(folder: Path, truth: Mapping[str, object]) -> None:
    (folder / "truth.json").write_text(json.dumps({"simulated": True, **truth}, indent=1) + "\n")


if __name__ == "__main__":
    polystyrene()
    soil()
    polystyrene_round_robin()
