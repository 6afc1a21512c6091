"""Where an injection's calibration comes from: the study, or else its own file."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from certify._checks import listing
from certify._errors import InputError
from certify.fields._sources import DataFile

from ..method import (
    Calibration,
    MarkHouwink,
    NarrowStandard,
    Span,
    find_peaks,
    from_coefficients,
    from_distribution,
    from_slices,
    from_standards,
)
from ..section import Sec, SecStandard
from ._certified import read_certified
from ._files import MARKER_WITHIN, Loaded, about, marker_flow
from ._traces import Choice, choose_trace

Files = Mapping[DataFile, Loaded]
_SMALLEST_PEAK = 0.02  # of the largest in an injection of standards


def study_calibration(section: Sec, files: Files) -> tuple[Calibration | None, Choice | None]:
    """That from the study's standards or certified material, and the latter's trace."""
    if section.standards or section.standard_files:
        standards = list(_standards(section, files))
        try:
            return from_standards(standards, section.degree), None
        except InputError as error:
            hint = _solvent_hint(section, standards)
            raise InputError(*(f"standards: {own}{hint}" for own in error.problems)) from None
    if not (given := section.certified):
        return None, None
    certified, file = read_certified(given.results), files[given.chromatogram]
    with about(file.name):
        choice = choose_trace(file, section, given.baseline, given.limits, None, stored=False)
        x, net = choice.trace.elution * choice.flow.factor, choice.net
        areas = (net * np.gradient(x))[choice.inside]
        if len(areas) < 5 or areas.sum() <= 0:
            raise InputError("no peak lies between the limits. Check baseline and limits.")
        calibration = from_distribution(
            certified.masses,
            certified.fractions,
            x[choice.inside],
            areas,
            degree=section.degree or 1,
            u_mw_relative=certified.u_mw_relative,
            u_dispersity=certified.u_dispersity,
        )
    return calibration, choice


def given_calibration(section: Sec, needed: Span) -> Calibration | None:
    if not section.coefficients:
        return None
    return from_coefficients(section.coefficients, section.span or needed, known=bool(section.span))


def stored_calibration(section: Sec, file: Loaded, needed: Span) -> Calibration:
    stored, scale = file.content.calibration, file.scale
    coefficients = [c / scale**n for n, c in enumerate(stored.coefficients)] if stored else []
    if stored and stored.standards:
        u = share(section.standards_u_percent)
        own = [NarrowStandard(s.elution * scale, s.mp, s.name, None, u) for s in stored.standards]
        if section.degree or not coefficients:
            return from_standards(own, section.degree or stored.degree)
        return from_standards(own, len(coefficients) - 1, coefficients)
    sliced = next((t for t in (file.corrected, file.raw) if t and t.masses is not None), None)
    if not (coefficients or sliced):
        raise InputError(
            "the file holds no calibration. Give narrow standards (--calibration or --standards; "
            "in a study, standards), coefficients or a certified material."
        )
    if section.degree not in (None, len(coefficients) - 1):
        raise InputError("it holds no standards to fit with another degree. Leave degree out.")
    if stored and coefficients:
        span = file.pair(stored.span)
        return from_coefficients(coefficients, span or needed, known=bool(span))
    assert sliced and sliced.masses is not None
    return from_slices(sliced.elution, sliced.masses)


def completed(
    calibration: Calibration, section: Sec, file: Loaded, *, stored: bool
) -> tuple[Calibration, MarkHouwink | None, MarkHouwink | None]:
    """With the study's own terms; and the constants of the standards and of the sample."""
    own = file.content.calibration
    pairs = own.mark_houwink if own and stored and calibration.origin != "slices" else None
    standards = section.standards_mark_houwink or (pairs[0] if pairs else None)
    sample = section.mark_houwink or (pairs[1] if pairs else file.content.mark_houwink)
    calibration = calibration.with_common(share(section.standards_common_u_percent))
    if standards and not sample:
        raise InputError("a universal calibration needs the sample's constants. Give mark_houwink.")
    if standards and sample and standards != sample:
        u = share(section.universal_u_percent)
        return calibration.universal(standards, sample, u), standards, sample
    return calibration, None, sample


def share(percent: float | None) -> float | None:
    return None if percent is None else percent / 100


def _solvent_hint(section: Sec, standards: Sequence[NarrowStandard]) -> str:
    if len(standards) < 3 or not (section.standard_files or any(r.file for r in section.standards)):
        return ""
    peaks = listing((f"{s.mp:.0f} g/mol at {s.elution:.4g}" for s in standards), 20)
    return f" The peaks taken are {peaks}. If some are the solvent's, give search."


def _standards(section: Sec, files: Files) -> Iterator[NarrowStandard]:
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
            with about(file.name):
                yield from _located(section, files[file], rows)


def _standard(section: Sec, row: SecStandard, elution: float) -> NarrowStandard:
    u = share(section.standards_u_percent if row.u_percent is None else row.u_percent)
    return NarrowStandard(elution, row.mass, row.name, row.source, u, row.width)


def _located(section: Sec, file: Loaded, rows: Sequence[SecStandard]) -> Iterator[NarrowStandard]:
    """The most prominent peaks, the heaviest standard first."""
    trace, marker = file.trace, section.marker
    factor = marker_flow(file, marker).factor if marker else 1.0
    search = section.search or ((0, marker * (1 - MARKER_WITHIN)) if marker else None)
    peaks = find_peaks(trace.elution, trace.signal, search)[: len(rows)]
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
            found = _standard(section, row, peak.elution * factor)
            yield replace(found, name=row.name or file.name, width=width)
