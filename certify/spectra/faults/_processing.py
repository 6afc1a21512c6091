"""Signs that spectra were smoothed, thresholded or baseline-subtracted before the export."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from certify._arrays import Floats
from certify._checks import Finding, listing, percent, verdict

from ..fit import IonSeries, Rebinner
from ..method import Assignment, RunningSum, Spectrum
from ._comparison import regress
from ._fault import Fault, budgeted
from ._signature import Signature

_ID, _SOURCE = "processing", "Signal cut off before the export"
# A mixture's minor component loses the larger share, which bends the calibration.
_FAILS_IN_MIXTURES, _FAILS_ALONE = 0.01, 0.05  # of a polymer's area
# A peak's feet, in standard deviations, and a factor for the flanks that the cut removed whole.
_FEET, _BEYOND_FEET = 2.5, 2.0
_ZERO_BASELINE = 0.3  # of the points
_RESOLVED = 0.75  # of the counts, within a quarter of a mass unit of an isotope
_STEEPER = 1.15  # than the calculated isotope pattern; natural abundances vary by less


def find_processing(
    polymers: Sequence[Assignment],
    signatures: Mapping[str, Signature],
    first_spectra: Mapping[str, Spectrum],
) -> Fault:
    """Report the signs of processing, and estimate the area that a cut has taken.

    `signatures` go by the name of the spectrum, and `first_spectra` holds a pure profile of each
    polymer.
    """
    findings, errors = [], {}
    for polymer in polymers:
        mean, spectrum = polymer.detected.mean, first_spectra[polymer.name]
        points = _points_in_peaks(polymer, spectrum)
        losses = {
            spot.name: height * points.sum() / max(polymer.areas(spot).sum(), 1e-300)
            for spot in polymer.spectra
            if (height := signatures[spot.name].cut)
        }
        cut = np.mean([signatures[s.name].cut / polymer.areas(s).sum() for s in polymer.pure])
        lost = np.clip(cut * points, 0, None)
        errors[polymer.name] = lost / np.maximum(mean, lost + 1e-300)
        if losses and (worst := max(losses.values())) > 1e-4:
            fails = worst > (_FAILS_IN_MIXTURES if polymer.mixed else _FAILS_ALONE)
            text = (
                f"A threshold or a subtracted baseline has cut off the noise in "
                f"{listing(losses, 3)}, and with it up to {percent(min(worst, 1))} of the area of "
                f"{polymer.name}."
            )
            findings.append(budgeted(text, fails=fails))

        has_zero_baseline = signatures[spectrum.name].at_floor > _ZERO_BASELINE
        if has_zero_baseline and (power := _isotope_power(polymer, spectrum)):
            share = np.clip(mean / mean.max(), 1e-3, None)
            # That root of the areas has a variance `power` times theirs; the truth lies between.
            errors[polymer.name] += (1 - power) * np.log(share) / np.sqrt(3)
            text = (
                f"The baseline of {spectrum.name} is clipped to zero, and low peaks have lost "
                f"counts: the isotopes of {polymer.name} follow their calculated shares to the "
                f"power {power:.1f}."
            )
            findings.append(budgeted(text, fails=bool(polymer.mixed)))

    check = verdict(
        _ID,
        findings + _without_known_effect(signatures),
        passed="The spectra show no sign of smoothing, of a threshold or of a subtracted baseline.",
        remedy="Export the raw spectra, with all processing switched off, and set the recorder's "
        "offset so that the noise of the baseline is recorded.",
    )
    return Fault(check, _SOURCE, errors)


def _without_known_effect(signatures: Mapping[str, Signature]) -> list[Finding]:
    """Report processing whose effect on the areas cannot be estimated, or is nil."""
    declared = defaultdict(list)
    for name, signature in signatures.items():
        if signature.declared:
            declared[" and ".join(signature.declared)].append(name)
    findings = [
        Finding("warn", f"By the files' own account, {listing(names, 3)} were {steps}.")
        for steps, names in declared.items()
    ]
    if stripped := [name for name, signature in signatures.items() if signature.is_top_hat]:
        text = (
            f"A top-hat or similar filter has stripped the baseline of {listing(stripped, 3)}. It "
            "takes a share of each peak that the spectrum no longer shows."
        )
        findings.append(Finding("fail", text))
    if smoothed := [name for name, signature in signatures.items() if signature.is_smoothed]:
        text = (
            f"The noise is smoothed in {listing(smoothed, 3)}, by the software or by the recorder. "
            "That keeps the areas, but makes S/N look better than it is."
        )
        findings.append(Finding("warn", text))
    return findings


def _points_in_peaks(polymer: Assignment, spectrum: Spectrum) -> Floats:
    """For each oligomer in the range, the number of channels that a cut has lowered."""
    above_floor = spectrum.weights() * (spectrum.intensity > spectrum.intensity.min())
    channels = RunningSum(spectrum.mz, above_floor)
    points = np.zeros(polymer.inside.sum())
    for series in polymer.comb.series:
        centre = polymer.pure[0].axis_error.observed(series.centre[polymer.inside])
        reach = _FEET * series.sigma[polymer.inside]
        points += channels.between(centre - reach, centre + reach)
    return _BEYOND_FEET * points


def _isotope_power(polymer: Assignment, spectrum: Spectrum) -> float | None:
    """The slope of the resolved isotopes' log areas against their calculated log shares.

    It is 1 for a linear recorder. Returns None unless it is clearly larger.
    """
    series, counts = IonSeries.of(polymer.comb), Rebinner(spectrum)
    mean = polymer.detected.mean
    strong = np.flatnonzero(polymer.inside)[mean > 0.2 * mean.max()]
    mz, share = polymer.pure[0].axis_error.observed(series.mz[strong]), series.share[strong]

    def areas(shift: float, reach: float) -> Floats:
        return counts.up_to(mz + shift + reach) - counts.up_to(mz + shift - reach)

    # The axis was aligned on centroids, which a distorted pattern displaces.
    shift = max(np.linspace(-0.6, 0.6, 25), key=lambda shift: (share * areas(shift, 0.15)).sum())
    observed = areas(shift, 0.5)
    used = (share > 0.25 * share.max(axis=1, keepdims=True)) & (observed > 0)
    if not used.any() or areas(shift, 0.25)[used].sum() < _RESOLVED * observed[used].sum():
        return None
    design = np.column_stack([np.log(share[used]), np.eye(len(strong))[np.nonzero(used)[0]]])
    log_areas = np.log(observed[used])
    power = regress(log_areas, 1e-6 / observed[used], design, np.eye(design.shape[1])[0])
    return power.value if power and power.value - 3 * power.u > _STEEPER else None
