"""Whether the points of a spectrum are a profile or a list of peaks."""

from dataclasses import replace
from typing import Literal

import numpy as np

from certify._arrays import Floats

from ._scan import CENTROIDS, ELECTROSPRAY, FormatError, Scan

SpectrumKind = Literal["auto", "profile", "peaks"]

LEAST_PROFILE = 200
_ISOTOPE_STEP = 1.003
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
    """The user's word goes before the file's, and that before all but the plainest spacing."""
    notes, is_profile = scan.notes, scan.is_profile
    if kind != "auto":
        if is_profile == (kind == "peaks"):
            marked = "a profile" if is_profile else "a peak list"
            notes += (f'The file is marked as {marked}, and was read as kind = "{kind}".',)
        is_profile = kind == "profile"
    elif is_profile is False and _follows_a_clock(scan):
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


def runs_as_profiles(scan: Scan) -> bool:
    """Whether points out of order are profiles end to end, which once sorted pass for peaks."""
    steps = np.diff(scan.x)
    steps = steps[steps > 0] if np.median(steps) > 0 else -steps[steps < 0]
    if len(steps) < max(LEAST_PROFILE, 0.8 * len(scan.x)):
        return False
    return _looks_like_profile(replace(scan, x=np.cumsum(np.append(scan.x.min(), steps))))


def _share_alike(steps: Floats, within: float) -> float:
    """The share of steps whose natural logarithm is `within` that of the step before."""
    return float(np.mean(np.abs(np.diff(np.log(steps))) < within))


def _are_one_mass_apart(steps: Floats) -> bool:
    off = steps - _ISOTOPE_STEP
    return bool(abs(np.median(off)) < 0.01 and np.mean(np.abs(off) < 0.05) > 0.75)


def _follows_a_clock(scan: Scan) -> bool:
    """Whether the points are spaced more evenly than picked peaks can be."""
    steps = np.diff(scan.x)
    steps = steps[steps > 0]
    if len(steps) < LEAST_PROFILE:
        return False
    even = _share_alike(steps, 0.25)
    if not (
        even > 0.9
        or (even > 0.5 and np.mean(scan.y == 0) > 0.05)
        # Isotope peaks of many charges are as close as a digitiser's ticks.
        or (even > 0.5 and ELECTROSPRAY not in scan.notes and _lacks_zeros(scan))
    ):
        return False
    if scan.axis == "time":
        return _looks_like_profile(scan)
    if np.median(steps) > 10 or _are_one_mass_apart(steps):
        return False  # oligomers, or a peak at every whole mass
    for charge in (2, 3):
        if _are_one_mass_apart(charge * steps):
            raise FormatError(
                "the file is marked as a peak list, but its even steps could be a profile as well "
                f"as isotope peaks of charge {charge}. {_STATE_KIND}"
            )
    return True


def _steps_from_peak_to_peak(scan: Scan) -> bool:
    """Whether the points are clusters of isotope peaks, or oligomers, with no zero between."""
    steps = np.diff(scan.x)
    steps = steps[steps > 0]
    if scan.axis == "time" or len(steps) < LEAST_PROFILE or scan.y.min() <= 0:
        return False
    if _share_alike(steps, 0.75) > 0.9:
        return False
    return bool(np.mean(np.abs(steps - _ISOTOPE_STEP) < 0.02) > 0.6 or np.median(steps) > 10)


def _lacks_zeros(scan: Scan) -> bool:
    """Whether the points are some of the ticks of a digitiser's clock, and none is zero."""
    if len(scan.x) <= LEAST_PROFILE or not 0 < scan.y.min() < scan.y.max() / 10:
        return False
    # Flight time goes with the root of m/z.
    steps = np.diff(np.sqrt(scan.x) if scan.axis == "mz" else scan.x)
    if steps.max() <= 2.9 * steps.min():  # no gap, and the quantiles are slow
        return False
    tick = np.quantile(steps, 0.1)
    if tick <= 0 or (scan.axis == "mz" and np.quantile(np.diff(scan.x), 0.1) > 0.3):
        return False  # isotope peaks are as regular, but farther apart
    ticks = steps[steps < 10.5 * tick] / tick
    on_clock = np.mean(np.abs(ticks - np.maximum(np.round(ticks), 1)) < 0.1)
    return bool(
        on_clock > 0.9 and np.mean(ticks < 1.1) > 0.3 and np.mean(steps > 2.9 * tick) > 0.01
    )


def _looks_like_profile(scan: Scan) -> bool:
    """A profile has many small steps, each about as long as the one before."""
    steps = np.diff(scan.x)
    steps = steps[steps > 0]
    if len(steps) < LEAST_PROFILE:
        return False
    regular = _share_alike(steps, 0.75)
    if scan.axis == "mz" and regular >= 0.995 and steps.max() <= 10:  # spares the slow median
        return True
    typical = np.median(steps)
    if scan.axis == "time":
        if typical > np.abs(scan.x).max() / 1000 and np.ptp(steps) > typical / 10:
            return False  # oligomers, which follow no clock
    elif typical > 10 or (
        abs(typical - _ISOTOPE_STEP) < 0.02 and regular < 0.995
    ):  # isotope clusters
        return False
    if regular > 0.9 or (regular > 0.5 and np.mean(scan.y == 0) > 0.05):
        return True
    if regular > 0.75:
        raise FormatError(f"the points could be a profile or a list of peaks. {_STATE_KIND}")
    return False
