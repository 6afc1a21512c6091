"""Decide whether the points of a spectrum are a profile or a list of peaks.

Many exports do not say, and some say it wrongly. A profile is sampled at the ticks of the
digitiser's clock, so its steps are small and change slowly; picked peaks are spaced unevenly.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from certify._arrays import Floats

from ._scan import CENTROIDS, ELECTROSPRAY, FormatError, Scan

SpectrumKind = Literal["auto", "profile", "peaks"]

MIN_PROFILE_POINTS = 200
_ISOTOPE_STEP = 1.003  # m/z between the isotope peaks of a singly charged ion
_WIDEST_PROFILE_STEP = 10  # m/z; points farther apart are taken for oligomers
_STATE_KIND = 'State kind = "profile" or "peaks" under [maldi], or give --kind.'
_MISMARKED = (
    "The file is marked as a peak list, but its points are the even steps of a profile, and were "
    'read as one. If they are peaks, state kind = "peaks" or give --kind.'
)
_WITHOUT_ZEROS = (
    "The export leaves out the points without counts, which raises the baseline found. Use the "
    "raw data, or an export with every point."
)


def with_kind(scan: Scan, kind: SpectrumKind) -> Scan:
    """The ascending scan with `is_profile` decided, and with notes on anything doubtful.

    A `kind` that the user states is followed. Otherwise the file's own declaration is, unless the
    spacing of the points plainly contradicts it. Without either, the spacing decides.
    """
    notes, is_profile = scan.notes, scan.is_profile
    if kind != "auto":
        if is_profile == (kind == "peaks"):
            marked = "a profile" if is_profile else "a peak list"
            notes += (f'The file is marked as {marked}, and was read as kind = "{kind}".',)
        is_profile = kind == "profile"
    elif is_profile is False and _is_evenly_sampled(scan):
        is_profile = True
        notes = (*(note for note in notes if note != CENTROIDS), _MISMARKED)
    elif is_profile and _steps_from_peak_to_peak(scan):
        raise FormatError(
            "the file is marked as a profile, but its points lie as far apart as isotope peaks or "
            f"oligomers. {_STATE_KIND}"
        )
    if is_profile is not False and _lacks_zeros(scan):
        return replace(scan, is_profile=True, notes=(*notes, _WITHOUT_ZEROS))
    if is_profile is None:
        is_profile = _looks_like_profile(scan)
    return replace(scan, is_profile=is_profile, notes=notes)


def is_concatenated_profiles(scan: Scan) -> bool:
    """Whether unsorted points are several profiles end to end, which pass for peaks once sorted."""
    steps = np.diff(scan.position)
    steps = steps[steps > 0] if np.median(steps) > 0 else -steps[steps < 0]
    if len(steps) < max(MIN_PROFILE_POINTS, 0.8 * len(scan.position)):
        return False
    unfolded = np.cumsum(np.append(scan.position.min(), steps))
    return _looks_like_profile(replace(scan, position=unfolded))


def _rising_steps(scan: Scan) -> Floats:
    steps = np.diff(scan.position)
    return steps[steps > 0]


def _share_of_even_steps(steps: Floats, within: float) -> float:
    """The share of steps whose natural logarithm differs from the last one's by under `within`."""
    return float(np.mean(np.abs(np.diff(np.log(steps))) < within))


def _are_isotope_steps(steps: Floats) -> bool:
    deviation = steps - _ISOTOPE_STEP
    return bool(abs(np.median(deviation)) < 0.01 and np.mean(np.abs(deviation) < 0.05) > 0.75)


def _is_evenly_sampled(scan: Scan) -> bool:
    """Whether the points are spaced more evenly than picked peaks can be."""
    steps = _rising_steps(scan)
    if len(steps) < MIN_PROFILE_POINTS:
        return False
    even = _share_of_even_steps(steps, 0.25)
    if not (
        even > 0.9
        or (even > 0.5 and np.mean(scan.intensity == 0) > 0.05)
        # Isotope peaks of many charges are as close as a digitiser's ticks.
        or (even > 0.5 and ELECTROSPRAY not in scan.notes and _lacks_zeros(scan))
    ):
        return False
    if scan.axis == "time":
        return _looks_like_profile(scan)
    if np.median(steps) > _WIDEST_PROFILE_STEP or _are_isotope_steps(steps):
        return False  # oligomers, or a peak at every whole mass
    for charge in (2, 3):
        if _are_isotope_steps(charge * steps):
            raise FormatError(
                "the file is marked as a peak list, but its even steps could be a profile as well "
                f"as isotope peaks of charge {charge}. {_STATE_KIND}"
            )
    return True


def _steps_from_peak_to_peak(scan: Scan) -> bool:
    """Whether the points are clusters of isotope peaks, or oligomers, with no zero between."""
    steps = _rising_steps(scan)
    if scan.axis == "time" or len(steps) < MIN_PROFILE_POINTS or scan.intensity.min() <= 0:
        return False
    if _share_of_even_steps(steps, 0.75) > 0.9:
        return False
    return bool(
        np.mean(np.abs(steps - _ISOTOPE_STEP) < 0.02) > 0.6
        or np.median(steps) > _WIDEST_PROFILE_STEP
    )


def _lacks_zeros(scan: Scan) -> bool:
    """Whether this is a profile from which the export has left out the points without counts."""
    if (
        len(scan.position) <= MIN_PROFILE_POINTS
        or not 0 < scan.intensity.min() < scan.intensity.max() / 10
    ):
        return False
    # Flight time goes with the root of m/z.
    steps = np.diff(np.sqrt(scan.position) if scan.axis == "mz" else scan.position)
    if steps.max() <= 2.9 * steps.min():  # no gap, and the quantiles are slow
        return False
    tick = np.quantile(steps, 0.1)
    if tick <= 0 or (scan.axis == "mz" and np.quantile(np.diff(scan.position), 0.1) > 0.3):
        return False  # isotope peaks are as regular, but farther apart
    ticks = steps[steps < 10.5 * tick] / tick
    on_clock = np.mean(np.abs(ticks - np.maximum(np.round(ticks), 1)) < 0.1)
    return bool(
        on_clock > 0.9 and np.mean(ticks < 1.1) > 0.3 and np.mean(steps > 2.9 * tick) > 0.01
    )


def _looks_like_profile(scan: Scan) -> bool:
    """Whether there are many small steps, each about as long as the one before."""
    steps = _rising_steps(scan)
    if len(steps) < MIN_PROFILE_POINTS:
        return False
    even = _share_of_even_steps(steps, 0.75)
    if scan.axis == "mz" and even >= 0.995 and steps.max() <= _WIDEST_PROFILE_STEP:
        return True  # spares the slow median
    typical = np.median(steps)
    if scan.axis == "time":
        if typical > np.abs(scan.position).max() / 1000 and np.ptp(steps) > typical / 10:
            return False  # oligomers, whose flight times are unevenly spaced
    elif typical > _WIDEST_PROFILE_STEP or (abs(typical - _ISOTOPE_STEP) < 0.02 and even < 0.995):
        return False  # oligomers, or clusters of isotope peaks
    if even > 0.9 or (even > 0.5 and np.mean(scan.intensity == 0) > 0.05):
        return True
    if even > 0.75:
        raise FormatError(f"the points could be a profile or a list of peaks. {_STATE_KIND}")
    return False
