"""What [sec_ms] found, and its part of results.json."""

from dataclasses import dataclass

import numpy as np

from certify.interface import Result
from certify.uncertainty import Json, budget_json

from ..method import Deconvolution, Estimate, Profile, ProfileFit
from ..section import SecMs
from ._certified import Certified

_LISTED = 1e-4  # of the largest fraction


@dataclass(frozen=True)
class Exclusion:
    """`stated` by the study, or else a profile that has no fit."""

    profile: Profile
    reason: str
    stated: bool


@dataclass(frozen=True)
class SecMsResult(Result):
    section: SecMs
    unit: str | None
    found: Deconvolution
    excluded: tuple[Exclusion, ...]
    certified: Certified | None

    @property
    def listed(self) -> range:
        """Indices of the oligomers that are shown; the averages are of all."""
        w = np.array([x.value for x in self.found.estimates["maximum_entropy"].mass_fractions])
        shown = np.flatnonzero(w > _LISTED * w.max())
        return range(shown[0], shown[-1] + 1)

    def to_json(self) -> Json:
        found, section = self.found, self.section
        centroids, widths, skewnesses = (own.tolist() for own in found.spreading.at(found.n))
        names = list(section.series)
        split = found.series or {names[0]: found.estimates["maximum_entropy"]}
        return {
            "unit": self.unit,
            "delay": section.delay,
            "baseline": {
                "zones": [list(zone) for zone in found.baseline.zones],
                "proposed": section.baseline is None,
            },
            "noise": {
                "of_slice": found.noise,
                "readings_in_slice": found.slices.points,
                "stated": section.noise is not None,
            },
            "calibrated": list(found.spreading.span),
            **{
                method: _averages(estimate)
                | {
                    "weight": found.choices[method].chosen.weight,
                    "chi2": found.choices[method].chosen.chi2,
                    "slices": int(found.baseline.inside.sum()),
                }
                for method, estimate in found.estimates.items()
            },
            "uncorrected": found.plain,
            "oligomers": [
                {
                    "n": int(found.n[i]),
                    "centroid": centroids[i] - section.delay,
                    "width": widths[i],
                    "skewness": skewnesses[i],
                    **{m: own.mass_fractions[i].to_dict() for m, own in found.estimates.items()},
                    "uncorrected": float(found.plain_fractions[i]),
                }
                for i in self.listed
            ],
            "series": {
                name: _averages(own)
                | {
                    "mass_share": own.share.to_dict() if found.series else None,
                    "oligomers": [
                        {
                            "n": int(found.n[i]),
                            "mass": float(found.masses[names.index(name), i]),
                            "mass_fraction": own.mass_fractions[i].to_dict(),
                        }
                        for i in self.listed
                    ],
                }
                for name, own in split.items()
            },
            "profiles": [_fit(fit) for fit in found.fits],
            "excluded": [_key(own.profile) | {"reason": own.reason} for own in self.excluded],
        }


def _averages(estimate: Estimate) -> Json:
    averages = estimate.averages.items()
    budgets = {name: budget_json(q) for name, q in averages}
    return {**{name: q.to_dict() for name, q in averages}, "budgets": budgets}


def _key(profile: Profile) -> Json:
    return {"series": profile.series, "n": profile.n, "charge": profile.charge}


def _fit(fit: ProfileFit) -> Json:
    return _key(fit.profile) | {
        "area": fit.area,
        "centroid": fit.centroid,
        "width": fit.width,
        "skewness": fit.skewness,
        "misfit": fit.misfit,
        "flags": ", ".join(fit.flags),
    }
