"""The result of [gravimetric], whose fields are the keys of `gravimetric` in results.json."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from certify._records import Internal, Json
from certify.interface import AVERAGE_KEYS, Characterisation, Result
from certify.polymer import Distribution
from certify.spectra.results import DistributionRecord, Interval, Oligomer
from certify.spectra.section import Polymer
from certify.uncertainty import Quantity

from .method import ResponseCalibration, Sensitivity, TermTest
from .section import Gravimetric


@dataclass(frozen=True)
class MixtureRatios:
    """A mixture's mass ratio of candidate to partner, as weighed and as detected."""

    name: str
    weighed_ratio: float
    """With the purities applied."""
    detected_ratio: float | None
    """The geometric mean over the spots; null if a polymer has no peaks."""
    weighed_u: Internal[float]


@dataclass(frozen=True)
class ExcludedMixture:
    """A mixture that the study leaves out."""

    name: str
    reason: str | None


@dataclass(frozen=True)
class SeriesSlope:
    """A series' line of detected ratio D against weighed ratio G. Its tests need three ratios."""

    partner: str
    slope: Quantity | None
    """The slope b of D = b G."""
    intercept: TermTest | None
    """The term a of D = b G + a."""
    lack_of_fit: TermTest | None
    """The term c of D = b G + c G²."""
    mixtures: Sequence[MixtureRatios]
    excluded: Sequence[ExcludedMixture]


@dataclass(frozen=True)
class SettingEffect:
    """An instrument setting's effect on Q/k0."""

    name: str
    u: float
    """The standard uncertainty of the setting, in its unit."""
    sensitivity: Sensitivity
    """The change of Q/k0, in mol/g, for one unit of the setting."""
    u_q_over_k0: float
    """The standard uncertainty that the setting gives Q/k0, in mol/g."""


@dataclass(frozen=True)
class MonteCarloOutput:
    """One result's distribution over the Monte Carlo trials (JCGM 101, 7.6 and 7.7)."""

    mean: float | None
    """Null if a source of uncertainty has only one degree of freedom."""
    u: float | None
    """Null if a source of uncertainty has at most two degrees of freedom."""
    median: float | None
    symmetric: Interval
    shortest: Interval
    agrees: bool
    """Whether the symmetric interval bears out the first-order value ± U."""


@dataclass(frozen=True)
class MonteCarloValidation:
    """The Monte Carlo run that tests the first-order uncertainties."""

    seed: int
    trials: int
    failed: int
    """The number of trials that no positive response fits."""
    outputs: Mapping[str, MonteCarloOutput]
    """By names such as q_over_k0, mn and number_fraction[46]."""
    certified_outputs: Mapping[str, MonteCarloOutput] | None
    """With the terms of homogeneity and stability; null if there are none."""


@dataclass(frozen=True, kw_only=True)
class _ResponseKeys(Result):
    """The keys that stand before those of the distribution."""

    m0: float | None
    """The molar mass in g/mol at which the response is 1."""
    q_over_k0: Quantity | None = None
    """The relative slope of the response at m0."""
    quadratic: Quantity | None = None
    """The quadratic term of the response, with order = 2."""
    end_group_factor: Quantity | None = None
    """The response to the candidate's end groups over that to the partners'."""
    mass_range: tuple[float, float] | None = None
    """The lowest and the highest oligomer mass of all polymers, in g/mol."""
    series: Mapping[str, SeriesSlope]
    """By name."""
    uncorrected: Mapping[str, Quantity] | None = None
    """The candidate's mn, mw, mz and dispersity before the correction."""


@dataclass(frozen=True, kw_only=True)
class GravimetricResult(DistributionRecord, _ResponseKeys):
    """The candidate's distribution, corrected for the response that weighed mixtures show."""

    certified_oligomers: Sequence[Oligomer] = ()
    """As `oligomers`, with the terms of homogeneity and stability."""
    certified_intervals: Mapping[str, Interval] = field(default_factory=dict)
    """As `intervals`, with the terms of homogeneity and stability."""
    weighting: Literal["equal", "generalised"] | None = None
    """Whether the mixtures count alike, or by the uncertainties of their weighings."""
    curvature: TermTest | None = None
    """The term q2 of a quadratic fit, in (mol/g)², where the series determine one."""
    settings: Sequence[SettingEffect] = ()
    monte_carlo: MonteCarloValidation | None = None

    section: Internal[Gravimetric]
    candidate: Internal[Polymer]
    calibration: Internal[ResponseCalibration | None] = None
    """None if a polymer has no peaks."""
    before_correction: Internal[Distribution | None] = None

    def certified_distribution(self) -> Distribution | None:
        return self.calibration.certified if self.calibration else None

    def quantities(self) -> dict[str, Characterisation]:
        if not (self.calibration and (distribution := self.calibration.distribution)):
            return {}
        n, ends = distribution.n, " and ".join(self.candidate.end_groups)
        description = (
            f"The values hold for the neutral molecules with {n[0]} to {n[-1]} repeat units "
            f"{self.candidate.repeat_unit} and "
            f"{f'the end groups {ends}' if ends else 'no end groups'}; other molecules are not "
            "counted. The instrument's bias with mass was measured on weighed mixtures and "
            f"corrected with a {'linear' if self.section.order == 1 else 'quadratic'} response, "
            "after NIST SP 960-21, appendix A."
        )
        return {
            name: Characterisation(
                distribution.averages[key],
                "MALDI-TOF mass spectrometry with gravimetric calibration",
                description,
                interval=distribution.shortest.get((key, 0)),
            )
            for name, key in AVERAGE_KEYS.items()
        }

    def settled(self) -> Json:
        return {"gravimetric": {"m0": self.m0}} if self.calibration else {}
