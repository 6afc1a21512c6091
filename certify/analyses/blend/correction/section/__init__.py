"""The section [correction]."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field, model_validator

from certify._errors import InputError, suggest
from certify.fields._fields import File, Name, NonNegative, Positive
from certify.fields._stated import Stated
from certify.interface import (
    AVERAGE_KEYS,
    AnalysisSection,
    Assigned,
    Characterisation,
    Inputs,
    Measurand,
    References,
    Report,
    ReportContext,
    Result,
    View,
    canonical,
    offered_averages,
)
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest

from ._earlier_run import Coefficient, EarlierRun, Method, read_earlier_run

_STEEPEST = 0.1  # mol/g
_OF_STATED = ("m0", "u", "U", "k", "dof")


class Correction(AnalysisSection, Stated):
    polymer: Name | None = None
    q_over_k0: Annotated[float, Field(strict=True)] | None = None
    m0: Annotated[Positive, Field(ge=100, le=200_000)] | None = None
    mass_range: tuple[NonNegative, Positive] | None = None
    results: File | None = None
    method: Method | None = None

    needs = ("blend",)
    polymer_keys = ("polymer",)

    @model_validator(mode="after")
    def _has_one_source(self) -> "Correction":
        if self.q_over_k0 is None:
            if stray := [key for key in _OF_STATED if getattr(self, key) is not None]:
                raise ValueError(f"{stray[0]} belongs to a stated q_over_k0. Give both or neither.")
        elif self.results:
            raise ValueError("q_over_k0 and results each give a response. Keep one.")
        elif self.m0 is None or self.standard_u is None:
            raise ValueError(
                "a stated q_over_k0 needs the mass m0 that it refers to, and its uncertainty as u "
                "or as U and k. Add them."
            )
        elif max(abs(self.q_over_k0), self.standard_u) > _STEEPEST:
            raise ValueError(
                f"q_over_k0 or its uncertainty is over {_STEEPEST} mol/g. Check the power of ten, "
                "as in q_over_k0 = -8e-5."
            )
        if self.method and not self.results:
            raise ValueError("method picks a calibration from results. Give both or neither.")
        if self.mass_range and self.mass_range[0] >= self.mass_range[1]:
            raise ValueError("mass_range must ascend. Give the lowest and highest mass in g/mol.")
        return self

    def earlier_run(self) -> EarlierRun | None:
        return read_earlier_run(self.results, self.method) if self.results else None

    def problems(self, references: References) -> Iterator[str]:
        if not references.polymers:
            yield "correction: there are no spectra to correct. Add [polymers.NAME] and [maldi]."
        elif self.polymer is None and len(references.polymers) > 1:
            yield "correction.polymer: the study has several polymers. Name the one to correct."
        elif self.polymer and self.polymer not in references.polymers:
            hint = suggest(self.polymer, references.polymers)
            yield f'correction.polymer: there is no polymer "{self.polymer}". {hint}'
        if self.q_over_k0 is None and not (self.results or "blend" in references.sections):
            yield (
                "correction: there is no response to apply. State q_over_k0, name an earlier run's "
                "results.json as results, or add [blend]."
            )
        try:
            self.earlier_run()
        except InputError as error:
            yield from error.problems


SECTION = Correction
