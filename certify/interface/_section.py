"""An analysis's section of the study file, and what it may refer to outside itself."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar

from certify.fields import Context, Parsed, Section, parsed_name
from certify.spectra.plan import SpectraRequest
from certify.spectra.section import Maldi, Polymer

from ._measurands import Assigned, Measurand


@dataclass(frozen=True)
class References:
    """The parts of a study that several analyses share."""

    polymers: Mapping[str, Polymer] = field(default_factory=dict)
    maldi: Maldi | None = None
    material_id: str | None = None
    is_simulated: bool = False
    validity: tuple[date, date] | None = None
    """The certificate's dates of issue and expiry; None in a study without a certificate."""
    sections: Mapping[str, "type[AnalysisSection]"] = field(default_factory=dict)
    """The analyses that the study has, by name."""
    used_polymers: frozenset[str] = frozenset()
    """The polymers that any of them names."""


class AnalysisSection(Section):
    """The base of an analysis's keys. Every member has a default that suits a plain analysis.

    The class methods see the file as it was parsed, so that their problems are listed even where
    single keys are wrong too. A problem is a message with its place, cause and remedy.
    """

    needs: ClassVar[tuple[str, ...]] = ()
    """Earlier analyses of the register whose results this one is handed, if the study has them."""
    assigns_by_default: ClassVar[bool] = False
    """Whether it has measurands that become properties without being listed."""
    influences: ClassVar[Mapping[str, str]] = {}
    """The units of quantities that are no properties, but that [[terms]] may bear on."""
    polymer_keys: ClassVar[tuple[str, ...]] = ()
    """The keys whose values name one of [polymers]."""
    mixes_polymers: ClassVar[bool] = False
    """Whether it evaluates samples of several polymers."""
    needs_pure_spectra: ClassVar[bool] = True

    @classmethod
    def polymers_named(cls, keys: Parsed) -> set[str]:
        return {parsed_name(keys[key]) for key in cls.polymer_keys if key in keys}

    @classmethod
    def needs_maldi(cls, keys: Parsed) -> bool:
        return cls.mixes_polymers

    @classmethod
    def early_problems(
        cls, keys: Parsed, polymers: Parsed, used_polymers: frozenset[str], context: Context
    ) -> Iterator[str]:
        """Problems between the section and [polymers] that need neither to be valid."""
        return iter(())

    @classmethod
    def is_confidential(cls, settings: Mapping[str, Any]) -> bool:
        """Whether these settings, and the input files' names, must stay out of a published PDF."""
        return False

    def problems(self, references: References) -> Iterator[str]:
        """Problems between the section's keys, or with the rest of the study."""
        return iter(())

    def spectra_request(self, references: References) -> SpectraRequest:
        return SpectraRequest()

    def measurands(self, references: References) -> Sequence[Measurand]:
        """What can be certified. `Result.quantities` gives the values under the same names."""
        return ()

    def assignment_problems(
        self, properties: Sequence[Assigned], references: References
    ) -> Iterator[str]:
        """Problems with the properties, in a study that assigns values."""
        return iter(())
