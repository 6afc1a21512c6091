"""The result of [ratio], and the ratios and fractions that it offers for certification."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from certify._records import Internal
from certify.interface import Characterisation, Result, joined_gaps
from certify.polymer import Distribution
from certify.spectra.evaluate import Spectra
from certify.spectra.method import PlottedSpectrum
from certify.uncertainty import Contribution, Quantity

from ..method import MeasuredUnknown, RatioCurve, UncorrectedPolymer, with_dof_in_budget
from ..section import MASS_FRACTION, MASS_RATIO, Ratio

_METHOD = "MALDI-TOF mass spectrometry with a calibration curve, after ISO 19929"
_GAPS_BY_CHECK = {
    "ratio-purity": "the purity of the standards' polymers",
    "ratio-pure-spectra": "signal of one polymer in the other's windows",
    "ratio-intercept": "an intercept of the calibration curve",
    "ratio-linearity": "curvature of the calibration curve",
}
"""What every unknown's budget lacks if one of these checks does not pass."""


@dataclass(frozen=True)
class ExcludedFromRatio:
    """A standard or an unknown that the study excludes."""

    name: str
    kind: Literal["mixture", "unknown"]
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class RatioResult(Result):
    """Mass ratios of candidate over partner (ISO 19929). Without peaks there is no curve."""

    candidate: str
    partner: str
    k10: Quantity | None = None
    """The slope of the calibration curve: the detected ratio over the weighed one."""
    budget: Sequence[Contribution] = ()
    """That of k10."""
    curve: RatioCurve | None = None
    polymers: Mapping[str, UncorrectedPolymer] = field(default_factory=dict)
    """The two polymers of which the standards are made, by name."""
    unknowns: Mapping[str, MeasuredUnknown] = field(default_factory=dict)
    excluded: Sequence[ExcludedFromRatio]
    section: Internal[Ratio]
    spectra: Internal[Spectra]
    stand_ins: Internal[Mapping[str, str]]
    """For a polymer without pure spectra, the standard that took their place."""
    pure: Internal[Mapping[str, Distribution]] = field(default_factory=dict)
    traces: Internal[Mapping[str, PlottedSpectrum]] = field(default_factory=dict)
    """By unknown, the spectrum that the report plots."""

    def quantities(self) -> dict[str, Characterisation]:
        if self.curve is None:
            return {}
        polymers = self.spectra.plan.polymers
        candidate, partner = (
            f"{name} ({' and '.join(polymers[name].end_groups) or 'no end groups'})"
            for name in self.section.pair
        )
        description = (
            f"A mass ratio is the mass of {candidate} over that of {partner}, two polymers of "
            f"{polymers[self.candidate].repeat_unit} with these end groups, in the named sample. "
            f"A mass fraction is that of {self.candidate} in the two together; anything else in "
            "the material is not counted. The curve was fitted to "
            f"{len(self.curve.mixtures)} weighed mixtures of both."
        )
        quantities = {}
        for name, unknown in self.unknowns.items():
            if not (unknown.mass_ratio and unknown.mass_fraction):
                continue
            lacks = joined_gaps(self._budget_gaps(self.curve, unknown.mass_ratio.value))
            values = {MASS_RATIO: unknown.mass_ratio, MASS_FRACTION: unknown.mass_fraction}
            for measurand, quantity in values.items():
                quantities[measurand.format(name)] = Characterisation(
                    with_dof_in_budget(quantity), _METHOD, description, lacks
                )
        return quantities

    def _budget_gaps(self, curve: RatioCurve, mass_ratio: float) -> Iterator[str]:
        """What the budget of an unknown with this mass ratio has no term for."""
        for check in self.checks:
            if check.id in _GAPS_BY_CHECK and check.status != "pass":
                yield _GAPS_BY_CHECK[check.id]
        if not curve.weighed.min() <= mass_ratio <= curve.weighed.max():
            yield "extrapolating the curve beyond the standards"
        if not self.section.analysed or self.section.analysed != self.section.calibrated:
            yield "drift between calibration and analysis"
