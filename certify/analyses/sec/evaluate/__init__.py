"""Evaluate [sec]: calibrate, integrate each injection, average the replicates, and check."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from certify._checks import Check, Finding, findings_on, listing, percent, verdict
from certify._errors import InputError
from certify.interface import Inputs

from .. import method
from ..method import SecCalibration
from ..section import Sec, SecSample
from ._calibrations import study_calibration
from ._files import LoadedFiles, errors_in, load_all
from ._injection import Injection, evaluate_injection
from ._result import (
    ExcludedStandard,
    FittedStandard,
    SampleAverages,
    SecCalibrationRecord,
    SecResult,
)
from ._traces import PreparedTrace

_VENDOR_TOLERANCE = 0.02  # an average's relative difference from the one that its file states


def evaluate(section: Sec, inputs: Inputs) -> SecResult:
    files, unit = load_all(section, inputs.progress)
    shared, calibrant = study_calibration(section, files)
    samples, problems = [], []
    for given in section.all_samples:
        try:
            samples.append(_evaluate_sample(given, section, files, shared))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)

    injections = [injection for sample in samples for injection in sample.injections]
    one_per_calibration = {i.calibration_from: i for i in injections}.values()
    plates, responses = _plates_per_metre(section, files), section.linearity
    resolutions = method.resolutions(shared.standards if shared else ())
    checks = [
        *_check_reading(section, files, calibrant),
        method.check_calibration([injection.run.calibration for injection in one_per_calibration]),
        *method.check_runs([injection.run for injection in injections]),
        method.check_plates(plates),
        method.check_resolution(resolutions),
        method.check_linearity([r.mass_mg for r in responses], [r.response for r in responses]),
        *_check_against_vendor(injections),
        *_check_budget(samples),
    ]
    return SecResult(
        unit,
        samples,
        [_calibration_record(injection) for injection in one_per_calibration],
        plates,
        resolutions,
        [ExcludedStandard(s.name, s.mass, s.exclude) for s in section.standards if s.exclude],
        section,
        calibrant,
        # Checks without data go last, where they do not bury the findings.
        checks=sorted(checks, key=lambda check: check.is_untested),
    )


def _evaluate_sample(
    given: SecSample, section: Sec, files: LoadedFiles, shared: SecCalibration | None
) -> SampleAverages:
    sources, injections = [files[file] for file in given.injections], []
    for file in sources:
        with errors_in(file.name):
            injections.append(evaluate_injection(file, given, section, shared))
    for first, second in combinations(sources, 2):
        if np.array_equal(first.trace.signal, second.trace.signal):
            raise InputError(
                f"{first.name} and {second.name} hold the same trace, so they are no replicates. "
                "Give each injection once."
            )
    lacks = [term for injection in injections for term in injection.run.calibration.lacks]
    if any(injection.baseline is None for injection in injections):
        lacks.append("the baseline, which was taken off before the export")
    if not all(file.has_elution for file in sources):
        lacks.append("the flow")
    if len(injections) == 1:
        lacks.append("the repeatability of injections")
    replicates = [injection.run.integration.averages for injection in injections]
    averages = method.combine(replicates) if all(replicates) else {}
    return SampleAverages(
        name=given.name,
        lab=given.lab or section.lab,
        material=given.material,
        **{name: averages.get(name) for name in method.UNITS},
        budgets={name: average.budget for name, average in averages.items()},
        u_lacks=list(dict.fromkeys(lacks)),
        injections=injections,
        averages=averages,
        concentration_mg_ml=given.concentration_mg_ml,
    )


def _calibration_record(injection: Injection) -> SecCalibrationRecord:
    calibration = injection.run.calibration
    fitted = zip(calibration.standards, calibration.residuals.tolist(), strict=True)
    return SecCalibrationRecord(
        injection.calibration_from,
        calibration.origin,
        calibration.curve.coefficients,
        calibration.curve.span if calibration.span_known else None,
        injection.standards_mark_houwink,
        [FittedStandard(s.name, s.source, s.mp, s.elution, s.width, r) for s, r in fitted],
    )


def _plates_per_metre(section: Sec, files: LoadedFiles) -> float | None:
    if not (test := section.plates):
        return None
    elution, width = test.elution, test.width
    if test.file:
        trace = files[test.file].trace
        peaks = method.find_peaks(trace.elution, trace.signal, test.search)
        if not peaks or not peaks[0].width:
            raise InputError(
                f"{test.file.name}: no resolved peak gives a plate count. Check the file and "
                "search, or give elution and width."
            )
        elution, width = peaks[0].elution, peaks[0].width
    assert elution is not None and width is not None
    return method.plates_per_metre(elution, width, test.length_mm / 1000)


def _check_reading(
    section: Sec, files: LoadedFiles, calibrant: PreparedTrace | None
) -> Iterator[Check]:
    """Name what was assumed in reading the files. There is no check if nothing was."""
    findings = [
        Finding("warn", note if note.startswith(file.name) else f"{file.name}: {note}")
        for file in files.values()
        for note in file.content.notes
    ]
    masses = [
        f"{mp:.10g} ({file.name})"
        for file in section.standard_files or ()
        for mp in files[file].content.standards_mp
    ]
    text = "The standards' Mp in g/mol come from their names, not their certificates: {}."
    findings += findings_on("warn", text, masses, limit=30)
    if calibrant:
        start, end = calibrant.limits
        findings += findings_on(
            "warn",
            f"The certified material is taken to elute from {start:.4g} to {end:.4g}, which leaves "
            "out peaks at {}.",
            (f"{peak.elution:.4g}" for peak in calibrant.left_out),
        )
    if findings:
        yield verdict("sec-reading", findings, passed="", remedy="Confirm that this is right.")


def _check_against_vendor(injections: Sequence[Injection]) -> Iterator[Check]:
    """Compare Mn, Mw and Mz with those that the files state, if any do."""
    gaps = {}
    for injection in injections:
        ours, stated = injection.run.integration.averages, injection.stated
        if names := [name for name in ("mn", "mw", "mz") if ours and stated.get(name)]:
            gaps[injection.file] = max(abs(ours[n].value / stated[n] - 1) for n in names)
    if gaps:
        far = [f"{name} ({percent(gap)})" for name, gap in gaps.items() if gap > _VENDOR_TOLERANCE]
        yield verdict(
            "sec-stated",
            findings_on("warn", "An average differs from the one that the file states in {}.", far),
            passed=f"Mn, Mw and Mz are within {percent(max(gaps.values()), 2)} of the files' own.",
            remedy="Compare calibration, baseline and limits with the vendor's.",
        )


def _check_budget(samples: Sequence[SampleAverages]) -> Iterator[Check]:
    """Name the terms for which the samples' data do not suffice."""
    names_by_lack: dict[str, list[str]] = {}
    for sample in (sample for sample in samples if sample.averages):
        names_by_lack.setdefault("; ".join(sample.u_lacks), []).append(sample.name)
    findings = [
        Finding("warn", f"For {listing(names)}, U lacks {lacks}.")
        for lacks, names in names_by_lack.items()
        if lacks
    ]
    if names_by_lack:
        yield verdict(
            "sec-budget",
            findings,
            passed="U holds calibration, standards, flow, baseline, limits and replicates.",
            remedy="A whole budget needs the standards with standards_common_u_percent, raw "
            "traces and replicates.",
        )
