"""A study's spectra, measured once what the study leaves open about its polymers is settled."""

from collections.abc import Mapping
from dataclasses import replace

from certify._progress import Progress
from certify.polymer import Signal
from certify.study import Study

from ..method import leak
from ..method._separation import check_separation, dividing_oligomer
from ._load import Loader
from ._spectra import Spectra, measure_spectra

_FEWEST_OLIGOMERS = 3


def measure_samples(study: Study, loader: Loader, progress: Progress) -> Spectra:
    """Polymers with the same end groups get ranges of their own, and those without pure spectra
    the spectra of a mixture."""
    if study.ratio:
        stand_ins = study.ratio.stand_ins(study.polymers)
        study = _with_key(study, "spectra", {name: m.spectra for name, m in stand_ins.items()})
    pairs = _same_end_groups(study)
    ranges = _separate_ranges(study, pairs, loader, progress)
    spectra = measure_spectra(_with_key(study, "oligomers", ranges), loader, progress)
    assigned = {
        name: replace(polymer, declared=False) if name in ranges else polymer
        for name, polymer in spectra.polymers.items()
    }
    shares = {
        (source, into): leak(assigned[source], assigned[into])
        for pair in pairs
        for source, into in (pair, pair[::-1])
        if assigned[source].signal and assigned[into].signal
    }
    checks = [check_separation(shares)] if shares else []
    return replace(spectra, polymers=assigned, checks=[*checks, *spectra.checks])


def _with_key(study: Study, key: str, values: Mapping[str, object]) -> Study:
    """The study with one key of some polymers filled in; `values` go by polymer."""
    filled = {n: study.polymers[n].model_copy(update={key: value}) for n, value in values.items()}
    return study.model_copy(update={"polymers": study.polymers | filled})


def _same_end_groups(study: Study) -> list[tuple[str, str]]:
    """The candidate with each partner whose peaks lie at the same masses as its own."""
    if (section := study.gravimetric) is None:
        return []
    chemistry = study.polymers[section.candidate].chemistry
    return [
        (section.candidate, partner)
        for partner in dict.fromkeys(series.partner for series in section.series)
        if study.polymers[partner].chemistry == chemistry
    ]


def _separate_ranges(
    study: Study, pairs: list[tuple[str, str]], loader: Loader, progress: Progress
) -> dict[str, tuple[int, int]]:
    """The first and last n of those polymers in `pairs` for which the study states none."""
    stated = {name for name, polymer in study.polymers.items() if polymer.oligomers}
    pairs = [pair for pair in pairs if not stated.issuperset(pair)]
    signals = {
        name: signal
        for name in dict.fromkeys(name for pair in pairs for name in pair)
        if (signal := _pure_signal(study, name, loader, progress))
    }
    first = {name: int(signal.n[0]) for name, signal in signals.items()}
    last = {name: int(signal.n[-1]) for name, signal in signals.items()}
    for pair in (pair for pair in pairs if signals.keys() >= set(pair)):
        lighter, heavier = sorted(pair, key=lambda name: signals[name].measured_mw)
        divide = dividing_oligomer(signals[lighter], signals[heavier])
        if stated.intersection(pair):
            divide = last[lighter] if lighter in stated else first[heavier] - 1
        # A polymer that others crowd out keeps a range, so that the check can size the overlap.
        last[lighter] = max(min(last[lighter], divide), first[lighter] + _FEWEST_OLIGOMERS - 1)
        first[heavier] = min(max(first[heavier], divide + 1), last[heavier] - _FEWEST_OLIGOMERS + 1)
    return {name: (first[name], last[name]) for name in signals if name not in stated}


def _pure_signal(study: Study, name: str, loader: Loader, progress: Progress) -> Signal | None:
    alone = Study.model_construct(
        format=1, polymers={name: study.polymers[name]}, maldi=study.maldi
    )
    return measure_spectra(alone, loader, progress).polymers[name].signal
