"""Checks of the spectra's quality: signal-to-noise, spots, range, blank and sampling."""

from collections.abc import Sequence

import numpy as np

from certify._checks import Check, Finding, listing, percent, verdict

from ._assignment import Assignment
from ._integration import Integration

_LEAST_SIGNAL_TO_NOISE = 20  # D7134, 14.2
_LEAST_SPOTS = 3  # D7134, 14.1
_TAIL_WARN, _TAIL_FAIL = 0.005, 0.02
_MISSING_WARN = 0.005
_METHODS_WARN = 0.01

_SAMPLING = {
    "time": "The points are taken as equal steps of flight time, and an area is the sum of their "
    "counts.",
    "interpolated": "The points are taken as interpolated from a time-of-flight record, and each "
    "counts for the flight time that it spans.",
    "binned": "The points are taken as bins of recorded counts, and an area is their sum.",
    None: "The files are peak lists, and their second column is taken as the peak's area.",
}


def signal_to_noise(polymer: Assignment, spectrum: Integration) -> float | None:
    """Height over the baseline's standard deviation, at the polymer's most abundant oligomer."""
    ratio = spectrum.polymers[polymer.name].signal_to_noise
    if ratio is None or polymer.signal is None:
        return None
    return float(ratio[polymer.inside][polymer.signal.mean.argmax()])


def check_signal_to_noise(polymers: Sequence[Assignment]) -> Check:
    """Check S/N at each polymer's maximum in every spectrum (ASTM D7134, 14.2)."""
    findings = []
    ratios: list[float] = []
    for polymer in polymers:
        by_file = {
            spectrum.name: ratio
            for spectrum in polymer.spectra
            if (ratio := signal_to_noise(polymer, spectrum)) is not None
        }
        ratios += by_file.values()
        if weak := [name for name, ratio in by_file.items() if ratio < _LEAST_SIGNAL_TO_NOISE]:
            text = (
                f"S/N of {polymer.name} is under {_LEAST_SIGNAL_TO_NOISE}, down to "
                f"{min(by_file.values()):.1f}, in {listing(weak)}."
            )
            findings.append(Finding("warn", text))
    if not ratios:
        return Check(
            "signal-to-noise",
            "warn",
            "Peak lists hold no noise, so S/N could not be checked. Confirm from the profiles "
            f"that it is at least {_LEAST_SIGNAL_TO_NOISE}, or give the profiles instead.",
        )
    return verdict(
        "signal-to-noise",
        findings,
        passed=f"The lowest S/N at a distribution's maximum is {min(ratios):.0f} "
        f"(limit {_LEAST_SIGNAL_TO_NOISE}).",
        remedy="Accumulate more shots or raise the laser energy a little (ASTM D7134, 14.2).",
    )


def check_spots(pure: dict[str, int], mixtures: dict[str, int]) -> Check:
    """Check the number of spots, given by pure polymer and by mixture (ASTM D7134, 14.1)."""
    counts = [*pure.items(), *mixtures.items()]
    findings = []
    if few := [f"{name} ({count})" for name, count in counts if count < _LEAST_SPOTS]:
        findings.append(Finding("warn", f"Fewer than three spots were measured: {listing(few)}."))
    if not mixtures and min(pure.values()) == 1:
        text = (
            "One spectrum cannot show the scatter between spots, which is usually the largest "
            "term, so the stated uncertainties are too small."
        )
        findings.append(Finding("warn", text))
    return verdict(
        "spots",
        findings,
        passed=f"Every sample has at least {min(count for _, count in counts)} spots.",
        remedy="Take one spectrum from each of three spots or more (ASTM D7134, 14.1).",
    )


def check_range(polymers: Sequence[Assignment]) -> Check:
    """Check that little of each distribution lies beyond its range of oligomers."""
    findings, largest = [], 0.0
    for polymer in polymers:
        signal = polymer.detected
        first, last = np.flatnonzero(polymer.inside)[[0, -1]]
        recorded = np.pad(polymer.recorded, 1)
        ends = ("light", signal.n[0], recorded[first]), ("heavy", signal.n[-1], recorded[last + 2])
        for (side, n, is_recorded_beyond), tail in zip(ends, signal.tails.sum(axis=1), strict=True):
            share = tail / (1 + tail)
            largest = max(largest, share)
            if share > _TAIL_WARN:
                if not is_recorded_beyond:
                    cause = "is cut off by the recorded range"
                elif polymer.declared:
                    cause = "ends at the declared range"
                else:
                    cause = "is lost below the detection limit"
                text = (
                    f"The {side} tail of {polymer.name} {cause} at n = {n}; about "
                    f"{percent(share)} of its molecules may lie beyond."
                )
                findings.append(Finding("fail" if share > _TAIL_FAIL else "warn", text))
        findings += _missing_peaks(polymer)
    return verdict(
        "range",
        findings,
        passed=f"Every distribution is recorded to its ends; no tail beyond a range is estimated "
        f"at more than {percent(largest, 2)}.",
        remedy="Record a wider range of m/z with more shots, and export peak lists with a lower "
        "threshold.",
    )


def check_blank(polymers: Sequence[Assignment]) -> Check:
    """Warn of peaks of the blank that were subtracted from a polymer's areas."""
    findings = [
        Finding(
            "warn",
            f"The blank has peaks under {polymer.name} at n = "
            f"{listing(map(str, signal.n[signal.background > 0]))}; their areas were subtracted.",
        )
        for polymer in polymers
        if (signal := polymer.signal) and signal.background is not None and signal.background.any()
    ]
    return verdict(
        "blank",
        findings,
        passed="The blank has no peak in any window that is used.",
        remedy="Make sure that the blank has as many shots as the samples, or use a cleaner "
        "matrix and target.",
    )


def check_integration(polymers: Sequence[Assignment]) -> Check:
    """Check the segmentation's areas against the windows', where the study uses the former.

    Its threshold takes most from a mixture's minor component.
    """
    findings, largest = [], 0.0
    for polymer in polymers:
        changes = {
            spectrum.name: abs(methods.segmentation[polymer.inside].sum() / whole - 1)
            for spectrum in polymer.spectra
            if (methods := spectrum.polymers[polymer.name].methods)
            and (whole := methods.windows[polymer.inside].sum()) > 0
        }
        worst = max(changes.values(), default=0.0)
        largest = max(largest, worst)
        if apart := [name for name, change in changes.items() if change > _METHODS_WARN]:
            text = (
                f"The area of {polymer.name} by segmentation differs from that in its windows by "
                f"up to {percent(worst)} in {listing(apart)}."
            )
            findings.append(Finding("warn", text))
    return verdict(
        "integration",
        findings,
        passed=f"The areas by segmentation are within {percent(largest)} of those in the windows.",
        remedy="The segmentation loses what lies under its threshold, and the budget allows for "
        'that in the pure spectra only. Accumulate more shots, or use integration = "windows".',
    )


def check_sampling(spectra: Sequence[Integration], *, stated: bool) -> Check:
    """Say how the points were summed, and warn if that was guessed from irregular m/z steps."""
    kinds = list(dict.fromkeys(spectrum.sampling for spectrum in spectra))
    text = " ".join(_SAMPLING[kind] for kind in kinds)
    if "interpolated" in kinds and not stated:
        return Check(
            "sampling",
            "warn",
            f"The m/z steps are not those of a time-of-flight recorder. {text} Export the raw "
            'points, or state sampling = "interpolated" or "binned" under [maldi].',
        )
    return Check("sampling", "pass", text)


def _missing_peaks(polymer: Assignment) -> list[Finding]:
    """Warn of mixtures whose peak lists lack oligomers that the pure polymer has.

    A list's threshold takes more from the minor component, which bends the calibration line.
    """
    thinned = [
        spectrum.name
        for spectrum in polymer.mixed
        if spectrum.sampling is None
        and polymer.detected.mean @ (polymer.areas(spectrum) <= 0) > _MISSING_WARN
    ]
    text = (
        f"Oligomers that make up over {percent(_MISSING_WARN)} of {polymer.name} are not listed "
        f"in {listing(thinned)}."
    )
    return [Finding("warn", text)] if thinned else []
