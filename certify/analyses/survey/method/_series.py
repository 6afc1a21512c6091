"""From one spectrum to its repeat unit, with a budget, and its oligomer series."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Ints
from certify._records import Internal
from certify.polymer import ISOTOPE_STEP, Formula, isotopes
from certify.spectra.method import Spectrum
from certify.spectra.method.peaks import IsotopeCluster, group_isotopes, pick_peaks
from certify.uncertainty import Contribution, Quantity

from ._ladders import (
    LEAST_MEMBERS,
    Autocorrelation,
    Ions,
    Ladder,
    Spacing,
    autocorrelate,
    common_slope,
    fundamental_ladders,
    ladders_near,
    spacing_of,
)
from ._suggestions import IonSuggestion, UnitMatch, match_units, suggest_ions

_CENTROID_DRIFT = 3e-4  # bound on a spacing's relative error from isotope peaks lost in noise
_DRIFT_SIGNIFICANCE = 1e-3
_WIDER_BY, _WIDER_TIMES = 0.2, 1.15  # allowances on an isotope pattern's variance: u², and a factor


@dataclass(frozen=True)
class OligomerSeries:
    """The oligomers that share their end groups and cation."""

    residual_mass: float
    """Their mass less whole units of the first formula, or else of repeat_unit, in u."""
    share: float
    """Their fraction of the area of all peaks."""
    peaks: int
    first_mz: float
    last_mz: float
    cation: str | None
    """That of the first suggestion."""
    suggestions: Sequence[IonSuggestion]
    """The likeliest first. There are none if two series may have merged."""
    members: Internal[Ints]
    """Their indices among the spectrum's ions."""
    drifts: Internal[bool]
    """Whether the residual mass changes along the series, which is a sign of merging."""
    too_wide: Internal[bool]
    """Whether the isotope patterns are wider than the formula gives, which is another."""


@dataclass(frozen=True, kw_only=True)
class SeriesSearch:
    """The outcome of the search in one spectrum."""

    file: str
    repeat_unit: Quantity | None = None
    """The spacing of the ions' centroids; null if there is no series."""
    basis: Literal["average", "as listed"]
    """Which mass that is. It is "as listed" for a peak list without isotope peaks."""
    repeat_unit_monoisotopic: Quantity | None = None
    """Null unless isotope peaks are resolved."""
    budget: Sequence[Contribution] = ()
    """The budget of repeat_unit."""
    formulas: Sequence[UnitMatch] = ()
    """Suggestions for the repeat unit, the nearest first."""
    charge: int
    """The charge of the ions that were searched."""
    series: Sequence[OligomerSeries] = ()
    unassigned: float = 1.0
    """The fraction of the area of all peaks that is in no series."""
    ions: Internal[Ions]
    """The ions of that charge, at their m/z times the charge."""
    multiply_charged_share: Internal[float]
    autocorrelation: Internal[Autocorrelation | None] = None
    spacing_without_hint: Internal[float | None] = None

    @property
    def base(self) -> float:
        """The base of the residual masses: the best formula's mass, or else the measured one."""
        assert self.repeat_unit is not None
        return self.formulas[0].mass if self.formulas else self.repeat_unit.value


def find_series(spectrum: Spectrum, axis_tolerance: float, hint: str | None = None) -> SeriesSearch:
    """Search a spectrum for its repeat unit and series.

    `axis_tolerance` bounds the relative error of the mass axis. `hint` is the formula of a repeat
    unit, whose spacing is preferred if the spectrum has a series at it.
    """
    peaks = pick_peaks(spectrum.mz, spectrum.intensity * spectrum.weights(), spectrum.is_profile)
    clusters = group_isotopes(peaks)
    charge, multiply_charged_share, total_area = _choose_charge(clusters)
    clusters = [cluster for cluster in clusters if (cluster.charge or 1) == charge]
    mz = charge * np.array([cluster.centroid for cluster in clusters])
    widths = np.array([cluster.width for cluster in clusters])
    tolerance = np.maximum(np.maximum(0.5 * charge, 1e-4 * mz), 0.3 * widths)
    ions = Ions(mz, np.array([cluster.area for cluster in clusters]), tolerance)
    resolved = sum(cluster.area for cluster in clusters if cluster.charge) > 0.5 * ions.area.sum()
    search = SeriesSearch(
        file=spectrum.name,
        basis="average" if resolved or spectrum.is_profile else "as listed",
        charge=charge,
        ions=ions,
        multiply_charged_share=multiply_charged_share,
    )
    if len(mz) < LEAST_MEMBERS:
        return search

    # Square roots keep a few intense matrix peaks from outweighing a long series.
    autocorrelation = autocorrelate(mz, np.sqrt(ions.area), float(np.median(tolerance)) / 2)
    ladders = fundamental_ladders(ions, autocorrelation.maxima())
    without_hint = spacing_of(ladders).value if ladders else None
    search = replace(search, autocorrelation=autocorrelation, spacing_without_hint=without_hint)
    if hint:
        ladders = ladders_near(ions, Formula.parse(hint).mass) or ladders
    if not ladders:
        return search

    spacing = spacing_of(ladders)
    u_drift = spacing.value * _CENTROID_DRIFT / math.sqrt(3)
    drift = Contribution("Drift of the centroids", "B", u_drift)
    match_tolerance = spacing.value * (axis_tolerance + _CENTROID_DRIFT) + 3 * spacing.u
    of_apexes = _monoisotopic(ladders, clusters, spacing.value, charge) if resolved else None
    repeat_unit = _with_budget(spacing, axis_tolerance, drift)
    search = replace(
        search,
        repeat_unit=repeat_unit,
        repeat_unit_monoisotopic=_with_budget(of_apexes, axis_tolerance) if of_apexes else None,
        budget=repeat_unit.budget,
        formulas=match_units(spacing.value, match_tolerance, search.basis == "as listed", hint),
    )
    series = _describe_series(search, ladders, clusters, spacing, total_area)
    return replace(search, series=series, unassigned=max(0.0, 1 - sum(s.share for s in series)))


def _choose_charge(clusters: Sequence[IsotopeCluster]) -> tuple[int, float, float]:
    """The charge to search, the share of multiply charged ions, and the area of all ions."""
    area_of: dict[int, float] = defaultdict(float)
    for cluster in clusters:
        area_of[cluster.charge or 1] += cluster.area
    total = sum(area_of.values()) or 1.0
    multiple = {charge: area for charge, area in area_of.items() if charge > 1}
    share = sum(multiple.values()) / total
    return max(multiple, key=lambda charge: multiple[charge]) if share > 0.5 else 1, share, total


def _monoisotopic(
    ladders: Sequence[Ladder], clusters: Sequence[IsotopeCluster], average: float, charge: int
) -> Spacing | None:
    """The monoisotopic spacing, from each ion's largest isotope peak.

    That peak moves to a heavier isotope as the chain grows. The `average` spacing tells where it
    does, and those whole isotope steps are taken off.
    """
    lines = []
    for ladder in map(Ladder.strong, ladders):
        apex = charge * np.array([clusters[i].apex for i in ladder.members])
        isotope_steps = np.rint((np.diff(apex) - average * np.diff(ladder.steps)) / ISOTOPE_STEP)
        same_isotope = apex - ISOTOPE_STEP * np.append(0, isotope_steps.cumsum())
        lines.append((ladder.steps, same_isotope, ladder.area))
    spacing = common_slope(lines)
    # With chlorine or bromine in the unit, the whole steps cannot be counted this way.
    return spacing if -0.05 < average - spacing.value < 0.3 else None


def _with_budget(spacing: Spacing, axis_tolerance: float, *further: Contribution) -> Quantity:
    scatter = Contribution("Scatter of the peaks", "A", spacing.u, spacing.dof)
    u_axis = spacing.value * axis_tolerance / math.sqrt(3)
    axis = Contribution("Scale of the mass axis", "B", u_axis)
    return Quantity(spacing.value, (scatter, axis, *further), "u")


def _describe_series(
    search: SeriesSearch,
    ladders: Sequence[Ladder],
    clusters: Sequence[IsotopeCluster],
    spacing: Spacing,
    total_area: float,
) -> list[OligomerSeries]:
    """Each ladder's residual mass, share and signs of merging, and the ions that would fit it."""
    base, strong = search.base, [ladder.strong() for ladder in ladders]
    residuals = [float(np.average(s.mz - base * s.steps, weights=s.area) % base) for s in strong]
    mean_mz = [float(np.average(ladder.mz, weights=ladder.area)) for ladder in strong]
    # A spacing that is off means that the axis is off, and the residual masses with it.
    axis_is_right = abs(spacing.value - base) <= base * _CENTROID_DRIFT + 3 * spacing.u
    singly_charged = search.charge == 1
    match = search.formulas[0] if search.formulas and axis_is_right and singly_charged else None
    suggested = suggest_ions(match, base, residuals, mean_mz)
    series = []
    for ladder, residual, suggestions in zip(ladders, residuals, suggested, strict=True):
        drifts = _drifts(ladder.strong(), base)
        too_wide = match is not None and _is_too_wide(ladder.strong(), clusters, match)
        kept = suggestions if singly_charged and not (drifts or too_wide) else []
        series.append(
            OligomerSeries(
                residual_mass=residual,
                share=float(ladder.area.sum() / total_area),
                peaks=len(ladder.members),
                first_mz=float(ladder.mz[0] / search.charge),
                last_mz=float(ladder.mz[-1] / search.charge),
                cation=kept[0].cation if kept else None,
                suggestions=kept,
                members=ladder.members,
                drifts=drifts,
                too_wide=too_wide,
            )
        )
    return series


def _drifts(ladder: Ladder, base: float) -> bool:
    """Whether the residual mass changes along a series by more than centroids drift (F test)."""
    steps, weight = ladder.steps, ladder.area
    degree = 3 if len(steps) >= 10 else 1
    residual = ladder.mz - base * steps
    trend = np.polyval(np.polyfit(steps, residual, degree, w=np.sqrt(weight)), steps)
    if np.ptp(trend) <= _CENTROID_DRIFT * base * np.ptp(steps):
        return False
    dof = len(trend) - degree - 1
    explained = weight @ (trend - np.average(trend, weights=weight)) ** 2 / degree
    scatter = max(weight @ (residual - trend) ** 2 / dof, 1e-12 * explained)
    return bool(fdtrc(degree, dof, explained / scatter) < _DRIFT_SIGNIFICANCE)


def _is_too_wide(ladder: Ladder, clusters: Sequence[IsotopeCluster], match: UnitMatch) -> bool:
    """Whether the isotope patterns are wider than the repeat unit gives with any of its cations."""
    patterns = [clusters[i] for i in ladder.members]
    observed = [np.average((p.mz - p.centroid) ** 2, weights=p.areas) for p in patterns]
    of_chain = _isotope_variance(match.formula) * ladder.mz / match.mass
    expected = of_chain + max(map(_isotope_variance, match.unit.cations))
    excess = np.array(observed) - _WIDER_TIMES * expected
    return bool(np.average(excess, weights=ladder.area) > _WIDER_BY)


def _isotope_variance(formula: str) -> float:
    """The variance of a formula's isotope pattern, in u²."""
    variance = 0.0
    for symbol, count in Formula.parse(formula).atoms:
        _, masses, abundances = np.array(isotopes(symbol)).T
        mean = np.average(masses, weights=abundances)
        variance += count * float(np.average((masses - mean) ** 2, weights=abundances))
    return variance
