"""Evaluate [correction]: fetch the known response, and apply it to one polymer's spectra."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from certify._checks import Check, Finding, findings_on, verdict
from certify._records import Internal
from certify.interface import Characterisation, Inputs, References, Result, joined_gaps
from certify.polymer import Distribution, measured_distribution
from certify.spectra.results import DistributionRecord, distribution_record
from certify.spectra.section import Polymer
from certify.uncertainty import Contribution, Quantity

from ..evaluate import NOT_LINEAR, BlendResult, characterised, counted_molecules
from ._earlier_run import ResponseSource, read_earlier_run
from .method import KnownResponse, check_correction, correct
from .section import ResponseCorrection

_SAME_REPEAT_UNIT = 0.01  # g/mol
_SOURCES = {
    "stated": "that the producer states",
    "gravimetric": "from a gravimetric calibration",
    "blend": "from weighed blends of two polymers",
}


# This base puts its keys before those of the distribution.
@dataclass(frozen=True, kw_only=True)
class _AppliedResponse(Result):
    for_information: bool
    """False if the study certifies one of these averages. The uncertainties here are those of the
    correction alone; the certified ones are under `properties`."""
    polymer: str
    source: ResponseSource
    m0: float | None
    """The mass in g/mol at which the response is 1."""
    q_over_k0: Quantity | None
    """The slope of the response, in mol/g; null if the study's blend failed."""
    quadratic: Quantity | None
    """The coefficient of the square term, if the response has one."""
    mass_range: tuple[float, float] | None
    """The lowest and highest calibrated mass, in g/mol."""
    uncorrected: Mapping[str, Quantity] | None
    """The averages as measured: mn, mw, mz and dispersity."""


@dataclass(frozen=True, kw_only=True)
class CorrectionResult(DistributionRecord, _AppliedResponse):
    """One polymer, corrected with a known response."""

    entry: Internal[Polymer]
    """The polymer as the study describes it."""
    before: Internal[Distribution | None]
    after: Internal[Distribution | None]
    budget_gaps: Internal[Sequence[str]]
    """What the budgets of the corrected averages have no term for."""

    def quantities(self) -> dict[str, Characterisation]:
        if self.after is None:
            return {}
        description = (
            f"{counted_molecules(self, self.polymer, self.entry)} The instrument's bias with mass "
            f"was corrected with a {'quadratic' if self.quadratic else 'linear'} response "
            f"{_SOURCES[self.source.method]}, after NIST SP 960-21, eq. 25."
        )
        method = "MALDI-TOF mass spectrometry, corrected with a known response"
        return characterised(self, method, description, joined_gaps(self.budget_gaps))


def evaluate(section: ResponseCorrection, inputs: Inputs) -> CorrectionResult:
    assert inputs.spectra
    name = section.polymer or next(iter(inputs.references.polymers))
    signal, entry = inputs.spectra.polymers[name].signal, inputs.references.polymers[name]
    source, response, blend = _known_response(section, inputs)
    if response and section.mass_range:
        response = replace(response, mass_range=section.mass_range)
    before, after, gaps = measured_distribution(signal) if signal else None, None, []
    if signal and response:
        # A polymer of the blend shares its spots with Q/k0, which only the blend's budget knows.
        in_blend = blend.corrected[name].distribution if blend and name in blend.corrected else None
        after = in_blend or correct(signal, response)
        checks = [_check_source(inputs.references, name, source)]
        checks += check_correction(signal, response, after)
        gaps = list(blend.budget_gaps()) if blend else []
        if not in_blend:
            gaps += _transfer_gaps(source, response, entry, checks)
    else:
        cause = "The study's [blend] failed a check" if signal else f"{name} has no peaks"
        text = f"{cause}, so nothing is corrected. Settle the other failed checks first."
        checks = [Check("correction-response", "fail", text)]
    return CorrectionResult(
        for_information=not inputs.certified,
        polymer=name,
        source=source,
        m0=response.m0 if response else None,
        q_over_k0=response.q_over_k0 if response else None,
        quadratic=response.quadratic if response else None,
        mass_range=response.mass_range if response else None,
        uncorrected=before.averages if before else None,
        **vars(distribution_record(after)),
        entry=entry,
        before=before,
        after=after,
        budget_gaps=gaps,
        checks=checks,
    )


def _known_response(
    section: ResponseCorrection, inputs: Inputs
) -> tuple[ResponseSource, KnownResponse | None, BlendResult | None]:
    """The source and its response, and the study's blend if that is the source and is sound."""
    if section.q_over_k0 is not None:
        assert section.m0 and section.standard_u is not None
        stated = Contribution("As stated", "B", section.standard_u, section.degrees)
        response = KnownResponse(section.m0, Quantity(section.q_over_k0, (stated,), "mol/g"))
        return ResponseSource("stated"), response, None
    if section.results:
        return *read_earlier_run(section.results, section.method), None

    blend = inputs.earlier["blend"]
    assert isinstance(blend, BlendResult)
    if not (blend.m0 and blend.q_over_k0) or any(check.status == "fail" for check in blend.checks):
        return ResponseSource("blend"), None, None
    repeat_mass = blend.polymers[blend.name].chemistry.repeat_unit.mass if blend.oligomers else None
    response = KnownResponse(blend.m0, blend.q_over_k0, mass_range=blend.mass_range)
    return ResponseSource("blend", repeat_mass=repeat_mass), response, blend


def _transfer_gaps(
    source: ResponseSource, response: KnownResponse, polymer: Polymer, checks: Sequence[Check]
) -> Iterator[str]:
    """What a budget lacks if the response was measured on other spectra than it corrects."""
    is_from_this_study = source.method == "blend" and not source.file  # that blend names its gaps
    if not (response.quadratic or response.curvature or is_from_this_study):
        yield NOT_LINEAR
    target = "a polymer of another repeat unit" if _is_unlike(source, polymer) else "other spectra"
    yield f"carrying the response over to {target}"
    if any(check.id == "correction-range" and check.status != "pass" for check in checks):
        yield "using the response at masses where it may not have been calibrated"


def _is_unlike(source: ResponseSource, polymer: Polymer) -> bool:
    """Whether the response is known to have been measured with another repeat unit."""
    repeat_mass = polymer.chemistry.repeat_unit.mass
    return abs((source.repeat_mass or repeat_mass) - repeat_mass) > _SAME_REPEAT_UNIT


def _check_source(references: References, name: str, source: ResponseSource) -> Check:
    findings = findings_on("warn", "The run that gave the response warned of: {}.", source.warnings)
    if source.simulated and not references.is_simulated:
        text = "The response comes from simulated data, and describes no real instrument."
        findings.append(Finding("warn", text))
    if _is_unlike(source, polymer := references.polymers[name]):
        text = (
            f"The response was measured with a repeat unit of {source.repeat_mass:.2f} g/mol, and "
            f"that of {name} is {polymer.chemistry.repeat_unit.mass:.2f}."
        )
        findings.append(Finding("warn", text))
    return verdict(
        "correction-source",
        findings,
        passed="Nothing speaks against the response's source. That it holds for these spectra's "
        "conditions cannot be checked.",
        remedy="Use a sound calibration of the same polymer, preparation and instrument settings.",
    )
