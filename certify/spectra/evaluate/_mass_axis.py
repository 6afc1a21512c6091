"""From [mass_axis] and its files to the curve that is put on every spectrum."""

from collections.abc import Callable
from dataclasses import dataclass

from certify._arrays import Floats
from certify._errors import InputError
from certify.fields._sources import DataFile
from certify.polymer import parse_cation
from certify.readers import RawSpectrum
from certify.study import Study

from ..method.axis import (
    Axis,
    Curve,
    Point,
    Recording,
    fit_curve,
    locate_calibrants,
    locate_oligomers,
)


@dataclass(frozen=True)
class Calibration:
    curve: Curve
    anchor: Point | None
    files: tuple[str, ...]


def positions(raw: RawSpectrum, axis: Axis, name: str) -> Floats:
    """A spectrum's points on the kind of axis that the calibration is made on."""
    if raw.axis == axis:
        return raw.mz
    if axis == "time" and raw.time is not None:
        return raw.time
    has, needs = ("m/z", "flight times") if axis == "time" else ("flight times", "m/z")
    raise InputError(
        f"{name}: the file holds {has}, and [mass_axis] calibrates {needs}. Export the calibrants "
        "and the samples in the same way."
    )


def calibrate(study: Study, read: Callable[[DataFile], RawSpectrum]) -> Calibration:
    section = study.mass_axis
    assert section is not None
    own = study.polymers[section.self_calibration] if section.self_calibration else None
    raws = {file: read(file) for file in (own.spectra[:1] if own else section.own_spectra())}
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
    elif own and study.maldi:
        if axis == "time":
            raise InputError(
                f"{own.spectra[0].name}: self-calibration only refines an m/z axis (ISO 19929, "
                "8.2.4), and the file holds flight times. Use calibrants or a standard under "
                "[mass_axis]."
            )
        points = locate_oligomers(
            recordings[own.spectra[0]],
            own.chemistry,
            parse_cation(study.maldi.cations[0]),
            None,
            masses,
            search,
        )
    return Calibration(
        fit_curve(points, axis, section.higher_term), anchor, tuple(file.name for file in raws)
    )
