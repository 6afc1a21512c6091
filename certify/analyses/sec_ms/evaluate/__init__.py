"""The section [sec_ms]: from its files to the deconvolved distribution."""

from certify._errors import InputError
from certify.interface import (
    AVERAGE_KEYS,
    AnalysisSection,
    Assigned,
    Characterisation,
    Inputs,
    Measurand,
    References,
    Report,
    ReportContext,
    Result,
    View,
    canonical,
    offered_averages,
)
from certify.readers.chromatograms import read_chromatogram
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest

from ..method import (
    Profile,
    ProfileFit,
    Series,
    Settings,
    check_deconvolution,
    deconvolve,
    fit_profile,
)
from ..section import ExcludedProfile, SecMs
from ._certified import Certified, read_certified
from ._profiles import read_profiles
from ._result import Exclusion, SecMsResult


def evaluate(section: SecMs, inputs: Inputs) -> SecMsResult:
    file = section.trace
    chromatogram = read_chromatogram(file.path, file.name, detector=section.detector)
    # A corrected trace may be on another axis than the profiles, and has lost its baseline's noise.
    if (trace := chromatogram.raw) is None:
        raise InputError(
            f"{file.name}: it holds only a processed trace. Export the detector's raw signal."
        )
    certified = (
        read_certified(section.certified, section.repeat_unit) if section.certified else None
    )
    fits, excluded = _fit(section, chromatogram.unit)
    series = [
        Series(
            name,
            section.chemistry(name),
            own.ionisation,
            own.ionisation * own.ionisation_u_percent / 100,
            own.dndc_mass,
            own.dndc_mass_u,
        )
        for name, own in section.series.items()
    ]
    settings = Settings(
        section.delay,
        section.delay_u,
        section.degree,
        section.baseline,
        section.noise,
        section.width_u_percent / 100,
    )
    found = deconvolve(fits, series, trace.elution, trace.signal, settings)
    unfitted = [f"{own.profile.name} ({own.reason})" for own in excluded if not own.stated]
    checks = check_deconvolution(found, unfitted)
    return SecMsResult(section, chromatogram.unit, found, tuple(excluded), certified, checks=checks)


def _fit(section: SecMs, unit: str | None) -> tuple[list[ProfileFit], list[Exclusion]]:
    profiles = read_profiles(section, unit)
    if idle := [own for own in section.exclude if not any(_names(own, p) for p in profiles)]:
        raise InputError(
            f"sec_ms.exclude: {section.profiles.name} has no such profile with n = {idle[0].n}. "
            "Correct the entry or remove it."
        )
    fits, excluded = [], []
    for profile in profiles:
        if entry := next((own for own in section.exclude if _names(own, profile)), None):
            excluded.append(Exclusion(profile, entry.reason, stated=True))
        elif isinstance(fit := fit_profile(profile), str):
            excluded.append(Exclusion(profile, fit, stated=False))
        else:
            fits.append(fit)
    for name in section.series:
        if len({fit.profile.n for fit in fits if fit.profile.series == name}) < 3:
            lost = [own for own in excluded if own.profile.series == name and not own.stated]
            why = f" Of n = {lost[0].profile.n}, for one: {lost[0].reason}." if lost else ""
            raise InputError(
                f'{section.profiles.name}: fewer than three chain lengths of the series "{name}" '
                f"have a profile that can be fitted.{why} Add profiles, or remove the series."
            )
    return fits, excluded


def _names(entry: ExcludedProfile, profile: Profile) -> bool:
    return (
        entry.n == profile.n
        and entry.series in (None, profile.series)
        and entry.charge in (None, profile.charge)
    )
