"""One polymer across all its spectra: its range of oligomers, its signal and its averages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats, Mask
from certify.polymer import Signal

from ._comb import Comb
from ._distortions import distortions
from ._integration import Integration
from ._range import background, choose_range
from ._segmentation import clipped_by_windows


@dataclass(frozen=True)
class Assignment:
    """The peaks assigned to one polymer in all its spectra. Arrays run over its comb."""

    name: str
    comb: Comb
    pure: tuple[Integration, ...]  # the spectra of the polymer alone
    mixed: tuple[Integration, ...]  # those of the mixtures that hold it
    inside: Mask  # the range of oligomers that is used
    recorded: Mask  # the oligomers that every spectrum covers
    subtracted: Floats  # the blank's peaks, in counts
    declared: bool  # whether the study states the range
    signal: Signal | None  # the pure spectra's areas over the range; None without peaks
    subtracted_by_cation: tuple[Floats, ...] = ()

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


def assign(
    name: str,
    comb: Comb,
    pure: Sequence[Integration],
    mixed: Sequence[Integration],
    blank: Integration | None,
    declared: tuple[int, int] | None,
    *,
    sampling_stated: bool,
    method: str = "windows",
    into_tails: bool = False,
) -> Assignment:
    """Collect a polymer's areas from its spectra, over one range and less the blank.

    The range is chosen from the pure spectra, unless its first and last n are `declared`. Either
    way it lies within what every spectrum recorded. `method` names the integration that gave the
    areas.
    """
    pure_areas = [spectrum.polymers[name] for spectrum in pure]
    recorded = np.all([s.polymers[name].recorded for s in (*pure, *mixed)], axis=0)
    in_blank = blank.polymers[name].by_cation if blank else [None] * len(comb.series)
    by_cation = tuple(background(part, len(comb.n)) for part in in_blank)
    subtracted = np.sum(by_cation, axis=0)
    allowed = recorded
    if declared:
        allowed = recorded & (comb.n >= declared[0]) & (comb.n <= declared[1])
    inside = choose_range(pure_areas, subtracted, allowed, into_tails=into_tails)
    if declared and inside.any():
        inside = allowed

    def rows(spectra: Sequence[Integration]) -> Floats:
        areas = [(s.polymers[name].area - subtracted)[inside] for s in spectra]
        return np.reshape(areas, (len(spectra), int(inside.sum())))

    signal = None
    if inside.any() and np.all(rows(pure).sum(axis=1) > 0):
        if comb.adducts:
            sums = np.sum(
                [[part.area[inside].sum() for part in s.parts] for s in pure_areas], axis=0
            )
            losses = [series.loss for series in comb.series]
            comb = replace(comb, loss=np.average(losses, axis=0, weights=np.clip(sums, 0, None)))
        in_mixtures = rows(mixed)
        noise = None if pure_areas[0].noise is None else pure_areas[0].noise[inside]
        terms = {}
        if noise is not None:
            guessed = not sampling_stated and any(s.sampling == "interpolated" for s in pure)
            # What the threshold loses is an error only of the segmentation's own areas.
            by_other_method = [
                methods.windows - methods.segmentation
                if method == "segmentation"
                else clipped_by_windows(methods, inside)
                for spot in pure_areas
                if (methods := spot.methods) and method != "fit"
            ]
            terms = distortions(
                comb,
                inside,
                rows(pure),
                noise,
                pure_areas,
                by_other_method,
                sampling_guessed=guessed,
            )
        signal = Signal(
            name,
            comb.chemistry,
            comb.n[inside],
            rows(pure),
            noise=noise,
            background=subtracted[inside],
            stand_ins=in_mixtures[in_mixtures.sum(axis=1) > 0],
            distortions=terms,
            into_tails=into_tails,
        )
    return Assignment(
        name,
        comb,
        tuple(pure),
        tuple(mixed),
        inside,
        recorded,
        subtracted,
        bool(declared),
        signal,
        by_cation,
    )


def leak(source: Assignment, into: Assignment) -> float:
    """The mass that pure `source` shows in the windows of `into`, relative to that in its own."""
    stray = sum(into.detected_mass(spectrum) for spectrum in source.pure)
    return stray / sum(source.detected_mass(spectrum) for spectrum in source.pure)
