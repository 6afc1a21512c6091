"""A known polymer's oligomers as calibration points (D7134, 13.1.2; ISO 19929, 8.2.2, 8.2.4)."""

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError
from certify.polymer import Chemistry, Formula

from ._calibrants import Ion
from ._curve import LEAST_POINTS, Point, as_time, fit_curve
from ._locate import Recording, RoughAxis

_HARMONICS = np.arange(1, 5)
_STRONG = 0.1  # of the series' largest peak
_LEAST_SHARE = 0.3  # of the area in their range, which the oligomers must hold


def locate_oligomers(
    recording: Recording,
    chemistry: Chemistry,
    cation: Formula,
    anchor: Point | None,
    masses: str,
    search: float,
) -> list[Point]:
    """The `anchor` tells which oligomer is which; without one the recording's own m/z does."""
    repeat, rest = chemistry.repeat_unit.mass, (chemistry.end_groups + cation).mass
    peaks = recording.peaks
    time = as_time(peaks.position, recording.axis)
    if anchor:
        pivot, root = float(as_time(np.array(anchor.position), recording.axis)), anchor.mz**0.5
    else:
        pivot = root = float(time[np.searchsorted(peaks.area.cumsum(), peaks.area.sum() / 2)])

    # Of all axes through the pivot, the right one spaces the peaks by the repeat unit.
    stretches = (
        np.linspace(0.6, 1.4, 3201) if recording.axis == "time" else np.linspace(0.97, 1.03, 241)
    )
    largest = np.argsort(-peaks.area, kind="stable")[:300]
    weight = np.sqrt(peaks.area[largest])
    trials = (root + np.outer(root / pivot / stretches, time[largest] - pivot)) ** 2
    stretch = stretches[(np.abs(_harmonics(trials / repeat, weight)) ** 2).sum(axis=0).argmax()]
    rough = RoughAxis(recording, root / pivot / stretch, pivot * (1 - stretch))

    shifts = np.linspace(-0.5, 0.5, 401)
    terms = _harmonics((rough.centres - rest) / repeat, rough.areas)
    offset = (
        repeat * shifts[(np.exp(-2j * np.pi * np.outer(shifts, _HARMONICS)) @ terms).real.argmax()]
    )
    if abs(offset) > (limit := min(repeat / 4, max(search * root**2, 1.5))):
        raise InputError(
            f"{recording.name}: by {anchor.name if anchor else 'its own axis'}, the strongest "
            f"series lies {offset:+.1f} u from the nearest calculated oligomers, and over "
            f"{limit:.1f} u "
            "they cannot be numbered safely. Check the formulas and the cation under [mass_axis], "
            "and the earlier calibration."
        )

    mz = rough.centres - offset
    for _ in range(3):
        n = np.rint((np.nan_to_num(mz) - rest) / repeat).astype(int)
        close = np.flatnonzero((np.abs(mz - rest - n * repeat) < repeat / 10) & (n > 0))
        chosen = {int(n[i]): i for i in close[np.argsort(rough.areas[close], kind="stable")]}
        areas = {k: rough.areas[i] for k, i in chosen.items()}
        # A lone peak, such as the anchor's or the matrix's, is no oligomer.
        support = {
            k: min(a, 3 * max(areas.get(k - 1, 0), areas.get(k + 1, 0))) for k, a in areas.items()
        }
        chosen = {
            k: i
            for k, i in chosen.items()
            if support[k] == areas[k] > _STRONG * max(support.values())
        }
        span = slice(min(chosen.values(), default=0), max(chosen.values(), default=0) + 1)
        if (
            len(chosen) < LEAST_POINTS
            or sum(areas[k] for k in chosen) < _LEAST_SHARE * rough.areas[span].sum()
        ):
            raise InputError(
                f"{recording.name}: no series of {LEAST_POINTS} or more peaks is spaced by the "
                f"repeat unit of {repeat:.2f} u. Check the file and the formulas."
            )
        points = [
            rough.point(rough.clusters[i], _oligomer(chemistry, cation, k), masses)
            for k, i in sorted(chosen.items())
        ]
        if len({point.basis for point in points}) > 1:  # a change of basis would put a step in
            points = [
                rough.point(rough.clusters[i], _oligomer(chemistry, cation, k), "average")
                for k, i in sorted(chosen.items())
            ]
        mz = fit_curve(points, recording.axis, False).mz_at(
            np.array([rough.position(own) for own in rough.centres])
        )
    return points


def _harmonics(turns: Floats, weight: Floats) -> np.ndarray:
    wave = np.exp(2j * np.pi * turns)
    return np.array([wave**h @ weight for h in _HARMONICS])


def _oligomer(chemistry: Chemistry, cation: Formula, n: int) -> Ion:
    chain = Formula(tuple((symbol, n * count) for symbol, count in chemistry.repeat_unit.atoms))
    return Ion(f"n = {n}", chain + chemistry.end_groups + cation)
