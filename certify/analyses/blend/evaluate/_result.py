"""What [blend] found, and its part of results.json. What was not found is null."""

from collections.abc import Mapping
from dataclasses import dataclass

from certify.interface import (
    Result,
)
from certify.spectra.results import distribution_json
from certify.spectra.section import Polymer
from certify.uncertainty import Json, budget_json, quantity_json

from ..method import Corrected, Curve, Solution
from ..section import Blend


@dataclass(frozen=True)
class BlendResult(Result):
    """Without usable spectra there is no `solution`."""

    section: Blend
    polymers: Mapping[str, Polymer]
    solution: Solution | None

    @property
    def corrected(self) -> dict[str, Corrected]:
        names = (self.section.candidate, self.section.partner)
        return dict(zip(names, self.solution.corrected if self.solution else (), strict=False))

    def to_json(self) -> Json:
        section, found = self.section, self.solution
        fitted = {
            "theta": found.theta if found else None,
            "q_over_k0": found.q_over_k0 if found else None,
        }
        candidate = self._polymer(section.candidate)
        budgets = {name: budget_json(quantity) for name, quantity in fitted.items() if quantity}
        return {
            "for_information": True,
            "input": "averages" if section.averages else "spectra",
            "m0": found.design.reference_mass if found else section.m0,
            "mass_range": list(found.design.span) if found else None,
            **{name: quantity_json(quantity) for name, quantity in fitted.items()},
            **candidate,
            "budgets": budgets | candidate["budgets"],
            "partner": self._polymer(section.partner),
            "mixtures": _mixtures(found) if found else [],
            "excluded": [
                {"name": m.name, "reason": m.reason} for m in section.mixtures if m.excluded
            ],
            "sum_of_squares": {
                "theta": _curve(found.theta_curve if found else None),
                "q_over_k0": _curve(found.q_curve if found else None),
            },
        }

    def _polymer(self, name: str) -> Json:
        own, design = self.corrected.get(name), self.solution and self.solution.design
        content = {
            "name": name,
            "measured_mw": design and float(design.measured_mw[int(name == design.partner.name)]),
            **distribution_json(own.distribution if own else None),
        }
        if own is None:
            return content
        budgets = {key: budget_json(quantity) for key, quantity in own.averages.items()}
        return (
            content | {key: q.to_dict() for key, q in own.averages.items()} | {"budgets": budgets}
        )


def _mixtures(found: Solution) -> list[Json]:
    design = found.design
    return [
        {
            "name": mixture.name,
            "spots": len(mixture.spots),
            "candidate_fraction": float(design.shares[index]),
            "measured_mw": float(design.measured_mw[2 + index]),
            "theta_residual": found.theta_curve and float(found.theta_curve.residuals[index]),
            "q_residual": found.q_curve and float(found.q_curve.residuals[index]),
        }
        for index, mixture in enumerate(design.mixtures)
    ]


def _curve(curve: Curve | None) -> Json | None:
    return {"at": curve.at.tolist(), "sums": curve.sums.tolist()} if curve else None
