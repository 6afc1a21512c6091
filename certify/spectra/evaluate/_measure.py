"""Measure a study's spectra, after filling in the ranges and pure spectra that it leaves out."""

from dataclasses import replace

from certify._progress import Progress

from ..method import leak
from ..method._one_isotope import with_abundance_term
from ..method._separation import check_separation, dividing_oligomer
from ..method._standard_checks import check_repeatability, check_scope
from ..plan import SpectraPlan
from ._load import Loader
from ._spectra import Spectra, measure_spectra

_FEWEST_OLIGOMERS = 3


def measure_samples(plan: SpectraPlan, loader: Loader, progress: Progress) -> Spectra:
    """Integrate and check all spectra of a study.

    A polymer without pure spectra gets those of a mixture. Mixed polymers with the same end groups
    get ranges of oligomers that do not overlap.
    """
    for request in plan.requests:
        plan = plan.with_key("spectra", request.stand_ins)
    pairs = [
        (candidate, partner)
        for candidate, partner in dict.fromkeys(plan.certifying.pairs if plan.certifying else ())
        if plan.polymers[candidate].chemistry == plan.polymers[partner].chemistry
    ]
    ranges = _separate_ranges(plan, pairs, loader, progress)
    spectra = measure_spectra(plan.with_key("oligomers", ranges), loader, progress)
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
    # The rest is not in measure_spectra, as that also serves for pools of unlike samples, and for
    # round robins, which have other tests of a laboratory's scatter.
    if (listed := plan.maldi.isotopes) and listed != "all":
        assigned = {name: with_abundance_term(p, listed) for name, p in assigned.items()}
    checks = [
        *([check_separation(shares)] if shares else []),
        *spectra.checks,
        *check_repeatability([*assigned.values()]),
        *check_scope([polymer.signal for polymer in assigned.values() if polymer.signal]),
    ]
    return replace(spectra, polymers=assigned, checks=checks)


def _separate_ranges(
    plan: SpectraPlan, pairs: list[tuple[str, str]], loader: Loader, progress: Progress
) -> dict[str, tuple[int, int]]:
    """The first and last n of those polymers in `pairs` for which the study states none.

    Each starts from the range of its pure spectra, and is cut off where it meets its partner.
    """
    stated = {name for name, polymer in plan.polymers.items() if polymer.oligomers}
    pairs = [pair for pair in pairs if not stated.issuperset(pair)]
    signals = {}
    for name in dict.fromkeys(name for pair in pairs for name in pair):
        alone = SpectraPlan(plan.maldi, {name: plan.polymers[name]})
        if signal := measure_spectra(alone, loader, progress).polymers[name].signal:
            signals[name] = signal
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
