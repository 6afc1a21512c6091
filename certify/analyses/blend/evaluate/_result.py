"""The result of [blend], and the averages that it offers for certification."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from certify._checks import Check
from certify._records import Internal
from certify.interface import AVERAGE_KEYS, Characterisation, Inputs, Result, joined_gaps
from certify.spectra.results import DistributionRecord, distribution_record
from certify.spectra.section import Polymer
from certify.uncertainty import Quantity

from ..method import Corrected, Solution, SumOfSquares
from ..section import Blend

NOT_LINEAR = "a response that is not linear in mass"


@dataclass(frozen=True)
class FittedMixture:
    """One mixture of a blend, and how well it fits."""

    name: str
    spots: int
    candidate_fraction: float
    """The candidate's mass fraction, allowing for stated purities."""
    measured_mw: float
    """The uncorrected Mw in g/mol."""
    theta_residual: float | None
    """The residual of Mw in the fit of θ, in g/mol."""
    q_residual: float | None
    """The residual of Mw in the fit of Q/k0, in g/mol."""


@dataclass(frozen=True)
class ExcludedFromBlend:
    """A mixture that the study excludes."""

    name: str
    reason: str | None


@dataclass(frozen=True)
class SumsOfSquares:
    """The sums of squares of both fits; null for a fit that has no minimum."""

    theta: SumOfSquares | None
    q_over_k0: SumOfSquares | None


# The two private bases put their keys before those of the distribution.
@dataclass(frozen=True, kw_only=True)
class _Response(Result):
    for_information: bool
    """False if the study certifies an average of the candidate. The uncertainties here are those
    of the blend alone; the certified ones are under `properties`."""
    input: Literal["spectra", "averages"]
    """What the study gives. From averages, `oligomers` is empty."""
    m0: float | None
    """The mass in g/mol at which the response is 1."""
    mass_range: tuple[float, float] | None
    """The lowest and highest calibrated mass, in g/mol."""
    theta: Quantity | None
    """The partner's mean response over the candidate's."""
    q_over_k0: Quantity | None
    """The slope of the response, in mol/g."""


@dataclass(frozen=True, kw_only=True)
class _AsMeasured:
    name: str
    """The polymer whose distribution this is."""
    measured_mw: float | None
    """Its uncorrected Mw in g/mol, over the range that all samples share."""


@dataclass(frozen=True, kw_only=True)
class BlendPolymer(DistributionRecord, _AsMeasured):
    """One of the two polymers of a blend, corrected for the response."""


@dataclass(frozen=True, kw_only=True)
class BlendResult(BlendPolymer, _Response):
    """The response from mixtures of two polymers with the same peaks (NIST SP 960-21), and the
    candidate's corrected distribution. The method gives no type B uncertainty.
    """

    partner: BlendPolymer
    mixtures: Sequence[FittedMixture]
    excluded: Sequence[ExcludedFromBlend]
    sum_of_squares: SumsOfSquares
    section: Internal[Blend]
    polymers: Internal[Mapping[str, Polymer]]
    solution: Internal[Solution | None]
    """None without usable spectra."""

    @property
    def corrected(self) -> dict[str, Corrected]:
        """Both polymers by name; empty without Q/k0."""
        polymers = self.solution.corrected if self.solution else ()
        return dict(zip(self.section.pair, polymers, strict=False))

    def budget_gaps(self) -> Iterator[str]:
        """What the budgets of the corrected averages have no term for."""
        yield f"{NOT_LINEAR} or that differs between the samples"
        if self.input == "averages":
            yield "the processing of the spectra behind the given averages"
            yield "the approximation in correcting averages"
        stated = [
            n for n, polymer in self.polymers.items() if "purity_u" in polymer.model_fields_set
        ]
        if unstated := [name for name in self.section.pair if name not in stated]:
            yield f"the purity of {' and '.join(unstated)}"

    def quantities(self) -> dict[str, Characterisation]:
        molecules = (
            f"The values hold for the molecules of {self.name} that the given averages count."
        )
        if self.oligomers:
            molecules = counted_molecules(self, self.name, self.polymers[self.name])
        description = (
            f"{molecules} The instrument's bias with mass was measured on weighed blends with "
            f"{self.partner.name} and corrected with a linear response, after NIST SP 960-21, "
            "sections 3 and 4."
        )
        method = "MALDI-TOF mass spectrometry, calibrated with blends"
        return characterised(self, method, description, joined_gaps(self.budget_gaps()))


def counted_molecules(corrected: DistributionRecord, name: str, polymer: Polymer) -> str:
    """A sentence for the certificate on what a corrected polymer's averages hold for."""
    ends = f"the end groups {' and '.join(polymer.end_groups)}"
    return (
        f"The values hold for the neutral molecules of {name} with {corrected.oligomers[0].n} to "
        f"{corrected.oligomers[-1].n} repeat units {polymer.repeat_unit} and "
        f"{ends if polymer.end_groups else 'no end groups'}; other molecules are not counted."
    )


def characterised(
    corrected: DistributionRecord, method: str, description: str, lacks: str
) -> dict[str, Characterisation]:
    """The averages of a corrected polymer, by measurand."""
    return {
        name: Characterisation(average, method, description, lacks)
        for name, key in AVERAGE_KEYS.items()
        if (average := getattr(corrected, key))
    }


def blend_result(
    section: Blend, inputs: Inputs, solution: Solution | None, checks: Sequence[Check]
) -> BlendResult:
    """The result for a `solution`, which is None if the spectra could not be used."""
    candidate, partner = (_polymer(name, i, solution) for i, name in enumerate(section.pair))
    theta, q_over_k0 = (solution.theta, solution.q_over_k0) if solution else (None, None)
    curves = (solution.theta_curve, solution.q_curve) if solution else (None, None)
    budgets = {key: q.budget for key, q in (("theta", theta), ("q_over_k0", q_over_k0)) if q}
    return BlendResult(
        for_information=not inputs.certified,
        input="averages" if section.averages else "spectra",
        m0=solution.design.reference_mass if solution else section.m0,
        mass_range=solution.design.span if solution else None,
        theta=theta,
        q_over_k0=q_over_k0,
        **vars(replace(candidate, budgets={**budgets, **candidate.budgets})),
        partner=partner,
        mixtures=_mixtures(solution) if solution else [],
        excluded=[ExcludedFromBlend(m.name, m.reason) for m in section.mixtures if m.excluded],
        sum_of_squares=SumsOfSquares(*curves),
        section=section,
        polymers=inputs.references.polymers,
        solution=solution,
        checks=checks,
    )


def _polymer(name: str, index: int, solution: Solution | None) -> BlendPolymer:
    """The candidate, whose `index` is 0, or the partner."""
    measured_mw = float(solution.design.measured_mw[index]) if solution else None
    if not (solution and solution.corrected):
        return BlendPolymer(name=name, measured_mw=measured_mw)
    corrected = solution.corrected[index]
    budgets = {key: average.budget for key, average in corrected.averages.items()}
    fields = dict(vars(distribution_record(corrected.distribution)))
    fields.update(corrected.averages, budgets=budgets)
    return BlendPolymer(name=name, measured_mw=measured_mw, **fields)


def _mixtures(solution: Solution) -> list[FittedMixture]:
    design, curves = solution.design, (solution.theta_curve, solution.q_curve)
    return [
        FittedMixture(
            mixture.name,
            len(mixture.spots),
            float(design.shares[index]),
            float(design.measured_mw[2 + index]),
            *(float(curve.residuals[index]) if curve else None for curve in curves),
        )
        for index, mixture in enumerate(design.mixtures)
    ]
