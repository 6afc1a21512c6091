"""What the analysis found, and its part of results.json."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

from certify.interface import AVERAGE_KEYS, Characterisation, Result
from certify.uncertainty import Json, Quantity, budget_json, quantity_json

from ..method import UNITS, Resolution
from ..section import Sec
from ._injection import Injection
from ._traces import Choice


@dataclass(frozen=True)
class Sample:
    """`quantities` is empty if any injection has no usable baseline. `lacks` is what U does."""

    name: str
    lab: str | None
    material: str | None
    concentration_mg_ml: float | None
    runs: Sequence[Injection]
    quantities: Mapping[str, Quantity]
    lacks: Sequence[str]

    @property
    def averages(self) -> Mapping[str, Quantity | None]:
        return {key: self.quantities.get(key) for key in AVERAGE_KEYS.values()}

    @property
    def injections(self) -> Sequence[Mapping[str, float]]:
        """Those that gave averages."""
        found = (own.run.integration.averages for own in self.runs)
        return [{key: own[key].value for key in AVERAGE_KEYS.values()} for own in found if own]


@dataclass(frozen=True)
class SecResult(Result):
    """`calibrated` has one injection for each calibration; `certified` is the calibrant's trace."""

    section: Sec
    unit: str | None
    samples: Sequence[Sample]
    calibrated: Sequence[Injection]
    certified: Choice | None
    plates_per_metre: float | None
    resolutions: Sequence[Resolution]

    def quantities(self) -> dict[str, Characterisation]:
        return {
            name: Characterisation(
                average, "SEC", "", label="SEC, with an incomplete budget" if sample.lacks else ""
            )
            for sample in self.samples
            if sample.name == self.section.compare
            for name, key in AVERAGE_KEYS.items()
            if (average := sample.averages[key])
        }

    def to_json(self) -> Json:
        return {
            "unit": self.unit,
            "samples": [_sample(sample) for sample in self.samples],
            "calibrations": [_calibration(own) for own in self.calibrated],
            "plates_per_metre": self.plates_per_metre,
            "resolutions": [asdict(pair) for pair in self.resolutions],
            "excluded": [
                {"name": row.name, "mp": row.mass, "reason": row.exclude}
                for row in self.section.standards
                if row.exclude
            ],
        }


def _listed(pair: Sequence[float] | None) -> list[float] | None:
    return None if pair is None else [float(number) for number in pair]


def _sample(sample: Sample) -> Json:
    return {
        "name": sample.name,
        "lab": sample.lab,
        "material": sample.material,
        **{name: quantity_json(sample.quantities.get(name)) for name in UNITS},
        "budgets": {name: budget_json(own) for name, own in sample.quantities.items()},
        "u_lacks": list(sample.lacks),
        "injections": [_injection(own) for own in sample.runs],
    }


def _injection(injection: Injection) -> Json:
    choice, run = injection.choice, injection.run
    found, baseline, slices = run.integration, choice.baseline, run.integration.slices
    distribution = None
    if found.averages:
        distribution = {
            "elution": slices.elution.tolist(),
            "molar_mass": slices.mass.tolist(),
            "area": slices.area.tolist(),
            "cumulative": slices.cumulative.tolist(),
            "differential": slices.differential.tolist(),
        }
    return {
        "file": injection.file.name,
        "detector": injection.file.content.detector,
        "trace": "raw" if baseline and injection.file.raw else "corrected",
        "calibration_from": injection.calibration_from,
        "baseline_from": choice.baseline_from,
        "baseline": _listed(baseline.anchors if baseline else None),
        "baseline_levels": _listed(baseline.levels if baseline else None),
        "limits_from": choice.limits_from,
        "limits": _listed(choice.limits),
        "marker": _listed(choice.marker),
        "mark_houwink": _listed(injection.constants),
        "slices": len(slices.area),
        "extrapolated": _listed(found.extrapolated),
        "stability": asdict(run.stability) if run.stability else None,
        "unusable": found.unusable,
        **{name: found.averages[name].value if name in found.averages else None for name in UNITS},
        "stated": {name: float(value) for name, value in injection.file.content.stated.items()},
        "distribution": distribution,
    }


def _calibration(injection: Injection) -> Json:
    own = injection.run.calibration
    return {
        "file": injection.calibration_from,
        "origin": own.origin,
        "coefficients": own.curve.coefficients,
        "span": _listed(own.curve.span if own.span_known else None),
        "standards_mark_houwink": _listed(injection.standards_constants),
        "standards": [
            {key: getattr(standard, key) for key in ("name", "source", "mp", "elution", "width")}
            | {"residual": residual}
            for standard, residual in zip(own.standards, own.residuals.tolist(), strict=True)
        ],
    }
