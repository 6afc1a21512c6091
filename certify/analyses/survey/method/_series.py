"""From one spectrum to its repeat unit, with a budget, and its oligomer series."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Ints
from certify.polymer import Formula, isotopes
from certify.spectra.method import Spectrum
from certify.spectra.method._peaks import ISOTOPE_STEP, IsotopeCluster, group_isotopes, pick_peaks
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
from ._suggestions import Suggestion, UnitMatch, match_units, suggest_ions

_CENTROID_DRIFT = 3e-4  # bound on a spacing's relative error from isotope peaks lost in noise
_DRIFT_SIGNIFICANCE = 1e-3
_WIDER_BY, _WIDER_TIMES = 0.2, 1.15  # allowances on an isotope pattern's variance: u², and a factor


@dataclass(frozen=True)
class FoundSeries:
    """The oligomers that share their end groups and cation.

    `residual` is their mass less whole repeat units, in u, and `members` are their indices among
    the spectrum's ions. If the residual mass `drifts` along the series, or the isotope patterns
    are `too_wide`, two series may have merged, and nothing is suggested.
    """

    residual: float
    share: float
    members: Ints
    suggestions: Sequence[Suggestion]
    drifts: bool
    too_wide: bool


@dataclass(frozen=True)
class Findings:
    """The outcome of the search in one spectrum. Shares are of the area of all picked peaks."""

    name: str
    ions: Ions
    """The ions of the searched `charge`, at their m/z times that charge."""
    charge: int
    multiply_charged_share: float
    basis: str
    """Which mass `repeat_unit` is: "average", or "as listed" in a list without isotope peaks."""
    autocorrelation: Autocorrelation | None = None
    repeat_unit: Quantity | None = None
    monoisotopic: Quantity | None = None
    """The monoisotopic repeat unit, where isotope peaks are resolved."""
    matches: Sequence[UnitMatch] = ()
    series: Sequence[FoundSeries] = ()
    spacing_without_hint: float | None = None

    @property
    def unassigned(self) -> float:
        """The share that is in no series."""
        return max(0.0, 1 - sum(series.share for series in self.series))

    @property
    def base(self) -> float:
        """The base of the residual masses: the best formula's mass, or else the measured one."""
        assert self.repeat_unit is not None
        return self.matches[0].mass if self.matches else self.repeat_unit.value


def find_series(spectrum: Spectrum, axis_tolerance: float, hint: str | None = None) -> Findings:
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
    basis = "average" if resolved or spectrum.is_profile else "as listed"
    search = Findings(spectrum.name, ions, charge, multiply_charged_share, basis)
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
    monoisotopic = _monoisotopic(ladders, clusters, spacing.value, charge) if resolved else None
    search = replace(
        search,
        repeat_unit=_with_budget(spacing, axis_tolerance, drift),
        monoisotopic=_with_budget(monoisotopic, axis_tolerance) if monoisotopic else None,
        matches=match_units(spacing.value, match_tolerance, basis == "as listed", hint),
    )
    return replace(search, series=_describe_series(search, ladders, clusters, spacing, total_area))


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
    search: Findings,
    ladders: Sequence[Ladder],
    clusters: Sequence[IsotopeCluster],
    spacing: Spacing,
    total_area: float,
) -> list[FoundSeries]:
    """Each ladder's residual mass, share and signs of merging, and the ions that would fit it."""
    base, strong = search.base, [ladder.strong() for ladder in ladders]
    residuals = [float(np.average(s.mz - base * s.steps, weights=s.area) % base) for s in strong]
    mean_mz = [float(np.average(ladder.mz, weights=ladder.area)) for ladder in strong]
    # A spacing that is off means that the axis is off, and the residual masses with it.
    axis_is_right = abs(spacing.value - base) <= base * _CENTROID_DRIFT + 3 * spacing.u
    singly_charged = search.charge == 1
    match = search.matches[0] if search.matches and axis_is_right and singly_charged else None
    suggested = suggest_ions(match, base, residuals, mean_mz)
    series = []
    for ladder, residual, suggestions in zip(ladders, residuals, suggested, strict=True):
        drifts = _drifts(ladder.strong(), base)
        too_wide = match is not None and _is_too_wide(ladder.strong(), clusters, match)
        share = float(ladder.area.sum() / total_area)
        kept = suggestions if singly_charged and not (drifts or too_wide) else []
        series.append(FoundSeries(residual, share, ladder.members, kept, drifts, too_wide))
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
    of_chain = _isotope_variance(match.unit.formula) * ladder.mz / match.mass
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
