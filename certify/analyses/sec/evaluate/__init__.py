"""Evaluate [sec]: calibrate, integrate each injection, average the replicates, and check."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from certify._checks import Check, Finding, findings_on, listing, percent, verdict
from certify._errors import InputError
from certify.interface import Inputs
from certify.uncertainty import Quantity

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

_VENDOR_WARNS, _VENDOR_FAILS = 0.02, 0.05  # an average's difference from what its file states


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
        method.check_resolution(resolutions, [i.run for i in injections if not i.unusable]),
        method.check_linearity([r.mass_mg for r in responses], [r.response for r in responses]),
        *_check_suitability(section, samples),
        *_check_against_vendor(section, injections),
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
    sources, evaluated = [files[file] for file in (*given.injections, *(given.diluted or ()))], []
    for file in sources:
        with errors_in(file.name):
            evaluated.append(evaluate_injection(file, given, section, shared))
    injections, diluted = evaluated[: len(given.injections)], evaluated[len(given.injections) :]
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
    if section.rules > 1:
        lacks += _broadening_lacks(injections)
    averages, dilution = _means(injections), None
    if averages and diluted:
        if not (half := _means(diluted)):
            unusable = next(injection for injection in diluted if injection.unusable)
            raise InputError(
                f"{unusable.file}: it gives no averages to compare, since {unusable.unusable}. "
                "Give the sample baseline and limits, or leave it out of diluted."
            )
        dilution = method.compare_dilution(averages, half, injections[0].prepared.flow.source)
        # Half the concentration removes half of an effect that is in proportion to it.
        bounds = {name: 2 * abs(dilution.changes.get(name, 0)) for name in averages}
        averages = method.with_bounds(averages, method.CONCENTRATION, bounds)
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
        dilution=dilution,
    )


def _means(injections: Sequence[Injection]) -> dict[str, Quantity]:
    """The averages over the injections; none if one of these has none."""
    replicates = [injection.run.integration.averages for injection in injections]
    return method.combine(replicates) if all(replicates) else {}


def _broadening_lacks(injections: Sequence[Injection]) -> list[str]:
    bounds = [injection.broadening for injection in injections]
    if not all(bounds):
        return ["band broadening"]
    has_tailing = all(bound and bound.has_tailing for bound in bounds)
    return [] if has_tailing else ["the tailing in band broadening"]


def _check_suitability(section: Sec, samples: Sequence[SampleAverages]) -> Iterator[Check]:
    """The checks that exist only where the study has the data for them."""
    usable = [i for sample in samples for i in sample.injections if not i.unusable]
    runs, apparatus = [injection.run for injection in usable], section.apparatus
    yield from method.check_dispersities(runs)
    yield from method.check_conditions(
        (apparatus.temperature_c, apparatus.calibration_temperature_c),
        (apparatus.injection_ul, apparatus.calibration_injection_ul),
    )
    volume_ml = (apparatus.injection_ul or 0) / 1000
    loads = [(s.name, (s.concentration_mg_ml or 0) * volume_ml, s.dilution) for s in samples]
    yield from method.check_concentration(loads, runs)
    if bounded := [(i.file, i.run.integration, i.broadening) for i in usable if i.broadening]:
        yield method.check_broadening(bounded)


def _calibration_record(injection: Injection) -> SecCalibrationRecord:
    calibration = injection.run.calibration
    fitted = zip(calibration.standards, calibration.residuals.tolist(), strict=True)
    return SecCalibrationRecord(
        injection.calibration_from,
        calibration.origin,
        calibration.curve.coefficients,
        calibration.known_span,
        injection.standards_mark_houwink,
        [
            FittedStandard(s.name, s.source, s.mp, s.elution, s.width, r, s.concentration)
            for s, r in fitted
        ],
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


def _check_against_vendor(section: Sec, injections: Sequence[Injection]) -> Iterator[Check]:
    """Compare Mn, Mw and Mz with those that the files state, if any do.

    Where the study changes nothing of the vendor's evaluation, a large difference is a misreading.
    """
    recalibrated = any(
        (section.degree, section.marker, section.mark_houwink, section.standards_mark_houwink)
    )
    gaps = []
    misread: list[str] = []
    far: list[str] = []
    for injection in injections:
        ours, stated = injection.run.integration.averages, injection.stated
        differences = {
            n: ours[n].value / stated[n] - 1 for n in ("mn", "mw", "mz") if ours and stated.get(n)
        }
        if not differences:
            continue
        name = max(differences, key=lambda name: abs(differences[name]))
        gaps.append(gap := abs(differences[name]))
        as_stored = injection.calibration_from and injection.limits_from == "file"
        is_vendors = as_stored and not (recalibrated or injection.baseline)
        if gap > _VENDOR_WARNS:
            (misread if is_vendors and gap > _VENDOR_FAILS else far).append(
                f"{injection.file} ({name.title()} {ours[name].value:.0f} for {stated[name]:.0f} "
                f"g/mol, {percent(gap)})"
            )
    if gaps:
        yield verdict(
            "sec-stated",
            findings_on("fail", "The file's slices do not give its stated averages in {}.", misread)
            + findings_on(
                "warn", "An average differs from the one that the file states in {}.", far
            ),
            passed=f"Mn, Mw and Mz are within {percent(max(gaps), 2)} of the files' own.",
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
            remedy="A whole budget needs the standards' chromatograms with "
            "standards_common_u_percent, raw traces and replicates.",
        )
