"""What the sections of further analyses have in common."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from certify.fields._fields import Section
from certify.fields._sources import DataFile

if TYPE_CHECKING:
    from certify.study._study import Study

# In the order of the report. Each is a key of the study file and of results.json.
ANALYSES = ("mass_axis", "survey", "blend", "correction", "ratio", "molar_ratio", "sec", "sec_ms")


@dataclass(frozen=True)
class MixedSample:
    """Spots that hold several of the study's polymers. Without a `series`, one may be absent."""

    name: str
    files: tuple[DataFile, ...]
    polymers: tuple[str, ...]
    series: str | None
    plotted: bool = False


class AnalysisSection(Section):
    def mixed_samples(self) -> Sequence[MixedSample]:
        """Those to integrate along with the pure polymers."""
        return ()

    def rivals(self) -> Mapping[str, Sequence[str]]:
        """For each polymer, those whose peaks its own must be told from."""
        return {}

    def own_spectra(self) -> Sequence[DataFile]:
        """Spectra that the analysis reads itself."""
        return ()

    def problems(self, study: "Study") -> Iterator[str]:
        """Those between this section and the others, once each is valid."""
        return iter(())
