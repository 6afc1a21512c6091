"""From the detector's signal for each chain length to the amounts of each series (8.7.2.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints
from certify._errors import InputError
from certify.polymer import Chemistry

from ._profiles import ProfileFit


@dataclass(frozen=True)
class Series:
    """`ionisation` multiplies its areas. Its dn/dc is in proportion to 1 + `dndc_mass`/M."""

    name: str
    chemistry: Chemistry
    ionisation: float = 1.0
    ionisation_u: float = 0.0
    dndc_mass: float = 0.0
    dndc_mass_u: float = 0.0


@dataclass(frozen=True)
class Shares:
    """Mole fractions by series and n, their errors, and what they are if each series goes on."""

    values: Floats
    shifts: Floats
    continued: Floats


def end_group_shares(fits: Sequence[ProfileFit], series: Sequence[Series], n: Ints) -> Shares:
    if len(series) == 1:
        return Shares(np.ones((1, len(n))), np.zeros((1, 1, len(n))), np.ones((1, len(n))))
    names = [own.name for own in series]
    charges = sorted({fit.profile.charge or 0 for fit in fits})
    seen = np.arange(min(f.profile.n for f in fits), max(f.profile.n for f in fits) + 1)
    areas, errors, continued = np.zeros((3, len(charges), len(names), len(seen)))
    for z, i in np.ndindex(areas.shape[:2]):
        own = [
            f for f in fits if (f.profile.series, f.profile.charge or 0) == (names[i], charges[z])
        ]
        if own:
            own.sort(key=lambda fit: fit.profile.n)
            areas[z, i], errors[z, i], continued[z, i] = _along_chain(own, seen)

    # Ions are compared only in a charge state that shows every series seen at that length.
    comparable = np.all((areas > 0) == areas.any(axis=0), axis=1, keepdims=True)
    known = (areas * comparable).any(axis=(0, 1))
    if not np.all((areas * comparable).any(axis=(0, 2))):
        raise InputError(
            "sec_ms.profiles: the series have no charge state in common, so their areas cannot be "
            "compared. Extract each series at the same charge."
        )

    def shares(table: Floats) -> Floats:
        summed = (table * comparable).sum(axis=0)[:, known]
        return np.array([np.interp(n, seen[known], row) for row in summed / summed.sum(axis=0)])

    values, shifts = shares(areas), []
    for place in zip(*np.nonzero(errors), strict=True):
        moved = areas.copy()
        moved[place] *= 1 + errors[place]
        shifts.append(shares(moved) - values)
    return Shares(values, np.array(shifts), shares(continued))


def _along_chain(fits: Sequence[ProfileFit], seen: Ints) -> tuple[Floats, Floats, Floats]:
    """Areas with gaps filled, their relative errors, and areas with the flanks continued."""
    n, log = np.array([f.profile.n for f in fits]), np.log([f.area for f in fits])
    errors = np.array([fit.area_u / fit.area for fit in fits])
    filled = np.interp(seen, n, log)
    continued = filled.copy()
    if len(n) > 4:
        # An unsteady spray shows between neighbours, not within one profile.
        before = (n[2:] - n[1:-1]) / (n[2:] - n[:-2])
        kinks = log[1:-1] - before * log[:-2] - (1 - before) * log[2:]
        errors = np.maximum(errors, np.median(np.abs(kinks)) / 0.6745 / np.sqrt(1.5))
        rise, fall = (np.polyfit(n[end], log[end], 1)[0] for end in (slice(5), slice(-5, None)))
        continued += max(rise, 0) * np.minimum(seen - n[0], 0)
        continued += min(fall, 0) * np.maximum(seen - n[-1], 0)
    inside = (seen >= n[0]) & (seen <= n[-1])
    # A filled gap repeats its neighbours' errors, which the square root stands for.
    spread = np.interp(seen, n, errors) * np.sqrt(inside.sum() / len(n))
    return np.exp(filled) * inside, spread * inside, np.exp(continued)
