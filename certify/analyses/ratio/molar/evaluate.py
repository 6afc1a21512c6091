"""The section [molar_ratio]: two series, integrated in the spectra of the one sample."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from certify._checks import Check, Finding, found, verdict
from certify.interface import (
    Inputs,
    Result,
)
from certify.spectra.evaluate._spectra import Spectra, measure_spectra
from certify.spectra.method import LEAST_ON_TARGET, Assignment, Trace, share_on_target
from certify.spectra.plan import SpectraPlan
from certify.spectra.section import Maldi
from certify.uncertainty import Json, budget_json, quantity_json

from .method import MolarResult, check_molar_ratio, molar_ratio
from .section import MolarRatio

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


@dataclass(frozen=True)
class MolarRatioResult(Result):
    """`series` are the candidate and the partner, `trace` is the first spot, and `integration`
    the method that gave the areas.
    """

    section: MolarRatio
    maldi: Maldi
    series: Sequence[Assignment]
    trace: Trace
    ratio: MolarResult | None
    integration: str

    def settled(self) -> Json:
        return {"maldi": {"integration": self.integration}}

    def to_json(self) -> Json:
        own = self.ratio
        units = zip(own.n, own.masses, own.units, own.plain, strict=True) if own else ()
        return {
            "candidate": self.series[0].name,
            "partner": self.series[1].name,
            "molar_ratio": quantity_json(own.overall if own else None),
            "mole_fraction": quantity_json(own.mole_fraction if own else None),
            "budget": budget_json(own.overall) if own else [],
            "plain_ratio": float(own.means[1]) if own else None,
            "straight_line_ratio": own.intercept if own else None,
            "variation": own.variation if own else None,
            "repeat_units": [
                {"n": int(n), "mass": float(m), "molar_ratio": q.to_dict(), "plain_ratio": float(g)}
                for n, m, q, g in units
            ],
        }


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
    own, other = series = [spectra.polymers[name] for name, spectra in measured.items()]
    first, second = (spectra.traces[section.spectra[0]] for spectra in measured.values())
    trace = Trace(
        first.spectrum,
        first.baseline,
        {**first.windows, **second.windows},
        {**first.windows_by_cation, **second.windows_by_cation},
        curve=first.curve,
    )
    ratio = None
    if own.signal and other.signal:
        factor = section.end_group_factor, section.end_group_factor_u or 0.0
        ratio = molar_ratio(own.signal, other.signal, section.oligomers, *factor)
    checks = [
        _check_spectra(measured, trace),
        *check_molar_ratio(ratio, factor_known=section.end_group_factor_u is not None),
    ]
    return MolarRatioResult(
        section, maldi, series, trace, ratio, measured[own.name].method.name, checks=checks
    )


def _check_spectra(measured: Mapping[str, Spectra], trace: Trace) -> Check:
    own, other = series = [spectra.polymers[name] for name, spectra in measured.items()]
    astray = [
        f"{polymer.name} in {spot.name}"
        for polymer in series
        for spot in polymer.pure
        if share_on_target(spot.polymers[polymer.name], polymer.inside) < LEAST_ON_TARGET
    ]
    findings = found("fail", "The peaks are missing or displaced for {}.", astray)
    if _reaches(own, other, trace) or _reaches(other, own, trace):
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


def _reaches(source: Assignment, into: Assignment, trace: Trace) -> bool:
    """Judged at the source's strongest peak, with each cation."""
    if source.signal is None:
        return False
    top = np.flatnonzero(source.inside)[source.signal.mean.argmax()]
    return any(
        np.any(
            abs(starts[top] + comb.below[top] - (low + high) / 2)
            < (high - low) / 2 + _SHARED * comb.sigma[top]
        )
        for comb, (starts, _) in zip(
            source.comb.series, trace.windows_by_cation[source.name], strict=True
        )
        for low, high in trace.windows_by_cation[into.name]
    )
