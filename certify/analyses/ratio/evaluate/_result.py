"""The results of [ratio], and their part of results.json."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from certify.interface import (
    Result,
)
from certify.polymer import Distribution
from certify.spectra.evaluate import Spectra
from certify.spectra.method import Trace
from certify.uncertainty import Json, budget_json, quantity_json

from ..method import Curve, Found, Term
from ..section import Ratio


@dataclass(frozen=True)
class RatioResult(Result):
    """Without peaks there is no `curve`. `pure` goes by polymer, and `traces` by unknown.

    `stand_ins` names, for a polymer without pure spectra, the standard that took their place.
    """

    section: Ratio
    spectra: Spectra
    curve: Curve | None = None
    pure: Mapping[str, Distribution] = field(default_factory=dict)
    unknowns: Sequence[Found] = ()
    traces: Mapping[str, Trace] = field(default_factory=dict)
    stand_ins: Mapping[str, str] = field(default_factory=dict)

    @property
    def excluded(self) -> list[Json]:
        return [
            {"name": row.name, "kind": kind, "reason": row.reason}
            for kind, rows in (
                ("mixture", self.section.mixtures),
                ("unknown", self.section.unknowns),
            )
            for row in rows
            if row.excluded
        ]

    def to_json(self) -> Json:
        curve = self.curve
        return {
            "candidate": self.section.candidate,
            "partner": self.section.partner,
            "k10": quantity_json(curve.k10 if curve else None),
            "budget": budget_json(curve.k10) if curve else [],
            "curve": _curve(curve, self.section.weighting) if curve else None,
            "polymers": _distributions(self.pure),
            "unknowns": {unknown.sample.name: _unknown(unknown) for unknown in self.unknowns},
            "excluded": self.excluded,
        }


def _curve(curve: Curve, weighting: str) -> Json:
    def term(own: Term | None) -> Json | None:
        return {"estimate": own.quantity.to_dict(), "p": own.p} if own else None

    line = curve.unweighted_line
    return {
        "weighting": weighting,
        "scatter": curve.scatter,
        "intercept": term(curve.intercept),
        "curvature": term(curve.curvature),
        "unweighted_slope": curve.unweighted_slope,
        "unweighted_line": {"intercept": line[0], "slope": line[1]} if line else None,
        "mixtures": [
            {"name": s.name, "weighed": x, "detected": y, "spots": s.spots.tolist()}
            for s, x, y in zip(
                curve.standards, curve.weighed.tolist(), curve.detected.tolist(), strict=True
            )
        ],
    }


def _unknown(unknown: Found) -> Json:
    return {
        "mass_ratio": quantity_json(unknown.mass_ratio),
        "mass_fraction": quantity_json(unknown.mass_fraction),
        "upper_limit": unknown.upper_limit,
        "lower_limit": unknown.lower_limit,
        "budget": budget_json(unknown.mass_ratio) if unknown.mass_ratio else [],
        "spots": list(unknown.spots),
        "polymers": _distributions(unknown.distributions),
    }


def _distributions(distributions: Mapping[str, Distribution]) -> Json:
    return {
        name: {
            **{key: average.to_dict() for key, average in own.averages.items()},
            "oligomers": [
                {"n": n, "mass": mass, "number_fraction": fraction.to_dict()}
                for n, mass, fraction in zip(
                    own.n.tolist(), own.masses.tolist(), own.number_fractions, strict=True
                )
            ],
        }
        for name, own in distributions.items()
    }
