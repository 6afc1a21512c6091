"""[mass_axis]: the calibration that the loader has put on the spectra, with its checks."""

from collections.abc import Sequence
from dataclasses import dataclass

from certify._checks import Check
from certify.analyses._run import Inputs
from certify.polymer import parse_cation
from certify.spectra.evaluate._mass_axis import Calibration
from certify.spectra.method.axis import anchor_deviation, check_calibration, check_coverage
from certify.study import Study
from certify.uncertainty import Json, finite, quantity_json


@dataclass(frozen=True)
class MassAxisResult:
    method: str
    calibration: Calibration
    checks: Sequence[Check]

    def to_json(self) -> Json:
        curve, anchor = self.calibration.curve, self.calibration.anchor
        parameters = curve.parameters
        columns = (curve.residuals, curve.left_out, curve.u_at(curve.masses))
        return {
            "method": self.method,
            "axis": curve.axis,
            "files": list(self.calibration.files),
            **{name: quantity_json(parameters.get(name)) for name in ("a", "t0", "b")},
            "points": [
                vars(point)
                | {
                    "residual": residual,
                    "residual_ppm": 1e6 * residual / point.mz,
                    "left_out": finite(left_out),
                    "u": u,
                }
                for point, residual, left_out, u in zip(
                    curve.points, *(own.tolist() for own in columns), strict=True
                )
            ],
            "anchor": vars(anchor) | {"residual": finite(anchor_deviation(curve, anchor))}
            if anchor
            else None,
        }


def evaluate(study: Study, inputs: Inputs) -> MassAxisResult:
    section, calibration = study.mass_axis, inputs.loader.calibration
    assert section is not None
    assert calibration is not None
    checks = check_calibration(
        calibration.curve, section.residual_limit_ppm, calibration.anchor, section.method == "self"
    )
    if inputs.spectra and study.maldi:
        cation = parse_cation(study.maldi.cations[0]).mass
        polymers = {
            name: (own.signal.masses + cation, own.signal.mean)
            for name, own in inputs.spectra.polymers.items()
            if own.signal
        }
        checks += [check_coverage(calibration.curve, polymers)] if polymers else []
    return MassAxisResult(section.method, calibration, checks)
