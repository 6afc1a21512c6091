"""The section [blend]."""

from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field, model_validator

from certify._checks import listing
from certify.fields import (
    Name,
    Parsed,
    Positive,
    Section,
    Spectra,
    repeated_names,
    rows_field,
    table_of,
    unknown_name,
)
from certify.interface import Measurand, References, offered_averages
from certify.spectra.plan import SpectraRequest
from certify.weighing.section import ROLES, Portions, WeighedPair

_LEAST_MIXTURES, _MOST_MIXTURES, _MOST_SPOTS = 3, 100, 1000
_MOST_LOPSIDED = 1000
Mass = Annotated[Positive, Field(ge=100, le=1e7)]


class BlendMixture(Portions):
    """One weighed mixture of a blend, with the columns of a gravimetric series."""

    spectra: Spectra | None = None
    """The mixture's spectra, one for each spot. Left out if the blend has `averages`."""

    @model_validator(mode="after")
    def _is_usable(self) -> "BlendMixture":
        ratio, one_unit = self.reading_ratio, len({self.portion(role)[0] for role in ROLES}) == 1
        if one_unit and not self.excluded and max(ratio, 1 / ratio) > _MOST_LOPSIDED:
            raise ValueError(
                f"one portion is over {_MOST_LOPSIDED} times the other, which says nothing about "
                "Q/k0. Check that both are in the unit of their column."
            )
        return self


class SpotAverages(Section):
    """The uncorrected averages of one spot."""

    name: Name
    """The name of the candidate, the partner or a mixture."""
    mn: Mass
    """The spot's Mn in g/mol."""
    mw: Mass
    """The spot's Mw in g/mol."""
    mz: Mass
    """The spot's Mz in g/mol."""

    @model_validator(mode="after")
    def _ascend(self) -> "SpotAverages":
        if not self.mn < self.mw < self.mz:
            raise ValueError("mn, mw and mz must ascend. Check the columns and their digits.")
        return self


class Blend(WeighedPair):
    """Mixtures of two polymers with the same end groups; see [blends](blend.md). The values are
    for information, unless `[[properties]]` lists the candidate's Mn, Mw, Mz or Mw/Mn.
    """

    candidate: Name
    """The polymer whose corrected averages can be certified. With `averages`, a name in that
    table."""
    partner: Name
    """A polymer of the same formulas and a different mass. With `averages`, a name in that
    table."""
    m0: Annotated[Positive, Field(ge=100, le=200_000)] | None = None
    """The mass in g/mol at which the response is 1. By default, the candidate's measured Mw to the
    nearest 100."""
    mixtures: Annotated[
        list[BlendMixture], Field(min_length=1, max_length=_MOST_MIXTURES), table_of(BlendMixture)
    ]
    """A table of three weighed mixtures or more."""
    averages: Annotated[list[SpotAverages], table_of(SpotAverages)] = rows_field(_MOST_SPOTS)
    """In place of all spectra, a table with a row for each spot of both polymers and of each
    mixture."""

    @property
    def used(self) -> list[BlendMixture]:
        return [mixture for mixture in self.mixtures if not mixture.excluded]

    @classmethod
    def needs_maldi(cls, keys: Parsed) -> bool:
        return "averages" not in keys

    @classmethod
    def polymers_named(cls, keys: Parsed) -> set[str]:
        return set() if "averages" in keys else super().polymers_named(keys)

    def measurands(self, references: References) -> list[Measurand]:
        return offered_averages()

    def spectra_request(self, references: References) -> SpectraRequest:
        files = [file for mixture in self.used for file in mixture.spectra or ()]
        return SpectraRequest(
            calibrates_response=True,
            # The result rests on ratios of areas, which the noisy tails would only blur.
            follows_tails=False,
            separate_sets=[([file], None) for file in files],
        )

    def problems(self, references: References) -> Iterator[str]:
        names = [self.candidate, self.partner, *(mixture.name for mixture in self.mixtures)]
        yield from repeated_names("blend", "samples", names)
        if len(self.used) < _LEAST_MIXTURES:
            yield (
                f"blend.mixtures: the design cannot determine Q/k0 and its scatter, with only "
                f"{len(self.used)} in use. Weigh {_LEAST_MIXTURES} mixtures or more (SP 960-21, "
                "appendix B)."
            )
        yield from self.stock_problems("blend", self.mixtures)
        if self.averages:
            yield from self._averages_problems(names)
        else:
            yield from self._spectra_problems(references)
        is_alone = sum(section.mixes_polymers for section in references.sections.values()) == 1
        is_defined = self.averages or set(self.pair) <= set(references.polymers)
        if len(references.polymers) > 1 and is_alone and is_defined:
            for name in sorted(set(references.polymers) - references.used_polymers):
                yield f"polymers.{name}: no section uses this polymer's spectra. Remove it."

    def _averages_problems(self, names: Sequence[str]) -> Iterator[str]:
        if both := [mixture.name for mixture in self.mixtures if mixture.spectra]:
            yield (
                f"blend.mixtures: spectra are given for {listing(both)}, beside blend.averages. "
                "Keep one of the two; spectra give the exact correction."
            )
        given = dict.fromkeys(row.name for row in self.averages)
        for name in given:
            yield from unknown_name("blend.averages", name, names, "sample")
        needed = [*names[:2], *(mixture.name for mixture in self.used)]
        if missing := [name for name in needed if name not in given]:
            yield f"blend.averages: there is no row for {listing(missing)}. Add one for each spot."

    def _spectra_problems(self, references: References) -> Iterator[str]:
        if missing := [mixture.name for mixture in self.used if not mixture.spectra]:
            yield (
                f"blend.mixtures: no spectra are given for {listing(missing)}. Fill in spectra, or "
                "give all samples' Mn, Mw and Mz as blend.averages."
            )
        polymers = references.polymers
        yield from self.unknown_polymers("blend", polymers)
        if not set(self.pair) <= set(polymers):
            return
        first, second = (polymers[name].chemistry for name in self.pair)
        if (first.repeat_unit, first.end_groups) != (second.repeat_unit, second.end_groups):
            yield (
                f"blend: {self.candidate} and {self.partner} differ in their repeat units or end "
                "groups, so they do not share their peaks. Check the formulas; for end groups that "
                "can be told apart, use [gravimetric]."
            )


SECTION = Blend
