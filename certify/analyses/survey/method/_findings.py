"""From one spectrum to its repeat unit and its series."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats, Ints
from certify.polymer import Formula
from certify.spectra.method._clusters import ISOTOPE_STEP, Cluster, group_isotopes
from certify.spectra.method._peaks import pick_peaks
from certify.spectra.method._spectrum import Spectrum
from certify.uncertainty import Contribution, Quantity

from ._autocorrelation import Autocorrelation, autocorrelate
from ._ladders import (
    LEAST_MEMBERS,
    Ions,
    Ladder,
    Spacing,
    alternates,
    common_spacing,
    find_ladders,
    spacing_of,
)
from ._merging import drifts, too_wide
from ._suggestions import Match, Suggestion, match_units, suggest_ions

_CENTROID_DRIFT = 3e-4  # bound on a spacing's relative error from isotope peaks lost in noise
_FAINTEST_SERIES = 0.01  # of the strongest


@dataclass(frozen=True)
class FoundSeries:
    """`residual` is m/z less whole repeat units; `members` index the ions of the findings.

    A series whose residual mass `drifts`, or whose isotope patterns are `too_wide`, may be two.
    """

    residual: float
    share: float
    members: Ints
    suggestions: Sequence[Suggestion]
    drifts: bool
    too_wide: bool


@dataclass(frozen=True)
class Findings:
    """`ions` are those of `charge`, at m/z times it. Shares are of the area of all peaks."""

    name: str
    ions: Ions
    charge: int
    multiply_charged: float
    basis: str
    autocorrelation: Autocorrelation | None = None
    repeat_unit: Quantity | None = None
    monoisotopic: Quantity | None = None
    matches: Sequence[Match] = ()
    series: Sequence[FoundSeries] = ()
    unhinted: float | None = None

    @property
    def unassigned(self) -> float:
        return max(0.0, 1 - sum(own.share for own in self.series))

    @property
    def base(self) -> float:
        """The repeat unit that residual masses refer to."""
        assert self.repeat_unit is not None
        return self.matches[0].mass if self.matches else self.repeat_unit.value


def find_series(spectrum: Spectrum, tolerance: float, hint: str | None = None) -> Findings:
    """`tolerance` bounds the relative error of the mass axis; `hint` is a repeat unit's formula."""
    clusters = group_isotopes(
        pick_peaks(spectrum.mz, spectrum.intensity * spectrum.weights(), spectrum.is_profile)
    )
    by_charge: dict[int, float] = defaultdict(float)
    for cluster in clusters:
        by_charge[cluster.charge or 1] += cluster.area
    total = sum(by_charge.values()) or 1.0
    multiple = sum(area for z, area in by_charge.items() if z > 1) / total
    charge = max(by_charge, key=lambda z: by_charge[z] * (z > 1)) if multiple > 0.5 else 1
    clusters = [own for own in clusters if (own.charge or 1) == charge]
    mz = charge * np.array([own.centre for own in clusters])
    slack = np.maximum(np.maximum(0.5 * charge, 1e-4 * mz), [0.3 * own.width for own in clusters])
    ions = Ions(mz, np.array([own.area for own in clusters]), slack)
    resolved = sum(own.area for own in clusters if own.charge) > 0.5 * ions.area.sum()
    basis = "average" if resolved or spectrum.is_profile else "as listed"
    found = Findings(spectrum.name, ions, charge, multiple, basis)
    if len(mz) < LEAST_MEMBERS:
        return found

    # Roots keep a few intense matrix peaks from outweighing a long series.
    correlation = autocorrelate(mz, np.sqrt(ions.area), float(np.median(slack)) / 2)
    found = replace(found, autocorrelation=correlation)
    ladders = _fundamental(ions, correlation.maxima())
    if ladders:
        found = replace(found, unhinted=spacing_of(ions, ladders).value)
    if hint:
        ladders = _ladders_at(ions, Formula.parse(hint).mass) or ladders
    if not ladders:
        return found

    spacing = spacing_of(ions, ladders)
    drift = Contribution(
        "Drift of the centroids", "B", spacing.value * _CENTROID_DRIFT / math.sqrt(3)
    )
    within = spacing.value * (tolerance + _CENTROID_DRIFT) + 3 * spacing.u
    lightest = _monoisotopic(ions, clusters, ladders, spacing.value, charge) if resolved else None
    found = replace(
        found,
        repeat_unit=_quantity(spacing, tolerance, drift),
        monoisotopic=_quantity(lightest, tolerance) if lightest else None,
        matches=match_units(spacing.value, within, basis == "as listed", hint),
    )
    return replace(found, series=_described(found, clusters, ladders, spacing, total))


def _ladders_at(ions: Ions, lag: float) -> list[Ladder]:
    if not (ladders := find_ladders(ions, lag)):
        return []
    ladders = find_ladders(ions, spacing_of(ions, ladders[:1]).value) or ladders
    least = _FAINTEST_SERIES * ions.area[ladders[0].members].sum()
    return [own for own in ladders if ions.area[own.members].sum() >= least]


def _fundamental(ions: Ions, lags: Sequence[float]) -> list[Ladder]:
    """The highest maximum that has a series, unless that is a multiple or a half of the unit."""
    ladders = next((own for lag in lags if (own := _ladders_at(ions, lag))), [])
    if not ladders:
        return []

    def held(own: Sequence[Ladder]) -> float:
        return sum(float(ions.area[ladder.members].sum()) for ladder in own)

    spacing = spacing_of(ions, ladders).value
    for divisor in (5, 4, 3, 2):
        finer = _ladders_at(ions, spacing / divisor) if spacing / divisor > 10 else []
        if finer and held(finer) > 0.9 * held(ladders) and not alternates(ions, finer[0]):
            return finer
    return (alternates(ions, ladders[0]) and _ladders_at(ions, 2 * spacing)) or ladders


def _monoisotopic(
    ions: Ions, clusters: Sequence[Cluster], ladders: Sequence[Ladder], average: float, charge: int
) -> Spacing | None:
    """The spacing of like isotope peaks: each apex, less the isotope steps that it has climbed."""
    lines: list[tuple[Ints, Floats, Floats]] = []
    for own in (ladder.strong(ions) for ladder in ladders):
        apex = charge * np.array([clusters[i].apex for i in own.members])
        climbed = np.rint((np.diff(apex) - average * np.diff(own.steps)) / ISOTOPE_STEP)
        lines.append(
            (
                own.steps,
                apex - ISOTOPE_STEP * np.append(0, climbed.cumsum()),
                ions.area[own.members],
            )
        )
    spacing = common_spacing(lines)
    # With chlorine or bromine in the unit, the whole steps cannot be counted this way.
    return spacing if -0.05 < average - spacing.value < 0.3 else None


def _quantity(spacing: Spacing, tolerance: float, *further: Contribution) -> Quantity:
    scatter = Contribution("Scatter of the peaks", "A", spacing.u, spacing.dof)
    axis = Contribution("Scale of the mass axis", "B", spacing.value * tolerance / math.sqrt(3))
    return Quantity(spacing.value, (scatter, axis, *further), "u")


def _described(
    found: Findings,
    clusters: Sequence[Cluster],
    ladders: Sequence[Ladder],
    spacing: Spacing,
    total: float,
) -> list[FoundSeries]:
    ions, base, places = found.ions, found.base, []
    for own in (ladder.strong(ions) for ladder in ladders):
        mz, area = ions.mz[own.members], ions.area[own.members]
        places.append(
            (
                float(np.average(mz - base * own.steps, weights=area) % base),
                float(np.average(mz, weights=area)),
            )
        )
    # A spacing that is off shows an axis that is off, and residual masses with it.
    true_scale = abs(spacing.value - base) <= base * _CENTROID_DRIFT + 3 * spacing.u
    match = found.matches[0] if found.matches and true_scale else None
    suggested = suggest_ions(match, base, places) if found.charge == 1 else [[] for _ in places]
    series = []
    for own, (residual, _), suggestions in zip(ladders, places, suggested, strict=True):
        moves = drifts(ions, own, base, _CENTROID_DRIFT)
        wide = found.charge == 1 and match is not None and too_wide(ions, clusters, own, match)
        share = float(ions.area[own.members].sum() / total)
        kept = [] if moves or wide else suggestions
        series.append(FoundSeries(residual, share, own.members, kept, moves, wide))
    return series
