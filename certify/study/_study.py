"""The study as a whole: its material and polymers, one section for each analysis, and the rest."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, PrivateAttr, create_model

from certify.analyses import ANALYSES
from certify.assignment.section import AssignmentKeys, Plan
from certify.fields import Name, Section, Sources
from certify.interface import AnalysisSection, References
from certify.spectra.plan import SpectraPlan, SpectraRequest
from certify.spectra.section import Maldi, Polymer

from ._certificate import Certificate, Documents, Material
from ._references import polymers_in_use


class _Subject(Section):
    format: Literal[1]
    """The version of the file's format."""
    material: Material | None = None
    polymers: dict[Name, Polymer] = Field(default_factory=dict)
    maldi: Maldi | None = None


if TYPE_CHECKING:
    _WithAnalyses = _Subject
else:
    _WithAnalyses = create_model(
        "_WithAnalyses",
        __base__=_Subject,
        **{analysis.name: (analysis.section_type | None, None) for analysis in ANALYSES},
    )


class Study(AssignmentKeys, _WithAnalyses):
    """A validated study file. Pass it to `evaluate`; its attributes are not public."""

    certificate: Certificate | None = None
    documents: Documents = Field(default_factory=Documents)
    _sources: Sources = PrivateAttr()
    _given: Mapping[str, Any] = PrivateAttr()

    def __eq__(self, other: object) -> bool:
        """By what the study says, however it is spelt."""
        return isinstance(other, Study) and vars(self) == vars(other)

    def __repr__(self) -> str:
        material = f" of {self.material.id}" if self.material else ""
        sections = [key for key in type(self).model_fields if key in self.model_fields_set]
        return f"<Study{material} with {', '.join(sections[1:])}>"

    __str__ = __repr__

    @property
    def sources(self) -> Sources:
        """Where the study's files are, and which of them it uses."""
        return self._sources

    @property
    def analyses(self) -> dict[str, AnalysisSection]:
        """The sections of the analyses that the study has, in the order of the register."""
        sections = {analysis.name: getattr(self, analysis.name) for analysis in ANALYSES}
        return {name: section for name, section in sections.items() if section is not None}

    @property
    def references(self) -> References:
        material, certificate = self.material, self.certificate
        return References(
            polymers=self.polymers,
            maldi=self.maldi,
            material_id=material.id if material else None,
            is_simulated=bool(material and material.simulated),
            validity=(certificate.issued, certificate.valid_until) if certificate else None,
            sections={name: type(section) for name, section in self.analyses.items()},
            used_polymers=polymers_in_use(self._given),
        )

    @property
    def spectra_requests(self) -> list[SpectraRequest]:
        references = self.references
        return [section.spectra_request(references) for section in self.analyses.values()]

    @property
    def spectra_plan(self) -> SpectraPlan | None:
        return SpectraPlan(self.maldi, self.polymers, self.spectra_requests) if self.maldi else None

    @property
    def assignment_plan(self) -> Plan:
        fixed_k = self.certificate.k if self.certificate else None
        return Plan(self, self.analyses, self.references, fixed_k)
