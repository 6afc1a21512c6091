"""Integrate a set of spectra, from the choice of windows and method to each polymer's signal."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from certify._checks import Check
from certify._errors import InputError
from certify._progress import Progress
from certify._records import Json
from certify._threads import thread_pool
from certify.fields import DataFile
from certify.polymer import Distribution, measured_distribution

from ..faults import with_terms
from ..fit import (
    Method,
    choose_method,
    measure_cross_talk,
    same_method,
    with_shape_terms,
    without_cross_talk,
)
from ..method import (
    Assignment,
    Comb,
    Integration,
    PlottedSpectrum,
    Spectrum,
    assign,
    by_cation,
    by_method,
    isotope_comb,
    share_axis,
    survey_cations,
)
from ..plan import MaldiSample, SpectraPlan, spectrum_problems
from ..results import MethodName, PureSpectraRecord, SpectraRecord
from ..section import Polymer
from ._integrator import Integrator
from ._load import Loader
from ._spectrum_checks import check_spectra, find_faults

_SURVEYED = 6  # pure spectra of each polymer that set the width of its windows
_NEED_PROFILES = {"fit": "fitted", "segmentation": "segmented"}
_STAGE = "Integrating spectra"


@dataclass(frozen=True)
class Spectra:
    """The integrated spectra of a plan, by polymer and by file."""

    plan: SpectraPlan
    samples: Sequence[MaldiSample]
    polymers: Mapping[str, Assignment]
    integrations: Mapping[DataFile, Integration]
    traces: Mapping[DataFile, PlottedSpectrum]  # only of the spectra that are plotted
    checks: Sequence[Check]
    method: Method

    @cached_property
    def uncorrected(self) -> Distribution | None:
        """The distribution as measured, if there is one polymer and it has peaks."""
        polymer, *others = self.polymers.values()
        return measured_distribution(polymer.signal) if polymer.signal and not others else None

    def settled(self) -> Json:
        """The settings that followed from the data, nested as in study.toml."""
        return {
            "maldi": {"integration": self.method.name},
            "polymers": {
                name: {"oligomers": polymer.signal.n[[0, -1]].tolist()}
                for name, polymer in self.polymers.items()
                if polymer.signal
            },
        }

    @cached_property
    def record(self) -> SpectraRecord:
        """The key `spectra` of results.json."""
        fit = self.method.fit
        polymers = {
            name: PureSpectraRecord(
                unassigned_share=polymer.unassigned_share if polymer.signal else None,
                cations=by_cation(polymer),
                integration=by_method(polymer, fitted=bool(fit)),
            )
            for name, polymer in self.polymers.items()
        }
        return SpectraRecord(self.method.name, fit.learned.record if fit else None, polymers)


def measure_spectra(
    plan: SpectraPlan,
    loader: Loader,
    progress: Progress,
    beside: Mapping[str, Polymer] | None = None,
    *,
    pooled_from: Method | None = None,
) -> Spectra:
    """Read, integrate and check the spectra of a plan.

    Polymers `beside` the plan's are in the same spectra, and a fit allows for their peaks. Spectra
    that are `pooled_from` a measured study keep its method. They are of unlike samples under one
    polymer's name, so they are not compared with each other in the search for faults.
    """
    # Once it has freed a block this large, glibc keeps the arrays' pages from one spectrum to the
    # next. Fetching them anew takes a tenth of the time.
    np.empty(3_000_000)
    pool = thread_pool()
    try:
        return _measure(plan, beside or {}, loader, pool, progress, pooled_from)
    except InputError as error:
        refusal = error
    finally:
        pool.shutdown(cancel_futures=True)
    # One bad file stops the work; the user is told of all of them.
    raise InputError(*(spectrum_problems(plan.files, plan.maldi.kind) or refusal.problems))


def _measure(
    plan: SpectraPlan,
    beside: Mapping[str, Polymer],
    loader: Loader,
    pool: ThreadPoolExecutor,
    progress: Progress,
    pooled_from: Method | None,
) -> Spectra:
    maldi, samples, rivals = plan.maldi, plan.samples, plan.rivals
    count = sum(len(sample.files) for sample in samples)
    tolerance = maldi.mass_tolerance_ppm / 1e6
    progress(_STAGE, 0, count)

    # The first pure spectra set the windows and decide the method.
    first = [file for polymer in plan.polymers.values() for file in polymer.spectra[:_SURVEYED]]
    loaded = dict(zip(first, pool.map(lambda file: loader.load(file, maldi), first), strict=True))
    is_profile = loaded[first[0]].is_profile
    for spectrum in loaded.values():
        _require_kind(spectrum, is_profile)
    if maldi.integration in _NEED_PROFILES and not is_profile:
        raise InputError(
            f"{first[0].name}: a peak list cannot be {_NEED_PROFILES[maldi.integration]}. Give "
            f'profiles, or remove integration = "{maldi.integration}" from [maldi]. If this is '
            'a profile, state kind = "profile".'
        )
    surveyed = {**plan.polymers, **beside}
    pure = {n: [loaded[file] for file in p.spectra[:_SURVEYED]] for n, p in surveyed.items()}
    highest = max(float(spectrum.mz[-1]) for spectra in pure.values() for spectrum in spectra)
    surveys = {}
    for name, polymer in surveyed.items():
        narrowest = [isotope_comb(polymer.chemistry, cation, highest) for cation in maldi.cations]
        surveys[name] = survey_cations(pure[name], narrowest, tolerance)
    combs = share_axis({name: surveys[name].comb for name in plan.polymers}, rivals)
    for name in beside:
        combs |= share_axis({name: surveys[name].comb}, {})
    valleys = {name: survey.valley for name, survey in surveys.items()}
    companions = {sample.name: rivals[sample.name] for sample in samples if sample.stands_in}
    if beside:
        companions = {name: [other for other in surveyed if other != name] for name in surveyed}
    if pooled_from:
        method = same_method(pooled_from, pure, combs, tolerance)
    else:
        method = choose_method(maldi.integration, pure, combs, valleys, companions, tolerance)

    def load(file: DataFile) -> Spectrum:
        spectrum = loaded.pop(file, None) or loader.load(file, maldi)
        _require_kind(spectrum, is_profile)
        return spectrum

    integrator = Integrator(method, combs, tuple(beside), tolerance, load)
    measured = integrator.measure_all(samples, pool, lambda done: progress(_STAGE, done, count))
    integrations = {file: spectrum.integration for file, spectrum in measured.items()}
    if method.fit:
        integrations = _without_cross_talk(plan, combs, integrations)
    traces = {file: spectrum.trace for file, spectrum in measured.items() if spectrum.trace}

    counted = method.fit.combs if method.fit else combs
    polymers = {
        name: _assign(plan, name, counted[name], integrations, method.name)
        for name in plan.polymers
    }
    spectra = Spectra(plan, samples, polymers, integrations, traces, (), method)
    faults = find_faults(spectra, measured, alike=not pooled_from)
    checks = [*check_spectra(spectra, valleys, measured), *(fault.check for fault in faults)]
    if method.fit:
        shape = method.fit.learned.shape
        calibrated = any(request.calibrates_response for request in plan.requests)
        polymers = {
            n: with_shape_terms(p, shape, calibrated=calibrated) for n, p in polymers.items()
        }
    if maldi.budget_rules > 1:
        polymers = {name: with_terms(polymer, faults) for name, polymer in polymers.items()}
    return replace(spectra, polymers=polymers, checks=checks)


def _without_cross_talk(
    plan: SpectraPlan, combs: Mapping[str, Comb], integrations: Mapping[DataFile, Integration]
) -> dict[DataFile, Integration]:
    """Correct all spectra for the area that each pure polymer's fit gives to its rivals."""
    samples = plan.samples
    blank = integrations[plan.maldi.blank] if plan.maldi.blank else None
    measured = [
        measure_cross_talk(s.polymers[0], rival, combs, [integrations[f] for f in s.files], blank)
        for s in samples
        if len(s.polymers) == 1 and not s.stands_in
        for rival in s.windows[1:]
    ]
    pairs = [pair for pair in measured if pair]
    return {
        file: without_cross_talk(integrations[file], sample.polymers, pairs)
        for sample in samples
        for file in sample.files
    }


def _require_kind(spectrum: Spectrum, is_profile: bool) -> None:
    if spectrum.is_profile != is_profile:
        raise InputError(f"{spectrum.name}: profiles and peak lists are mixed. Use one kind.")


def _assign(
    plan: SpectraPlan,
    name: str,
    comb: Comb,
    integrations: Mapping[DataFile, Integration],
    method: MethodName,
) -> Assignment:
    """Collect one polymer's areas from its pure spectra, its mixtures and the blank."""
    polymer = plan.polymers[name]
    mixtures = [sample for sample in plan.samples if sample.is_mixture and name in sample.polymers]
    blank = plan.maldi.blank
    return assign(
        name,
        comb,
        [integrations[file] for file in polymer.spectra],
        [integrations[file] for sample in mixtures for file in sample.files],
        integrations[blank] if blank else None,
        polymer.oligomers,
        sampling_stated=plan.maldi.sampling != "auto",
        method=method,
        into_tails=plan.follows_tails,
    )
