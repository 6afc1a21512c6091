"""A gravimetric experiment, from the balance to the ions that reach the detector."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from certify._arrays import Floats

from ._instrument import Ions
from ._polymer import TruePolymer

_SOLUTION_MG = 2000.0  # of each stock
_USUAL_CANDIDATE = TruePolymer("octyl-8k", 8200, 1.015, ("C8H17", "H"))


def _usual_partners() -> dict[str, TruePolymer]:
    return {
        "light": TruePolymer("butyl-6k", 5800, 1.02),
        "matched": TruePolymer("butyl-8k", 8400),
        "heavy": TruePolymer("butyl-11k", 11200, 1.012),
    }


@dataclass(frozen=True)
class Mixture:
    """`readings` are the balance's, for the candidate and the partner."""

    name: str
    readings: tuple[float, float]
    spots: list[Ions]


@dataclass(frozen=True)
class Run:
    """One performance of an experiment. `stocks` holds the readings of polymer and solution."""

    experiment: "Experiment"
    pure: dict[TruePolymer, list[Ions]]
    series: dict[str, list[Mixture]]
    stocks: dict[str, tuple[float, float]]


@dataclass(frozen=True)
class Experiment:
    """Without its errors set, counting is the only noise.

    `partners` goes by the series' names. `preparation_sd` and `spot_sd` scatter the ratio of a
    mixture and of a spot; `tilt_sd` scatters Q/k0 from spot to spot. With `stock_mg`, that much of
    each polymer is dissolved, and the mixtures are weighed out from the solutions.

    `drift` changes Q/k0 steadily from the first spot to the last, and the pure polymers come first.
    The response is multiplied by exp(-(m - m0) / `decay_mass`), and by a Gaussian of m about m0
    with the standard deviation `bell_width`.
    """

    candidate: TruePolymer = _USUAL_CANDIDATE
    partners: Mapping[str, TruePolymer] = field(default_factory=_usual_partners)
    q_over_k0: float = -5e-5
    quadratic: float = 0.0
    m0: float = 8300.0
    end_group_factor: float = 1.0
    ratios: tuple[float, ...] = (0.25, 0.5, 1.0, 2.0, 4.0)
    spots: int = 3
    pure_spots: int = 5
    counts: float = 2e6
    total_mg: float = 140.0
    balance_u_mg: float = 0.0
    stock_mg: float | None = None
    purity: float = 1.0
    purity_u: float = 0.0
    preparation_sd: float = 0.0
    spot_sd: float = 0.0
    tilt_sd: float = 0.0
    drift: float = 0.0
    decay_mass: float = np.inf
    bell_width: float = np.inf

    @property
    def polymers(self) -> list[TruePolymer]:
        return list(dict.fromkeys([self.candidate, *self.partners.values()]))

    def response(self, polymer: TruePolymer, tilt: float = 0.0) -> Floats:
        offset = polymer.masses - self.m0
        factor = self.end_group_factor if polymer == self.candidate else 1.0
        form = np.exp(-offset / self.decay_mass - (offset / self.bell_width) ** 2 / 2)
        return (
            factor
            * form
            * np.clip(1 + (self.q_over_k0 + tilt) * offset + self.quadratic * offset**2, 0, None)
        )

    def truth(self) -> dict[str, Any]:
        def mean_response(polymer: TruePolymer) -> float:
            return float(
                np.average(self.response(polymer), weights=polymer.fractions * polymer.masses)
            )

        own = self.candidate
        return {
            "origin": "simulated",
            "q_over_k0": self.q_over_k0,
            "end_group_factor": self.end_group_factor,
            "slope": {
                name: mean_response(own) / mean_response(p) for name, p in self.partners.items()
            },
            **own.averages,
            "number_fraction": {
                str(n): x for n, x in zip(own.n, own.fractions.tolist(), strict=True)
            },
        }

    def perform(self, rng: np.random.Generator) -> Run:
        # What a milligram on the balance truly holds, for all mixtures alike.
        content = {p: rng.normal(self.purity, self.purity_u) for p in self.polymers}
        stocks = {}
        if self.stock_mg:
            for polymer in self.polymers:
                stocks[polymer.name] = (
                    self._read(self.stock_mg, rng),
                    self._read(_SOLUTION_MG, rng),
                )
                content[polymer] *= self.stock_mg / _SOLUTION_MG
        count = len(self.polymers) * self.pure_spots
        count += len(self.partners) * len(self.ratios) * self.spots
        drifts = iter(np.linspace(0, self.drift, count))
        pure = {
            p: [self._spot({p: 1.0}, next(drifts), rng) for _ in range(self.pure_spots)]
            for p in self.polymers
        }
        series = {
            name: [
                self._mixture(f"{name}{index}", partner, ratio, content, drifts, rng)
                for index, ratio in enumerate(self.ratios, start=1)
            ]
            for name, partner in self.partners.items()
        }
        return Run(self, pure, series, stocks)

    def _mixture(
        self,
        name: str,
        partner: TruePolymer,
        ratio: float,
        content: Mapping[TruePolymer, float],
        drifts: Iterator[float],
        rng: np.random.Generator,
    ) -> Mixture:
        aimed = self.total_mg * np.array([ratio, 1]) / (1 + ratio)
        own, other = np.round(aimed * rng.normal(1, 0.01, 2), 3)
        prepared = own * content[self.candidate] * rng.lognormal(0, self.preparation_sd)
        spots = [
            self._spot(
                {
                    self.candidate: prepared * rng.lognormal(0, self.spot_sd),
                    partner: other * content[partner],
                },
                next(drifts),
                rng,
            )
            for _ in range(self.spots)
        ]
        return Mixture(name, (self._read(own, rng), self._read(other, rng)), spots)

    def _spot(
        self, milligrams: Mapping[TruePolymer, float], drift: float, rng: np.random.Generator
    ) -> Ions:
        tilt = drift + rng.normal(0, self.tilt_sd)
        ions = {
            polymer: mg / polymer.averages["mn"] * polymer.fractions * self.response(polymer, tilt)
            for polymer, mg in milligrams.items()
        }
        scale = self.counts * rng.lognormal(0, 0.15) / sum(counts.sum() for counts in ions.values())
        return {polymer: scale * counts for polymer, counts in ions.items()}

    def _read(self, mg: float, rng: np.random.Generator) -> float:
        return round(float(rng.normal(mg, self.balance_u_mg)), 3)
