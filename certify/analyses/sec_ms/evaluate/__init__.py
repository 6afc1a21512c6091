"""Evaluate [sec_ms]: fit the oligomers' profiles, deconvolve the trace with them, and check."""

import numpy as np

from certify._checks import Check
from certify._errors import InputError
from certify.interface import Inputs
from certify.readers.chromatograms import read_chromatogram

from .. import method
from ..method import ChainSeries, Deconvolution, Method, Profile, ProfileFit, Settings
from ..section import ExcludedProfile, SecMs
from . import _result as records
from ._reading import CertifiedFractions, read_certified, read_profiles
from ._result import SecMsResult, UnusedProfile

_LEAST_LISTED = 1e-4  # the mass fraction at which the listed distribution ends, over the largest


def evaluate(section: SecMs, inputs: Inputs) -> SecMsResult:
    file = section.trace
    chromatogram = read_chromatogram(file.path, file.name, detector=section.detector)
    # A corrected trace may be on another axis than the profiles, and has lost its baseline's noise.
    if (trace := chromatogram.raw) is None:
        raise InputError(
            f"{file.name}: it holds only a processed trace. Export the detector's raw signal."
        )
    earlier = section.certified
    certified = read_certified(earlier, section.repeat_unit) if earlier else None
    notes = [f"{file.name}: {note}" for note in chromatogram.notes]
    fits, unused = _fit_profiles(section, read_profiles(section, chromatogram.unit, notes))
    remarks = [Check("sec-ms-files", "warn", " ".join(notes))] if notes else []
    series = [
        ChainSeries(
            name,
            section.chemistry(name),
            given.ionisation,
            given.ionisation * given.ionisation_u_percent / 100,
            given.dndc_mass,
            given.dndc_mass_u,
        )
        for name, given in section.series.items()
    ]
    width_u = section.width_u_percent / 100
    settings = Settings(
        section.delay, section.delay_u, section.degree, section.baseline, section.noise, width_u
    )
    result = method.deconvolve(fits, series, trace.elution, trace.signal, settings)
    notable = np.flatnonzero(result.fractions > _LEAST_LISTED * result.fractions.max())
    listed = slice(notable[0], notable[-1] + 1)
    unfitted = [f"{profile.name} ({profile.reason})" for profile in unused if not profile.is_stated]
    return SecMsResult(
        unit=chromatogram.unit,
        delay=section.delay,
        baseline=records.BaselineZones(result.baseline.zones, section.baseline is None),
        noise=records.TraceNoise(result.noise, result.slices.points, section.noise is not None),
        calibrated=result.spreading.span,
        maximum_entropy=_averages_by("maximum_entropy", result),
        tikhonov=_averages_by("tikhonov", result),
        uncorrected=result.uncorrected,
        oligomers=_chain_lengths(result, section.delay)[listed],
        series=_series_averages(result, list(section.series), listed),
        profiles=fits,
        excluded=unused,
        section=section,
        deconvolution=result,
        listed=listed,
        certified=certified,
        checks=(*method.check_deconvolution(result, unfitted), *remarks),
    )


def _fit_profiles(
    section: SecMs, profiles: list[Profile]
) -> tuple[list[ProfileFit], list[UnusedProfile]]:
    """Fit the profiles that the study does not exclude. Also returns those that are not used."""
    for entry in section.exclude:
        if not any(_excludes(entry, profile) for profile in profiles):
            raise InputError(
                f"sec_ms.exclude: {section.profiles.name} has no such profile with n = {entry.n}. "
                "Correct the entry or remove it."
            )
    fits, unused = [], []
    for profile in profiles:
        stated = next((e.reason for e in section.exclude if _excludes(e, profile)), None)
        if isinstance(fit := stated or method.fit_profile(profile), ProfileFit):
            fits.append(fit)
        else:
            unused.append(UnusedProfile(*profile.key, reason=fit, is_stated=bool(stated)))
    for name in section.series:
        if len({fit.n for fit in fits if fit.series == name}) < 3:
            unfitted = [p for p in unused if p.series == name and not p.is_stated]
            why = f" For n = {unfitted[0].n}, {unfitted[0].reason}." if unfitted else ""
            raise InputError(
                f'{section.profiles.name}: fewer than three chain lengths of the series "{name}" '
                f"have a profile that can be fitted.{why} Add profiles, or remove the series."
            )
    return fits, unused


def _excludes(entry: ExcludedProfile, profile: Profile) -> bool:
    is_of_series = entry.series in (None, profile.series)
    return is_of_series and entry.n == profile.n and entry.charge in (None, profile.charge)


def _averages_by(regulariser: Method, result: Deconvolution) -> records.DeconvolvedAverages:
    chosen, slices = result.inversions[regulariser].chosen, int(result.baseline.inside.sum())
    return records.DeconvolvedAverages.of(
        result.estimates[regulariser], chosen.weight, chosen.chi2, slices
    )


def _chain_lengths(result: Deconvolution, delay: float) -> list[records.ChainLength]:
    centroids, widths, skewnesses = result.spreading.at(result.n)
    peaks = (array.tolist() for array in (result.n, centroids - delay, widths, skewnesses))
    fractions = (estimate.mass_fractions for estimate in result.estimates.values())
    return list(map(records.ChainLength, *peaks, *fractions, result.uncorrected_fractions.tolist()))


def _series_averages(
    result: Deconvolution, names: list[str], listed: slice
) -> dict[str, records.SeriesAverages]:
    parts = result.series or {names[0]: result.estimates["maximum_entropy"]}
    averages = {}
    for (name, part), masses in zip(parts.items(), result.masses.tolist(), strict=True):
        oligomers = map(records.SeriesOligomer, result.n.tolist(), masses, part.mass_fractions)
        share = part.share if result.series else None
        averages[name] = records.SeriesAverages.of(part, share, list(oligomers)[listed])
    return averages
