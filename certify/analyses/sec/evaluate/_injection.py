"""One injection, from its file to its averages."""

from contextlib import suppress
from dataclasses import dataclass

from certify._errors import InputError

from ..method import (
    Calibration,
    MarkHouwink,
    Run,
    Span,
    Stability,
    draw_baseline,
    has_flat_top,
    integrate,
    propose_anchors,
    stability,
)
from ..section import Sec, SecSample
from ._calibrations import completed, given_calibration, stored_calibration
from ._files import Loaded, about
from ._traces import Choice, choose_trace


@dataclass(frozen=True)
class Injection:
    """`calibration_from` names the file that stores the calibration; None for the study's."""

    file: Loaded
    choice: Choice
    run: Run
    calibration_from: str | None
    standards_constants: MarkHouwink | None
    constants: MarkHouwink | None


def evaluate_injection(
    file: Loaded, sample: SecSample, section: Sec, shared: Calibration | None
) -> Injection:
    stored = not (shared or section.coefficients)
    anchors, limits = sample.baseline or section.baseline, sample.limits or section.limits
    with about(file.name):
        span = _known_span(file, section, shared)
        choice = choose_trace(file, section, anchors, limits, span, stored=stored)
        trace, factor = choice.trace, choice.flow.factor
        needed = (choice.limits[0] * factor, choice.limits[1] * factor)
        plain = (
            shared
            or given_calibration(section, needed)
            or stored_calibration(section, file, needed)
        )
        if plain.origin == "slices" and section.marker:
            raise InputError("its slices have their masses already. Leave marker out.")
        calibration, of_standards, constants = completed(plain, section, file, stored=stored)
        integration = integrate(
            trace.elution,
            trace.signal,
            choice.limits,
            calibration,
            baseline=choice.baseline,
            flow=choice.flow,
            masses=trace.masses if plain.origin == "slices" else None,
            constants=constants,
        )
    run = Run(
        file.name,
        integration,
        calibration,
        _stability(file, choice),
        _flow_change(section, choice),
        has_marker=choice.marker is not None,
        proposal=_proposal(choice, calibration) if integration.unusable else None,
        left_out=choice.left_out,
        flow_factor=factor,
        flat_top=has_flat_top(trace.signal[choice.inside]),
    )
    return Injection(file, choice, run, file.name if stored else None, of_standards, constants)


def _proposal(choice: Choice, calibration: Calibration) -> Span | None:
    """Anchors that, as limits too, give averages."""
    x, y = choice.trace.elution, choice.trace.signal
    with suppress(InputError):
        flat = propose_anchors(x, y, choice.limits)
        if integrate(x, y, flat, calibration, baseline=draw_baseline(x, y, flat)).averages:
            return flat
    return None


def _known_span(file: Loaded, section: Sec, shared: Calibration | None) -> Span | None:
    if shared or section.coefficients:
        return shared.curve.span if shared else section.span
    if (stored := file.content.calibration) and stored.standards:
        elutions = [standard.elution for standard in stored.standards]
        return file.pair((min(elutions), max(elutions)))
    return file.pair(stored.span) if stored else None


def _stability(file: Loaded, choice: Choice) -> Stability | None:
    """Of the raw trace, even where the corrected one is integrated."""
    if not (raw := file.raw) or not raw.elution[0] <= sum(choice.limits) / 2 <= raw.elution[-1]:
        return None
    baseline = choice.baseline or draw_baseline(raw.elution, raw.signal, choice.limits)
    return stability(raw.elution, raw.signal, baseline, choice.limits)


def _flow_change(section: Sec, choice: Choice) -> float | None:
    if choice.marker:
        return choice.flow.factor - 1
    if section.flow_ml_min and section.calibration_flow_ml_min:
        return section.flow_ml_min / section.calibration_flow_ml_min - 1
    return None
