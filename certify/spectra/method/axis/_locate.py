"""Find calibration points in a spectrum: listed calibrants, or a known polymer's oligomers.

In both searches, `masses` says which mass a peak is given ("auto", "average" or "monoisotopic"),
and `tolerance` is how far from its expected m/z a peak may lie, as a fraction of that m/z.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError
from certify.polymer import Chemistry, Formula

from ..peaks import PickedPeaks, group_isotopes, pick_peaks
from ._calibrants import Ion
from ._curve import LEAST_POINTS, Axis, Point, as_time, fit_curve

_LEAST_MONOISOTOPIC_SHARE = 0.1  # of an ion's molecules, for its monoisotopic peak to be used
_MOST_CANDIDATES = 60  # of the largest peaks, where nothing says where the calibrants are
_AMBIGUOUS = 0.7  # a second-best peak or set this strong, relative to the best, is refused
_HARMONICS = np.arange(1, 5)
_FAINTEST_OLIGOMER = 0.1  # of the series' largest peak
_LEAST_SERIES_SHARE = 0.3  # of the area in the oligomers' range, which they must hold


@dataclass(frozen=True)
class Recording:
    """A spectrum before calibration. `position` holds flight times or provisional m/z."""

    name: str
    position: Floats
    intensity: Floats
    is_profile: bool
    axis: Axis

    @cached_property
    def peaks(self) -> PickedPeaks:
        peaks = pick_peaks(self.position, self.intensity, self.is_profile)
        if not len(peaks.position):
            raise InputError(
                f"{self.name}: no peak stands out of the noise. Check the file named under "
                "[mass_axis]."
            )
        return peaks


class _RoughAxis:
    """A recording's ions on the axis m/z = (slope (t - t0))², good enough to group isotopes."""

    def __init__(self, recording: Recording, slope: float, t0: float) -> None:
        self._axis, self._slope, self._t0 = recording.axis, slope, t0
        peaks = recording.peaks
        after_t0 = as_time(peaks.position, recording.axis) > t0
        mz = self.mz(peaks.position)
        width = self.mz(peaks.position + peaks.width) - mz
        on_mz_axis = PickedPeaks(mz[after_t0], peaks.area[after_t0], width[after_t0])
        self.clusters = group_isotopes(on_mz_axis)
        self.centroids = np.array([cluster.centroid for cluster in self.clusters])
        self.areas = np.array([cluster.area for cluster in self.clusters])

    def mz(self, position: Floats) -> Floats:
        return (self._slope * (as_time(position, self._axis) - self._t0)) ** 2

    def position(self, mz: float) -> float:
        time = self._t0 + mz**0.5 / self._slope
        return float(time if self._axis == "time" else time**2)

    def point(self, index: int, ion: Ion, masses: str) -> Point:
        """The calibration point that identifies the cluster at `index` as `ion`.

        With "auto" it is the monoisotopic peak, if that is resolved and strong enough, and
        otherwise the centroid with the average mass.
        """
        cluster = self.clusters[index]
        resolved = cluster.charge is not None
        if ion.formula is None and masses == "auto" and resolved:
            raise InputError(
                f"mass_axis.masses: the isotopes of {ion.name} are resolved, so its stated mass "
                'could be of either kind. State "average" or "monoisotopic".'
            )
        share = (
            np.exp(ion.formula.monoisotopic[1]) if ion.formula else 2 * _LEAST_MONOISOTOPIC_SHARE
        )
        visible = share > _LEAST_MONOISOTOPIC_SHARE
        if not (masses == "monoisotopic" or (masses == "auto" and resolved and visible)):
            return Point(ion.name, self.position(cluster.centroid), ion.mz(False), "average")
        candidates = cluster.mz[cluster.areas > 0.4 * share * cluster.area]
        if not visible or not len(candidates) or (not resolved and share < 0.7 and cluster.width):
            raise InputError(
                f"mass_axis.masses: the monoisotopic peak of {ion.name} cannot be told from its "
                'other isotope peaks. Use "auto" or "average".'
            )
        return Point(ion.name, self.position(float(candidates[0])), ion.mz(True), "monoisotopic")


def locate_calibrants(
    recording: Recording,
    ions: Sequence[Ion],
    rough_positions: Sequence[float | None],
    masses: str,
    tolerance: float,
) -> list[Point]:
    """A point for each ion: the largest peak near its rough position, or else near its mass."""
    expected_mz = np.array([ion.mz(False) for ion in ions])
    if recording.axis == "mz":
        slope, t0 = 1.0, 0.0
    elif len(ions) == 1:
        largest_peak = recording.peaks.position[recording.peaks.area.argmax()]
        slope, t0 = expected_mz[0] ** 0.5 / (rough_positions[0] or largest_peak), 0.0
    else:
        slope, t0 = _rough_line(recording, np.sqrt(expected_mz), rough_positions, tolerance)
    rough = _RoughAxis(recording, slope, t0)
    points = []
    for ion, mz, position in zip(ions, expected_mz, rough_positions, strict=True):
        target = float(rough.mz(np.array(position))) if position else mz
        reach = max(tolerance * target, 1.5)
        nearby = np.flatnonzero(np.abs(rough.centroids - target) <= reach)
        nearby = nearby[np.argsort(-rough.areas[nearby])]
        if not _has_clear_best(rough.areas[nearby].tolist()):
            problem = "two peaks of similar size lie" if len(nearby) else "no peak lies"
            raise InputError(
                f"{recording.name}: {problem} within {reach:.1f} u of where {ion.name} is "
                f"expected. Give its {recording.axis} in mass_axis.calibrants, change search_ppm, "
                "or take it out."
            )
        points.append(rough.point(nearby[0], ion, masses))
    return points


def locate_oligomers(
    recording: Recording,
    chemistry: Chemistry,
    cation: Formula,
    anchor: Point | None,
    masses: str,
    tolerance: float,
) -> list[Point]:
    """A point for each strong oligomer of a polymer (ASTM D7134, 13.1.2; ISO 19929, 8.2.2, 8.2.4).

    The `anchor`, a biopolymer's peak, tells which oligomer is which. Without one, the recording's
    provisional m/z does.
    """
    repeat_mass, rest_mass = chemistry.repeat_unit.mass, (chemistry.end_groups + cation).mass
    rough, pivot_mz = _axis_from_spacing(recording, repeat_mass, anchor)

    # The shift, in repeat units, that best aligns the calculated oligomers with the peaks.
    shifts = np.linspace(-0.5, 0.5, 401)
    harmonics = _harmonics((rough.centroids - rest_mass) / repeat_mass, rough.areas)
    alignment = (np.exp(-2j * np.pi * np.outer(shifts, _HARMONICS)) @ harmonics).real
    offset = repeat_mass * shifts[alignment.argmax()]
    if abs(offset) > (limit := min(repeat_mass / 4, max(tolerance * pivot_mz, 1.5))):
        raise InputError(
            f"{recording.name}: by {anchor.name if anchor else 'its own axis'}, the strongest "
            f"series lies {offset:+.1f} u from the nearest calculated oligomers, and over "
            f"{limit:.1f} u they cannot be numbered safely. Check the formulas and the cation "
            "under [mass_axis], and the earlier calibration."
        )

    mz = rough.centroids - offset
    positions = np.array([rough.position(centroid) for centroid in rough.centroids])
    for _ in range(3):  # each curve numbers the oligomers better than the one before
        cluster_of = _number_oligomers(mz, rough.areas, repeat_mass, rest_mass)
        if not cluster_of:
            raise InputError(
                f"{recording.name}: no series of {LEAST_POINTS} or more peaks is spaced by the "
                f"repeat unit of {repeat_mass:.2f} u. Check the file and the formulas."
            )
        ions = [(i, _oligomer_ion(chemistry, cation, n)) for n, i in sorted(cluster_of.items())]
        points = [rough.point(i, ion, masses) for i, ion in ions]
        if len({point.basis for point in points}) > 1:  # that would put a step in the curve
            points = [rough.point(i, ion, "average") for i, ion in ions]
        mz = fit_curve(points, recording.axis, higher_term=False).mz_at(positions)
    return points


def _has_clear_best(strengths: Sequence[float]) -> bool:
    """Whether there is a candidate, and the second, in descending order, is much weaker."""
    return bool(strengths) and not (len(strengths) > 1 and strengths[1] > _AMBIGUOUS * strengths[0])


def _rough_line(
    recording: Recording, roots: Floats, rough_times: Sequence[float | None], tolerance: float
) -> tuple[float, float]:
    """The slope and t0 of the calibrants' square `roots` of m/z against flight time.

    They come from the stated times if there are two, and otherwise from the strongest set of peaks
    that is spaced as the calibrants are.
    """
    stated_times = [time for time in rough_times if time]
    stated_roots = roots[[bool(time) for time in rough_times]]
    if len(set(stated_times)) > 1 and np.ptp(stated_roots):
        slope, intercept = np.polyfit(stated_times, stated_roots, 1)
        return slope, -intercept / slope
    times, areas = _largest_peaks(recording.peaks, tolerance)
    roots = np.sort(roots)
    strength = {}  # the geometric mean of the matched peaks' areas, by slope and t0
    for first, last in combinations(range(len(times)), 2) if np.ptp(roots) else ():
        slope = np.ptp(roots) / (times[last] - times[first])
        t0 = times[first] - roots[0] / slope
        errors = np.abs((slope * (times - t0)) / roots[:, None] - 1)
        matched = errors.argmin(axis=1)
        if errors.min(axis=1).max() < tolerance / 2 and len(set(matched)) == len(roots):
            strength[slope, t0] = float(np.exp(np.log(areas[matched]).mean()))
    if not _has_clear_best(sorted(strength.values(), reverse=True)):
        raise InputError(
            f"{recording.name}: {'more than one' if strength else 'no'} set of peaks is spaced as "
            "the calibrants are. Check the list in mass_axis.calibrants, and give the rough time "
            "of two of them."
        )
    return max(strength, key=lambda line: strength[line])


def _largest_peaks(peaks: PickedPeaks, tolerance: float) -> tuple[Floats, Floats]:
    """The times and areas of the largest peaks, in order of time, and one for each ion."""
    kept: list[int] = []
    for index in np.argsort(-peaks.area, kind="stable"):
        time = peaks.position[index]
        if np.all(np.abs(peaks.position[kept] - time) > max(tolerance, 0.002) * time):
            kept.append(int(index))
        if len(kept) == _MOST_CANDIDATES:
            break
    return peaks.position[sorted(kept)], peaks.area[sorted(kept)]


def _axis_from_spacing(
    recording: Recording, repeat_mass: float, anchor: Point | None
) -> tuple[_RoughAxis, float]:
    """The axis through a pivot that best spaces the peaks by the repeat unit, and the pivot's m/z.

    The pivot is the anchor, or else the peak that halves the total area, at its provisional m/z.
    """
    peaks = recording.peaks
    time = as_time(peaks.position, recording.axis)
    if anchor:
        pivot, root = float(as_time(np.array(anchor.position), recording.axis)), anchor.mz**0.5
    else:
        pivot = root = float(time[np.searchsorted(peaks.area.cumsum(), peaks.area.sum() / 2)])
    is_time = recording.axis == "time"
    stretches = np.linspace(0.6, 1.4, 3201) if is_time else np.linspace(0.97, 1.03, 241)
    largest = np.argsort(-peaks.area, kind="stable")[:300]
    trial_mz = (root + np.outer(root / pivot / stretches, time[largest] - pivot)) ** 2
    harmonics = _harmonics(trial_mz / repeat_mass, np.sqrt(peaks.area[largest]))
    stretch = stretches[(np.abs(harmonics) ** 2).sum(axis=0).argmax()]
    return _RoughAxis(recording, root / pivot / stretch, pivot * (1 - stretch)), root**2


def _number_oligomers(
    mz: Floats, areas: Floats, repeat_mass: float, rest_mass: float
) -> dict[int, int]:
    """The index of each strong oligomer's cluster, by its number of repeat units.

    It is empty if the oligomers are too few, or hold too little of the area in their range.
    """
    nearest_n = np.rint((np.nan_to_num(mz) - rest_mass) / repeat_mass).astype(int)
    deviation = np.abs(mz - rest_mass - nearest_n * repeat_mass)
    close = np.flatnonzero((deviation < repeat_mass / 10) & (nearest_n > 0))
    # In ascending order of area, so that each n keeps its largest cluster.
    cluster_of = {int(nearest_n[i]): i for i in close[np.argsort(areas[close], kind="stable")]}
    area_of = {n: areas[i] for n, i in cluster_of.items()}
    # A peak far above both neighbours, such as the anchor's or the matrix's, is not an oligomer.
    capped = {
        n: min(area, 3 * max(area_of.get(n - 1, 0), area_of.get(n + 1, 0)))
        for n, area in area_of.items()
    }
    faintest = _FAINTEST_OLIGOMER * max(capped.values(), default=0)
    cluster_of = {n: i for n, i in cluster_of.items() if capped[n] == area_of[n] > faintest}
    if len(cluster_of) < LEAST_POINTS:
        return {}
    area_in_range = areas[min(cluster_of.values()) : max(cluster_of.values()) + 1].sum()
    is_minor = sum(area_of[n] for n in cluster_of) < _LEAST_SERIES_SHARE * area_in_range
    return {} if is_minor else cluster_of


def _harmonics(repeats: Floats, weights: Floats) -> np.ndarray:
    """The first Fourier coefficients of weighted peaks, for a period of one repeat unit."""
    wave = np.exp(2j * np.pi * repeats)
    return np.array([wave**order @ weights for order in _HARMONICS])


def _oligomer_ion(chemistry: Chemistry, cation: Formula, n: int) -> Ion:
    chain = Formula(tuple((symbol, n * count) for symbol, count in chemistry.repeat_unit.atoms))
    return Ion(f"n = {n}", chain + chemistry.end_groups + cation)
