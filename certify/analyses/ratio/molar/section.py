"""The section [molar_ratio]."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from certify.fields._fields import FormulaText, NonNegative, Positive, Spectra
from certify.interface import AnalysisSection, References
from certify.spectra.method import SAME_POSITION
from certify.spectra.plan import SpectraRequest
from certify.spectra.section import Chain, Polymer


class MolarRatio(Chain, AnalysisSection):
    """`end_groups` and `oligomers` are those of the series in the numerator."""

    partner_end_groups: Annotated[list[FormulaText], Field(max_length=20)]
    spectra: Spectra
    end_group_factor: Annotated[Positive, Field(ge=1e-3, le=1e3)] = 1.0
    end_group_factor_u: Annotated[NonNegative, Field(le=1e3)] | None = None

    mixes_polymers = True

    @property
    def polymers(self) -> dict[str, Polymer]:
        """The candidate and the partner, named by their end groups."""
        return {
            "/".join(ends) or "rings": Polymer.model_construct(
                repeat_unit=self.repeat_unit, end_groups=ends, spectra=self.spectra
            )
            for ends in (self.end_groups, self.partner_end_groups)
        }

    def spectra_request(self, references: References) -> SpectraRequest:
        return SpectraRequest(
            separate_sets=[([file], None) for file in self.spectra],
            chemistries=[polymer.chemistry for polymer in self.polymers.values()],
        )

    def problems(self, references: References) -> Iterator[str]:
        own, other = self.chemistry, [*self.polymers.values()][-1].chemistry
        if (distance := min(own.distance_to(other), other.distance_to(own))) < SAME_POSITION:
            yield (
                "molar_ratio: the two series cannot be told apart, as their end groups put their "
                f"peaks {distance:.1f} u from each other. Check the end groups, or derivatise one."
            )
        if len(self.spectra) < 2:
            yield (
                "molar_ratio.spectra: one spectrum cannot show the scatter between spots. Give "
                "one from each of three spots or more."
            )


SECTION = MolarRatio
