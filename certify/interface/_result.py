"""What goes into an analysis's `evaluate`, and what comes out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from certify._checks import Check
from certify._progress import Progress
from certify._records import Internal, Json
from certify.polymer import Distribution
from certify.uncertainty import Contribution, Terms

from ._measurands import Characterisation
from ._section import References

if TYPE_CHECKING:
    from certify.spectra.evaluate import Loader, Spectra


@dataclass(frozen=True, kw_only=True)
class Result:
    """The base of an analysis's result: a record whose fields are its keys in results.json."""

    checks: Internal[Sequence[Check]]

    def quantities(self) -> Mapping[str, Characterisation]:
        """The values of the section's measurands, without those for which the data give none."""
        return {}

    def settled(self) -> Json:
        """The settings that followed from the data, nested as in study.toml, for the manifest."""
        return {}

    def certified_distribution(self) -> Distribution | None:
        """The molecular mass distribution that a certificate of this result states."""
        return None


@dataclass(frozen=True)
class Inputs:
    """All that an analysis gets besides its section."""

    references: References
    loader: "Loader"
    """Reads a spectrum onto the study's mass axis."""
    spectra: "Spectra | None"
    """The integrated spectra of [polymers] and of the mixtures that the sections asked for."""
    earlier: Mapping[str, Result]
    """The results that the section `needs`, by name."""
    stated_terms: Callable[[str], Terms]
    """The study's [[terms]] on one of the section's `influences`."""
    material_terms: Callable[[str, float], list[Contribution]]
    """For a measurand and its value, the relative terms for homogeneity and stability."""
    certified: frozenset[str]
    """The names of the section's measurands that the study certifies."""
    progress: Progress
    has_monotonic_coverage: bool = True
    """Whether k is to be raised where the `material_terms` would lower a U."""
