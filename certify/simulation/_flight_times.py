"""Spectra as a recorder gives them, against flight time."""

import gzip
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from certify._arrays import Floats
from certify.polymer import Chemistry, Formula, isotope_patterns

from ._instrument import Instrument
from ._line import FWHM


@dataclass(frozen=True)
class FlightTube:
    """m/z = a (t - t0)², with t in ns."""

    a: float = 1.2e-6
    t0: float = 350.0

    def time(self, mz: Floats) -> Floats:
        return self.t0 + np.sqrt(mz / self.a)

    def write(self, path: Path, mz: Floats, intensity: Floats) -> None:
        pairs = zip(self.time(mz).tolist(), intensity.tolist(), strict=True)
        rows = "".join(f"{time:.2f}\t{counts:.0f}\n" for time, counts in pairs)
        data = f"# Simulated data\ntime (ns)\tintensity\n{rows}".encode()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)


def protonated_profile(
    instrument: Instrument, molecules: Mapping[str, float], rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """A spectrum of single compounds, given as formulas with their expected counts."""
    mz, counts = instrument.profile({}, rng)
    step = np.diff(instrument.edges)
    for formula, ions in molecules.items():
        pattern = isotope_patterns(Chemistry.parse(formula, []), Formula.parse("H"), np.array([1]))
        sigma = pattern.centre[0] / instrument.resolving_power / FWHM
        shapes = np.exp(-0.5 * ((mz - pattern.mz.T) / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
        counts += rng.poisson(ions * step * (pattern.share[0] @ shapes))
    return mz, counts
