"""Which checks a study's spectra go through."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from certify._checks import Check, Finding, listing, verdict
from certify.fields._sources import DataFile
from certify.polymer import check_dispersity

from .. import faults
from .. import method as maldi
from ..fit import check_fit_resolution
from ..method._one_isotope import check_isotopes
from ..plan import Sample

if TYPE_CHECKING:
    from ._spectra import Spectra


def check_spectra(
    spectra: "Spectra",
    valleys: Mapping[str, float],
    digests: Mapping[DataFile, bytes],
) -> list[Check]:
    samples, polymers, traces, fit = (
        spectra.samples,
        spectra.polymers,
        spectra.traces,
        spectra.method.fit,
    )
    plan = spectra.plan

    def strongest_offset(name: str, outside_windows: bool) -> float:
        spectrum = traces[plan.polymers[name].spectra[0]].spectrum
        comb = polymers[name].comb
        return maldi.strongest_offset(spectrum, comb, outside_windows=outside_windows)

    checks = [
        maldi.check_chemistry(list(polymers.values()), strongest_offset),
        maldi.check_sampling(
            list(spectra.integrations.values()), stated=plan.maldi.sampling != "auto"
        ),
        maldi.check_spots(
            {name: len(polymer.spectra) for name, polymer in plan.polymers.items()},
            {f"{s.name} of series {s.series}": len(s.files) for s in samples if s.is_mixture},
        ),
    ]
    if len(digests) > 1:
        checks.append(_check_copies(samples, digests))
    # A check that had no peaks to look at must not be listed as passed.
    if found := [polymer for polymer in polymers.values() if polymer.signal]:
        rivals = plan.rivals
        stand_ins = [sample.name for sample in samples if sample.stands_in]
        checks += [
            maldi.check_signal_to_noise(found),
            check_fit_resolution(found, fit.learned.shape)
            if fit
            else maldi.check_resolution(found),
            maldi.check_overlap(found, rivals, valleys, stand_ins, fitted=bool(fit)),
            maldi.check_range(found),
            check_dispersity([polymer.signal for polymer in found if polymer.signal]),
        ]
        first = {trace.spectrum.name: trace.spectrum for trace in traces.values()}
        lists = {polymer.name: first[polymer.pure[0].name] for polymer in found}
        if not any(spectrum.is_profile for spectrum in lists.values()):
            checks.append(check_isotopes(found, lists, plan.maldi.isotopes))
        if plan.maldi.blank:
            checks.append(maldi.check_blank(found))
        if plan.maldi.integration == "segmentation":
            checks.append(maldi.check_integration(found))
        elif all(spectrum.is_profile for spectrum in lists.values()):
            checks.append(spectra.method.check)
        if plan.mixtures:
            checks.append(maldi.check_mixed_distributions(found))
    return checks


def find_faults(
    spectra: "Spectra", signatures: Mapping[str, faults.Signature], *, alike: bool
) -> list[faults.Fault]:
    """Of the instrument and the export. `signatures` go by the names of the profiles."""
    plan = spectra.plan
    polymers = {name: polymer for name, polymer in spectra.polymers.items() if polymer.signal}
    if not polymers:
        return []

    def compressions() -> Mapping[str, tuple[float, float]]:
        learned = spectra.method.learn() if alike else None
        return {name: fit.compression() for name, fit in learned.fits.items()} if learned else {}

    with_peaks = list(polymers.values())
    first = {name: spectra.traces[plan.polymers[name].spectra[0]].spectrum for name in polymers}
    searched = [faults.find_saturation(with_peaks, signatures, compressions, alike=alike)]
    if alike:
        searched.append(faults.find_foreign_peaks(with_peaks, plan.rivals, first))
    if signatures:
        searched.append(faults.find_processing(with_peaks, signatures, first))
    if (
        (request := plan.certifying)
        and request.candidate
        and len(polymers) == len(spectra.polymers)
    ):
        mw = {
            name: polymer.signal.measured_mw for name, polymer in polymers.items() if polymer.signal
        }
        spots: dict[tuple[str, str], list[maldi.Integration]] = defaultdict(list)
        for mixture in request.mixtures:
            spots[mixture.series, mixture.polymers[1]] += [
                spectra.integrations[file] for file in mixture.files
            ]
        series = [
            (mw[partner] - mw[request.candidate], integrations)
            for (_, partner), integrations in spots.items()
        ]
        searched.append(faults.find_drift(polymers[request.candidate], series))
    return searched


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
