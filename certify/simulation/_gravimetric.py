"""Simulated weighed mixtures of polymers, from the balance to the ions that reach the detector.

They serve both [gravimetric] and [blend]. A blend is one series of two polymers with the same end
groups.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from certify._arrays import Floats, Ints

from ._polymer import Ions, Milligrams, TruePolymer, total_count

_SOLUTION_MG = 2000.0  # of each stock
_CANDIDATE = TruePolymer("octyl-8k", 8200, 1.015, ("C8H17", "H"))
_PARTNERS = {
    "light": TruePolymer("butyl-6k", 5800, 1.02),
    "matched": TruePolymer("butyl-8k", 8400),
    "heavy": TruePolymer("butyl-11k", 11200, 1.012),
}
_BLEND_CANDIDATE, _BLEND_PARTNER = TruePolymer("ps-6k", 6200, 1.02), TruePolymer("ps-9k", 8800)


@dataclass(frozen=True)
class SpottedMixture:
    """One mixture: the balance's readings for candidate and partner in mg, and its spots."""

    name: str
    readings: tuple[float, float]
    spots: list[Ions]


@dataclass(frozen=True)
class Run:
    """One performance of an experiment, with its random errors drawn."""

    experiment: "Experiment"
    pure: dict[TruePolymer, list[Ions]]
    """The spots of each pure polymer."""
    series: dict[str, list[SpottedMixture]]
    stocks: dict[str, tuple[float, float]]
    """By polymer, the balance's readings for the polymer and for its solution, in mg."""


@dataclass(frozen=True)
class Experiment:
    """The design, the true response and the errors of a calibration with weighed mixtures.

    The response is 1 + `q_over_k0` (m - `m0`) + `quadratic` (m - `m0`)². All errors are off by
    default, which leaves the instrument's counting noise.
    """

    candidate: TruePolymer = _CANDIDATE
    partners: Mapping[str, TruePolymer] = field(default_factory=_PARTNERS.copy)
    """The partner of each series, by the series' name."""
    q_over_k0: float = -5e-5
    quadratic: float = 0.0
    m0: float = 8300.0
    end_group_factor: float = 1.0
    """The candidate's response over that of a partner of the same mass."""
    ratios: tuple[float, ...] = (0.25, 0.5, 1.0, 2.0, 4.0)
    """The mass ratios of candidate to partner that each series aims at."""
    spots: int = 3
    pure_spots: int = 5
    counts: float = 2e6
    """The median number of ions from a spot."""
    total_mg: float = 140.0
    balance_u_mg: float = 0.0
    stock_mg: float | None = None
    """If given, this much of each polymer is dissolved, and the solutions are weighed out."""
    purity: float = 1.0
    purity_u: float = 0.0
    preparation_sd: float = 0.0
    """The relative standard deviation of a mixture's true ratio."""
    spot_sd: float = 0.0
    """The relative standard deviation of the ratio between a mixture's spots."""
    tilt_sd: float = 0.0
    """The standard deviation of Q/k0 between spots, in mol/g."""
    drift: float = 0.0
    """The steady change of Q/k0 from the first spot to the last. Pure polymers come first."""
    decay_mass: float = np.inf
    """The response is multiplied by exp(-(m - m0) / decay_mass)."""
    bell_width: float = np.inf
    """The response is multiplied by a Gaussian about m0 with this standard deviation."""

    @property
    def polymers(self) -> list[TruePolymer]:
        """The candidate, then each different partner."""
        return list(dict.fromkeys([self.candidate, *self.partners.values()]))

    def truth(self) -> dict[str, Any]:
        """What an analysis should find, as truth.json holds it."""

        def mean_response(polymer: TruePolymer) -> float:
            weights = polymer.fractions * polymer.masses
            return float(np.average(self._response(polymer), weights=weights))

        candidate = self.candidate
        fractions = zip(map(str, candidate.n), candidate.fractions.tolist(), strict=True)
        return {
            "origin": "simulated",
            "q_over_k0": self.q_over_k0,
            "end_group_factor": self.end_group_factor,
            "slope": {
                name: mean_response(candidate) / mean_response(partner)
                for name, partner in self.partners.items()
            },
            **candidate.averages,
            "number_fraction": dict(fractions),
        }

    def perform(self, rng: np.random.Generator) -> Run:
        """Weigh the mixtures, and spot them and the pure polymers."""
        # The polymer in a milligram on the balance: one error that all mixtures share.
        content = {polymer: rng.normal(self.purity, self.purity_u) for polymer in self.polymers}
        stocks = {}
        if self.stock_mg:
            for polymer in self.polymers:
                stocks[polymer.name] = self._read(self.stock_mg, rng), self._read(_SOLUTION_MG, rng)
                content[polymer] *= self.stock_mg / _SOLUTION_MG
        spot_count = len(self.polymers) * self.pure_spots
        spot_count += len(self.partners) * len(self.ratios) * self.spots
        drifts = iter(np.linspace(0, self.drift, spot_count))

        def mix(name: str, partner: TruePolymer, ratio: float) -> SpottedMixture:
            aimed = self.total_mg * np.array([ratio, 1]) / (1 + ratio)
            candidate_mg, partner_mg = np.round(aimed * rng.normal(1, 0.01, 2), 3)
            mixed = candidate_mg * content[self.candidate] * rng.lognormal(0, self.preparation_sd)
            spots = []
            for _ in range(self.spots):
                spotted = mixed * rng.lognormal(0, self.spot_sd)
                sample = {self.candidate: spotted, partner: partner_mg * content[partner]}
                spots.append(self._spot(sample, drifts, rng))
            readings = self._read(candidate_mg, rng), self._read(partner_mg, rng)
            return SpottedMixture(name, readings, spots)

        pure = {
            polymer: [self._spot({polymer: 1.0}, drifts, rng) for _ in range(self.pure_spots)]
            for polymer in self.polymers
        }
        series = {
            name: [mix(f"{name}{i}", partner, ratio) for i, ratio in enumerate(self.ratios, 1)]
            for name, partner in self.partners.items()
        }
        return Run(self, pure, series, stocks)

    def _response(self, polymer: TruePolymer, tilt: float = 0.0) -> Floats:
        """The response to each oligomer, with `tilt` added to Q/k0."""
        offset = polymer.masses - self.m0
        factor = self.end_group_factor if polymer == self.candidate else 1.0
        form = np.exp(-offset / self.decay_mass - (offset / self.bell_width) ** 2 / 2)
        polynomial = 1 + (self.q_over_k0 + tilt) * offset + self.quadratic * offset**2
        return factor * form * np.clip(polynomial, 0, None)

    def _spot(self, sample: Milligrams, drifts: Iterator[float], rng: np.random.Generator) -> Ions:
        tilt = next(drifts) + rng.normal(0, self.tilt_sd)
        ions = {
            polymer: mg / polymer.averages["mn"] * polymer.fractions * self._response(polymer, tilt)
            for polymer, mg in sample.items()
        }
        scale = self.counts * rng.lognormal(0, 0.15) / total_count(ions)
        return {polymer: scale * counts for polymer, counts in ions.items()}

    def _read(self, mg: float, rng: np.random.Generator) -> float:
        """What the balance shows for a true mass."""
        return round(float(rng.normal(mg, self.balance_u_mg)), 3)


EXAMPLE_EXPERIMENT = Experiment(
    counts=1.2e6,
    balance_u_mg=0.02,
    purity=0.998,
    purity_u=0.001,
    preparation_sd=0.008,
    spot_sd=0.01,
    tilt_sd=1.5e-6,
)
"""The experiment of the example polystyrene-mmd."""


def blend_experiment(
    candidate: TruePolymer = _BLEND_CANDIDATE, partner: TruePolymer = _BLEND_PARTNER, **fields: Any
) -> Experiment:
    """An experiment with one series, named "blend". `fields` are those of `Experiment`."""
    defaults: dict[str, Any] = {"q_over_k0": -8e-5, "m0": 7500.0, "pure_spots": 3}
    return Experiment(candidate, {"blend": partner}, **(defaults | fields))


def blend_truth(experiment: Experiment) -> dict[str, Any]:
    """What [blend] should find: θ, Q/k0, and the averages of both polymers."""
    truth = experiment.truth()
    del truth["end_group_factor"]
    theta = 1 / truth.pop("slope")["blend"]
    return truth | {"theta": theta, "partner": experiment.partners["blend"].averages}


def expected_areas(ions: Ions, n: Ints) -> Floats:
    """The expected counts of the oligomers `n`, summed over polymers that share their peaks."""
    areas = [np.interp(n, polymer.n, counts, 0, 0) for polymer, counts in ions.items()]
    return np.sum(areas, axis=0)
