"""Evaluate [molar_ratio]: integrate both series in one sample's spectra, and take their ratio."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from certify._checks import Check, Finding, findings_on, verdict
from certify._records import Internal, Json
from certify.interface import Characterisation, Inputs, Result, joined_gaps
from certify.spectra.evaluate import Spectra, measure_spectra
from certify.spectra.method import LEAST_ON_TARGET, Assignment, PlottedSpectrum, share_on_target
from certify.spectra.plan import SpectraPlan
from certify.spectra.section import Maldi

from .method import EqualMassRatio, check_molar_ratio, molar_ratio
from .section import MOLAR_RATIO, MolarRatio

# The other checks of spectra take the second series for an impurity, or concern the averages.
_RELEVANT = (
    "sampling",
    "isotopes",
    "spots",
    "copies",
    "signal-to-noise",
    "resolution",
    "overlap",
    "blank",
    "integration",
    "saturation",
    "processing",
    "foreign-peaks",
)
_SHARED = 3.0  # standard deviations of a peak, within which the other series' window must not lie


@dataclass(frozen=True, kw_only=True)
class MolarRatioResult(EqualMassRatio, Result):
    """The molar ratio of two series, taken at equal mass."""

    section: Internal[MolarRatio]
    maldi: Internal[Maldi]
    series: Internal[Sequence[Assignment]]
    """The candidate and the partner."""
    trace: Internal[PlottedSpectrum]
    """The first spot, with the windows of both series."""
    integration: Internal[str]
    """The method that gave the areas."""

    def settled(self) -> Json:
        return {"maldi": {"integration": self.integration}}

    def quantities(self) -> dict[str, Characterisation]:
        if self.molar_ratio is None:
            return {}
        section, units = self.section, self.repeat_units
        gaps = ["the preparation of the one sample"]
        if not section.end_group_factor_u:
            gaps.append("the effect of the end groups on the response")
        if any(c.id == "molar-ratio-constancy" and c.status != "pass" for c in self.checks):
            gaps.append("the bias from the unlike distributions of the two series")
        description = (
            f"It is the amount of the series {self.candidate} over that of {self.partner}, which "
            f"are named by their end groups and share the repeat unit {section.repeat_unit}. It "
            f"was measured from n = {units[0].n} to {units[-1].n}, and holds for the whole sample "
            "if both have one distribution of mass. The first series is taken to respond "
            f"{section.end_group_factor:g} times as strongly as the second."
        )
        method = "MALDI-TOF mass spectrometry, from peak areas at equal mass"
        ratio = Characterisation(self.molar_ratio, method, description, joined_gaps(gaps))
        return {MOLAR_RATIO: ratio}


def evaluate(section: MolarRatio, inputs: Inputs) -> MolarRatioResult:
    maldi = inputs.references.maldi
    assert maldi is not None
    measured = {
        name: measure_spectra(
            SpectraPlan(maldi, {name: polymer}),
            inputs.loader,
            inputs.progress,
            {other: p for other, p in section.polymers.items() if other != name},
        )
        for name, polymer in section.polymers.items()
    }
    candidate, partner = series = [spectra.polymers[name] for name, spectra in measured.items()]
    first, second = (spectra.traces[section.spectra[0]] for spectra in measured.values())
    trace = PlottedSpectrum(
        first.spectrum,
        first.baseline,
        {**first.windows, **second.windows},
        curve=first.curve,
    )
    ratio = EqualMassRatio(candidate=candidate.name, partner=partner.name)
    if candidate.signal and partner.signal:
        factor = section.end_group_factor, section.end_group_factor_u or 0.0
        ratio = molar_ratio(candidate.signal, partner.signal, section.oligomers, *factor)
    checks = [
        _check_spectra(measured, series, trace),
        *check_molar_ratio(ratio, factor_known=section.end_group_factor_u is not None),
    ]
    return MolarRatioResult(
        **vars(ratio),
        section=section,
        maldi=maldi,
        series=series,
        trace=trace,
        integration=measured[candidate.name].method.name,
        checks=checks,
    )


def _check_spectra(
    measured: Mapping[str, Spectra], series: Sequence[Assignment], trace: PlottedSpectrum
) -> Check:
    """Whether both series are in place and resolved, and pass the usual checks of spectra."""
    astray = [
        f"{polymer.name} in {spot.name}"
        for polymer in series
        for spot in polymer.pure
        if share_on_target(spot.polymers[polymer.name], polymer.inside) < LEAST_ON_TARGET
    ]
    findings = findings_on("fail", "The peaks are missing or displaced for {}.", astray)
    if _reaches(series[0], series[1], trace) or _reaches(series[1], series[0], trace):
        findings.append(Finding("fail", "The peaks of one series reach into the other's windows."))
    findings += dict.fromkeys(
        Finding(check.status, check.message)
        for spectra in measured.values()
        for check in spectra.checks
        if check.id in _RELEVANT and check.status != "pass"
    )
    return verdict(
        "molar-ratio-spectra",
        findings,
        passed="Both series lie at their calculated masses, resolved from each other.",
        remedy="Check the end groups and the cation against the plotted spectrum.",
    )


def _reaches(source: Assignment, into: Assignment, trace: PlottedSpectrum) -> bool:
    """Whether the strongest peak of `source`, with any cation, reaches a window of `into`."""
    if source.signal is None:
        return False
    top = np.flatnonzero(source.inside)[source.signal.mean.argmax()]
    return any(
        np.any(
            abs(starts[top] + comb.below[top] - (low + high) / 2)
            < (high - low) / 2 + _SHARED * comb.sigma[top]
        )
        for comb, (starts, _) in zip(source.comb.series, trace.windows[source.name], strict=True)
        for low, high in trace.windows[into.name]
    )
