"""Checks of the injections (ASTM D5296, 12.4, 12.5, 13.1 and 14)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._checks import NOT_TESTED, Check, Finding, found, percent, verdict

from ._averages import BASELINE, LIMITS, NOISE, Integration
from ._baseline import Stability
from ._calibration import Calibration
from ._curve import Span
from ._oddities import LeftOut, spike_at
from ._system import standards_per_decade

_SLICES = 40
_PER_DECADE = 3
_SHORT_TERM, _LONG_TERM, _DRIFT = 0.02, 0.05, 0.02
_FLOW, _CORRECTABLE = 0.003, 0.02
_LOWEST_MASS = 2000
_EXTRAPOLATED = (0.01, 0.5)
_TAIL_SHARE, _TAIL_HEIGHT = 0.01, 0.02
_SHAKY = 0.1
_CLIPPED = 0.1
_SECOND_MODE, _HIGHEST_MASS = 0.1, 1e8


@dataclass(frozen=True)
class Run:
    """`flow_change` is against the calibration, and `proposal` a baseline to try instead.

    `left_out` are peaks outside limits that were only proposed. Their elutions are as recorded,
    and `flow_factor` takes them to the calibration's axis.
    """

    label: str
    integration: Integration
    calibration: Calibration
    stability: Stability | None = None
    flow_change: float | None = None
    has_marker: bool = False
    proposal: Span | None = None
    left_out: Sequence[LeftOut] = ()
    flow_factor: float = 1.0
    flat_top: bool = False

    @property
    def per_decade(self) -> float | None:
        """Standards, over the middle 98 % of the sample's mass."""
        slices = self.integration.slices
        eluted = np.maximum.accumulate(1 - slices.cumulative)
        early, late = np.interp([0.01, 0.99], eluted, slices.elution)
        return standards_per_decade(self.calibration, early, late)


def check_runs(runs: Sequence[Run]) -> list[Check]:
    checks = [_baseline(runs), _flow(runs), _slices(runs)]
    if usable := [run for run in runs if not run.integration.unusable]:
        rest = "" if len(usable) == len(runs) else " Injections without averages are not tested."
        for check in (own(usable) for own in (_noise, _standards, _extrapolation, _tail)):
            checks.append(replace(check, message=check.message + rest))
    return checks


def _baseline(runs: Sequence[Run]) -> Check:
    findings, shaky, clipped = [], [], []
    for run in runs:
        if reason := run.integration.unusable:
            text = f"The baseline of {run.label} is not usable, so it gives no averages: {reason}."
            if run.proposal:
                text += " Baseline and limits from {:.4g} to {:.4g} would serve.".format(
                    *run.proposal
                )
            findings.append(Finding("fail", text))
            continue
        findings += _left_out(run)
        if run.flat_top:
            text = f"The peak of {run.label} has a flat top, as if the detector were saturated."
            findings.append(Finding("warn", text))
        if (spike := spike_at(run.integration.slices)) is not None:
            place = f"{spike / run.flow_factor:.4g}"
            text = f"A spike at {place} in {run.label} moves an average by over 1 %."
            findings.append(Finding("warn", text))
        if (zeros := float(np.mean(run.integration.slices.area == 0))) > _CLIPPED:
            clipped.append(f"{run.label} ({percent(zeros, 0)})")
        worst = max(
            math.hypot(*(t.u for t in q.budget if t.source in (BASELINE, LIMITS, NOISE))) / q.value
            for q in run.integration.averages.values()
        )
        shaky += [f"{run.label} ({percent(worst, 0)})"] if worst > _SHAKY else []
    findings += found("warn", "Baseline, limits and noise leave an average uncertain in {}.", shaky)
    findings += found(
        "warn",
        "Many slices are exactly zero in {}, as if the signal had been cut off at a baseline that "
        "lies too high.",
        clipped,
    )
    return verdict(
        "sec-baseline",
        findings,
        passed="No signal falls far below its baseline, and no average hangs on it.",
        remedy="Look at the report's chromatogram, and give baseline and limits.",
    )


def _left_out(run: Run) -> list[Finding]:
    """A sizeable peak that is probably polymer fails: the averages would be of a part only."""
    curve, known = run.calibration.sample_curve, run.calibration.span_known
    grave: list[str] = []
    slight: list[str] = []
    for peak in run.left_out:
        place = peak.elution * run.flow_factor
        lg, past = float(curve.at(place)), place > curve.span[1]
        if past and known and lg < math.log10(_LOWEST_MASS):
            continue
        if lg > math.log10(_HIGHEST_MASS) and abs(peak.share) <= _SECOND_MODE:
            continue  # the injection's pulse
        polymer = not past and math.log10(_LOWEST_MASS) <= lg <= math.log10(_HIGHEST_MASS)
        sign = "negative, " if peak.share < 0 else ""
        (grave if polymer and abs(peak.share) > _SECOND_MODE else slight).append(
            f"{peak.elution:.4g} ({sign}about {percent(abs(peak.share), 0)} of the area taken)"
        )
    text = f"The proposed limits of {run.label} leave out peaks at {{}}"
    return found("fail", text + ", where polymer elutes.", grave) + found(
        "warn", text + ".", slight
    )


def _flow(runs: Sequence[Run]) -> Check:
    changes = [(run, abs(run.flow_change)) for run in runs if run.flow_change is not None]

    def past(limit: float, marker: bool) -> list[str]:
        own = ((r, size) for r, size in changes if r.has_marker == marker and size > limit)
        return [f"{run.label} ({percent(size, 2)})" for run, size in own]

    unknown = [run.label for run in runs if run.flow_change is None]
    findings = [
        *found(
            "fail",
            "The flow is over 0.3 % from the calibration's, uncorrected, in {} (D5296, 14.5).",
            past(_FLOW, False),
        ),
        *found("warn", "The marker has moved far in {}.", past(_CORRECTABLE, True)),
        *found("warn", f"{NOT_TESTED} the flow of {{}} (D5296, 12.5).", unknown),
    ]
    worst = percent(max((size for _, size in changes), default=0), 2)
    corrected = "; a marker corrects for it" if all(run.has_marker for run in runs) else ""
    return verdict(
        "sec-flow",
        findings,
        passed=f"The flow is within {worst} of the calibration's{corrected}.",
        remedy=("Check the pump. " if changes else "")
        + "Give marker, or flow_ml_min and calibration_flow_ml_min.",
    )


def _slices(runs: Sequence[Run]) -> Check:
    counts = [(run.label, len(run.integration.slices.area)) for run in runs]
    few = [f"{label} ({count})" for label, count in counts if count < _SLICES]
    return verdict(
        "sec-slices",
        found("fail", f"D5296, 14.4, asks for {_SLICES} slices; there are fewer in {{}}.", few),
        passed=f"Every injection has {min(count for _, count in counts)} slices or more.",
        remedy="Export more points.",
    )


def _noise(runs: Sequence[Run]) -> Check:
    unknown, short, long, drifting = [], [], [], []
    for run in runs:
        own = run.stability
        if own is None or own.short_term is None or own.long_term is None:
            unknown.append(run.label)
            continue
        if own.short_term > _SHORT_TERM:
            short.append(f"{run.label} ({percent(own.short_term)})")
        if own.long_term > _LONG_TERM:
            long.append(f"{run.label} ({percent(own.long_term)})")
        if own.drift > _DRIFT:
            drifting.append(f"{run.label} ({percent(own.drift)})")
    findings = [
        *found("warn", "Short-term noise is over 2 % of the peak in {}.", short),
        *found("warn", "Long-term noise is over 5 % of the peak in {}.", long),
        *found(
            "warn",
            "The baseline drifts by over 2 % of the peak in {}, which is corrected only as far "
            "as it is straight.",
            drifting,
        ),
        *found("warn", f"{NOT_TESTED} noise and drift of {{}}.", unknown),
    ]
    return verdict(
        "sec-noise",
        findings,
        passed="Noise and drift are within the limits of D5296, 12.4.",
        remedy="D5296, 12.4, needs a steady raw trace that starts well ahead of the polymer.",
    )


def _standards(runs: Sequence[Run]) -> Check:
    counts = [(run.label, run.per_decade) for run in runs]
    few = [f"{label} ({n:.1f})" for label, n in counts if n is not None and n < _PER_DECADE]
    unknown = [label for label, n in counts if n is None]
    return verdict(
        "sec-standards",
        found("warn", "There are under three standards a decade for {}.", few)
        + found("warn", f"{NOT_TESTED} the standards a decade for {{}}.", unknown),
        passed="There are three standards a decade or more where the samples elute.",
        remedy="Give three for each decade of the sample (D5296, 13.1).",
    )


def _extrapolation(runs: Sequence[Run]) -> Check:
    shares = [(r.label, sum(own)) for r in runs if (own := r.integration.extrapolated)]
    worst = max((share for _, share in shares), default=0)
    findings = found(
        "fail" if worst > _EXTRAPOLATED[1] else "warn",
        "A share of the mass elutes outside the calibration, on its tangents, in {}.",
        [f"{label} ({percent(share)})" for label, share in shares if share > _EXTRAPOLATED[0]],
    )
    unknown = [run.label for run in runs if run.integration.extrapolated is None]
    findings += found("warn", f"{NOT_TESTED} whether the calibration spans {{}}.", unknown)
    return verdict(
        "sec-extrapolation",
        findings,
        passed=f"At most {percent(worst, 2)} of a sample elutes outside the calibration.",
        remedy="Give standards on both sides of the sample (D5296, X2.2).",
    )


def _tail(runs: Sequence[Run]) -> Check:
    light, cut = [], []
    for run in runs:
        slices, ends = run.integration.slices, run.integration.ends
        share = slices.area[slices.mass < _LOWEST_MASS].sum() / slices.area.sum()
        light += [f"{run.label} ({percent(share)})"] if share > _TAIL_SHARE else []
        cut += [f"{run.label} ({percent(max(ends))})"] if ends and max(ends) > _TAIL_HEIGHT else []
    findings = [
        *found("warn", f"A share of the mass lies below {_LOWEST_MASS} g/mol in {{}}.", light),
        *found("warn", "At a limit the signal is still over 2 % of the peak in {}.", cut),
    ]
    return verdict(
        "sec-tail",
        findings,
        passed=f"Each peak ends at its limits, with at most 1 % below {_LOWEST_MASS} g/mol.",
        remedy="D5296 does not cover such a tail (14.3.4): check the limits, and confirm Mn by "
        "another method.",
    )
