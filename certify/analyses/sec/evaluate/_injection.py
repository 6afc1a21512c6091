"""One injection, from its file to its averages."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from certify._errors import InputError
from certify._records import Internal

from .. import method
from ..method import (
    UNITS,
    Broadening,
    MarkHouwink,
    NoiseAndDrift,
    SecCalibration,
    SecRun,
    Slices,
    Span,
)
from ..section import Sec, SecSample
from ._calibrations import for_sample, stored_calibration, stored_span
from ._files import LoadedFile
from ._traces import (
    Origin,
    PreparedTrace,
    clear_of_system_peaks,
    measured_flow_change,
    prepare_trace,
)


@dataclass(frozen=True)
class SliceColumns:
    """An injection's molar mass distribution, with one entry for each slice."""

    elution: list[float]
    """Corrected for the flow."""
    molar_mass: list[float]
    """In g/mol."""
    area: list[float]
    """The area above the baseline."""
    cumulative: list[float]
    """The mass fraction W of the polymer that is lighter."""
    differential: list[float]
    """dW/d(lg M)."""


@dataclass(frozen=True, kw_only=True)
class Injection:
    """One chromatogram of a sample. Its averages are null if its baseline is not usable."""

    file: str
    detector: str | None
    trace: Literal["raw", "corrected"]
    """Which of the file's traces was integrated: that as recorded, or the vendor's."""
    calibration_from: str | None
    """The file that stores the calibration; null for the study's."""
    baseline_from: Origin
    baseline: Span | None
    """The elutions of the baseline's anchors; null if the trace came corrected."""
    baseline_levels: tuple[float, float] | None
    """The baseline's signal at its anchors."""
    limits_from: Origin
    limits: Span
    """The integration limits, as recorded."""
    marker: Span | None
    """The flow marker's elution in the calibration and in this run."""
    mark_houwink: MarkHouwink | None
    """The sample's K in mL/g, and a."""
    slices: int
    """The number of slices between the limits."""
    extrapolated: tuple[float, float] | None
    """The mass fractions that elute before and after the calibration's span, if that is known."""
    stability: NoiseAndDrift | None
    unusable: str | None
    """Why the baseline gives no averages."""
    mn: float | None
    mw: float | None
    mz: float | None
    mp: float | None
    mv: float | None
    intrinsic_viscosity: float | None
    dispersity: float | None
    mz_over_mw: float | None
    mz_over_mn: float | None
    stated: Mapping[str, float]
    """The vendor's results, as the file states them."""
    distribution: SliceColumns | None
    source: Internal[LoadedFile]
    prepared: Internal[PreparedTrace]
    run: Internal[SecRun]
    broadening: Internal[Broadening | None]
    standards_mark_houwink: Internal[MarkHouwink | None]
    """The standards' constants, if the calibration is universal."""


def evaluate_injection(
    file: LoadedFile, sample: SecSample, section: Sec, shared: SecCalibration | None
) -> Injection:
    """Integrate one file. `shared` is the calibration from the study's standards or calibrant."""
    stored = not (shared or section.coefficients)
    span = shared.curve.span if shared else stored_span(file) if stored else section.span
    anchors, limits = sample.baseline or section.baseline, sample.limits or section.limits
    prepared = prepare_trace(file, section, anchors, limits, span, stored=stored)
    factor = prepared.flow.factor

    def calibrate(limits: Span) -> tuple[SecCalibration, MarkHouwink | None, MarkHouwink | None]:
        needed, given = (limits[0] * factor, limits[1] * factor), shared
        if section.coefficients:
            given = method.from_coefficients(section.coefficients, span or needed, known=bool(span))
        chosen = given or stored_calibration(section, file, needed)
        return for_sample(chosen, section, file, stored=stored)

    if section.rules > 1 and "proposed" in (prepared.baseline_from, prepared.limits_from):
        prepared = clear_of_system_peaks(prepared, calibrate(prepared.limits)[0])
    trace, baseline, limits = prepared.trace, prepared.baseline, prepared.limits
    calibration, standards_constants, constants = calibrate(limits)
    integral = method.integrate(
        trace.elution,
        trace.signal,
        limits,
        calibration,
        baseline=baseline,
        flow=prepared.flow,
        masses=trace.masses if calibration.origin == "slices" else None,
        constants=constants,
        doubts=prepared.doubts,
    )
    broadening = None
    if section.rules > 1 and (
        broadening := method.bound_broadening(integral, calibration, constants)
    ):
        widened = method.with_bounds(integral.averages, method.BROADENING, broadening.bounds)
        integral = replace(integral, averages=widened)
    run = SecRun(
        file.name,
        integral,
        calibration,
        _noise_and_drift(file, prepared),
        flow_change=factor - 1 if prepared.marker else measured_flow_change(section),
        has_marker=prepared.marker is not None,
        proposal=_usable_anchors(prepared, calibration) if integral.unusable else None,
        left_out=prepared.left_out,
        flow_factor=factor,
        flat_top=method.has_flat_top(trace.signal[method.between(trace.elution, limits)]),
        has_doubts=bool(prepared.doubts),
    )
    averages = integral.averages
    return Injection(
        file=file.name,
        detector=file.content.detector,
        trace="raw" if baseline and file.raw else "corrected",
        calibration_from=file.name if stored else None,
        baseline_from=prepared.baseline_from,
        baseline=baseline.anchors if baseline else None,
        baseline_levels=baseline.levels if baseline else None,
        limits_from=prepared.limits_from,
        limits=limits,
        marker=prepared.marker,
        mark_houwink=constants,
        slices=len(integral.slices.area),
        extrapolated=integral.extrapolated,
        stability=run.stability,
        unusable=integral.unusable,
        **{name: averages[name].value if name in averages else None for name in UNITS},
        stated=file.content.stated,
        distribution=_columns(integral.slices) if averages else None,
        source=file,
        prepared=prepared,
        run=run,
        broadening=broadening,
        standards_mark_houwink=standards_constants,
    )


def _columns(slices: Slices) -> SliceColumns:
    arrays = (slices.elution, slices.mass, slices.area, slices.cumulative, slices.differential)
    return SliceColumns(*(array.tolist() for array in arrays))


def _usable_anchors(prepared: PreparedTrace, calibration: SecCalibration) -> Span | None:
    """Anchors to suggest in place of unusable ones, if they give averages as limits too."""
    x, y = prepared.trace.elution, prepared.trace.signal
    with suppress(InputError):
        anchors = method.propose_anchors(x, y, prepared.limits)
        baseline = method.draw_baseline(x, y, anchors)
        if method.integrate(x, y, anchors, calibration, baseline=baseline).averages:
            return anchors
    return None


def _noise_and_drift(file: LoadedFile, prepared: PreparedTrace) -> NoiseAndDrift | None:
    """Measure the raw trace, even where the corrected one is integrated."""
    raw, limits = file.raw, prepared.limits
    if not raw or not raw.elution[0] <= sum(limits) / 2 <= raw.elution[-1]:
        return None
    baseline = prepared.baseline or method.draw_baseline(raw.elution, raw.signal, limits)
    return method.stability(raw.elution, raw.signal, baseline, limits)
