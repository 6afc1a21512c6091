"""The section [correction]."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Annotated

from pydantic import Field, model_validator

from certify._errors import InputError
from certify.fields import File, Name, NonNegative, Positive, Stated, unknown_name
from certify.interface import AnalysisSection, Assigned, Measurand, References, offered_averages

from ._earlier_run import Method, read_earlier_run

_STEEPEST = 0.1  # mol/g
_OF_STATED = ("m0", "u", "U", "k", "dof")


class ResponseCorrection(AnalysisSection, Stated):
    """Applies a known response to one polymer's spectra; see
    [blends](blend.md#applying-a-known-response). Without `q_over_k0` or `results`, the response is
    that of the study's `[blend]`. The values are for information, unless `[[properties]]` lists
    the polymer's Mn, Mw, Mz or Mw/Mn.
    """

    polymer: Name | None = None
    """The polymer to correct. It is required if the study has several."""
    q_over_k0: Annotated[float, Field(strict=True)] | None = None
    """The slope of a stated response, in mol/g. It needs `m0`, and its uncertainty as `u`, or as
    `U` and `k`."""
    m0: Annotated[Positive, Field(ge=100, le=200_000)] | None = None
    """The mass in g/mol at which a stated response is 1."""
    mass_range: tuple[NonNegative, Positive] | None = None
    """The lowest and highest calibrated mass in g/mol. By default, those of the calibration; for
    a stated response they are then unknown, which is a warning."""
    results: File | None = None
    """The results.json of an earlier run with `[gravimetric]` or `[blend]`."""
    method: Method | None = None
    """Which calibration in `results` to use, `"gravimetric"` or `"blend"`. By default, the
    gravimetric one where that run has both."""

    needs = ("blend",)
    polymer_keys = ("polymer",)

    @model_validator(mode="after")
    def _has_one_source(self) -> "ResponseCorrection":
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

    def measurands(self, references: References) -> list[Measurand]:
        return offered_averages()

    def problems(self, references: References) -> Iterator[str]:
        if not references.polymers:
            yield "correction: there are no spectra to correct. Add [polymers.NAME] and [maldi]."
        elif self.polymer is None and len(references.polymers) > 1:
            yield "correction.polymer: the study has several polymers. Name the one to correct."
        else:
            yield from unknown_name(
                "correction.polymer", self.polymer, references.polymers, "polymer"
            )
        if self.q_over_k0 is None and not (self.results or "blend" in references.sections):
            yield (
                "correction: there is no response to apply. State q_over_k0, name an earlier run's "
                "results.json as results, or add [blend]."
            )
        if self.results:
            try:
                read_earlier_run(self.results, self.method)
            except InputError as error:
                yield from error.problems

    def assignment_problems(
        self, properties: Sequence[Assigned], references: References
    ) -> Iterator[str]:
        certifies = any((p.origin, p.status) == ("correction", "certified") for p in properties)
        if not (certifies and self.results) or references.is_simulated:
            return
        with suppress(InputError):  # `problems` lists it
            if read_earlier_run(self.results, self.method)[0].simulated:
                yield (
                    f"correction.results: the response in {self.results.name} comes from simulated "
                    "data, so no value of a real material can be certified with it. Name the "
                    'results of a real calibration, or use the status "information".'
                )


SECTION = ResponseCorrection
