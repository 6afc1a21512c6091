"""Find an injection's calibration: the study's, or else the one that its file stores."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from certify._checks import listing
from certify._errors import InputError
from certify.fields import DataFile
from certify.readers import read_certified_distribution

from .. import method
from ..method import MarkHouwink, NarrowStandard, SecCalibration, Span
from ..section import Sec, SecStandard
from ._files import LoadedFile, LoadedFiles, errors_in
from ._traces import MARKER_WITHIN, PreparedTrace, marker_flow, prepare_trace

_SMALLEST_PEAK = 0.02  # as a share of the most prominent in an injection of standards


def study_calibration(
    section: Sec, files: LoadedFiles
) -> tuple[SecCalibration | None, PreparedTrace | None]:
    """The calibration from the study's standards, or from its certified material and its trace."""
    if section.standards or section.standard_files:
        standards = method.at_zero_concentration(list(_standards(section, files)))
        try:
            calibration = method.from_standards(standards, section.degree)
        except InputError as error:
            hint = _solvent_hint(section, standards)
            raise InputError(*(f"standards: {text}{hint}" for text in error.problems)) from None
        return (calibration.with_apexes() if section.rules > 1 else calibration), None
    if not (given := section.certified):
        return None, None
    certified = read_certified_distribution(given.results.path, given.results.name)
    if certified.failed:
        raise InputError(
            f"{given.results.name}: its check {certified.failed[0]} failed, so its distribution "
            "cannot calibrate. Remove the cause and run that study again."
        )
    file = files[given.chromatogram]
    with errors_in(file.name):
        prepared = prepare_trace(file, section, given.baseline, given.limits, None, stored=False)
        trace, baseline = prepared.trace, prepared.baseline
        net = trace.signal - (baseline.at(trace.elution) if baseline else 0.0)
        inside = method.between(trace.elution, prepared.limits)
        x = trace.elution * prepared.flow.factor
        areas = (net * np.gradient(x))[inside]
        if len(areas) < 5 or areas.sum() <= 0:
            raise InputError("no peak lies between the limits. Check baseline and limits.")
        return method.from_distribution(
            certified.masses,
            certified.fractions.clip(0),
            x[inside],
            areas,
            degree=section.degree or 1,
            u_mw_relative=certified.u_mw_relative,
            u_dispersity=certified.u_dispersity,
        ), prepared


def stored_calibration(section: Sec, file: LoadedFile, needed: Span) -> SecCalibration:
    """The file's calibration: from its standards, its coefficients or its slices' masses.

    `needed` spans the sample's elutions, and stands in for a span that the file does not state.
    """
    stored, scale = file.content.calibration, file.scale
    coefficients = [c / scale**n for n, c in enumerate(stored.coefficients)] if stored else []
    if stored and stored.standards:
        u = _fraction(section.standards_u_percent)
        rows = [NarrowStandard(s.elution * scale, s.mp, s.name, None, u) for s in stored.standards]
        if section.degree or not coefficients:
            return method.from_standards(rows, section.degree or stored.degree)
        return method.from_standards(rows, len(coefficients) - 1, coefficients)
    sliced = next((t for t in (file.corrected, file.raw) if t and t.masses is not None), None)
    if not (coefficients or sliced):
        raise InputError(
            "the file holds no calibration. Give narrow standards (--calibration or --standards; "
            "in a study, standards), coefficients or a certified material. If the file is a "
            "distribution, say so, as in --column mass=1 --column differential=2."
        )
    if section.degree not in (None, len(coefficients) - 1):
        raise InputError("it holds no standards to fit with another degree. Leave degree out.")
    if stored and coefficients:
        span = file.scaled(stored.span)
        return method.from_coefficients(coefficients, span or needed, known=bool(span))
    if section.marker:
        raise InputError("its slices have their masses already. Leave marker out.")
    assert sliced and sliced.masses is not None
    calibration = method.from_slices(sliced.elution, sliced.masses)
    return replace(calibration, marked_span=stored_span(file))


def stored_span(file: LoadedFile) -> Span | None:
    """The elutions between which the file's calibration holds, if it says so."""
    if (stored := file.content.calibration) and stored.standards:
        elutions = [standard.elution for standard in stored.standards]
        return file.scaled((min(elutions), max(elutions)))
    return file.scaled(stored.span) if stored else None


def for_sample(
    calibration: SecCalibration, section: Sec, file: LoadedFile, *, stored: bool
) -> tuple[SecCalibration, MarkHouwink | None, MarkHouwink | None]:
    """Add the standards' common uncertainty, and convert to the sample's polymer if it differs.

    Also returns the Mark-Houwink constants of the standards, if they were used, and of the sample.
    """
    in_file = file.content.calibration
    pairs = in_file.mark_houwink if in_file and stored and calibration.origin != "slices" else None
    standards = section.standards_mark_houwink or (pairs[0] if pairs else None)
    sample = section.mark_houwink or (pairs[1] if pairs else file.content.mark_houwink)
    calibration = calibration.with_common(_fraction(section.standards_common_u_percent))
    if standards and not sample:
        raise InputError("a universal calibration needs the sample's constants. Give mark_houwink.")
    if standards and sample and standards != sample:
        u = _fraction(section.universal_u_percent)
        return calibration.universal(standards, sample, u), standards, sample
    return calibration, None, sample


def _fraction(percent: float | None) -> float | None:
    return None if percent is None else percent / 100


def _solvent_hint(section: Sec, standards: Sequence[NarrowStandard]) -> str:
    """A sentence for a refused calibration, in case a solvent's peak was taken for a standard."""
    if len(standards) < 3 or not (section.standard_files or any(r.file for r in section.standards)):
        return ""
    peaks = listing((f"{s.mp:.0f} g/mol at {s.elution:.4g}" for s in standards), 20)
    return f" The peaks taken are {peaks}. If some are the solvent's, give search."


def _standards(section: Sec, files: LoadedFiles) -> Iterator[NarrowStandard]:
    """The standards that are not excluded, each at its stated elution or at its peak's."""
    # An excluded standard still has its peak in the file.
    injected: dict[DataFile, list[SecStandard]] = defaultdict(list)
    for row in section.standards:
        if row.file:
            injected[row.file].append(row)
        elif row.elution and not row.exclude:
            yield _standard(section, row, row.elution)
    for file in section.standard_files or ():
        content = files[file].content
        if not content.standards_mp:
            raise InputError(
                f"{file.name}: the file names no molar mass of a standard. Leave it out, or give "
                "a row of standards with file and mp for each of its peaks."
            )
        injected[file] = [
            SecStandard.model_construct(name=content.name, mp=mp) for mp in content.standards_mp
        ]
    for file, rows in injected.items():
        if not all(row.exclude for row in rows):
            with errors_in(file.name):
                yield from _located(section, files[file], rows)


def _standard(section: Sec, row: SecStandard, elution: float) -> NarrowStandard:
    u = _fraction(section.standards_u_percent if row.u_percent is None else row.u_percent)
    return NarrowStandard(
        elution,
        row.mass,
        row.name,
        row.source,
        u,
        row.width,
        dispersity=row.mw / row.mn if row.mw and row.mn else None,
        has_mp=bool(row.mp),
        concentration=row.concentration_mg_ml,
    )


def _located(section: Sec, file: LoadedFile, rows: list[SecStandard]) -> Iterator[NarrowStandard]:
    """Match one injection's standards with its most prominent peaks; the heaviest elutes first."""
    trace, marker = file.trace, section.marker
    factor = marker_flow(file, marker).factor if marker else 1.0
    search = section.search or ((0, marker * (1 - MARKER_WITHIN)) if marker else None)
    peaks = method.find_peaks(trace.elution, trace.signal, search)[: len(rows)]
    peaks = [peak for peak in peaks if peak.prominence > _SMALLEST_PEAK * peaks[0].prominence]
    if len(peaks) < len(rows):
        raise InputError(
            f"it should hold {len(rows)} standards, and shows {len(peaks)} peaks. Check the file, "
            "give search to leave out the solvent's peaks, or give the elutions."
        )
    peaks.sort(key=lambda peak: peak.elution)
    for row, peak in zip(sorted(rows, key=lambda row: -row.mass), peaks, strict=True):
        if not row.exclude:
            width = row.width or (peak.width and peak.width * factor)
            standard = _standard(section, row, peak.elution * factor)
            yield replace(standard, name=row.name or file.name, width=width, lag=peak.lag)
