"""Detector saturation: a recorder that clips at its ceiling, or high peaks that lose counts."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.linalg import block_diag

from certify._arrays import Floats
from certify._checks import NOT_TESTED, Check, Finding, listing, percent, verdict

from ..method import Assignment
from ._comparison import Contrast, compare, regress, relative_heights
from ._fault import SIGNIFICANCE, STANDS_OUT, Fault, beyond_noise, budgeted
from ._signature import Signature

_ID, _SOURCE = "saturation", "Saturation of the detector"
_WARNS, _FAILS = 0.005, 0.02  # of the highest peak's area
# The line shape is weaker evidence than a comparison of spectra: a misfit can mimic saturation.
_WARNS_BY_SHAPE, _FAILS_BY_SHAPE, _SHAPE_STANDS_OUT = 0.04, 0.1, 3.5
_FEWEST_PEAKS = 10  # over a tenth of the highest, for their shapes to be compared
_LEAST_SPREAD = 0.05  # of the spectra's heights
_TELLING, _FEWEST_DOF = 0.025, 4  # the u and degrees of freedom with which a comparison suffices
_AREA_PER_HEIGHT = 0.7  # a Gaussian loses this much of its area for each share of its height
_REMEDY = (
    "Lower the laser energy or the detector's gain until the highest peaks stay well under the "
    "recorder's limit, suppress the matrix ions, and add shots to make up for it."
)

Compressions = Callable[[], Mapping[str, tuple[float, float]]]


def find_saturation(
    polymers: Sequence[Assignment],
    signatures: Mapping[str, Signature],
    by_shape: Compressions,
    *,
    alike: bool,
) -> Fault:
    """Look for flat tops, and for a loss of area that grows with a peak's height.

    The loss shows best in a comparison of strong and weak spectra, if each polymer is `alike` in
    all of them. Failing that, `by_shape` is called. It gives, by polymer, the share of its height
    that the highest peak lost according to its line shape, and its uncertainty. `signatures` go by
    the name of the spectrum.
    """
    heights = {p.name: relative_heights(p) * p.areas(p.pure[0]).sum() for p in polymers}
    highest = max(float(height.max()) for height in heights.values())
    findings = _flat_tops(polymers, signatures)
    losses: dict[str, Floats] = {}
    loss = _loss_by_height(polymers, highest) if alike else None
    passed = None
    if loss:
        if loss.p < SIGNIFICANCE and abs(loss.value) - STANDS_OUT * loss.u > _WARNS:
            findings.append(_not_linear(loss))
        if loss.p < SIGNIFICANCE or (loss.u < _TELLING and loss.dof >= _FEWEST_DOF):
            size = beyond_noise(loss.value, loss.u)
            losses = {name: size * height / highest for name, height in heights.items()}
            passed = (
                "Each polymer has the same distribution in strong and in weak spectra: the highest "
                f"peak's area is off by {percent(abs(loss.value))}, with u = {percent(loss.u)}."
            )
    broad = {name: h for name, h in heights.items() if np.sum(h > 0.1 * h.max()) >= _FEWEST_PEAKS}
    if passed is None and not findings and broad and (compressions := by_shape()):
        least = _AREA_PER_HEIGHT * _SHAPE_STANDS_OUT * min(u for _, u in compressions.values())
        passed = (
            "No peak has a flat top, and high peaks are not clearly blunter than low ones. That "
            f"would show a loss of over {percent(min(max(least, _WARNS_BY_SHAPE), 1), 0)} of the "
            "highest peak's area."
        )
        for name, height in broad.items():
            share, u = _AREA_PER_HEIGHT * np.array(compressions[name])
            losses[name] = beyond_noise(max(share, 0), u) * height / height.max()
            if share > max(_WARNS_BY_SHAPE, _SHAPE_STANDS_OUT * u):
                findings.append(_blunt_peaks(name, share, u))
    if passed is None and not findings:
        text = (
            f"{NOT_TESTED} the spectra are too alike in height to show whether the detector is "
            "linear. Add spots of half the signal, or give profiles."
        )
        return Fault(Check(_ID, "pass", text), _SOURCE)
    return Fault(verdict(_ID, findings, passed=passed or "", remedy=_REMEDY), _SOURCE, losses)


def _flat_tops(
    polymers: Sequence[Assignment], signatures: Mapping[str, Signature]
) -> list[Finding]:
    """Report spectra that are clipped under a polymer's peaks. Matrix peaks may be clipped."""
    clipped = {}
    for polymer in polymers:
        comb, inside = polymer.comb, polymer.inside
        for spectrum in polymer.spectra:
            signature = signatures.get(spectrum.name)
            if signature is None or not len(signature.at_ceiling):
                continue
            for series in comb.series:
                centre = spectrum.axis_error.observed(series.centre[inside])
                offsets = signature.at_ceiling[:, None] - centre
                if np.any((offsets > -series.below[inside]) & (offsets < series.above[inside])):
                    clipped[spectrum.name] = signature.ceiling
    if not clipped:
        return []
    text = (
        f"The recorder is saturated: peaks have flat tops at {next(iter(clipped.values())):g} "
        f"counts in {listing(clipped, 4)}."
    )
    return [Finding("fail", text)]


def _loss_by_height(polymers: Sequence[Assignment], highest: float) -> Contrast | None:
    """Estimate the share of its area that a peak of the height `highest` loses.

    It is the slope of how flat each spectrum's distribution is against the spectrum's height, with
    an intercept for each polymer. None if the spectra are too alike in height.
    """
    flattenings, variances, scales = [], [], []
    for polymer in polymers:
        height = relative_heights(polymer)
        tilt = polymer.detected.masses
        if flattening := compare(polymer, polymer.spectra, -height / height.max(), [tilt]):
            flattenings.append(flattening.coefficients)
            variances.append(flattening.variances)
            scales.append(flattening.totals * height.max() / highest)
    # Heights that differ by noise alone would share that noise with the flattening.
    if not any(scale.std() > _LEAST_SPREAD * scale.mean() for scale in scales):
        return None
    intercepts = block_diag(*(np.ones((len(scale), 1)) for scale in scales))
    design = np.column_stack([np.concatenate(scales), intercepts])
    contrast = np.eye(design.shape[1])[0]
    return regress(np.concatenate(flattenings), np.concatenate(variances), design, contrast)


def _not_linear(loss: Contrast) -> Finding:
    cause = (
        "The detector saturates: the stronger a spectrum, the flatter a polymer's distribution"
        if loss.value > 0
        else "The weaker a spectrum, the narrower a polymer's distribution, as under a threshold "
        "or with foreign peaks"
    )
    text = (
        f"{cause}. The highest peak's area is off by {percent(abs(loss.value))} "
        f"(u = {percent(loss.u)})."
    )
    return budgeted(text, fails=loss.value - STANDS_OUT * loss.u > _FAILS)


def _blunt_peaks(name: str, share: float, u: float) -> Finding:
    text = (
        f"The detector seems to saturate: the high peaks of {name} are blunter than its low ones, "
        f"as if the highest had lost {percent(min(share, 1), 0)} of its area."
    )
    return budgeted(text, fails=share - STANDS_OUT * u > _FAILS_BY_SHAPE)
