"""One polymer across all its spectra: its range of oligomers, its signal and its averages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats, Mask
from certify.polymer import Signal

from ..results import MeasuredAverages, MethodName
from ._comb import Comb
from ._distortions import distortions
from ._integration import Integration
from ._range import background, choose_range
from ._segmentation import clipped_by_windows

_QUANTIFIED = 10.0  # times the noise of a cation's summed areas


@dataclass(frozen=True)
class Assignment:
    """The peaks assigned to one polymer in all its spectra. Arrays run over its comb."""

    name: str
    comb: Comb
    pure: Sequence[Integration]  # the spectra of the polymer alone
    mixed: Sequence[Integration]  # those of the mixtures that hold it
    inside: Mask  # the range of oligomers that is used
    recorded: Mask  # the oligomers that every spectrum covers
    subtracted: Floats  # the blank's peaks, in counts
    declared: bool  # whether the study states the range
    signal: Signal | None  # the pure spectra's areas over the range; None without peaks
    subtracted_by_cation: tuple[Floats, ...] = ()

    @property
    def spectra(self) -> tuple[Integration, ...]:
        """All spectra that hold the polymer, the pure ones first."""
        return (*self.pure, *self.mixed)

    @property
    def detected(self) -> Signal:
        """The signal, for callers that are only given polymers with peaks."""
        assert self.signal is not None
        return self.signal

    @property
    def unassigned_share(self) -> float:
        """Of the pure spectra's signal within the range, the share outside all windows."""
        assigned = sum(self.areas(spectrum).sum() for spectrum in self.pure)
        unassigned = sum(s.polymers[self.name].unassigned[self.inside].sum() for s in self.pure)
        return float(max(unassigned, 0) / (assigned + max(unassigned, 0))) if assigned > 0 else 1.0

    def areas(self, spectrum: Integration) -> Floats:
        """The polymer's areas over its range, less the blank."""
        return (spectrum.polymers[self.name].area - self.subtracted)[self.inside]

    def detected_mass(self, spectrum: Integration) -> float:
        """The sum of molar mass times area over the range (SP 960-21, eq. A.3)."""
        return float(self.areas(spectrum) @ self.comb.chemistry.masses(self.comb.n[self.inside]))

    def with_distortions(self, terms: Mapping[str, Floats]) -> "Assignment":
        """A copy whose signal has further budget terms: relative errors of the areas, by source."""
        if (signal := self.signal) is None:
            return self
        return replace(self, signal=replace(signal, distortions={**signal.distortions, **terms}))


def assign(
    name: str,
    comb: Comb,
    pure: Sequence[Integration],
    mixed: Sequence[Integration],
    blank: Integration | None,
    declared: tuple[int, int] | None,
    *,
    sampling_stated: bool,
    method: MethodName,
    into_tails: bool,
) -> Assignment:
    """Collect a polymer's areas from its spectra, over one range and less the blank.

    The range is chosen from the pure spectra, unless its first and last n are `declared`. Either
    way it lies within what every spectrum recorded. `method` names the integration that gave the
    areas.
    """
    pure_areas = [spectrum.polymers[name] for spectrum in pure]
    recorded = np.all([spectrum.polymers[name].recorded for spectrum in (*pure, *mixed)], axis=0)
    in_blank = blank.polymers[name].by_cation if blank else [None] * len(comb.series)
    blank_by_cation = tuple(background(part, len(comb.n)) for part in in_blank)
    subtracted = np.sum(blank_by_cation, axis=0)
    allowed = recorded
    if declared:
        allowed = recorded & (comb.n >= declared[0]) & (comb.n <= declared[1])
    inside = choose_range(pure_areas, subtracted, allowed, into_tails=into_tails)
    if declared and inside.any():
        inside = allowed
    polymer = Assignment(
        name, comb, pure, mixed, inside, recorded, subtracted, bool(declared), None, blank_by_cation
    )
    spots = np.array([polymer.areas(spectrum) for spectrum in pure])
    if not np.all(spots.sum(axis=1) > 0):
        return polymer

    if comb.adducts:
        sums = np.sum([[part.area[inside].sum() for part in s.parts] for s in pure_areas], axis=0)
        losses = [series.loss for series in comb.series]
        comb = replace(comb, loss=np.average(losses, axis=0, weights=np.clip(sums, 0, None)))
    noise, terms = pure_areas[0].noise, {}
    if noise is not None:
        noise = noise[inside]
        guessed = not sampling_stated and any(spot.sampling == "interpolated" for spot in pure)
        # What the threshold loses is an error only of the segmentation's own areas.
        by_other_method = [
            methods.windows - methods.segmentation
            if method == "segmentation"
            else clipped_by_windows(methods, inside)
            for spot in pure_areas
            if (methods := spot.methods) and method != "fit"
        ]
        terms = distortions(
            comb, inside, spots, noise, pure_areas, by_other_method, sampling_guessed=guessed
        )
    in_mixtures = np.reshape([polymer.areas(spectrum) for spectrum in mixed], (-1, inside.sum()))
    signal = Signal(
        name,
        comb.chemistry,
        comb.n[inside],
        spots,
        noise=noise,
        background=subtracted[inside],
        stand_ins=in_mixtures[in_mixtures.sum(axis=1) > 0],
        distortions=terms,
        into_tails=into_tails,
    )
    return replace(polymer, comb=comb, signal=signal)


def leak(source: Assignment, into: Assignment) -> float:
    """The mass that pure `source` shows in the windows of `into`, relative to that in its own."""
    stray = sum(into.detected_mass(spectrum) for spectrum in source.pure)
    return stray / sum(source.detected_mass(spectrum) for spectrum in source.pure)


def by_cation(polymer: Assignment) -> dict[str, MeasuredAverages]:
    """The share and averages of each cation in the pure spectra, for information."""
    if polymer.signal is None:
        return {}
    sums, averages = polymer.signal.spots.sum(axis=1), {}
    for index, comb in enumerate(polymer.comb.series):
        spots = [spot.polymers[polymer.name].by_cation[index] for spot in polymer.pure]
        blank = polymer.subtracted_by_cation[index]
        noise = np.linalg.norm([s.noise[polymer.inside] for s in spots if s.noise is not None])
        rows = [spot.area - blank for spot in spots]
        averages[comb.cation] = _averages(polymer, rows, sums, _QUANTIFIED * float(noise))
    return averages


def by_method(polymer: Assignment, *, fitted: bool) -> dict[str, MeasuredAverages]:
    """The averages by each method of integration, all from the pure spectra that were segmented."""
    spots = [m for spot in polymer.pure if (m := spot.polymers[polymer.name].methods)]
    if polymer.signal is None or not spots:
        return {}
    windows = [spot.windows - polymer.subtracted for spot in spots]
    segmentation = [spot.segmentation - polymer.subtracted for spot in spots]
    sums = np.array(windows)[:, polymer.inside].sum(axis=1)
    if np.any(sums <= 0):
        return {}
    measured = [spot.polymers[polymer.name] for spot in polymer.pure]
    fit = [spot.area - polymer.subtracted for spot in measured if spot.methods]
    return {
        **({"fit": _averages(polymer, fit, sums, 0.0)} if fitted else {}),
        "windows": _averages(polymer, windows, sums, 0.0),
        "segmentation": _averages(polymer, segmentation, sums, 0.0),
    }


def _averages(
    polymer: Assignment, rows: Sequence[Floats], sums: Floats, least: float
) -> MeasuredAverages:
    """Average the spots' `rows` of areas, each divided by its entry in `sums`.

    Areas that add up to `least` or less give no Mn and Mw.
    """
    areas, masses = np.array(rows)[:, polymer.inside], polymer.detected.masses
    mean = (areas / sums[:, None]).mean(axis=0)
    share, mass = float(mean.sum()), float(mean @ masses)
    if areas.sum() <= least or min(share, mass) <= 0:
        return MeasuredAverages(share, None, None)
    return MeasuredAverages(share, mass / share, float(mean @ masses**2) / mass)
