"""The section [correction]: a known response, applied to one polymer's spectra."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from certify._checks import Check, Finding, found, verdict
from certify.interface import (
    Inputs,
    References,
    Result,
)
from certify.polymer import Distribution, measured_distribution
from certify.spectra.results import distribution_json
from certify.uncertainty import Contribution, Json, Quantity, quantity_json

from ..evaluate import BlendResult
from .method import KnownResponse, check_correction, correct
from .section import Correction
from .section._earlier_run import Coefficient, EarlierRun

_SAME_REPEAT_UNIT = 0.01  # g/mol


@dataclass(frozen=True)
class Source:
    """`response` is missing where the study's own [blend] failed."""

    method: Literal["stated", "gravimetric", "blend"]
    response: KnownResponse | None
    file: str | None = None
    simulated: bool = False
    repeat_mass: float | None = None
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class CorrectionResult(Result):
    polymer: str
    source: Source
    uncorrected: Distribution | None
    distribution: Distribution | None

    def to_json(self) -> Json:
        source, response = self.source, self.source.response
        return {
            "for_information": True,
            "polymer": self.polymer,
            "source": {"method": source.method, "file": source.file, "simulated": source.simulated},
            "m0": response and response.m0,
            "q_over_k0": quantity_json(response.q_over_k0 if response else None),
            "quadratic": quantity_json(response.quadratic if response else None),
            "mass_range": list(response.mass_range) if response and response.mass_range else None,
            "uncorrected": self.uncorrected
            and {name: q.to_dict() for name, q in self.uncorrected.averages.items()},
            **distribution_json(self.distribution),
        }


def evaluate(section: Correction, inputs: Inputs) -> CorrectionResult:
    assert inputs.spectra
    name = section.polymer or next(iter(inputs.references.polymers))
    signal = inputs.spectra.polymers[name].signal
    source, solved = _source(section, inputs)
    if source.response and section.mass_range:
        source = replace(source, response=replace(source.response, mass_range=section.mass_range))
    uncorrected = measured_distribution(signal) if signal else None
    if signal is None or source.response is None:
        cause = "The study's [blend] failed a check" if signal else f"{name} has no peaks"
        text = f"{cause}, so nothing is corrected. Settle the other failed checks first."
        failed = [Check("correction-response", "fail", text)]
        return CorrectionResult(name, source, uncorrected, None, checks=failed)

    # A polymer of the blend shares its spots with Q/k0, which only the blend's budget knows.
    corrected = solved.get(name) or correct(signal, source.response)
    checks = [_check_source(inputs.references, name, source)]
    checks += check_correction(signal, source.response, corrected)
    return CorrectionResult(name, source, uncorrected, corrected, checks=checks)


def _source(section: Correction, inputs: Inputs) -> tuple[Source, dict[str, Distribution | None]]:
    """With the distributions that it has already corrected."""
    if section.q_over_k0 is not None:
        assert section.m0 and section.standard_u is not None
        stated = Contribution("As stated", "B", section.standard_u, section.degrees)
        response = KnownResponse(section.m0, Quantity(section.q_over_k0, (stated,), "mol/g"))
        return Source("stated", response), {}
    if section.results and (run := section.earlier_run()):
        return _from_run(run, section.results.name), {}

    blend = inputs.earlier["blend"]
    assert isinstance(blend, BlendResult)
    own = blend.solution
    if not (own and own.q_over_k0) or any(check.status == "fail" for check in blend.checks):
        return Source("blend", None), {}
    response = KnownResponse(own.design.reference_mass, own.q_over_k0, mass_range=own.design.span)
    signal = own.design.candidate.signal
    return (
        Source(
            "blend", response, repeat_mass=signal.chemistry.repeat_unit.mass if signal else None
        ),
        {name: polymer.distribution for name, polymer in blend.corrected.items()},
    )


def _from_run(run: EarlierRun, file: str) -> Source:
    def quantity(own: Coefficient, unit: str) -> Quantity:
        return Quantity(own.value, (Contribution("Earlier run", "B", own.u, own.degrees),), unit)

    own = run.found
    response = KnownResponse(
        own.m0,
        quantity(own.q_over_k0, "mol/g"),
        quantity(own.quadratic, "(mol/g)²") if own.quadratic else None,
        run.mass_range,
        abs(own.curvature.value) if own.curvature else 0.0,
    )
    return Source(run.method, response, file, run.simulated, run.repeat_mass, run.warnings)


def _check_source(references: References, name: str, source: Source) -> Check:
    findings = found("warn", "The run that gave the response warned of: {}.", source.warnings)
    if source.simulated and not references.is_simulated:
        text = "The response comes from simulated data, and describes no real instrument."
        findings.append(Finding("warn", text))
    own = references.polymers[name].chemistry.repeat_unit.mass
    if source.repeat_mass and abs(source.repeat_mass - own) > _SAME_REPEAT_UNIT:
        text = (
            f"The response was measured with a repeat unit of {source.repeat_mass:.2f} g/mol, and "
            f"that of {name} is {own:.2f}."
        )
        findings.append(Finding("warn", text))
    return verdict(
        "correction-source",
        findings,
        passed="Nothing speaks against the response's source. That it holds for these spectra's "
        "conditions cannot be checked.",
        remedy="Use a sound calibration of the same polymer, preparation and instrument settings.",
    )
