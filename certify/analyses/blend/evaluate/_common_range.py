"""Integrate both pure polymers and all mixtures with the same windows over the same range."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, listing
from certify.fields import DataFile
from certify.interface import Inputs
from certify.polymer import Signal
from certify.spectra import method as maldi
from certify.spectra.evaluate import Spectra, measure_spectra
from certify.spectra.plan import SpectraPlan

from ..section import Blend

_ID = "blend-spectra"
_POOL = "the blend"
# These would judge the pool of all spectra, which is no sample.
_BY_SAMPLE = {"spots", "signal-to-noise", "dispersity", "isotopes", "integration"}


@dataclass(frozen=True)
class CommonRange:
    """The peak areas of all samples of a blend, over the range of both polymers together."""

    masses: Floats
    spots: dict[str, Floats]
    """By sample, the areas at `masses`; shape (spots, oligomers)."""
    signals: dict[str, Signal]
    """Each pure polymer over the range of that polymer alone."""


def measure_together(section: Blend, inputs: Inputs) -> tuple[CommonRange | None, Check]:
    """The areas, or None if the spectra give none, and the check blend-spectra."""
    spectra = inputs.spectra
    assert spectra
    names = section.pair
    signals = {name: signal for name in names if (signal := spectra.polymers[name].signal)}
    if len(signals) < len(names):
        text = (
            "A pure polymer has no peaks, so no values are given. Settle the check of the "
            "chemistry first."
        )
        return None, Check(_ID, "fail", text)

    mixtures = {mixture.name: mixture.spectra or () for mixture in section.used}
    files = {name: inputs.references.polymers[name].spectra for name in names} | mixtures
    bounds = (
        min(int(signal.n[0]) for signal in signals.values()),
        max(int(signal.n[-1]) for signal in signals.values()),
    )
    pooled = _measure_pool(inputs, files, bounds)
    pool = pooled.polymers[_POOL]
    checks = [check for check in pooled.checks if check.id not in _BY_SAMPLE]
    checks.append(maldi.check_spots({}, {name: len(mixtures[name]) for name in mixtures}))
    if pool.signal is None:
        text = "A spectrum has no peaks in the polymers' range, so no values are given."
        return None, _summed_up([*checks, Check("chemistry", "fail", text)], spectra)
    if (pool.signal.n[0], pool.signal.n[-1]) != bounds:
        text = (
            f"The polymers reach from n = {bounds[0]} to {bounds[1]}, but only {pool.signal.n[0]} "
            f"to {pool.signal.n[-1]} is recorded in every spectrum, so no values are given. Record "
            "all over the same range of m/z, or narrow the polymers' oligomers."
        )
        return None, _summed_up([*checks, Check("common range", "fail", text)], spectra)

    spots = {
        name: np.array([pool.areas(pooled.integrations[file]) for file in files[name]])
        for name in files
    }
    checks += _copies_across(spots)
    samples = [_as_sample(pooled, name, files[name], spots[name]) for name in mixtures]
    checks.append(maldi.check_signal_to_noise(samples))
    return CommonRange(pool.signal.masses, spots, signals), _summed_up(checks, spectra)


def _measure_pool(
    inputs: Inputs, files: Mapping[str, Sequence[DataFile]], bounds: tuple[int, int]
) -> Spectra:
    """Integrate all spectra as if they were of one polymer."""
    # The first spectra set the windows, so the samples take turns.
    in_turn = tuple(file for files in zip_longest(*files.values()) for file in files if file)
    first = inputs.references.polymers[next(iter(files))]
    pool = first.model_copy(update={"spectra": in_turn, "oligomers": bounds})
    assert inputs.spectra and inputs.references.maldi
    alone = SpectraPlan(inputs.references.maldi, {_POOL: pool})
    return measure_spectra(alone, inputs.loader, inputs.progress, pooled_from=inputs.spectra.method)


def _as_sample(
    pooled: Spectra, name: str, files: Sequence[DataFile], spots: Floats
) -> maldi.Assignment:
    """One mixture's part of the pool, in the form that the checks of spectra take."""
    pool = pooled.polymers[_POOL]
    assert pool.signal is not None
    integrations = [pooled.integrations[file] for file in files]
    renamed = tuple(replace(one, polymers={name: one.polymers[_POOL]}) for one in integrations)
    return replace(pool, name=name, pure=renamed, signal=replace(pool.signal, spots=spots))


def _copies_across(spots: Mapping[str, Floats]) -> list[Check]:
    """Fail if two samples share a spectrum, which the pool would take for a repeated spot."""
    contents = {name: {spot.tobytes() for spot in spots[name]} for name in spots}
    uses = Counter(spot for sample in contents.values() for spot in sample)
    names = [name for name in spots if any(uses[spot] > 1 for spot in contents[name])]
    text = f"Different samples share data: {listing(names)}. Give each its own spectra."
    return [Check("copies", "fail", text)] if names else []


def _summed_up(checks: Sequence[Check], reported: Spectra) -> Check:
    """Join the checks into one, since those of the pure polymers already use their ids."""
    raised = [c for c in checks if c.status != "pass" and c not in reported.checks]
    if not raised:
        passed = ", ".join(check.id for check in checks if check.status == "pass")
        return Check(_ID, "pass", f"The mixtures' spectra pass these checks too: {passed}.")
    raised.sort(key=lambda check: check.status != "fail")
    return Check(_ID, raised[0].status, " ".join(f"({c.id}) {c.message}" for c in raised))
