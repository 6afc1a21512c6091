"""Simulated mixtures of two polymers with different end groups, for [ratio] and [molar_ratio]."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from certify._arrays import Floats

from ._instrument import Instrument, write_spectrum
from ._polymer import Ions, Milligrams, TruePolymer, total_count

MPEG = TruePolymer("mpeg", 1500, 1.02, ("OCH3", "H"), "C2H4O")
PEG = TruePolymer("peg", 1500, 1.02, ("OH", "H"), "C2H4O")
INSTRUMENT = Instrument("Na", (600.0, 2800.0), 3000, 1200.0, baseline=20.0)


@dataclass(frozen=True)
class RatioExperiment:
    """Weighed standards and unknowns after ISO 19929, by default of two poly(ethylene glycol)s."""

    candidate: TruePolymer = MPEG
    partner: TruePolymer = PEG
    factor: float = 0.9
    """The candidate's response over the partner's, at equal mass."""
    decay: float = 2000.0
    """The mass in g/mol over which the response falls by a factor of e."""
    ratios: tuple[float, ...] = (0.25, 0.5, 1.0, 2.0, 4.0)
    """The standards' mass ratios of candidate to partner."""
    unknowns: Mapping[str, Milligrams] = field(default_factory=dict)
    spots: int = 3
    counts: float = 2e6
    """The expected number of ions from a spot."""
    preparation_sd: float = 0.0
    """The relative standard deviation of a sample's true ratio."""
    spot_sd: float = 0.0
    """The relative standard deviation of the ratio between a sample's spots."""

    @property
    def k10(self) -> float:
        """The true slope of the calibration curve."""
        pair = self.candidate, self.partner
        candidate, partner = (self._ions(polymer, 1.0) @ polymer.masses for polymer in pair)
        return float(candidate / partner)

    def spotted(self, sample: Milligrams, rng: np.random.Generator) -> list[Ions]:
        """Prepare a sample once, and return the expected ions from each of its spots."""

        def scattered(amounts: Milligrams, sd: float) -> Milligrams:
            # Each of two polymers takes half the variance of their ratio.
            return {p: mg * rng.lognormal(0, sd / np.sqrt(2)) for p, mg in amounts.items()}

        prepared, spots = scattered(sample, self.preparation_sd), list[Ions]()
        for _ in range(self.spots):
            ions = {p: self._ions(p, mg) for p, mg in scattered(prepared, self.spot_sd).items()}
            spots.append({p: ions[p] * self.counts / total_count(ions) for p in ions})
        return spots

    def write(
        self, folder: Path, rng: np.random.Generator, *, profiles: bool, ending: str = "txt"
    ) -> None:
        """Write standards.csv, and the spectra of the pure polymers, standards and unknowns."""
        samples: dict[str, Milligrams] = {p.name: {p: 1.0} for p in (self.candidate, self.partner)}
        lines = ["# Simulated data", "name,candidate_mg,partner_mg,spectra"]
        for index, ratio in enumerate(self.ratios, start=1):
            candidate_mg, partner_mg = (round(150 * part / (1 + ratio), 2) for part in (ratio, 1))
            name = f"standard{index}"
            samples[name] = {self.candidate: candidate_mg, self.partner: partner_mg}
            lines.append(f"{name},{candidate_mg:.2f},{partner_mg:.2f},spectra/{name}_*.{ending}")
        record = INSTRUMENT.profile if profiles else INSTRUMENT.peak_list
        for name, sample in {**samples, **self.unknowns}.items():
            for index, ions in enumerate(self.spotted(sample, rng), start=1):
                write_spectrum(folder / "spectra" / f"{name}_{index}.{ending}", *record(ions, rng))
        (folder / "standards.csv").write_text("\n".join(lines) + "\n")

    def _ions(self, polymer: TruePolymer, mg: float) -> Floats:
        """The ions of each oligomer from `mg` of a polymer, on an arbitrary scale."""
        factor = self.factor if polymer.chemistry == self.candidate.chemistry else 1.0
        amounts = mg / polymer.averages["mn"] * polymer.fractions
        return amounts * np.exp(-polymer.masses / self.decay) * factor
