"""The section [ratio]."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from certify._errors import suggest
from certify.fields._excludable import Excludable
from certify.fields._fields import Spectra, Text, rows_field, table_of
from certify.interface import References
from certify.spectra.method import SAME_POSITION
from certify.spectra.plan import MixedSample, SpectraRequest
from certify.spectra.section import Polymer
from certify.weighing.section import MAX_MIXTURES, ROLES, Mixture, WeighedPair

_LEAST_MIXTURES = 3


class Unknown(Excludable):
    spectra: Spectra


class Ratio(WeighedPair):
    weighting: Literal["relative", "none"] = "relative"
    mixtures: Annotated[list[Mixture], Field(max_length=MAX_MIXTURES), table_of(Mixture)]
    unknowns: Annotated[list[Unknown], table_of(Unknown)] = rows_field(100)
    analysed: Annotated[date, Field(strict=True)] | None = None
    calibrated: Annotated[date, Field(strict=True)] | None = None
    calibrants: Text | None = None
    software: Text | None = None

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
        for role, name in zip(ROLES, self.pair, strict=True):
            if name not in references.polymers:
                hint = suggest(name, references.polymers)
                yield f'ratio.{role}: there is no polymer "{name}". {hint}'
        yield from self.stock_problems("ratio", self.mixtures)
        if self.candidate == self.partner:
            yield "ratio: the candidate is its own partner. Name another polymer."
        elif set(self.pair) <= set(references.polymers):
            yield from self._alike(*(references.polymers[name] for name in self.pair))
        if len(self.used) < _LEAST_MIXTURES:
            yield (
                f"ratio.mixtures: only {len(self.used)} can be used. Weigh three mixtures or more, "
                "in different ratios (ISO 19929, 7.2.2)."
            )
        names = Counter([*(m.name for m in self.mixtures), *(u.name for u in self.unknowns)])
        for name, count in names.items():
            if count > 1:
                yield f'ratio: {count} samples are named "{name}". Give each its own name.'

    def _alike(self, own: Polymer, other: Polymer) -> Iterator[str]:
        first, second = own.chemistry, other.chemistry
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
