"""Both pure polymers and all mixtures, under one set of windows and over one range."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, listing
from certify.fields._sources import DataFile
from certify.interface import (
    Inputs,
)
from certify.polymer import Signal
from certify.spectra import method as maldi
from certify.spectra.evaluate._spectra import Spectra, measure_spectra
from certify.spectra.plan import SpectraPlan

from ..section import Blend

_ID = "blend-spectra"
_POOL = "the blend"
# These would judge the pool of all spectra, which is no sample.
_BY_SAMPLE = {"spots", "signal-to-noise", "dispersity", "isotopes", "integration"}


@dataclass(frozen=True)
class CommonRange:
    """`spots` holds each sample's areas at `masses`; `signals` the polymers' own ranges."""

    masses: Floats
    spots: dict[str, Floats]
    signals: dict[str, Signal]


def measure_together(section: Blend, inputs: Inputs) -> tuple[CommonRange | None, Check]:
    spectra = inputs.spectra
    assert spectra
    names = (section.candidate, section.partner)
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
    checks.append(maldi.check_spots({}, {name: len(own) for name, own in mixtures.items()}))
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
        name: np.array([pool.areas(pooled.integrations[file]) for file in own])
        for name, own in files.items()
    }
    checks += _copies_across(spots)
    each = [_as_sample(pooled, name, own, spots[name]) for name, own in mixtures.items()]
    checks.append(maldi.check_signal_to_noise(each))
    return CommonRange(pool.signal.masses, spots, signals), _summed_up(checks, spectra)


def _measure_pool(
    inputs: Inputs, files: Mapping[str, Sequence[DataFile]], bounds: tuple[int, int]
) -> Spectra:
    """All spectra as those of one polymer. The first set the windows, so the samples take turns."""
    in_turn = tuple(file for files in zip_longest(*files.values()) for file in files if file)
    first = inputs.references.polymers[next(iter(files))]
    pool = first.model_copy(update={"spectra": in_turn, "oligomers": bounds})
    assert inputs.spectra and inputs.references.maldi
    alone = SpectraPlan(inputs.references.maldi, {_POOL: pool})
    return measure_spectra(alone, inputs.loader, inputs.progress, pooled_from=inputs.spectra.method)


def _as_sample(
    pooled: Spectra, name: str, files: Sequence[DataFile], spots: Floats
) -> maldi.Assignment:
    pool = pooled.polymers[_POOL]
    assert pool.signal is not None
    own = [pooled.integrations[file] for file in files]
    renamed = tuple(replace(one, polymers={name: one.polymers[_POOL]}) for one in own)
    return replace(pool, name=name, pure=renamed, signal=replace(pool.signal, spots=spots))


def _copies_across(spots: Mapping[str, Floats]) -> list[Check]:
    """To the pool, a spectrum that stands for two samples is only a repeated spot."""
    owners = Counter(row for rows in spots.values() for row in {own.tobytes() for own in rows})
    names = [name for name, rows in spots.items() if any(owners[own.tobytes()] > 1 for own in rows)]
    text = f"Different samples share data: {listing(names)}. Give each its own spectra."
    return [Check("copies", "fail", text)] if names else []


def _summed_up(checks: Sequence[Check], reported: Spectra) -> Check:
    """One check, since the pure polymers' spectra have the usual ids."""
    raised = [c for c in checks if c.status != "pass" and c not in reported.checks]
    if not raised:
        passed = ", ".join(check.id for check in checks if check.status == "pass")
        return Check(_ID, "pass", f"The mixtures' spectra pass these checks too: {passed}.")
    raised.sort(key=lambda check: check.status != "fail")
    return Check(_ID, raised[0].status, " ".join(f"({c.id}) {c.message}" for c in raised))
