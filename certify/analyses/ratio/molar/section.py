"""The section [molar_ratio]."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from certify.fields import FormulaText, NonNegative, Positive, Spectra
from certify.interface import AnalysisSection, Measurand, References
from certify.spectra.method import SAME_POSITION
from certify.spectra.plan import SpectraRequest
from certify.spectra.section import Chain, Polymer

MOLAR_RATIO = "molar ratio"
"""The name of the measurand."""


class MolarRatio(Chain, AnalysisSection):
    """The molar ratio of two series in one sample; see [molar ratio](ratio.md#molar-ratio). It
    needs `[maldi]`, and no `[polymers]`. `end_groups` and `oligomers` are those of the series in
    the numerator. `[[properties]]` may list the result as "molar ratio".
    """

    oligomers: tuple[int, int] | None = None
    """The first and last n of the numerator's series that may be used. By default, all that show
    both series clearly."""
    partner_end_groups: Annotated[list[FormulaText], Field(max_length=20)]
    """The end groups of the series in the denominator."""
    spectra: Spectra
    """Two spots or more of the sample that holds both series."""
    end_group_factor: Annotated[Positive, Field(ge=1e-3, le=1e3)] = 1.0
    """The response to the numerator's series over that to the partner, at equal mass."""
    end_group_factor_u: Annotated[NonNegative, Field(le=1e3)] | None = None
    """The standard uncertainty of that factor. By default, the budget has no term for it, which
    is a warning."""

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

    def measurands(self, references: References) -> list[Measurand]:
        return [Measurand(MOLAR_RATIO, "1")]

    def spectra_request(self, references: References) -> SpectraRequest:
        return SpectraRequest(
            separate_sets=[([file], None) for file in self.spectra],
            chemistries=[polymer.chemistry for polymer in self.polymers.values()],
        )

    def problems(self, references: References) -> Iterator[str]:
        first, second = self.chemistry, [*self.polymers.values()][-1].chemistry
        if (distance := min(first.distance_to(second), second.distance_to(first))) < SAME_POSITION:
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
