"""All spectra of a study, read and integrated."""

import hashlib
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from certify._checks import Check
from certify._errors import InputError
from certify._threads import thread_pool
from certify.maldi import (
    Assignment,
    Comb,
    Integration,
    Segmenting,
    Spectrum,
    Survey,
    Trace,
    assign,
    by_cation,
    by_method,
    integrate,
    isotope_comb,
    share_axis,
    survey_cations,
)
from certify.study import DataFile, Maldi, Study, spectrum_problems

from ._load import Loader
from ._progress import Progress
from ._samples import Sample, rivals_of, samples_of
from ._spectrum_checks import check_spectra

_SURVEYED = 6  # pure spectra of each polymer that set the width of its windows
_SEGMENTED = 3  # pure spectra of each polymer on which the segmentation gives a second opinion
_STAGE = "Integrating spectra"

_Measured = tuple[Integration, Trace | None, bytes]


@dataclass(frozen=True)
class Spectra:
    """`integrations` and `traces` go by file; only the spectra that are plotted keep a trace."""

    samples: Sequence[Sample]
    polymers: Mapping[str, Assignment]
    integrations: Mapping[DataFile, Integration]
    traces: Mapping[DataFile, Trace]
    checks: Sequence[Check]

    def to_json(self) -> dict[str, Any]:
        """What the pure spectra show of each polymer, as measured."""
        return {
            "polymers": {
                name: {
                    "unassigned_share": polymer.unassigned_share if polymer.signal else None,
                    "cations": {key: asdict(own) for key, own in by_cation(polymer).items()},
                    "integration": {key: asdict(own) for key, own in by_method(polymer).items()},
                }
                for name, polymer in self.polymers.items()
            }
        }


def measure_spectra(study: Study, loader: Loader, progress: Progress) -> Spectra:
    assert study.maldi is not None
    # Once it has freed a block this large, glibc keeps the arrays' pages from one spectrum to the
    # next. Fetching them anew takes a tenth of the time.
    np.empty(3_000_000)
    pool = thread_pool()
    try:
        return _measure(study, study.maldi, loader, pool, progress)
    except InputError as error:
        refusal = error
    finally:
        pool.shutdown(cancel_futures=True)
    # One bad file stops the work; the user is told of all of them.
    raise InputError(*(spectrum_problems(study.spectra, study.maldi.kind) or refusal.problems))


def _measure(
    study: Study, maldi: Maldi, loader: Loader, pool: ThreadPoolExecutor, progress: Progress
) -> Spectra:
    samples, rivals = samples_of(study), rivals_of(study)
    jobs = [(sample, file) for sample in samples for file in sample.files]
    tolerance = maldi.mass_tolerance_ppm / 1e6
    progress(_STAGE, 0, len(jobs))

    first = [file for polymer in study.polymers.values() for file in polymer.spectra[:_SURVEYED]]
    loaded = dict(zip(first, pool.map(lambda file: loader.load(file, maldi), first), strict=True))
    is_profile = loaded[first[0]].is_profile
    for spectrum in loaded.values():
        _require_kind(spectrum, is_profile)
    by_segments = maldi.integration == "segmentation"
    if by_segments and not is_profile:
        raise InputError(
            f"{first[0].name}: a peak list cannot be segmented. Give profiles, or remove "
            'integration = "segmentation" from [maldi].'
        )
    surveys = _surveys(study, maldi, loaded, tolerance)
    combs = share_axis({name: found.comb for name, found in surveys.items()}, rivals)

    segmented = {
        file
        for sample in samples
        if sample.polymers and (by_segments or not sample.is_mixture)
        for file in sample.files[: None if by_segments else _SEGMENTED]
    }

    def measure(job: tuple[Sample, DataFile]) -> _Measured:
        sample, file = job
        spectrum = loaded.pop(file, None) or loader.load(file, maldi)
        _require_kind(spectrum, is_profile)
        windows = {name: combs[name] for name in sample.windows}
        segmenting = None
        if file in segmented and sample.polymers:
            segmenting = Segmenting(blank.result()[0].noise if blank else None, by_segments)
        integration, trace = integrate(spectrum, windows, sample.polymers, tolerance, segmenting)
        digest = hashlib.sha256(spectrum.mz.tobytes())
        digest.update(spectrum.intensity.tobytes())
        return (
            integration,
            trace if sample.plotted and file == sample.files[0] else None,
            digest.digest(),
        )

    # The blank, which is the last job, goes first: its noise sets the segmentation's threshold.
    blank: Future[_Measured] | None = pool.submit(measure, jobs[-1]) if maldi.blank else None
    pending = [pool.submit(measure, job) if job[0].polymers or not blank else blank for job in jobs]
    integrations, traces, digests = {}, {}, {}
    for (_, file), future in zip(jobs, pending, strict=True):
        integration, trace, digest = future.result()
        integrations[file], digests[file] = integration, digest
        if trace:
            traces[file] = trace
        progress(_STAGE, len(integrations), len(jobs))

    polymers = {n: _assign(study, n, combs[n], samples, integrations) for n in study.polymers}
    checks = check_spectra(study, samples, polymers, surveys, integrations, traces, digests)
    return Spectra(samples, polymers, integrations, traces, checks)


def _require_kind(spectrum: Spectrum, is_profile: bool) -> None:
    if spectrum.is_profile != is_profile:
        raise InputError(f"{spectrum.name}: profiles and peak lists are mixed. Use one kind.")


def _surveys(
    study: Study, maldi: Maldi, loaded: Mapping[DataFile, Spectrum], tolerance: float
) -> dict[str, Survey]:
    highest = max(float(spectrum.mz[-1]) for spectrum in loaded.values())
    return {
        name: survey_cations(
            [loaded[file] for file in polymer.spectra[:_SURVEYED]],
            [isotope_comb(polymer.chemistry, cation, highest) for cation in maldi.cations],
            tolerance,
        )
        for name, polymer in study.polymers.items()
    }


def _assign(
    study: Study,
    name: str,
    comb: Comb,
    samples: Sequence[Sample],
    integrations: Mapping[DataFile, Integration],
) -> Assignment:
    polymer = study.polymers[name]
    mixtures = [sample for sample in samples if sample.is_mixture and name in sample.polymers]
    assert study.maldi is not None
    blank = study.maldi.blank
    return assign(
        name,
        comb,
        [integrations[file] for file in polymer.spectra],
        [integrations[file] for sample in mixtures for file in sample.files],
        integrations[blank] if blank else None,
        polymer.oligomers,
        sampling_stated=study.maldi.sampling != "auto",
        segmented=study.maldi.integration == "segmentation",
    )
