"""The section [survey]."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from certify.fields._fields import FormulaText, Spectra
from certify.fields._sources import DataFile
from certify.interface._section import AnalysisSection
from certify.polymer import Formula
from certify.spectra.section import Kind, TolerancePpm

if TYPE_CHECKING:
    from certify.study._study import Study


class Survey(AnalysisSection):
    spectra: Spectra
    repeat_unit: FormulaText | None = None
    kind: Kind = "auto"
    mass_tolerance_ppm: TolerancePpm = 1000.0

    def own_spectra(self) -> Sequence[DataFile]:
        return self.spectra

    def problems(self, study: "Study") -> Iterator[str]:
        if self.repeat_unit and not 14 <= (mass := Formula.parse(self.repeat_unit).mass) <= 1000:
            yield (
                f"survey.repeat_unit: it weighs {mass:g} g/mol, and the search covers 14 to 1000. "
                "Check the formula."
            )
