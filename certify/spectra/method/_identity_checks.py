"""Checks that the integrated peaks belong to the declared polymer, and to nothing else.

All but `check_chemistry` take only polymers that have peaks.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtr

from certify._arrays import Floats
from certify._checks import Check, Finding, listing, percent, verdict
from certify.polymer import ion_name, isotope_patterns

from ._assignment import Assignment, leak
from ._comb import WIDTH_PER_SIGMA, Comb
from ._distortions import FLANKS, INTEGRATION
from ._integration import Integration, share_on_target
from ._spectrum import Spectrum
from ._survey import strongest_offset

LEAST_ON_TARGET = 0.7  # of the strong peaks' area must lie at the calculated masses
CROSS_TALK_LEFT = 0.5  # the share of a fit's cross-talk between polymers that is not subtracted
_UNASSIGNED_WARN, _UNASSIGNED_FAIL = 0.10, 0.80
_LEAK_WARN, _LEAK_FAIL = 0.005, 0.03
_FITTED_LEAK_WARN = 0.015
_PATTERN_FAIL = 0.01
_FITTED_FAIL = 0.12  # Gaussian peaks that are as far apart as they are wide at half height
_VALLEY_WARN, _VALLEY_FAIL = 0.02, 0.10
_LOSS_WARN, _LOSS_FAIL = 0.005, 0.03
_MW_WARN, _MW_FAIL = 0.02, 0.08

_SHARPEST = 0.05  # in u: the standard deviation given to resolved isotopes


def check_chemistry(polymers: Sequence[Assignment], first_spectra: Mapping[str, Spectrum]) -> Check:
    """Check that every spectrum has its peaks at the calculated masses, and few others.

    `first_spectra` holds a pure spectrum of each polymer, to tell where the peaks are instead.
    """
    findings, largest_error = [], 0.0
    for polymer in polymers:
        name = polymer.name
        displaced = [
            spectrum.name
            for spectrum in polymer.spectra
            if share_on_target(spectrum.polymers[name], polymer.inside) < LEAST_ON_TARGET
            or polymer.detected_mass(spectrum) <= 0
        ]
        unassigned = polymer.unassigned_share
        if all(s.name in displaced for s in polymer.pure) or unassigned > _UNASSIGNED_FAIL:
            offset = strongest_offset(first_spectra[name], polymer.comb, outside_windows=False)
            text = (
                f"The spectra of {name} show no main series at its calculated masses; for the "
                f"declared repeat unit the strongest peaks lie {offset:+.1f} u from them."
            )
            findings.append(Finding("fail", text))
        elif displaced:
            text = f"The peaks of {name} are missing or displaced in {listing(displaced)}."
            findings.append(Finding("fail", text))
        elif unassigned > _UNASSIGNED_WARN:
            offset = strongest_offset(first_spectra[name], polymer.comb, outside_windows=True)
            text = (
                f"Within the range of {name}, {percent(unassigned, 0)} of the signal belongs to "
                f"other peaks, the strongest {offset:+.1f} u from its own; they are not counted."
            )
            findings.append(Finding("warn", text))
        if polymer.inside.any():
            errors = [abs(axis_error_ppm(polymer, spectrum)) for spectrum in polymer.spectra]
            largest_error = max(largest_error, *errors)
    return verdict(
        "chemistry",
        findings,
        passed="The peaks lie at the calculated masses; the largest error of the mass axis, "
        f"{largest_error:.0f} ppm, was allowed for.",
        remedy="Check the repeat unit, end groups and cation, look for a second cation or "
        "by-product, and recalibrate the mass axis or raise mass_tolerance_ppm.",
    )


def axis_error_ppm(polymer: Assignment, spectrum: Integration) -> float:
    """The error of a spectrum's mass axis in the middle of the polymer's range."""
    middle = np.median(polymer.comb.centre[polymer.inside], keepdims=True)
    return float(1e6 * (spectrum.axis_error.at(middle) / middle)[0])


def check_resolution(polymers: Sequence[Assignment]) -> Check:
    """Check that the peaks return to the baseline within their integration windows."""
    findings, largest = [], 0.0
    for polymer in polymers:
        signal, comb = polymer.detected, polymer.comb
        sigma, loss = (float(v[polymer.inside] @ signal.mean) for v in (comb.sigma, comb.loss))
        measured = float(np.hypot(signal.mass_error(INTEGRATION), signal.mass_error(FLANKS)))
        largest = max(largest, loss, measured)
        if loss > _LOSS_WARN:
            text = (
                f"The peaks of {polymer.name} are about {WIDTH_PER_SIGMA * sigma:.1f} u wide at "
                f"half height and do not return to the baseline; {percent(loss)} of their area or "
                "more is lost."
            )
            findings.append(Finding("fail" if loss > _LOSS_FAIL else "warn", text))
        elif measured > _LOSS_WARN:
            text = (
                f"The peaks of {polymer.name} have flanks that reach past their windows; by a "
                f"rough estimate {percent(measured)} of their area is lost, and the budget may "
                "fall short."
            )
            findings.append(Finding("warn", text))
    return verdict(
        "resolution",
        findings,
        passed="The oligomers are resolved: the area lost in their flanks is estimated at "
        f"{percent(largest, 2)} at most.",
        remedy="Tune the instrument for resolution (SP 960-21, 2.2), or choose end groups that "
        "put the series further apart.",
    )


def check_overlap(
    polymers: Sequence[Assignment],
    rivals: Mapping[str, Sequence[str]],
    valleys: Mapping[str, float],
    never_pure: Collection[str],
    *,
    fitted: bool,
) -> Check:
    """Check that series which must be told apart do not overlap (ISO 19929, 6.7).

    The evidence is the calculated isotope patterns, the `valleys` to undeclared series, and each
    pure polymer's signal in its rivals' windows. The last is skipped for polymers that are
    `never_pure`, as a mixture stands in for their pure spectra. Peaks that are `fitted` may run
    into each other, as long as their isotopes do not.
    """
    by_name = {polymer.name: polymer for polymer in polymers}
    pairs = list(overlaps(polymers, rivals))
    findings = [
        Finding(
            "fail",
            f"The isotope patterns of {pair.species[0]} and {pair.species[1]}, "
            f"{pair.distance:.1f} u apart, overlap: at the measured resolution "
            f"{percent(pair.share, 0)} of one lies in the windows of the other. Their areas "
            "cannot be used (ISO 19929, 6.7).",
        )
        for pair in pairs
        if pair.share > _FITTED_FAIL or (pair.of_isotopes if fitted else pair.share) > _PATTERN_FAIL
    ]
    passed = "No series runs into one that it must be told from."
    if pairs:
        largest = percent(max(pair.share for pair in pairs), 2)
        passed += f" At most {largest} of a calculated isotope pattern lies in another's windows."
    for name, polymer in by_name.items():
        if valleys[name] > _VALLEY_WARN and not fitted:
            text = (
                f"Another series runs into the peaks of {name}, with a valley of "
                f"{percent(valleys[name], 0)} between them."
            )
            findings.append(Finding("fail" if valleys[name] > _VALLEY_FAIL else "warn", text))
        for rival in () if name in never_pure else rivals.get(name, ()):
            share = leak(polymer, by_name[rival]) if rival in by_name else 0.0
            share /= CROSS_TALK_LEFT if fitted else 1
            if abs(share) > (_FITTED_LEAK_WARN if fitted else _LEAK_WARN):
                text = (
                    f"Pure {name} gives {percent(share)} of its signal in the windows of {rival}."
                )
                findings.append(Finding("fail" if abs(share) > _LEAK_FAIL else "warn", text))
    return verdict(
        "overlap",
        findings,
        passed=passed,
        remedy="Improve the resolution, suppress other cations, and check the pure polymers for "
        "each other's end groups.",
    )


def check_mixed_distributions(polymers: Sequence[Assignment]) -> Check:
    """Check that a polymer has the same Mw mixed as pure (SP 960-21, section 4, step 4)."""
    findings, largest = [], 0.0
    for polymer in polymers:
        signal = polymer.detected
        shifts = {
            s.name: float(polymer.areas(s) @ signal.masses**2) / detected / signal.measured_mw - 1
            for s in polymer.mixed
            if (detected := polymer.detected_mass(s)) > 0
        }
        worst = max(shifts.values(), key=abs, default=0.0)
        largest = max(largest, abs(worst))
        if moved := [name for name, shift in shifts.items() if abs(shift) > _MW_WARN]:
            text = (
                f"Mw of {polymer.name} differs from that in its pure spectra by up to "
                f"{percent(worst)} in {listing(moved)}."
            )
            findings.append(Finding("fail" if abs(worst) > _MW_FAIL else "warn", text))
    return verdict(
        "mixed-distributions",
        findings,
        passed=f"Each polymer's Mw in the mixtures is within {percent(largest)} of its pure one.",
        remedy="Check that the files belong to these mixtures and that all spectra were taken "
        "with the same settings.",
    )


@dataclass(frozen=True)
class Overlap:
    """How far two series of ions, `distance` u apart, run into each other.

    `share` is the part of one series' area that lies in the other's windows, whichever way round is
    larger. `of_isotopes` is the same for an instrument that adds nothing to the width of the
    isotope patterns.
    """

    species: tuple[str, str]
    distance: float
    share: float
    of_isotopes: float


def overlaps(
    polymers: Sequence[Assignment], rivals: Mapping[str, Sequence[str]]
) -> Iterator[Overlap]:
    """The overlap of every two series that meet in a spectrum and must be told apart.

    These are the cations of one polymer, and the series of polymers that are mixed (`rivals`).
    """
    series = [(polymer, comb) for polymer in polymers for comb in polymer.comb.series]
    for (first, first_comb), (second, second_comb) in combinations(series, 2):
        if first is second or second.name in rivals.get(first.name, ()):
            species = (
                f"{first.name} with {ion_name(first_comb.cation)}",
                f"{second.name} with {ion_name(second_comb.cation)}",
            )
            forth = _spill(first, first_comb, second, second_comb)
            back = _spill(second, second_comb, first, first_comb)
            shares = np.maximum(forth, back).tolist()
            yield Overlap(species, first_comb.separation(second_comb), *shares)


def _spill(source: Assignment, comb: Comb, into: Assignment, windows: Comb) -> Floats:
    """The share of one series' area in another's windows: as measured, and with sharp isotopes.

    Each isotope is a Gaussian, whose width is what the measured peaks have beyond their pattern.
    """
    patterns = isotope_patterns(comb.chemistry, comb.ion, source.detected.n)
    width = np.sqrt(np.maximum(comb.sigma[source.inside] ** 2 - patterns.sigma**2, _SHARPEST**2))
    widths = np.array([width, np.full_like(width, _SHARPEST)])
    low, high = (edge[into.inside] for edge in windows.edges(windows.centre))
    following = np.searchsorted(windows.centre[into.inside], patterns.centre)
    spilt = np.zeros_like(widths)
    for index in (following - 1, following):
        start, end = (
            ndtr((bound.take(index, mode="clip")[:, None] - patterns.mz) / widths[..., None])
            for bound in (low, high)
        )
        spilt += (patterns.share * (end - start)).sum(axis=2) * ((index >= 0) & (index < len(low)))
    return np.average(spilt, axis=1, weights=np.clip(source.detected.mean, 0, None))
