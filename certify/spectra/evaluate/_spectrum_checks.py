"""Run the checks and the searches for faults that apply to a study's spectra."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from certify._checks import Check, Finding, listing, verdict
from certify.fields import DataFile
from certify.polymer import check_dispersity

from .. import faults, method
from ..fit import check_fit_resolution
from ..method._one_isotope import check_isotopes
from ..plan import MaldiSample
from ._integrator import MeasuredSpectrum

if TYPE_CHECKING:
    from ._spectra import Spectra

Measured = Mapping[DataFile, MeasuredSpectrum]


def check_spectra(
    spectra: "Spectra", valleys: Mapping[str, float], measured: Measured
) -> list[Check]:
    """The checks of the peaks' identity and quality. `valleys` are those of `WindowSurvey`."""
    plan, samples, fit = spectra.plan, spectra.samples, spectra.method.fit
    maldi, first = plan.maldi, _first_spectra(spectra)
    checks = [
        method.check_chemistry(list(spectra.polymers.values()), first),
        method.check_sampling(list(spectra.integrations.values()), stated=maldi.sampling != "auto"),
        method.check_spots(
            {name: len(polymer.spectra) for name, polymer in plan.polymers.items()},
            {f"{s.name} of series {s.series}": len(s.files) for s in samples if s.is_mixture},
        ),
    ]
    if len(measured) > 1:
        checks.append(_check_copies(samples, measured))
    # A check that had no peaks to look at must not be listed as passed.
    if not (detected := [polymer for polymer in spectra.polymers.values() if polymer.signal]):
        return checks
    never_pure = [sample.name for sample in samples if sample.stands_in]
    checks += [
        method.check_signal_to_noise(detected),
        check_fit_resolution(detected, fit.learned.shape)
        if fit
        else method.check_resolution(detected),
        method.check_overlap(detected, plan.rivals, valleys, never_pure, fitted=bool(fit)),
        method.check_range(detected),
        check_dispersity([polymer.detected for polymer in detected]),
    ]
    are_profiles = first[detected[0].name].is_profile
    if not are_profiles:
        checks.append(check_isotopes(detected, first, maldi.isotopes))
    if maldi.blank:
        checks.append(method.check_blank(detected))
    if maldi.integration == "segmentation":
        checks.append(method.check_integration(detected))
    elif are_profiles:
        checks.append(spectra.method.check)
    if plan.mixtures:
        checks.append(method.check_mixed_distributions(detected))
    return checks


def find_faults(spectra: "Spectra", measured: Measured, *, alike: bool) -> list[faults.Fault]:
    """Search for saturation, foreign peaks, processing before the export, and drift.

    `alike` says that each polymer has the same distribution in all its spectra.
    """
    plan, first = spectra.plan, _first_spectra(spectra)
    if not (detected := [polymer for polymer in spectra.polymers.values() if polymer.signal]):
        return []
    signatures = {m.integration.name: m.signature for m in measured.values() if m.signature}

    def compressions() -> Mapping[str, tuple[float, float]]:
        learned = spectra.method.learn() if alike else None
        return {name: fit.compression() for name, fit in learned.fits.items()} if learned else {}

    searches = [faults.find_saturation(detected, signatures, compressions, alike=alike)]
    if alike:
        searches.append(faults.find_foreign_peaks(detected, plan.rivals, first))
    if signatures:
        searches.append(faults.find_processing(detected, signatures, first))
    if (request := plan.certifying) and request.candidate and len(detected) == len(plan.polymers):
        candidate = spectra.polymers[request.candidate]
        series: dict[tuple[str | None, str], list[method.Integration]] = defaultdict(list)
        for mixture in request.mixtures:
            integrations = [spectra.integrations[file] for file in mixture.files]
            series[mixture.series, mixture.polymers[1]] += integrations
        partners = [(spectra.polymers[name], spots) for (_, name), spots in series.items()]
        searches.append(faults.find_drift(candidate, partners))
    return searches


def _first_spectra(spectra: "Spectra") -> dict[str, method.Spectrum]:
    """Each polymer's first pure spectrum."""
    polymers = spectra.plan.polymers
    return {name: spectra.traces[polymer.spectra[0]].spectrum for name, polymer in polymers.items()}


def _check_copies(samples: Sequence[MaldiSample], measured: Measured) -> Check:
    """Check that no two spectra have the same points.

    Within a sample a copy passes for a perfect replicate, and in another sample it is a wrong file.
    """
    alike = defaultdict(list)
    for index, sample in enumerate(samples):
        for file in sample.files:
            alike[measured[file].digest].append((index, file.name))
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
