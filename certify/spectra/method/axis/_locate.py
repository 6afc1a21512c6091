"""Calibrants' peaks in a spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from .._clusters import Cluster, group_isotopes
from .._peaks import Peaks, pick_peaks
from ._calibrants import Ion
from ._curve import Axis, Point, as_time

_VISIBLE = 0.1  # the least share of an ion's molecules in a monoisotopic peak that is used
_MOST_TRIED = 60  # of the largest peaks, where nothing says where the calibrants are
_RIVAL = 0.3  # another peak or pattern this strong makes the choice a guess


@dataclass(frozen=True)
class Recording:
    """A spectrum before calibration."""

    name: str
    position: Floats
    intensity: Floats
    is_profile: bool
    axis: Axis

    @cached_property
    def peaks(self) -> Peaks:
        peaks = pick_peaks(self.position, self.intensity, self.is_profile)
        if not len(peaks.position):
            raise InputError(
                f"{self.name}: no peak stands out of the noise. Check the file named under "
                "[mass_axis]."
            )
        return peaks


class RoughAxis:
    """A recording's ions on the axis m/z = (slope (t - t0))², good enough to join isotopes."""

    def __init__(self, recording: Recording, slope: float, t0: float) -> None:
        self._axis, self._slope, self._t0 = recording.axis, slope, t0
        peaks, time = recording.peaks, as_time(recording.peaks.position, recording.axis)
        late = time > t0
        width = self.mz(peaks.position + peaks.width) - self.mz(peaks.position)
        self.clusters = group_isotopes(
            Peaks(self.mz(peaks.position[late]), peaks.area[late], width[late])
        )
        self.centres = np.array([cluster.centre for cluster in self.clusters])
        self.areas = np.array([cluster.area for cluster in self.clusters])

    def mz(self, position: Floats) -> Floats:
        return (self._slope * (as_time(position, self._axis) - self._t0)) ** 2

    def position(self, mz: float) -> float:
        time = self._t0 + mz**0.5 / self._slope
        return float(time if self._axis == "time" else time**2)

    def point(self, cluster: Cluster, ion: Ion, masses: str) -> Point:
        """The monoisotopic peak where it is resolved and plain to see, or else the centroid."""
        resolved = cluster.charge is not None
        if ion.formula is None and masses == "auto" and resolved:
            raise InputError(
                f"mass_axis.masses: the isotopes of {ion.name} are resolved, so its mass could be "
                'either. State "average" or "monoisotopic".'
            )
        share = ion.monoisotopic_share if ion.formula else 2 * _VISIBLE
        lightest = masses == "monoisotopic" or (masses == "auto" and resolved and share > _VISIBLE)
        if not lightest:
            return Point(ion.name, self.position(cluster.centre), ion.mz(False), "average")
        plain = cluster.mz[cluster.areas > 0.4 * share * cluster.area]
        if share <= _VISIBLE or not len(plain) or (not resolved and share < 0.7 and cluster.width):
            raise InputError(
                f"mass_axis.masses: the monoisotopic peak of {ion.name} cannot be told from the "
                'others. Use "auto" or "average".'
            )
        return Point(ion.name, self.position(float(plain[0])), ion.mz(True), "monoisotopic")


def locate_calibrants(
    recording: Recording,
    ions: Sequence[Ion],
    near: Sequence[float | None],
    masses: str,
    search: float,
) -> list[Point]:
    """`near` are rough positions where they are known; `search` is the relative reach in m/z."""
    expected = np.array([ion.mz(False) for ion in ions])
    if recording.axis == "mz":
        rough = RoughAxis(recording, 1.0, 0.0)
    elif len(ions) == 1:
        largest = recording.peaks.position[recording.peaks.area.argmax()]
        rough = RoughAxis(recording, expected[0] ** 0.5 / (near[0] or largest), 0.0)
    else:
        rough = RoughAxis(recording, *_line(recording, expected, near, search))
    points = []
    for ion, mz, stated in zip(ions, expected, near, strict=True):
        target = float(rough.mz(np.array(stated))) if stated else mz
        reach = max(search * target, 1.5)
        within = np.flatnonzero(np.abs(rough.centres - target) <= reach)
        within = within[np.argsort(-rough.areas[within])]
        if not len(within) or (
            len(within) > 1 and rough.areas[within[1]] > (1 - _RIVAL) * rough.areas[within[0]]
        ):
            raise InputError(
                f"{recording.name}: {'two like peaks lie' if len(within) else 'no peak lies'} "
                f"within {reach:.1f} u of where {ion.name} is expected. "
                f"Give its {recording.axis} in mass_axis.calibrants, change search_ppm, or take it "
                "out."
            )
        points.append(rough.point(rough.clusters[within[0]], ion, masses))
    return points


def _line(
    recording: Recording, mz: Floats, near: Sequence[float | None], search: float
) -> tuple[float, float]:
    """Slope and t0 from stated times, or from the peaks that are spaced as the calibrants are."""
    root = np.sqrt(mz)
    known = [(time, own) for time, own in zip(near, root, strict=True) if time]
    if len({time for time, _ in known}) > 1 and np.ptp([own for _, own in known]):
        slope, intercept = np.polyfit([t for t, _ in known], [own for _, own in known], 1)
        return slope, -intercept / slope
    time, area = _largest(recording.peaks, search)
    root = np.sort(root)
    patterns = {}
    for first, last in combinations(range(len(time)), 2) if np.ptp(root) else ():
        slope = np.ptp(root) / (time[last] - time[first])
        t0 = time[first] - root[0] / slope
        errors = np.abs((slope * (time - t0)) / root[:, None] - 1)
        chosen = errors.argmin(axis=1)
        if errors.min(axis=1).max() < search / 2 and len(set(chosen)) == len(root):
            patterns[slope, t0] = float(np.exp(np.log(area[chosen]).mean()))
    ranked = sorted(patterns, key=lambda line: -patterns[line])
    if not ranked or (len(ranked) > 1 and patterns[ranked[1]] > (1 - _RIVAL) * patterns[ranked[0]]):
        raise InputError(
            f"{recording.name}: {'more than one' if ranked else 'no'} set of peaks is spaced as "
            "the calibrants are. "
            "Check the list in mass_axis.calibrants, and give the rough time of two of them."
        )
    return ranked[0]


def _largest(peaks: Peaks, search: float) -> tuple[Floats, Floats]:
    """In order of time, and one for each group of isotope peaks."""
    kept: list[int] = []
    for index in np.argsort(-peaks.area, kind="stable"):
        if np.all(
            np.abs(peaks.position[kept] - peaks.position[index])
            > max(search, 0.002) * peaks.position[index]
        ):
            kept.append(int(index))
        if len(kept) == _MOST_TRIED:
            break
    return peaks.position[sorted(kept)], peaks.area[sorted(kept)]
