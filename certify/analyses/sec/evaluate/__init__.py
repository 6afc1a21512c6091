"""Size-exclusion chromatography: the section [sec]."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from certify._checks import Check, Finding, found, listing, percent, verdict
from certify._errors import InputError
from certify.interface import (
    AVERAGE_KEYS,
    AnalysisSection,
    Assigned,
    Characterisation,
    Inputs,
    Measurand,
    References,
    Report,
    ReportContext,
    Result,
    View,
    canonical,
    offered_averages,
)
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest

from ..method import (
    check_calibration,
    check_linearity,
    check_plates,
    check_resolution,
    check_runs,
    combine,
    find_peaks,
    plates_per_metre,
    resolutions,
)
from ..section import Sec, SecSample
from ._calibrations import Files, study_calibration
from ._files import load_all
from ._injection import Injection, evaluate_injection
from ._result import Sample, SecResult
from ._traces import Choice

_AS_STATED = 0.02


def evaluate(section: Sec, inputs: Inputs) -> SecResult:
    files, unit = load_all(section, inputs.progress)
    shared, certified = study_calibration(section, files)
    samples, problems = [], []
    for given in section.all_samples:
        try:
            own = [evaluate_injection(files[f], given, section, shared) for f in given.injections]
            samples.append(_sample(given, section, own))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)

    injections = [own for sample in samples for own in sample.runs]
    calibrated = list({own.calibration_from: own for own in injections}.values())
    plates, pairs = _plates(section, files), resolutions(shared.standards if shared else ())
    responses = section.linearity
    checks = [
        *_reading(section, files, certified),
        check_calibration([own.run.calibration for own in calibrated]),
        *check_runs([own.run for own in injections]),
        check_plates(plates),
        check_resolution(pairs),
        check_linearity([r.mass_mg for r in responses], [r.response for r in responses]),
        *_against_vendor(injections),
        *_budget(samples),
    ]
    # What was found goes ahead of what could not be tested, which would otherwise bury it.
    checks.sort(key=lambda check: check.is_untested)
    return SecResult(section, unit, samples, calibrated, certified, plates, pairs, checks=checks)


def _sample(given: SecSample, section: Sec, injections: Sequence[Injection]) -> Sample:
    for first, second in combinations((own.file for own in injections), 2):
        if np.array_equal(first.trace.signal, second.trace.signal):
            raise InputError(
                f"{first.name} and {second.name} hold the same trace, so they are no replicates. "
                "Give each injection once."
            )
    averages = [own.run.integration.averages for own in injections]
    lacks = [lack for own in injections for lack in own.run.calibration.lacks]
    if any(own.choice.baseline is None for own in injections):
        lacks.append("the baseline, which was taken off before the export")
    if not all(own.file.has_elution for own in injections):
        lacks.append("the flow")
    if len(injections) == 1:
        lacks.append("the repeatability of injections")
    return Sample(
        given.name,
        given.lab or section.lab,
        given.material,
        given.concentration_mg_ml,
        injections,
        combine(averages) if all(averages) else {},
        list(dict.fromkeys(lacks)),
    )


def _plates(section: Sec, files: Files) -> float | None:
    if not (test := section.plates):
        return None
    elution, width = test.elution, test.width
    if test.file:
        trace = files[test.file].trace
        peaks = find_peaks(trace.elution, trace.signal, test.search)
        if not peaks or not peaks[0].width:
            raise InputError(
                f"{test.file.name}: no free peak gives a plate count. Check the file and search, "
                "or give elution and width."
            )
        elution, width = peaks[0].elution, peaks[0].width
    assert elution is not None and width is not None
    return plates_per_metre(elution, width, test.length_mm / 1000)


def _reading(section: Sec, files: Files, certified: Choice | None) -> Iterator[Check]:
    findings = [
        Finding("warn", note if note.startswith(own.name) else f"{own.name}: {note}")
        for own in files.values()
        for note in own.content.notes
    ]
    findings += found(
        "warn",
        "The standards' Mp in g/mol come from their names, not their certificates: {}.",
        (
            f"{mp:.10g} ({file.name})"
            for file in section.standard_files or ()
            for mp in files[file].content.standards_mp
        ),
        limit=30,
    )
    if certified:
        start, end = certified.limits
        findings += found(
            "warn",
            f"The certified material is taken to elute from {start:.4g} to {end:.4g}, which leaves "
            "out peaks at {}.",
            (f"{peak.elution:.4g}" for peak in certified.left_out),
        )
    if findings:
        yield verdict("sec-reading", findings, passed="", remedy="Confirm that this is right.")


def _against_vendor(injections: Sequence[Injection]) -> Iterator[Check]:
    gaps = {}
    for own in injections:
        ours, stated = own.run.integration.averages, own.file.content.stated
        if names := [name for name in ("mn", "mw", "mz") if ours and stated.get(name)]:
            gaps[own.file.name] = max(abs(ours[n].value / stated[n] - 1) for n in names)
    if gaps:
        apart = [f"{name} ({percent(gap)})" for name, gap in gaps.items() if gap > _AS_STATED]
        yield verdict(
            "sec-stated",
            found("warn", "An average differs from the one that the file states in {}.", apart),
            passed=f"Mn, Mw and Mz are within {percent(max(gaps.values()), 2)} of the files' own.",
            remedy="Compare calibration, baseline and limits with the vendor's.",
        )


def _budget(samples: Sequence[Sample]) -> Iterator[Check]:
    names: dict[tuple[str, ...], list[str]] = {}
    for sample in (sample for sample in samples if sample.quantities):
        names.setdefault(tuple(sample.lacks), []).append(sample.name)
    findings = [
        Finding("warn", f"For {listing(own)}, U lacks {'; '.join(lacks)}.")
        for lacks, own in names.items()
        if lacks
    ]
    if names:
        yield verdict(
            "sec-budget",
            findings,
            passed="U holds calibration, standards, flow, baseline, limits and replicates.",
            remedy="A whole budget needs the standards with standards_common_u_percent, raw "
            "traces and replicates.",
        )
