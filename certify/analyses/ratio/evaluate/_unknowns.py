"""The peaks of the unknowns, which need not hold both polymers or share the standards' range."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.ndimage import binary_opening

from certify._arrays import Floats
from certify._checks import Check, findings_on, verdict
from certify.interface import Inputs
from certify.polymer import Signal
from certify.spectra.method import (
    LEAST_ON_TARGET,
    Assignment,
    Integration,
    PlottedSpectrum,
    integrate,
    share_on_target,
)

from ..method import MeasuredUnknown, PolymerPeaks, UnknownPeaks
from ..section import Ratio

_PLOTTED = 6  # unknowns
_THRESHOLD = 3.0  # standard deviations of the noise; ISO 19929, 9.1
_SHORTEST_RUN = 3  # oligomers in a row
_MOST_UNRECORDED = 0.001  # of a polymer's area


def sample_of(
    name: str,
    spots: Sequence[Integration],
    pair: Sequence[Assignment],
    never_pure: Collection[str],
    *,
    segmented: bool,
) -> UnknownPeaks:
    """The peaks of both polymers in one unknown.

    `never_pure` names the polymers without pure spectra, whose signal in the other polymer's
    windows is taken as zero.
    """

    def peaks(polymer: Assignment, other: Assignment) -> PolymerPeaks:
        blanks = () if other.name in never_pure else other.pure
        stray = [polymer.detected_mass(spot) / other.detected_mass(spot) for spot in blanks]
        return _peaks(spots, polymer, np.array(stray or [0.0]), segmented)

    return UnknownPeaks(name, peaks(*pair), peaks(*reversed(pair)))


def _peaks(
    spots: Sequence[Integration], polymer: Assignment, stray: Floats, segmented: bool
) -> PolymerPeaks:
    """One polymer's peaks in the standards' range, widened to runs of peaks above the noise."""
    measured = [spot.polymers[polymer.name] for spot in spots]
    areas = np.array([spot.area - polymer.subtracted for spot in measured])
    noises = [spot.noise for spot in measured if spot.noise is not None]
    noise = np.sqrt(np.mean(np.square(noises), axis=0)) if noises else None
    bar = 0.0 if noise is None else _THRESHOLD * noise / np.sqrt(len(spots))
    stands_out = (areas.mean(axis=0) > bar) & np.all([s.recorded for s in measured], axis=0)
    shown = np.flatnonzero(polymer.inside | binary_opening(stands_out, np.ones(_SHORTEST_RUN)))
    used = slice(shown[0], shown[-1] + 1)

    listed = np.concatenate([one.area for spot in spots for one in spot.polymers.values()])
    signal = Signal(
        polymer.name,
        polymer.comb.chemistry,
        polymer.comb.n[used],
        areas[:, used],
        noise=None if noise is None else noise[used],
        background=polymer.subtracted[used],
    )
    lost = [(s.methods.windows - s.area)[used] for s in measured if segmented and s.methods]
    return PolymerPeaks(
        signal,
        stray,
        float(min(listed[listed > 0], default=0.0)) if noise is None else 0.0,
        float(np.mean(lost, axis=0) @ signal.masses) if lost else 0.0,
    )


def check_peaks(
    unknowns: Sequence[MeasuredUnknown],
    spots: Mapping[str, Sequence[Integration]],
    pair: Sequence[Assignment],
) -> Check:
    """Whether the unknowns' spectra cover both ranges, with peaks at the calculated masses."""
    astray, short = [], []
    for unknown in unknowns:
        for polymer in pair:
            assert polymer.signal is not None
            for spot in spots[unknown.sample.name]:
                areas, where = spot.polymers[polymer.name], f"{polymer.name} in {spot.name}"
                detected = unknown.distributions.get(polymer.name)
                if polymer.signal.mean @ ~areas.recorded[polymer.inside] > _MOST_UNRECORDED:
                    short.append(where)
                elif detected and (
                    share_on_target(areas, np.isin(polymer.comb.n, detected.n)) < LEAST_ON_TARGET
                ):
                    astray.append(where)
    usual = {spot.sampling for spot in pair[0].pure}
    sampled = [s.name for sample in spots.values() for s in sample if s.sampling not in usual]
    return verdict(
        "ratio-peaks",
        findings_on("fail", "The spectrum does not cover the range of {}.", short)
        + findings_on("fail", "The peaks are displaced for {}.", astray)
        + findings_on("warn", "The standards are sampled otherwise than {}.", sampled),
        passed="The unknowns' spectra cover both ranges, with peaks at the calculated masses.",
        remedy="Record the unknowns as the standards were, and look for another series.",
    )


def traces_of(
    section: Ratio, inputs: Inputs, pair: Sequence[Assignment]
) -> dict[str, PlottedSpectrum]:
    """The first spectrum of each of the first unknowns, with its windows, for the report."""
    maldi = inputs.references.maldi
    assert maldi is not None
    combs = {polymer.name: polymer.comb for polymer in pair}
    tolerance = maldi.mass_tolerance_ppm / 1e6
    fit, traces = inputs.spectra and inputs.spectra.method.fit, {}
    for unknown in section.used_unknowns[:_PLOTTED]:
        spectrum, names = inputs.loader.load(unknown.spectra[0], maldi), [*combs]
        fitted = fit.integrate(spectrum, names, names, traced=True)[1] if fit else None
        traces[unknown.name] = fitted or integrate(spectrum, combs, names, tolerance)[1]
    return traces
