"""What the report of ASTM D5296, section 16, shows."""

import re
from collections.abc import Sequence
from typing import Any

from certify.reporting._cells import table
from certify.reporting._numbers import Entry, as_given, degrees, fixed, significant, stated
from certify.reporting._quantities import budget_table, full_name, symbol
from certify.uncertainty import Rounding

from ..evaluate import Injection, Sample, SecResult
from ._plots import plot_calibration, plot_sample, plot_trace

_MOST_DRAWN = 30
_AXES = {"min": "Elution time / min", "mL": "Elution volume / mL", None: "Elution"}
_MAIN = ("mn", "mw", "mz", "dispersity")


def sec_view(result: SecResult, policy: Rounding) -> dict[str, Any]:
    axis = _AXES[result.unit]
    injections = [own for sample in result.samples for own in sample.runs]
    return {
        "unit": result.unit or "1",
        "overview": table(_overview(sample, policy) for sample in result.samples),
        "incomplete": any(sample.lacks for sample in result.samples),
        "apparatus": _apparatus(result, injections),
        "calibrations": [
            _calibration(own, injections, axis, drawn=index < _MOST_DRAWN)
            for index, own in enumerate(result.calibrated)
        ],
        "certified": plot_trace(result.certified, axis) if result.certified else None,
        "excluded": table(
            [row.name, fixed(row.mass, 0), row.exclude]
            for row in result.section.standards
            if row.exclude
        ),
        "samples": [_sample(sample, policy, axis) for sample in result.samples],
    }


def _overview(sample: Sample, policy: Rounding) -> list[Entry]:
    found = sample.quantities
    pairs = (stated(found[name], policy) if found else (None, None) for name in _MAIN)
    return [sample.name, *(number for pair in pairs for number in pair)]


def _apparatus(result: SecResult, injections: Sequence[Injection]) -> list[tuple[str, str]]:
    """16.1.1 and 16.1.2. What the study leaves out is taken from the files."""
    section, given = result.section, result.section.apparatus
    contents = [own.file.content for own in injections]

    def number(value: float | None, unit: str) -> str | None:
        return None if value is None else f"{value:g} {unit}"

    def joined(texts: Sequence[str | None], between: str = "; ") -> str:
        return between.join(dict.fromkeys(filter(None, texts)))

    def stored(pattern: str) -> str:
        return _stored(injections, pattern)

    plates = None
    if section.plates and result.plates_per_metre:
        solute = section.plates.solute or "a solute that is not stated"
        plates = f"{result.plates_per_metre:.0f} per metre, with {solute}"
    pairs = [f"{p.value:.2f} ({p.heavy:.0f} and {p.light:.0f} g/mol)" for p in result.resolutions]
    flows = [number(section.flow_ml_min or own.flow_ml_min, "mL/min") for own in contents]
    markers = [f"at {own.choice.marker[0]:.5g}" for own in injections if own.choice.marker]
    facts = {
        "System": given.system or stored("system( name)?|instrument( id| name)?"),
        "Columns": given.columns or stored(r"columns?( \d+| name)?"),
        "Temperature": number(given.temperature_c, "°C") or stored("(columns? )?temp(erature)?"),
        "Solvent": given.solvent or stored("solvent|eluent"),
        "Flow": joined(flows),
        "Detector": joined([given.detector_model, *(own.detector for own in contents)]),
        "Internal standard": joined([given.internal_standard, *markers], ", "),
        "Injection volume": number(given.injection_ul, "µL") or stored("inject(ion)? volume.*"),
        "Plate count": plates,
        "Resolution, eq. 3": joined(pairs),
    }
    return [(name, text or "not stated") for name, text in facts.items()]


def _stored(injections: Sequence[Injection], pattern: str) -> str:
    """What the files' headers say under such names."""
    details = (pair for own in injections for pair in own.file.content.details.items())
    return "; ".join(
        dict.fromkeys(text for key, text in details if re.fullmatch(pattern, key.lower()))
    )


def _calibration(
    first: Injection, injections: Sequence[Injection], axis: str, *, drawn: bool
) -> dict[str, Any]:
    own = first.run.calibration
    users = (i for i in injections if i.calibration_from == first.calibration_from)
    ends = [float(end) for i in users for end in i.run.integration.slices.elution[[0, -1]]]
    return {
        "file": first.calibration_from,
        "origin": own.origin,
        "coefficients": ", ".join(f"{c:.9g}".replace("-", "−") for c in own.curve.coefficients),
        "span": [f"{end:.5g}" for end in own.curve.span] if own.span_known else None,
        "universal": _constants(first.standards_constants),
        "standards": table(
            [s.name, s.source, fixed(s.mp, 0), fixed(s.elution, 3), fixed(s.width, 3), fixed(r, 1)]
            for s, r in zip(own.standards, (100 * own.residuals).tolist(), strict=True)
        ),
        "plot": plot_calibration(own, (min(ends), max(ends)), axis) if drawn else None,
    }


def _constants(pair: tuple[float, float] | None) -> list[str] | None:
    return [f"{number:.6g}" for number in pair] if pair else None


def _sample(sample: Sample, policy: Rounding, axis: str) -> dict[str, Any]:
    found = sample.quantities
    main = {name: found[name] for name in _MAIN if found}
    stored = _stored(sample.runs, "concentration")
    given = as_given(sample.concentration_mg_ml)
    return {
        "name": sample.name,
        "lab": sample.lab,
        "material": sample.material,
        "concentration": f"{given} mg/mL" if given else stored or "not stated",
        "constants": _constants(sample.runs[0].constants),
        "averages": table(
            [
                full_name(name),
                symbol(name),
                *stated(own, policy),
                own.unit,
                fixed(own.k, 2),
                degrees(own.dof),
            ]
            for name, own in found.items()
        ),
        "budget": budget_table(main, policy) if main else None,
        "lacks": "; ".join(sample.lacks),
        "injections": table(_injection(own) for own in sample.runs),
        "plot": plot_sample(sample.runs, axis),
    }


def _injection(own: Injection) -> list[Entry]:
    choice, found = own.choice, own.run.integration

    def between(pair: tuple[float, float], origin: str) -> str:
        return f"{pair[0]:.5g} to {pair[1]:.5g} ({origin})"

    return [
        own.file.name,
        between(choice.baseline.anchors, choice.baseline_from) if choice.baseline else "taken off",
        between(choice.limits, choice.limits_from),
        len(found.slices.area),
        fixed(choice.flow.factor, 4) if choice.marker else None,
        fixed(100 * sum(found.extrapolated), 1) if found.extrapolated else None,
        *(significant(found.averages[n].value, 4) if found.averages else None for n in _MAIN[:3]),
    ]
