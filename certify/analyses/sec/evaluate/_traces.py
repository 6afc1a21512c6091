"""Choose an injection's trace, baseline, integration limits and flow correction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import hypot, sqrt
from typing import Literal

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError
from certify.readers.chromatograms import Trace

from .. import method
from ..method import Baseline, Flow, LeftOut, SecCalibration, Span
from ..section import Sec
from ._files import LoadedFile

Origin = Literal["given", "file", "proposed"]
MARKER_WITHIN = 0.03  # the marker is sought within this share of its elution in the calibration


@dataclass(frozen=True)
class PreparedTrace:
    """A trace that is ready to be integrated. Its elutions are as recorded.

    `baseline` is None if the vendor has taken it off already. `marker` is the flow marker's
    elution in the calibration and in this run. `left_out` are the peaks outside proposed limits.
    `within` is where the polymer's apex was sought, and `doubts` are those of a `method.Window`.
    """

    trace: Trace
    baseline: Baseline | None
    baseline_from: Origin
    limits: Span
    limits_from: Origin
    flow: Flow
    marker: Span | None
    left_out: Sequence[LeftOut] = ()
    within: Span | None = None
    doubts: Sequence[Floats] = ()


def prepare_trace(
    file: LoadedFile,
    section: Sec,
    anchors: Span | None,
    limits: Span | None,
    calibrated: Span | None,
    *,
    stored: bool,
) -> PreparedTrace:
    """Take the given anchors and limits, or else the file's, or else propose them.

    `calibrated` is the calibration's span, if known. `stored` says that the calibration is the one
    that the file stores: only then does a marker in the file count.
    """
    flow, marker = _flow(file, section, stored)
    trace, content = file.trace, file.content
    if not file.has_elution and (anchors or limits or not stored):
        raise InputError("the table has no elutions. Give it no calibration, baseline or limits.")
    if section.trace == "raw" and not file.raw:
        raise InputError("the file holds no raw trace. Do not ask for one.")
    if limits:
        _require_within(limits, trace, "limits")

    if (corrected := file.corrected) and not anchors and section.trace != "raw":
        # Back on the recorded axis, so that elutions mean the same for either trace.
        trace = replace(corrected, elution=corrected.elution / file.vendor_flow_factor)
        # Slices with masses are those that the vendor integrated.
        vendor_limits = file.as_recorded(content.limits) if trace.masses is None else None
        start, end = limits or vendor_limits or (-np.inf, np.inf)
        span = (max(start, float(trace.elution[0])), min(end, float(trace.elution[-1])))
        return PreparedTrace(trace, None, "file", span, "given" if limits else "file", flow, marker)

    if not file.raw:
        trace = replace(trace, elution=trace.elution / file.vendor_flow_factor)
    x, y = trace.elution, trace.signal
    limits_from: Origin = "given" if limits else "file" if content.limits else "proposed"
    limits = limits or file.as_recorded(content.limits)
    # The polymer's apex is sought within the calibration and ahead of the marker.
    before_marker = _before(marker)
    start, end = calibrated or (0, np.inf)
    end = min(end / flow.factor, before_marker)
    within = (start / flow.factor, end) if np.isfinite(end) else None
    baseline_from: Origin = "given" if anchors else "file" if content.baseline else "proposed"
    if anchors:
        _require_within(anchors, trace, "baseline")
        baseline = method.draw_baseline(x, y, anchors)
    elif vendor_anchors := file.as_recorded(content.baseline):
        baseline = method.draw_baseline(x, y, vendor_anchors, content.baseline_levels)
    else:
        baseline = method.draw_baseline(x, y, method.propose_anchors(x, y, limits or within))
    left_out = []
    if not limits:
        limits = method.propose_limits(x, y - baseline.at(x), baseline.anchors, within)
        left_out = method.peaks_left_out(x, y, limits, before_marker)
    return PreparedTrace(
        trace, baseline, baseline_from, limits, limits_from, flow, marker, left_out, within
    )


def clear_of_system_peaks(prepared: PreparedTrace, calibration: SecCalibration) -> PreparedTrace:
    """Improve what was proposed, now that the calibration tells which peaks are small molecules."""
    x, y, baseline = prepared.trace.elution, prepared.trace.signal, prepared.baseline
    if not baseline:
        return prepared
    is_proposed, factor = prepared.limits_from == "proposed", prepared.flow.factor
    within = prepared.within if is_proposed else prepared.limits
    if prepared.baseline_from == "proposed":
        baseline = method.with_bow(x, y, method.nearer_front(x, y, baseline, within))
    if not is_proposed:
        return replace(prepared, baseline=baseline)
    window = method.propose_window(x, y, baseline, calibration, within, factor)
    outside = method.peaks_left_out(x, y, window.limits, _before(prepared.marker))
    left_out = [peak for peak in outside if peak.height > window.ripple]
    return replace(
        prepared, baseline=baseline, limits=window.limits, left_out=left_out, doubts=window.doubts
    )


def _before(marker: Span | None) -> float:
    """The elution up to which a peak cannot be the marker's."""
    return marker[1] * (1 - MARKER_WITHIN) if marker else np.inf


def marker_flow(file: LoadedFile, marker: float) -> Flow:
    """The flow correction from the marker's peak, whose elution in the calibration is given."""
    window = (marker * (1 - MARKER_WITHIN), marker * (1 + MARKER_WITHIN))
    if not (peaks := method.find_peaks(file.trace.elution, file.trace.signal, window)):
        raise InputError(
            f"there is no positive peak of the marker between {window[0]:.4g} and "
            f"{window[1]:.4g}. Check marker and the flow."
        )
    return _corrected_flow(file, marker, peaks[0].elution, peaks[0].u)


def measured_flow_change(section: Sec) -> float | None:
    """The flow's relative change since the calibration, if the study states both flows."""
    if section.flow_ml_min and section.calibration_flow_ml_min:
        return section.flow_ml_min / section.calibration_flow_ml_min - 1
    return None


def _corrected_flow(file: LoadedFile, marker: float, in_run: float, u: float = 0.0) -> Flow:
    """D5296, equation 7. The marker's apex is as uncertain in the calibration as in the run."""
    step = float(np.median(np.diff(file.trace.elution)))
    return Flow(marker / in_run, sqrt(2) * hypot(u, step / sqrt(12)) / in_run, "Flow marker")


def _flow(file: LoadedFile, section: Sec, stored: bool) -> tuple[Flow, Span | None]:
    """The flow correction, and any marker's elution in the calibration and in this run."""
    flow, marker = Flow(), None
    if not file.has_elution:
        return Flow(u_relative=0.0), None
    if section.marker:
        flow = marker_flow(file, section.marker)
        marker = (section.marker, section.marker / flow.factor)
    elif stored and (marker := file.scaled(file.content.marker)):
        flow = _corrected_flow(file, *marker)
    elif (change := measured_flow_change(section)) is not None:
        flow = Flow(1, float(np.hypot(flow.u_relative, change)), "Flow, as measured")
    if section.flow_u_percent:
        flow = Flow(flow.factor, section.flow_u_percent / 100, "Flow")
    return flow, marker


def _require_within(elutions: Span, trace: Trace, key: str) -> None:
    first, last = trace.elution[[0, -1]]
    step = (last - first) / (len(trace.elution) - 1)
    if elutions[0] < first - 2 * step or elutions[1] > last + 2 * step:
        raise InputError(
            f"the trace runs from {first:.5g} to {last:.5g}, and {key} from {elutions[0]:g} to "
            f"{elutions[1]:g}. Give elutions within the trace, in its unit."
        )
