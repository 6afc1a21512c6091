"""Which checks a study's spectra go through."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from certify import maldi
from certify._checks import Check, Finding, listing, verdict
from certify.maldi._one_isotope import check_isotopes
from certify.polymer import check_dispersity
from certify.study import DataFile, Study

from ._samples import Sample, rivals_of


def check_spectra(
    study: Study,
    samples: Sequence[Sample],
    polymers: Mapping[str, maldi.Assignment],
    surveys: Mapping[str, maldi.Survey],
    integrations: Mapping[DataFile, maldi.Integration],
    traces: Mapping[DataFile, maldi.Trace],
    digests: Mapping[DataFile, bytes],
) -> list[Check]:
    assert study.maldi is not None

    def strongest_offset(name: str, outside_windows: bool) -> float:
        spectrum = traces[study.polymers[name].spectra[0]].spectrum
        comb = polymers[name].comb
        return maldi.strongest_offset(spectrum, comb, outside_windows=outside_windows)

    checks = [
        maldi.check_chemistry(list(polymers.values()), strongest_offset),
        maldi.check_sampling(list(integrations.values()), stated=study.maldi.sampling != "auto"),
        maldi.check_spots(
            {name: len(polymer.spectra) for name, polymer in study.polymers.items()},
            {f"{s.name} of series {s.series}": len(s.files) for s in samples if s.is_mixture},
        ),
    ]
    if len(digests) > 1:
        checks.append(_check_copies(samples, digests))
    # A check that had no peaks to look at must not be listed as passed.
    if found := [polymer for polymer in polymers.values() if polymer.signal]:
        rivals = rivals_of(study)
        valleys = {name: survey.valley for name, survey in surveys.items()}
        checks += [
            maldi.check_signal_to_noise(found),
            maldi.check_resolution(found),
            maldi.check_overlap(found, rivals, valleys, [s.name for s in samples if s.stands_in]),
            maldi.check_range(found),
            check_dispersity([polymer.signal for polymer in found if polymer.signal]),
        ]
        first = {trace.spectrum.name: trace.spectrum for trace in traces.values()}
        lists = {polymer.name: first[polymer.pure[0].name] for polymer in found}
        if not any(spectrum.is_profile for spectrum in lists.values()):
            checks.append(check_isotopes(found, lists, study.maldi.isotopes))
        if study.maldi.blank:
            checks.append(maldi.check_blank(found))
        if study.maldi.integration == "segmentation":
            checks.append(maldi.check_integration(found))
        if study.mixed_samples:
            checks.append(maldi.check_mixed_distributions(found))
    return checks


def _check_copies(samples: Sequence[Sample], digests: Mapping[DataFile, bytes]) -> Check:
    """A copy passes for a perfect replicate; in another sample it is a wrong spectrum."""
    alike = defaultdict(list)
    for index, sample in enumerate(samples):
        for file in sample.files:
            alike[digests[file]].append((index, file.name))
    within: list[str] = []
    across: list[str] = []
    for copies in alike.values():
        if len(copies) > 1:
            one_sample = len({index for index, _ in copies}) == 1
            (within if one_sample else across).append(" = ".join(name for _, name in copies[:3]))
    findings = []
    if across:
        findings.append(Finding("fail", f"Different samples share data: {listing(across, 3)}."))
    if within:
        findings.append(Finding("warn", f"Spots hold the same data: {listing(within, 3)}."))
    return verdict(
        "copies",
        findings,
        passed="No spectrum is a copy of another.",
        remedy="Export each spot's own spectrum.",
    )
