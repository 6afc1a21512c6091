"""Checks of the samples' runs: baseline, flow, noise and the calibration's cover (12.4 to 14.5)."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._checks import NOT_TESTED, Check, Finding, findings_on, percent, verdict

from ._averages import BASELINE, LIMITS, NOISE, Integral, Slices, moments
from ._baseline import LeftOut, NoiseAndDrift
from ._calibration import SecCalibration, Span
from ._limits import HIGHEST_MASS, LARGE_PEAK, LOWEST_MASS, may_be_polymer
from ._peaks import noise_of

# Limits that D5296 sets. Noise and drift are shares of the peak's height.
_SHORT_TERM_NOISE, _LONG_TERM_NOISE, _DRIFT = 0.02, 0.05, 0.02  # 12.4
_STANDARDS_PER_DECADE = 3  # 13.1
_FEWEST_SLICES = 40  # 14.4
_FLOW_CHANGE = 0.003  # 14.5

# Limits that this program sets. docs/checks.md lists them.
_MARKER_SHIFT = 0.02
EXTRAPOLATED_WARNS, _EXTRAPOLATED_FAILS = 0.01, 0.5  # mass fractions
_LIGHT_FRACTION = 0.01  # the mass fraction below LOWEST_MASS
_END_HEIGHT = 0.02  # the signal at a limit, over the peak's height
_U_INTEGRATION = 0.1  # an average's relative uncertainty from baseline, limits and noise
_ZERO_SLICES = 0.1  # the share of the slices that are exactly zero
_SPIKE_NOISE, _SPIKE_HEIGHT = 10, 0.05  # a spike exceeds these multiples of noise and peak height
_SPIKE_EFFECT = 0.01  # the relative change of an average


@dataclass(frozen=True)
class SecRun:
    """What the checks need to know of one injection.

    `flow_change` is the flow's relative change since the calibration, if known. `proposal` holds
    anchors and limits that would serve where the baseline is unusable. `left_out` are the peaks
    outside limits that the program proposed. Their elutions are as recorded, and `flow_factor`
    takes them to the calibration's axis. `has_doubts` says that the budget holds what proposed
    limits leave in doubt.
    """

    label: str
    integration: Integral
    calibration: SecCalibration
    stability: NoiseAndDrift | None
    flow_change: float | None
    has_marker: bool
    proposal: Span | None
    left_out: Sequence[LeftOut]
    flow_factor: float
    flat_top: bool
    has_doubts: bool = False


def check_runs(runs: Sequence[SecRun]) -> list[Check]:
    """All checks of the injections. Those that need averages pass over runs that have none."""
    checks = [_check_baseline(runs), _check_flow(runs), _check_slices(runs)]
    if usable := [run for run in runs if not run.integration.unusable]:
        note = "" if len(usable) == len(runs) else " Injections without averages are not tested."
        for make_check in (_check_noise, _check_standards, _check_extrapolation, _check_tail):
            check = make_check(usable)
            checks.append(replace(check, message=check.message + note))
    return checks


def _over(limit: float, shares: Iterable[tuple[SecRun, float]], digits: int = 1) -> list[str]:
    """The runs whose share is over the limit, each as "label (share in per cent)"."""
    return [f"{run.label} ({percent(share, digits)})" for run, share in shares if share > limit]


def _check_baseline(runs: Sequence[SecRun]) -> Check:
    usable = [run for run in runs if not run.integration.unusable]
    findings = [finding for run in runs for finding in _trace_findings(run)]
    findings += findings_on(
        "warn",
        "Baseline, limits and noise leave an average uncertain in {}.",
        _over(_U_INTEGRATION, ((run, _u_integration(run.integration)) for run in usable), 0),
    )
    zero_shares = ((run, float(np.mean(run.integration.slices.area == 0))) for run in usable)
    findings += findings_on(
        "warn",
        "Many slices are exactly zero in {}, as if the signal had been cut off at a baseline that "
        "lies too high.",
        _over(_ZERO_SLICES, zero_shares, 0),
    )
    return verdict(
        "sec-baseline",
        findings,
        passed="No signal falls far below its baseline, and no average hangs on it.",
        remedy="Look at the report's chromatogram, and give baseline and limits.",
    )


def _u_integration(integration: Integral) -> float:
    """The largest relative uncertainty that baseline, limits and noise give to an average."""
    return max(
        math.hypot(*(line.u for line in average.budget if line.source in (BASELINE, LIMITS, NOISE)))
        / average.value
        for average in integration.averages.values()
    )


def _trace_findings(run: SecRun) -> Iterator[Finding]:
    """An unusable baseline, or else what makes plausible averages wrong."""
    if reason := run.integration.unusable:
        text = f"The baseline of {run.label} is not usable, so it gives no averages: {reason}."
        if run.proposal:
            text += " Baseline and limits from {:.4g} to {:.4g} would serve.".format(*run.proposal)
        yield Finding("fail", text)
        return
    yield from _left_out_findings(run)
    mn = run.integration.averages["mn"]
    u_limits = next(line.u for line in mn.budget if line.source == LIMITS) / mn.value
    if run.has_doubts and u_limits > _U_INTEGRATION:
        yield Finding(
            "fail",
            f"The tail of {run.label} has no clear end, which leaves Mn uncertain by "
            f"{percent(u_limits, 0)} (D5296, 14.3.4).",
        )
    if run.flat_top:
        text = f"The peak of {run.label} has a flat top, as if the detector were saturated."
        yield Finding("warn", text)
    if (spike := _spike_elution(run.integration.slices)) is not None:
        recorded = spike / run.flow_factor
        text = f"A spike at {recorded:.4g} in {run.label} moves an average by over 1 %."
        yield Finding("warn", text)


def _left_out_findings(run: SecRun) -> Iterator[Finding]:
    """Peaks outside the limits. One that may be a mode of the polymer is a failure."""
    curve, span = run.calibration.sample_curve, run.calibration.known_span
    modes: list[str] = []
    lesser_peaks: list[str] = []
    for peak in run.left_out:
        elution = peak.elution * run.flow_factor
        lg_mass, is_late = float(curve.at(elution)), bool(span and elution > span[1])
        is_mode = may_be_polymer(peak, lg_mass, is_late=is_late)
        if is_late and not is_mode and lg_mass < math.log10(LOWEST_MASS):
            continue  # the solvent's peaks
        if lg_mass > math.log10(HIGHEST_MASS) and abs(peak.share) <= LARGE_PEAK:
            continue  # the injection's pulse
        sign = "negative, " if peak.share < 0 else ""
        (modes if is_mode else lesser_peaks).append(
            f"{peak.elution:.4g} ({sign}about {percent(abs(peak.share), 0)} of the area taken)"
        )
    text = f"The proposed limits of {run.label} leave out peaks at {{}}"
    yield from findings_on("fail", text + ", where polymer elutes.", modes)
    yield from findings_on("warn", text + ".", lesser_peaks)


def _spike_elution(slices: Slices) -> float | None:
    """The elution of the largest spike, if spikes of one or two slices move an average."""
    from scipy.ndimage import median_filter

    filtered = median_filter(slices.height, 5, mode="nearest")
    excess = np.abs(slices.height - filtered)
    spikes = excess > max(_SPIKE_NOISE * noise_of(slices.height), _SPIKE_HEIGHT * filtered.max())
    if not spikes.any():
        return None
    mended = np.where(spikes, filtered * np.gradient(slices.elution), slices.area)
    with np.errstate(all="ignore"):
        averages = moments(np.array([slices.area, mended]), np.log10(slices.mass))
        changes = [abs(averages[name][1] / averages[name][0] - 1) for name in ("mn", "mw", "mz")]
    matters = any(change > _SPIKE_EFFECT for change in changes)
    return float(slices.elution[excess.argmax()]) if matters else None


def _check_flow(runs: Sequence[SecRun]) -> Check:
    changes = [(run, abs(run.flow_change)) for run in runs if run.flow_change is not None]
    uncorrected = _over(
        _FLOW_CHANGE, ((run, size) for run, size in changes if not run.has_marker), 2
    )
    shifted = _over(_MARKER_SHIFT, ((run, size) for run, size in changes if run.has_marker), 2)
    unknown = [run.label for run in runs if run.flow_change is None]
    too_far = "The flow is over 0.3 % from the calibration's, uncorrected, in {} (D5296, 14.5)."
    worst = percent(max((size for _, size in changes), default=0), 2)
    corrected = "; a marker corrects for it" if all(run.has_marker for run in runs) else ""
    return verdict(
        "sec-flow",
        findings_on("fail", too_far, uncorrected)
        + findings_on("warn", "The marker has moved far in {}.", shifted)
        + findings_on("warn", f"{NOT_TESTED} the flow of {{}} (D5296, 12.5).", unknown),
        passed=f"The flow is within {worst} of the calibration's{corrected}.",
        remedy=("Check the pump. " if changes else "")
        + "Give marker, or flow_ml_min and calibration_flow_ml_min.",
    )


def _check_slices(runs: Sequence[SecRun]) -> Check:
    counts = [(run.label, len(run.integration.slices.area)) for run in runs]
    few = [f"{label} ({count})" for label, count in counts if count < _FEWEST_SLICES]
    text = f"D5296, 14.4, asks for {_FEWEST_SLICES} slices; there are fewer in {{}}."
    return verdict(
        "sec-slices",
        findings_on("fail", text, few),
        passed=f"Every injection has {min(count for _, count in counts)} slices or more.",
        remedy="Export more points.",
    )


def _check_noise(runs: Sequence[SecRun]) -> Check:
    unknown, short_term, long_term, drifting = [], [], [], []
    for run in runs:
        stability = run.stability
        if stability is None or stability.short_term is None or stability.long_term is None:
            unknown.append(run.label)
            continue
        short_term += _over(_SHORT_TERM_NOISE, [(run, stability.short_term)])
        long_term += _over(_LONG_TERM_NOISE, [(run, stability.long_term)])
        drifting += _over(_DRIFT, [(run, stability.drift)])
    drifts = (
        "The baseline drifts by over 2 % of the peak in {}, which is corrected only as far as it "
        "is straight."
    )
    return verdict(
        "sec-noise",
        findings_on("warn", "Short-term noise is over 2 % of the peak in {}.", short_term)
        + findings_on("warn", "Long-term noise is over 5 % of the peak in {}.", long_term)
        + findings_on("warn", drifts, drifting)
        + findings_on("warn", f"{NOT_TESTED} noise and drift of {{}}.", unknown),
        passed="Noise and drift are within the limits of D5296, 12.4.",
        remedy="D5296, 12.4, needs a steady raw trace that starts well ahead of the polymer.",
    )


def _check_standards(runs: Sequence[SecRun]) -> Check:
    counts = [(run.label, _standards_per_decade(run)) for run in runs if run.calibration.standards]
    few = [f"{label} ({count:.1f})" for label, count in counts if count < _STANDARDS_PER_DECADE]
    unknown = [run.label for run in runs if not run.calibration.standards]
    return verdict(
        "sec-standards",
        findings_on("warn", "There are under three standards a decade for {}.", few)
        + findings_on("warn", f"{NOT_TESTED} the standards a decade for {{}}.", unknown),
        passed="There are three standards a decade or more where the samples elute.",
        remedy="Give three for each decade of the sample (D5296, 13.1).",
    )


def _standards_per_decade(run: SecRun) -> float:
    """Count the standards within the middle 98 % of the sample, and the next on either side."""
    slices, standards = run.integration.slices, run.calibration.standards
    eluted = np.maximum.accumulate(1 - slices.cumulative)
    early, late = np.interp([0.01, 0.99], eluted, slices.elution)
    elutions = [standard.elution for standard in standards]
    first = int(np.clip(np.searchsorted(elutions, early) - 1, 0, len(standards) - 2))
    last = max(int(np.searchsorted(elutions, late)), first + 1)
    masses = {standard.mp for standard in standards[first : last + 1]}
    return len(masses) / max(math.log10(max(masses) / min(masses)), 1 / 3)


def _check_extrapolation(runs: Sequence[SecRun]) -> Check:
    shares = [(run, sum(sides)) for run in runs if (sides := run.integration.extrapolated)]
    worst = max((share for _, share in shares), default=0)
    findings = findings_on(
        "fail" if worst > _EXTRAPOLATED_FAILS else "warn",
        "A share of the mass elutes outside the calibration, on its tangents, in {}.",
        _over(EXTRAPOLATED_WARNS, shares),
    )
    unknown = [run.label for run in runs if run.integration.extrapolated is None]
    return verdict(
        "sec-extrapolation",
        findings
        + findings_on("warn", f"{NOT_TESTED} whether the calibration spans {{}}.", unknown),
        passed=f"At most {percent(worst, 2)} of a sample elutes outside the calibration.",
        remedy="Give standards on both sides of the sample (D5296, X2.2).",
    )


def _check_tail(runs: Sequence[SecRun]) -> Check:
    def light_fraction(slices: Slices) -> float:
        return float(slices.area[slices.mass < LOWEST_MASS].sum() / slices.area.sum())

    light = _over(_LIGHT_FRACTION, ((run, light_fraction(run.integration.slices)) for run in runs))
    cut_off = _over(_END_HEIGHT, ((run, max(run.integration.end_heights)) for run in runs))
    return verdict(
        "sec-tail",
        findings_on("warn", f"A share of the mass lies below {LOWEST_MASS} g/mol in {{}}.", light)
        + findings_on(
            "warn", "At a limit the signal is still over 2 % of the peak in {}.", cut_off
        ),
        passed=f"Each peak ends at its limits, with at most 1 % below {LOWEST_MASS} g/mol.",
        remedy="D5296 does not cover such a tail (14.3.4): check the limits, and confirm Mn by "
        "another method.",
    )
