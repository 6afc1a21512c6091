"""The section [survey]."""

from collections.abc import Iterator

from certify.fields._fields import FormulaText, Spectra
from certify.interface import AnalysisSection, References
from certify.polymer import Formula
from certify.spectra.plan import SpectraRequest
from certify.spectra.section import Kind, TolerancePpm


class Survey(AnalysisSection):
    spectra: Spectra
    repeat_unit: FormulaText | None = None
    kind: Kind = "auto"
    mass_tolerance_ppm: TolerancePpm = 1000.0

    def spectra_request(self, references: References) -> SpectraRequest:
        return SpectraRequest(separate_sets=[([file], None) for file in self.spectra])

    def problems(self, references: References) -> Iterator[str]:
        if self.repeat_unit and not 14 <= (mass := Formula.parse(self.repeat_unit).mass) <= 1000:
            yield (
                f"survey.repeat_unit: it weighs {mass:g} g/mol, and the search covers 14 to 1000. "
                "Check the formula."
            )


SECTION = Survey
