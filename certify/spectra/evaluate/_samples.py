"""What lies on the target: the pure polymers, the mixtures and the blank."""

from dataclasses import dataclass

from certify.fields._sources import DataFile
from certify.study import Study


@dataclass(frozen=True)
class Sample:
    """`polymers` are in the sample; `windows` also names those that it is searched for.

    A sample that `stands_in` for a pure polymer is a mixture that also holds that polymer's rival.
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
        return self.series is not None


def rivals_of(study: Study) -> dict[str, list[str]]:
    """For each polymer, those that it is mixed with."""
    rivals: dict[str, list[str]] = {name: [] for name in study.polymers}
    for series in study.gravimetric.series if study.gravimetric else ():
        assert study.gravimetric is not None
        rivals[study.gravimetric.candidate].append(series.partner)
        rivals[series.partner].append(study.gravimetric.candidate)
    for section in study.analyses.values():
        for name, others in section.rivals().items():
            rivals[name] += others
    return {name: list(dict.fromkeys(others)) for name, others in rivals.items()}


def samples_of(study: Study) -> list[Sample]:
    rivals = rivals_of(study)
    mixed = {mixture.files: mixture for mixture in study.mixed_samples}
    samples = [
        Sample(name, p.spectra, (name,), (name, *rivals[name]), True, stands_in=p.spectra in mixed)
        for name, p in study.polymers.items()
    ]
    as_pure = {sample.files for sample in samples}
    samples += [
        Sample(
            mixture.name, files, mixture.polymers, mixture.polymers, mixture.plotted, mixture.series
        )
        for files, mixture in mixed.items()
        if files not in as_pure
    ]
    if study.maldi and study.maldi.blank:
        samples.append(Sample("blank", (study.maldi.blank,), (), tuple(study.polymers), False))
    return samples
