"""Which spectra a study has: its pure polymers, the analyses' mixtures and the blank."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from certify._errors import InputError
from certify.fields import DataFile
from certify.polymer import Chemistry
from certify.readers import SpectrumKind, read_spectrum

from .section import Maldi, Polymer

UNCALIBRATED = (
    "the file holds flight times, not m/z. Calibrate them with [mass_axis] in a study file, or "
    "export the spectrum with its m/z."
)


@dataclass(frozen=True)
class MixedSample:
    """The spectra of a mixture of the study's `polymers`, one file for each spot.

    `series` names the calibration series that it belongs to. Without one it is an unknown sample,
    from which a polymer may be absent. If `plotted`, the report shows its first spectrum.
    """

    name: str
    files: tuple[DataFile, ...]
    polymers: tuple[str, ...]
    series: str | None
    plotted: bool = False


@dataclass(frozen=True)
class SpectraRequest:
    """What one analysis asks of the study's spectra."""

    mixtures: Sequence[MixedSample] = ()
    """These are integrated along with the pure polymers."""
    pairs: Sequence[tuple[str, str]] = ()
    """Polymers whose peaks must be told from each other."""
    stand_ins: Mapping[str, tuple[DataFile, ...]] = field(default_factory=dict)
    """For a polymer without pure spectra, those of the mixture that is richest in it."""
    candidate: str | None = None
    """The polymer that comes first in each of the pairs and mixtures, and is certified by them."""
    calibrates_response: bool = False
    """The analysis corrects a bias with mass, which takes up most of an error of the line shape."""
    follows_tails: bool = True
    """False if the range of oligomers should end where the signal grows noisy."""
    separate_sets: Sequence[tuple[Sequence[DataFile], SpectrumKind | None]] = ()
    """Spectra that the analysis reads itself. Each set is of one kind, or else that of [maldi]."""
    chemistries: Sequence[Chemistry] = ()
    """Polymers in those spectra that are not under [polymers]."""


@dataclass(frozen=True)
class MaldiSample:
    """A pure polymer, a mixture or the blank, with one file for each spot.

    It holds `polymers`, and is integrated at the masses of those in `windows`. It `stands_in` if it
    is a mixture whose spectra serve for a polymer that has no pure ones.
    """

    name: str
    files: tuple[DataFile, ...]
    polymers: tuple[str, ...]
    windows: tuple[str, ...]
    plotted: bool
    series: str | None = None
    stands_in: bool = False

    @property
    def is_mixture(self) -> bool:
        """Whether it belongs to a calibration series, so that all its polymers are present."""
        return self.series is not None


@dataclass(frozen=True)
class SpectraPlan:
    """Polymers that are integrated together, with what the analyses ask for besides."""

    maldi: Maldi
    polymers: Mapping[str, Polymer]
    requests: Sequence[SpectraRequest] = ()

    @property
    def mixtures(self) -> list[MixedSample]:
        return [mixture for request in self.requests for mixture in request.mixtures]

    @property
    def certifying(self) -> SpectraRequest | None:
        """The request that names a candidate."""
        return next((request for request in self.requests if request.candidate), None)

    @property
    def follows_tails(self) -> bool:
        """Whether a range of oligomers goes on into the tails, under the limit for single peaks."""
        return self.maldi.budget_rules > 1 and all(r.follows_tails for r in self.requests)

    @property
    def files(self) -> list[DataFile]:
        """Every spectrum, the blank included."""
        files = [file for polymer in self.polymers.values() for file in polymer.spectra]
        files += [file for mixture in self.mixtures for file in mixture.files]
        return [*files, self.maldi.blank] if self.maldi.blank else files

    @property
    def rivals(self) -> dict[str, list[str]]:
        """For each polymer, those that it is mixed with."""
        rivals: dict[str, list[str]] = {name: [] for name in self.polymers}
        for first, second in (pair for request in self.requests for pair in request.pairs):
            rivals[first].append(second)
            rivals[second].append(first)
        return {name: list(dict.fromkeys(others)) for name, others in rivals.items()}

    @property
    def samples(self) -> list[MaldiSample]:
        """The pure polymers, the mixtures and the blank. No set of files is listed twice."""
        rivals, mixed = self.rivals, {mixture.files: mixture for mixture in self.mixtures}
        samples = [
            MaldiSample(
                name, p.spectra, (name,), (name, *rivals[name]), True, stands_in=p.spectra in mixed
            )
            for name, p in self.polymers.items()
        ]
        as_pure = {sample.files for sample in samples}
        samples += [
            MaldiSample(m.name, files, m.polymers, m.polymers, m.plotted, m.series)
            for files, m in mixed.items()
            if files not in as_pure
        ]
        if self.maldi.blank:
            samples.append(
                MaldiSample("blank", (self.maldi.blank,), (), tuple(self.polymers), False)
            )
        return samples

    def with_key(self, key: str, values: Mapping[str, Any]) -> "SpectraPlan":
        """A copy in which each polymer named in `values` has that value for `key`."""
        filled = {n: self.polymers[n].model_copy(update={key: v}) for n, v in values.items()}
        return replace(self, polymers={**self.polymers, **filled})


def spectrum_problems(
    files: Iterable[DataFile], kind: SpectrumKind, takes_times: bool = True
) -> list[str]:
    """Read spectra that must be all profiles or all peak lists, and list what is wrong."""
    problems = []
    first_of_kind: dict[bool, str] = {}
    for file in dict.fromkeys(files):
        try:
            raw = read_spectrum(file.path, file.name, kind, file.part)
        except InputError as error:
            problems += error.problems
            continue
        first_of_kind.setdefault(raw.is_profile, file.name)
        if raw.axis == "time" and not takes_times:
            problems.append(f"{file.name}: {UNCALIBRATED}")
    if len(first_of_kind) == 2:
        problems.append(
            f"{first_of_kind[False]} reads as a peak list and {first_of_kind[True]} as a profile. "
            "Export all spectra of a study the same way, so that their areas compare."
        )
    return problems
