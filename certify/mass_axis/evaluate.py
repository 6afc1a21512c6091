"""[mass_axis]: the calibration that the loader has put on the spectra, with its checks."""

from collections.abc import Sequence
from dataclasses import dataclass

from certify._errors import InputError
from certify._records import Internal
from certify.interface import Inputs, References, Result
from certify.polymer import parse_cation
from certify.spectra.evaluate import Calibration, Loader, positions
from certify.spectra.method.axis import (
    Axis,
    AxisCurve,
    Ion,
    MassBasis,
    Point,
    Recording,
    anchor_deviation,
    check_calibration,
    check_coverage,
    fit_curve,
    locate_calibrants,
    locate_oligomers,
)
from certify.uncertainty import Quantity

from .section import MassAxis, Method


@dataclass(frozen=True)
class FittedPoint(Point):
    """A calibration point, with its deviation from the fitted curve."""

    residual: float
    """The calibrated minus the true m/z."""
    residual_ppm: float
    left_out: float | None
    """The residual from a fit to the other points."""
    u: float
    """The standard uncertainty of the axis at this m/z."""


@dataclass(frozen=True)
class AnchorPoint(Point):
    """The biopolymer's peak that numbers a polymer standard's oligomers. It is not fitted."""

    residual: float | None
    """The calibrated minus the true m/z."""


@dataclass(frozen=True)
class MassAxisResult(Result):
    """The calibration curve m/z = a (t - t0)² (1 + b (t - t0))²."""

    method: Method
    axis: Axis
    """With "time", t is the flight time; with "mz", it is the square root of the observed m/z."""
    files: Sequence[str]
    """The spectra in which the points were found."""
    a: Quantity
    t0: Quantity
    b: Quantity | None
    """Null without higher_term."""
    points: Sequence[FittedPoint]
    anchor: AnchorPoint | None
    curve: Internal[AxisCurve]

    @property
    def largest_residual_ppm(self) -> float:
        return max(abs(point.residual_ppm) for point in self.points)


def calibrate(section: MassAxis, references: References, loader: Loader) -> Calibration:
    """Fit the curve that the loader then puts on every spectrum."""
    kind = references.maldi.kind if references.maldi else "auto"
    polymer = references.polymers[section.self_calibration] if section.self_calibration else None
    files = polymer.spectra[:1] if polymer else section.files
    raw_spectra = {file: loader.read(file, kind) for file in files}
    has_times = any(raw.axis == "time" for raw in raw_spectra.values())
    axis = section.stated_axis or ("time" if has_times else "mz")
    recordings = {
        file: Recording(
            file.name, positions(raw, axis, file.name), raw.intensity, raw.is_profile, axis
        )
        for file, raw in raw_spectra.items()
    }
    masses, tolerance = section.masses, section.search_ppm / 1e6
    ions = [row.ion for row in section.calibrants]
    stated = [row.time or row.mz for row in section.calibrants]
    if section.spectrum:
        points = locate_calibrants(recordings[section.spectrum], ions, stated, masses, tolerance)
    else:
        points = [
            _stated_point(ion, position or 0.0, masses == "monoisotopic")
            for ion, position in zip(ions, stated, strict=True)
        ]

    anchor = None
    if standard := section.standard:
        (anchor,) = points
        recording, cation = recordings[standard.spectrum], parse_cation(standard.cation)
        points = locate_oligomers(recording, standard.chemistry, cation, anchor, masses, tolerance)
    elif polymer and references.maldi:
        if axis == "time":
            raise InputError(
                f"{files[0].name}: self-calibration only refines an m/z axis (ISO 19929, 8.2.4), "
                "and the file holds flight times. Use calibrants or a standard under [mass_axis]."
            )
        recording, cation = recordings[files[0]], parse_cation(references.maldi.cations[0])
        points = locate_oligomers(recording, polymer.chemistry, cation, None, masses, tolerance)
    curve = fit_curve(points, axis, section.higher_term)
    return Calibration(curve, anchor, tuple(file.name for file in raw_spectra))


def evaluate(section: MassAxis, inputs: Inputs) -> MassAxisResult:
    calibration, maldi = inputs.loader.calibration, inputs.references.maldi
    assert calibration is not None
    curve, anchor = calibration.curve, calibration.anchor
    checks = check_calibration(curve, section.residual_limit_ppm, anchor, section.method == "self")
    if inputs.spectra and maldi:
        cation_mass = parse_cation(maldi.cations[0]).mass
        polymers = {
            name: (polymer.signal.masses + cation_mass, polymer.signal.mean)
            for name, polymer in inputs.spectra.polymers.items()
            if polymer.signal
        }
        checks += [check_coverage(curve, polymers)] if polymers else []
    parameters = curve.parameters
    return MassAxisResult(
        method=section.method,
        axis=curve.axis,
        files=calibration.files,
        a=parameters["a"],
        t0=parameters["t0"],
        b=parameters.get("b"),
        points=_fitted_points(curve),
        anchor=_anchor_point(curve, anchor) if anchor else None,
        curve=curve,
        checks=checks,
    )


def _stated_point(ion: Ion, position: float, is_monoisotopic: bool) -> Point:
    """The calibration point of a peak whose position the table gives."""
    basis: MassBasis = "monoisotopic" if is_monoisotopic else "average"
    return Point(ion.name, position, ion.mz(is_monoisotopic), basis if ion.formula else "stated")


def _anchor_point(curve: AxisCurve, anchor: Point) -> AnchorPoint:
    return AnchorPoint(**vars(anchor), residual=anchor_deviation(curve, anchor))


def _fitted_points(curve: AxisCurve) -> list[FittedPoint]:
    columns = curve.residuals.tolist(), curve.left_out.tolist(), curve.u_at(curve.masses).tolist()
    return [
        FittedPoint(p.name, p.position, p.mz, p.basis, residual, 1e6 * residual / p.mz, left_out, u)
        for p, residual, left_out, u in zip(curve.points, *columns, strict=True)
    ]
