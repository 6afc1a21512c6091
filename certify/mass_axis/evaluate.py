"""[mass_axis]: the calibration that the loader has put on the spectra, with its checks."""

from dataclasses import dataclass

from certify._errors import InputError
from certify.interface import Inputs, References, Result
from certify.polymer import parse_cation
from certify.spectra.evaluate import Calibration, Loader, positions
from certify.spectra.method.axis import (
    Point,
    Recording,
    anchor_deviation,
    check_calibration,
    check_coverage,
    fit_curve,
    locate_calibrants,
    locate_oligomers,
)
from certify.uncertainty import Json, finite, quantity_json

from .section import MassAxis


@dataclass(frozen=True)
class MassAxisResult(Result):
    method: str
    calibration: Calibration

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


def calibrate(section: MassAxis, references: References, loader: Loader) -> Calibration:
    """Fit the curve that the loader then puts on every spectrum."""
    kind = references.maldi.kind if references.maldi else "auto"
    own = references.polymers[section.self_calibration] if section.self_calibration else None
    raws = {file: loader.read(file, kind) for file in (own.spectra[:1] if own else section.files)}
    axis = section.stated_axis or (
        "time" if any(raw.axis == "time" for raw in raws.values()) else "mz"
    )
    recordings = {
        file: Recording(
            file.name, positions(raw, axis, file.name), raw.intensity, raw.is_profile, axis
        )
        for file, raw in raws.items()
    }
    masses, search = section.masses, section.search_ppm / 1e6
    ions = [row.ion for row in section.calibrants]
    near = [row.time or row.mz for row in section.calibrants]
    if section.spectrum:
        points = locate_calibrants(recordings[section.spectrum], ions, near, masses, search)
    else:
        points = [
            Point(
                ion.name,
                position or 0.0,
                ion.mz(masses == "monoisotopic"),
                masses if ion.formula else "stated",
            )
            for ion, position in zip(ions, near, strict=True)
        ]

    anchor = None
    if standard := section.standard:
        (anchor,) = points
        points = locate_oligomers(
            recordings[standard.spectrum],
            standard.chemistry,
            parse_cation(standard.cation),
            anchor,
            masses,
            search,
        )
    elif own and references.maldi:
        if axis == "time":
            raise InputError(
                f"{own.spectra[0].name}: self-calibration only refines an m/z axis (ISO 19929, "
                "8.2.4), and the file holds flight times. Use calibrants or a standard under "
                "[mass_axis]."
            )
        points = locate_oligomers(
            recordings[own.spectra[0]],
            own.chemistry,
            parse_cation(references.maldi.cations[0]),
            None,
            masses,
            search,
        )
    return Calibration(
        fit_curve(points, axis, section.higher_term), anchor, tuple(file.name for file in raws)
    )


def evaluate(section: MassAxis, inputs: Inputs) -> MassAxisResult:
    calibration, maldi = inputs.loader.calibration, inputs.references.maldi
    assert calibration is not None
    checks = check_calibration(
        calibration.curve, section.residual_limit_ppm, calibration.anchor, section.method == "self"
    )
    if inputs.spectra and maldi:
        cation = parse_cation(maldi.cations[0]).mass
        polymers = {
            name: (own.signal.masses + cation, own.signal.mean)
            for name, own in inputs.spectra.polymers.items()
            if own.signal
        }
        checks += [check_coverage(calibration.curve, polymers)] if polymers else []
    return MassAxisResult(section.method, calibration, checks=checks)
