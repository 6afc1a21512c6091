"""The study as a whole."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr

from certify.analyses.blend.correction.section import Correction
from certify.analyses.blend.section import Blend
from certify.analyses.gravimetric.section import Gravimetric
from certify.analyses.interlab.section._keys import Interlab
from certify.analyses.ratio.molar.section import MolarRatio
from certify.analyses.ratio.section import Ratio
from certify.analyses.sec.section import Sec
from certify.analyses.sec_ms.section import SecMs
from certify.analyses.survey.section import Survey
from certify.assignment.section._properties import (
    ComparisonEntry,
    Correlation,
    PropertyEntry,
    TermEntry,
)
from certify.fields._fields import Name, Section, rows_field, table_of
from certify.fields._sources import DataFile, Sources
from certify.homogeneity.section import Homogeneity
from certify.interface._section import ANALYSES, AnalysisSection, MixedSample
from certify.mass_axis.section import MassAxis
from certify.spectra.section import Kind, Maldi, Polymer
from certify.stability.section import Stability

from ._certificate import Certificate, Documents, Material


class Study(Section):
    """A validated study file. Pass it to `evaluate`; its attributes are not public."""

    format: Literal[1]
    material: Material | None = None
    polymers: dict[Name, Polymer] = Field(default_factory=dict)
    maldi: Maldi | None = None
    gravimetric: Gravimetric | None = None
    mass_axis: MassAxis | None = None
    survey: Survey | None = None
    blend: Blend | None = None
    correction: Correction | None = None
    ratio: Ratio | None = None
    molar_ratio: MolarRatio | None = None
    sec: Sec | None = None
    sec_ms: SecMs | None = None
    interlab: Interlab | None = None
    homogeneity: Homogeneity | None = None
    stability: Stability | None = None
    properties: Annotated[list[PropertyEntry], table_of(PropertyEntry)] = rows_field(1000)
    terms: Annotated[list[TermEntry], table_of(TermEntry)] = rows_field(200)
    correlations: Annotated[list[Correlation], table_of(Correlation)] = rows_field(1000)
    comparisons: Annotated[list[ComparisonEntry], table_of(ComparisonEntry)] = rows_field(1000)
    certificate: Certificate | None = None
    documents: Documents = Field(default_factory=Documents)
    _sources: Sources = PrivateAttr()
    _given: Mapping[str, Any] = PrivateAttr()

    def __eq__(self, other: object) -> bool:
        """By what the study says, however it is spelt."""
        return isinstance(other, Study) and vars(self) == vars(other)

    @property
    def sources(self) -> Sources:
        return self._sources

    @property
    def analyses(self) -> dict[str, AnalysisSection]:
        return {name: own for name in ANALYSES if (own := getattr(self, name)) is not None}

    @property
    def mixed_samples(self) -> list[MixedSample]:
        section = self.gravimetric
        weighed = [
            MixedSample(
                mixture.name,
                mixture.spectra,
                (section.candidate, series.partner),
                series.name,
                plotted=index == len(series.used) // 2,
            )
            for series in (section.series if section else ())
            for index, mixture in enumerate(series.used)
            if section
        ]
        return weighed + [s for own in self.analyses.values() for s in own.mixed_samples()]

    @property
    def spectra(self) -> list[DataFile]:
        """Every spectrum of the study's own laboratory, the blank included."""
        files = [file for polymer in self.polymers.values() for file in polymer.spectra]
        files += [file for sample in self.mixed_samples for file in sample.files]
        return [*files, self.maldi.blank] if self.maldi and self.maldi.blank else files

    @property
    def spectrum_sets(self) -> list[tuple[list[DataFile], Kind]]:
        """The spectra that must be of one kind, set by set, with the kind that is stated."""
        sets = [(self.spectra, self.maldi.kind)] if self.maldi else []
        kind = self.maldi.kind if self.maldi else "auto"
        sets += [([file], kind) for own in self.analyses.values() for file in own.own_spectra()]
        polymer = self.interlab and self.interlab.polymer
        for sent in polymer.submissions if polymer else ():
            if sent.spectra:
                sets.append(([*sent.spectra, *filter(None, [sent.blank])], sent.kind))
        return sets
