"""The section [ratio]."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from certify.fields import (
    Excludable,
    Name,
    Spectra,
    Text,
    repeated_names,
    rows_field,
    table_of,
)
from certify.interface import Measurand, References
from certify.spectra.method import SAME_POSITION
from certify.spectra.plan import MixedSample, SpectraRequest
from certify.spectra.section import Polymer
from certify.weighing.section import MAX_MIXTURES, Mixture, WeighedPair

_LEAST_MIXTURES = 3
MASS_RATIO, MASS_FRACTION = "mass ratio of {}", "mass fraction of {}"
"""The measurands of an unknown, with {} for its name."""


class Unknown(Excludable):
    """A sample whose mass ratio is read from the calibration curve."""

    spectra: Spectra
    """The sample's spectra, one for each spot."""


class Ratio(WeighedPair):
    """The mass ratio of two polymers with different end groups; see
    [Mass ratio and molar ratio](ratio.md). For an unknown NAME, `[[properties]]` may list
    "mass ratio of NAME" and "mass fraction of NAME".
    """

    candidate: Name
    """Polymer 1 of ISO 19929. Ratios are candidate over partner."""
    partner: Name
    """Polymer 0 of ISO 19929, with the same repeat unit and other end groups."""
    weighting: Literal["relative", "none"] = "relative"
    """`"relative"` weights the fit for a scatter in proportion to the ratio. With `"none"`, the
    largest ratio dominates."""
    mixtures: Annotated[list[Mixture], Field(max_length=MAX_MIXTURES), table_of(Mixture)]
    """A table of three standards or more, with the columns of a gravimetric series."""
    unknowns: Annotated[list[Unknown], table_of(Unknown)] = rows_field(100)
    """A table of the samples whose mass ratios are wanted."""
    analysed: Annotated[date, Field(strict=True)] | None = None
    """The day on which the unknowns were measured, for the test report. Unless it equals
    `calibrated`, a certified ratio needs a term for drift."""
    calibrated: Annotated[date, Field(strict=True)] | None = None
    """The day on which the standards were measured, for the test report."""
    calibrants: Text | None = None
    """The mass calibrants, for the test report."""
    software: Text | None = None
    """The data system, for the test report."""

    needs_pure_spectra = False

    @property
    def used(self) -> list[Mixture]:
        return [mixture for mixture in self.mixtures if not mixture.excluded]

    @property
    def used_unknowns(self) -> list[Unknown]:
        return [unknown for unknown in self.unknowns if not unknown.excluded]

    def stand_ins(self, polymers: Mapping[str, Polymer]) -> dict[str, Mixture]:
        """For each of the two that has no pure spectra, the standard that is richest in it."""
        least, *_, most = sorted(self.used, key=lambda mixture: mixture.reading_ratio)
        richest = zip(self.pair, (most, least), strict=True)
        return {name: mixture for name, mixture in richest if not polymers[name].spectra}

    def measurands(self, references: References) -> list[Measurand]:
        return [
            Measurand(measurand.format(unknown.name), "1")
            for unknown in self.used_unknowns
            for measurand in (MASS_RATIO, MASS_FRACTION)
        ]

    def spectra_request(self, references: References) -> SpectraRequest:
        middle = len(self.used) // 2
        return SpectraRequest(
            mixtures=[
                MixedSample(mixture.name, mixture.spectra, self.pair, "ratio", index == middle)
                for index, mixture in enumerate(self.used)
            ]
            + [MixedSample(u.name, u.spectra, self.pair, None) for u in self.used_unknowns],
            pairs=[self.pair],
            stand_ins={name: m.spectra for name, m in self.stand_ins(references.polymers).items()},
        )

    def problems(self, references: References) -> Iterator[str]:
        yield from self.unknown_polymers("ratio", references.polymers)
        yield from self.stock_problems("ratio", self.mixtures)
        if self.candidate == self.partner:
            yield "ratio: the candidate is its own partner. Name another polymer."
        elif set(self.pair) <= set(references.polymers):
            yield from self._overlap_problems(*(references.polymers[name] for name in self.pair))
        if len(self.used) < _LEAST_MIXTURES:
            yield (
                f"ratio.mixtures: only {len(self.used)} can be used. Weigh three mixtures or more, "
                "in different ratios (ISO 19929, 7.2.2)."
            )
        samples = (*self.mixtures, *self.unknowns)
        yield from repeated_names("ratio", "samples", (sample.name for sample in samples))

    def _overlap_problems(self, candidate: Polymer, partner: Polymer) -> Iterator[str]:
        first, second = candidate.chemistry, partner.chemistry
        distance = min(first.distance_to(second), second.distance_to(first))
        if first.repeat_unit != second.repeat_unit:
            yield (
                f"ratio: {self.candidate} and {self.partner} have different repeat units, so their "
                "peaks cross. Use two polymers that differ only in their end groups."
            )
        elif distance < SAME_POSITION:
            yield (
                f"ratio: {self.candidate} and {self.partner} cannot be told apart, as their end "
                f"groups put their peaks {distance:.1f} u from each other (ISO 19929, 6.7). Check "
                "the end groups, or derivatise one polymer."
            )


SECTION = Ratio
