"""The variables of the templates, for the report that ASTM D5296, section 16, asks for."""

import math
import re
from collections.abc import Iterable, Sequence

from certify.interface import ReportContext, View
from certify.polymer import AVERAGES
from certify.reporting import (
    Entry,
    as_given,
    budget_table,
    degrees,
    fixed,
    full_name,
    significant,
    stated,
    symbol,
    table,
)
from certify.uncertainty import Rounding

from ..evaluate import Injection, SampleAverages, SecCalibrationRecord, SecResult
from ..method import MarkHouwink, Span
from ._plots import plot_calibration, plot_sample, plot_trace

_MOST_DRAWN = 30  # calibrations
_DECIMALS = (0, 3, 3, 1)  # of a standard's mass, elution, width and residual in per cent
_AXES = {"min": "Elution time / min", "mL": "Elution volume / mL", None: "Elution"}


def view(result: SecResult, context: ReportContext) -> View:
    axis, policy = _AXES[result.unit], context.rounding
    injections = [injection for sample in result.samples for injection in sample.injections]
    return {
        "unit": result.unit or "1",
        "overview": table(_overview_row(sample, policy) for sample in result.samples),
        "incomplete": any(sample.u_lacks for sample in result.samples),
        "apparatus": _apparatus(result, injections),
        "calibrations": [
            _calibration(calibration, injections, axis, drawn=index < _MOST_DRAWN)
            for index, calibration in enumerate(result.calibrations)
        ],
        "certified": plot_trace(result.calibrant, axis) if result.calibrant else None,
        "excluded": table([row.name, fixed(row.mp, 0), row.reason] for row in result.excluded),
        "samples": [_sample(sample, policy, axis) for sample in result.samples],
        "certifies": any(p.origin == "sec" and p.status == "certified" for p in context.properties),
    }


def _overview_row(sample: SampleAverages, policy: Rounding) -> list[Entry]:
    averages = sample.averages
    pairs = (stated(averages[name], policy) if averages else (None, None) for name in AVERAGES)
    return [sample.name, *(number for pair in pairs for number in pair)]


def _apparatus(result: SecResult, injections: Sequence[Injection]) -> list[tuple[str, str]]:
    """The facts of 16.1.1 and 16.1.2. What the study leaves out is taken from the files."""
    section, given = result.section, result.section.apparatus

    def number(value: float | None, unit: str) -> str | None:
        return None if value is None else f"{value:g} {unit}"

    def stored(pattern: str) -> str:
        return _from_headers(injections, pattern)

    plates = None
    if section.plates and result.plates_per_metre:
        solute = section.plates.solute or "a solute that is not stated"
        plates = f"{result.plates_per_metre:.0f} per metre, with {solute}"
    pairs = [f"{p.value:.2f} ({p.heavy:.0f} and {p.light:.0f} g/mol)" for p in result.resolutions]
    flows = [section.flow_ml_min or i.source.content.flow_ml_min for i in injections]
    markers = [f"at {injection.marker[0]:.5g}" for injection in injections if injection.marker]
    facts = {
        "System": given.system or stored("system( name)?|instrument( id| name)?"),
        "Columns": given.columns or stored(r"columns?( \d+| name)?"),
        "Temperature": number(given.temperature_c, "°C") or stored("(columns? )?temp(erature)?"),
        "Solvent": given.solvent or stored("solvent|eluent"),
        "Flow": _joined(number(flow, "mL/min") for flow in flows),
        "Detector": _joined([given.detector_model, *(i.detector for i in injections)]),
        "Internal standard": _joined([given.internal_standard, *markers], ", "),
        "Injection volume": number(given.injection_ul, "µL") or stored("inject(ion)? volume.*"),
        "Plate count": plates,
        "Resolution, eq. 3": _joined(pairs),
    }
    then = [
        number(given.calibration_temperature_c, "°C"),
        number(given.calibration_injection_ul, "µL"),
    ]
    if any(then):
        facts["At the calibration"] = _joined(then)
    return [(name, text or "not stated") for name, text in facts.items()]


def _joined(texts: Iterable[str | None], separator: str = "; ") -> str:
    """Join the texts, without empty ones and repeats."""
    return separator.join(dict.fromkeys(filter(None, texts)))


def _from_headers(injections: Sequence[Injection], pattern: str) -> str:
    """The entries of the files' headers whose names, in lower case, match the pattern."""
    details = (pair for i in injections for pair in i.source.content.details.items())
    return _joined(text for key, text in details if re.fullmatch(pattern, key.lower()))


def _calibration(
    record: SecCalibrationRecord, injections: Sequence[Injection], axis: str, *, drawn: bool
) -> View:
    runs = [injection.run for injection in injections if injection.calibration_from == record.file]
    ends = [float(end) for run in runs for end in run.integration.slices.elution[[0, -1]]]
    used = (min(ends), max(ends))
    return {
        "file": record.file,
        "origin": record.origin,
        "coefficients": ", ".join(f"{c:.9g}".replace("-", "−") for c in record.coefficients),
        "span": [f"{end:.5g}" for end in record.span] if record.span else None,
        "at_zero": ", ".join(f"{s.mp:.0f}" for s in record.standards if s.concentration_mg_ml == 0),
        "universal": _constants(record.standards_mark_houwink),
        "standards": table(
            [s.name, s.source, *map(fixed, (s.mp, s.elution, s.width, 100 * s.residual), _DECIMALS)]
            for s in record.standards
        ),
        "plot": plot_calibration(runs[-1].calibration, used, axis) if drawn else None,
    }


def _constants(pair: MarkHouwink | None) -> list[str] | None:
    return [f"{number:.6g}" for number in pair] if pair else None


def _sample(sample: SampleAverages, policy: Rounding, axis: str) -> View:
    averages, given = sample.averages, as_given(sample.concentration_mg_ml)
    stored = _from_headers(sample.injections, "concentration")
    return {
        "name": sample.name,
        "lab": sample.lab,
        "material": sample.material,
        "concentration": f"{given} mg/mL" if given else stored or "not stated",
        "constants": _constants(sample.injections[0].mark_houwink),
        "averages": table(
            [full_name(key), symbol(key), *stated(q, policy), q.unit, fixed(q.k, 2), degrees(q.dof)]
            for key, q in averages.items()
        ),
        "budget": budget_table({k: averages[k] for k in AVERAGES}, policy) if averages else None,
        "has_broadening": any(injection.broadening for injection in sample.injections),
        "dilution": {
            key: f"{100 * math.expm1(change):+.1f}".replace("-", "−")
            for key, change in sample.dilution.changes.items()
        }
        if sample.dilution
        else None,
        "stated": table(
            _stated_row(i) for i in sample.injections if i.stated.keys() & {"mn", "mw", "mz"}
        ),
        "lacks": "; ".join(sample.u_lacks),
        "injections": table(map(_injection_row, sample.injections)),
        "plot": plot_sample(sample.injections, axis),
    }


def _stated_row(injection: Injection) -> list[Entry]:
    """Each average that the file states, and ours over it less one, in per cent."""
    row: list[Entry] = [injection.file]
    for key, ours in (("mn", injection.mn), ("mw", injection.mw), ("mz", injection.mz)):
        theirs = injection.stated.get(key)
        row += [fixed(theirs, 0), fixed(100 * (ours / theirs - 1), 1) if ours and theirs else None]
    return row


def _injection_row(injection: Injection) -> list[Entry]:
    def interval(span: Span, origin: str) -> str:
        return f"{span[0]:.5g} to {span[1]:.5g} ({origin})"

    anchors = injection.baseline
    return [
        injection.file,
        interval(anchors, injection.baseline_from) if anchors else "taken off",
        interval(injection.limits, injection.limits_from),
        injection.slices,
        fixed(injection.run.flow_factor, 4) if injection.marker else None,
        fixed(100 * sum(injection.extrapolated), 1) if injection.extrapolated else None,
        *(significant(average, 4) for average in (injection.mn, injection.mw, injection.mz)),
    ]
