"""Which trace, baseline, limits and flow correction an injection gets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from certify._arrays import Floats, Mask
from certify._errors import InputError
from certify.readers.chromatograms import Trace

from ..method import (
    Baseline,
    Flow,
    LeftOut,
    Span,
    draw_baseline,
    peaks_left_out,
    propose_anchors,
    propose_limits,
)
from ..section import Sec
from ._files import MARKER_WITHIN, Loaded, corrected_flow, marker_flow

Origin = Literal["given", "file", "proposed"]


@dataclass(frozen=True)
class Choice:
    """Baseline and limits are on the trace's axis. Without a baseline, the trace came corrected.

    `marker` is its elution in the calibration and in this run.
    """

    trace: Trace
    baseline: Baseline | None
    baseline_from: Origin
    limits: Span
    limits_from: Origin
    flow: Flow
    marker: Span | None
    left_out: Sequence[LeftOut] = ()

    @property
    def net(self) -> Floats:
        level = self.baseline.at(self.trace.elution) if self.baseline else 0.0
        return self.trace.signal - level

    @property
    def inside(self) -> Mask:
        return (self.trace.elution >= self.limits[0]) & (self.trace.elution <= self.limits[1])


def choose_trace(
    file: Loaded,
    section: Sec,
    anchors: Span | None,
    limits: Span | None,
    calibrated: Span | None,
    *,
    stored: bool,
) -> Choice:
    """The file's marker counts only with its own, `stored` calibration."""
    flow, marker = _flow(file, section, stored)
    if not file.has_elution and (anchors or limits or not stored):
        raise InputError("the table has no elutions. Give it no calibration, baseline or limits.")
    if section.trace == "raw" and not file.raw:
        raise InputError("the file holds no raw trace. Do not ask for one.")
    if limits:
        _check_within(limits, file.trace, "limits")

    if (corrected := file.corrected) and not anchors and section.trace != "raw":
        # Back on the recorded axis, so that elutions mean the same for either trace.
        trace = replace(corrected, elution=corrected.elution / file.applied)
        # Slices with masses are those that the vendor integrated.
        own = file.as_recorded(file.content.limits) if trace.masses is None else None
        start, end = limits or own or (-np.inf, np.inf)
        span = (max(start, float(trace.elution[0])), min(end, float(trace.elution[-1])))
        return Choice(trace, None, "file", span, "given" if limits else "file", flow, marker)

    trace = file.trace
    x, y = trace.elution, trace.signal
    if not file.raw:
        x = x / file.applied
        trace = replace(trace, elution=x)
    limits_from: Origin = "given" if limits else "file" if file.content.limits else "proposed"
    limits = limits or file.as_recorded(file.content.limits)
    within = _search(calibrated, marker, flow)
    baseline_from: Origin = "given" if anchors else "file" if file.content.baseline else "proposed"
    if anchors:
        _check_within(anchors, trace, "baseline")
        baseline = draw_baseline(x, y, anchors)
    elif own := file.as_recorded(file.content.baseline):
        baseline = draw_baseline(x, y, own, file.content.baseline_levels)
    else:
        baseline = draw_baseline(x, y, propose_anchors(x, y, limits or within))
    limits = limits or propose_limits(x, y - baseline.at(x), baseline.anchors, within)
    end = marker[1] * (1 - MARKER_WITHIN) if marker else np.inf
    left_out = peaks_left_out(x, y, limits, end) if limits_from == "proposed" else []
    return Choice(trace, baseline, baseline_from, limits, limits_from, flow, marker, left_out)


def _search(calibrated: Span | None, marker: Span | None, flow: Flow) -> Span | None:
    """Where the polymer's apex may lie."""
    start, end = calibrated or (0, np.inf)
    end = min(end / flow.factor, marker[1] * (1 - MARKER_WITHIN) if marker else np.inf)
    return (start / flow.factor, end) if np.isfinite(end) else None


def _flow(file: Loaded, section: Sec, stored: bool) -> tuple[Flow, Span | None]:
    flow, marker = Flow(), None
    if not file.has_elution:
        return Flow(u_relative=0.0), None
    if section.marker:
        flow = marker_flow(file, section.marker)
        marker = (section.marker, section.marker / flow.factor)
    elif stored and (marker := file.pair(file.content.marker)):
        flow = corrected_flow(file, *marker)
    elif section.flow_ml_min and section.calibration_flow_ml_min:
        change = section.flow_ml_min / section.calibration_flow_ml_min - 1
        flow = Flow(1, float(np.hypot(flow.u_relative, change)), "Flow, as measured")
    if section.flow_u_percent:
        flow = Flow(flow.factor, section.flow_u_percent / 100, "Flow")
    return flow, marker


def _check_within(elutions: Span, trace: Trace, key: str) -> None:
    first, last = trace.elution[[0, -1]]
    step = (last - first) / (len(trace.elution) - 1)
    if elutions[0] < first - 2 * step or elutions[1] > last + 2 * step:
        raise InputError(
            f"the trace runs from {first:.5g} to {last:.5g}, and {key} from {elutions[0]:g} to "
            f"{elutions[1]:g}. Give elutions within the trace, in its unit."
        )
