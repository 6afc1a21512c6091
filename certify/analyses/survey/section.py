"""The section [survey]."""

from collections.abc import Iterator

from certify.fields import FormulaText, Spectra
from certify.interface import AnalysisSection, References
from certify.polymer import Formula
from certify.spectra.plan import SpectraRequest
from certify.spectra.section import Kind, TolerancePpm


class Survey(AnalysisSection):
    """A search for the repeat unit and the oligomer series in spectra whose chemistry is not known.
    See [Finding the repeat unit and the series](finding-series.md)."""

    spectra: Spectra
    """The spectra to search, each on its own: a path, a glob or a list of them."""
    repeat_unit: FormulaText | None = None
    """A formula as a hint. Its spacing is preferred if the spectrum has a series at it."""
    kind: Kind = "auto"
    """Whether the files hold a `"profile"` or a list of `"peaks"`; `"auto"` tells from the data."""
    mass_tolerance_ppm: TolerancePpm = 1000.0
    """The largest error of the mass axis, in ppm and at most 5000. It enters the repeat unit's
    uncertainty, and limits which formulas are suggested."""

    def spectra_request(self, references: References) -> SpectraRequest:
        return SpectraRequest(separate_sets=[([file], None) for file in self.spectra])

    def problems(self, references: References) -> Iterator[str]:
        if self.repeat_unit and not 14 <= (mass := Formula.parse(self.repeat_unit).mass) <= 1000:
            yield (
                f"survey.repeat_unit: it weighs {mass:g} g/mol, and the search covers 14 to 1000. "
                "Check the formula."
            )


SECTION = Survey
