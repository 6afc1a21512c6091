"""Build and check a trace, and confirm a stored calibration against it, for every format."""

from dataclasses import replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from certify._arrays import Floats, Mask
from certify._errors import InputError

from ._chromatogram import StoredCalibration, Trace
from ._rows import Rows

MIN_POINTS = 3
MAX_VALUE = 1e30
MAX_LG_MASS = 15
SLICES_NUMBERED = "The file gives no elution, so the slices are numbered from the highest mass."
_ROUNDED = 0.3  # of a slice: how far rounding may move the masses of even steps in lg M
_LG_MASS_TOLERANCE = 0.002  # 0.5 % in M, which leaves room for constants that the files round


def checked_trace(
    source: Rows | str,
    elution: Floats,
    signal: Floats,
    masses: Floats | None = None,
    *,
    areas: bool = False,
) -> Trace:
    """The trace in ascending order of elution. Its points may be given in either direction.

    Elution must be strictly monotonic, and molar mass must not rise with it. `source` serves to
    name a faulty point: it is the rows that the points came from, or the label of a file without
    rows.
    """
    _require_points(len(elution), source if isinstance(source, str) else source.label)
    refuse_first(
        source,
        ~((np.abs(elution) < MAX_VALUE) & (np.abs(signal) < MAX_VALUE)),
        "a value is missing or out of range. Mend it, or export the file again.",
    )
    steps = np.diff(elution)
    direction = 1 if np.median(steps) >= 0 else -1
    refuse_first(
        source,
        np.append(False, steps * direction <= 0),
        "the elution repeats or turns back. Give one trace in order, with enough decimals.",
    )
    if masses is not None:
        _require_masses(source, masses)
        refuse_first(
            source,
            np.append(False, np.diff(masses) * direction > 0),
            "the molar mass does not fall as the elution goes on. Mend the row, or keep to the "
            "range in which the calibration holds.",
        )
        refuse_first(
            source,
            masses[:1] == masses[-1],
            "every slice has the same molar mass. Give each slice's mass, or remove the column.",
        )
        masses = masses[::direction]
    return Trace(elution[::direction], signal[::direction], masses, areas)


def distribution_trace(rows: Rows, masses: Floats, weights: Floats, *, even: bool = False) -> Trace:
    """A trace of slices without an elution, on an axis from 1 at the highest mass to their number.

    The axis is linear in lg M, so that a weight over its slice's width is in proportion to
    dw/d(lg M). The slices are just numbered if they are `even` in elution, or if masses repeat.
    """
    numbers = np.arange(1.0, len(masses) + 1)
    rising = len(masses) > 1 and masses[-1] > masses[0]
    trace = checked_trace(rows, numbers[::-1] if rising else numbers, weights, masses, areas=True)
    fall = np.log(masses.max() / np.sort(masses)[::-1])
    places = 1 + (len(masses) - 1) * fall / fall[-1]
    if even or not np.diff(fall).all() or np.abs(places - numbers).max() < _ROUNDED:
        return trace
    return replace(trace, elution=places)


def slice_weights(rows: Rows, masses: Floats, differential: Floats) -> Floats:
    """Each slice's weight: the differential distribution dw/d(lg M) times its width in lg M."""
    _require_points(len(masses), rows.label)
    _require_masses(rows, masses)
    return nan_if_huge(differential) * np.abs(np.gradient(np.log10(masses)))


def confirmed_calibration(
    calibration: StoredCalibration, elution: Floats, masses: Floats
) -> StoredCalibration | None:
    """The calibration, if it gives the masses that the vendor computed for the slices.

    Files do not say whether their Mark-Houwink constants were applied, so it is tried with them,
    then without. Only its span is compared, since vendors extrapolate in different ways.
    """
    low, high = calibration.span or (-np.inf, np.inf)
    inside = (elution >= low) & (elution <= high)
    if not inside.any():
        return None
    for candidate in (calibration, replace(calibration, mark_houwink=None)):
        with np.errstate(all="ignore"):
            lg_mass = polyval(elution[inside], candidate.coefficients)
            if candidate.mark_houwink:  # chains of equal [η] M elute together
                (k_standards, a_standards), (k, a) = candidate.mark_houwink
                lg_mass = (np.log10(k_standards / k) + (1 + a_standards) * lg_mass) / (1 + a)
            if (np.abs(lg_mass - np.log10(masses)[inside]) < _LG_MASS_TOLERANCE).all():
                return candidate
    return None


def masses_from_logarithms(lg: Floats) -> Floats:
    """Molar masses from lg M. One that is out of range stays so, but does not overflow."""
    return np.power(10.0, np.clip(lg, -1, MAX_LG_MASS + 1))


def nan_if_huge(values: Floats) -> Floats:
    """The values, with NaN for any that could overflow when scaled. `checked_trace` refuses it."""
    return np.where(np.abs(values) < MAX_VALUE, values, np.nan)


def _require_points(count: int, label: str) -> None:
    if count < MIN_POINTS:
        raise InputError(
            f"{label}: the trace has fewer than {MIN_POINTS} points. Export the whole chromatogram."
        )


def _require_masses(source: Rows | str, masses: Floats) -> None:
    refuse_first(
        source,
        ~((masses >= 1) & (masses <= 10.0**MAX_LG_MASS)),
        f"the molar mass is not between 1 and 1e{MAX_LG_MASS} g/mol. Check the column's heading, "
        "or remove the row.",
    )


def refuse_first(source: Rows | str, faulty: Mask, problem: str) -> None:
    """Refuse the file with `problem` at the first faulty point, if there is one."""
    if faulty.any():
        index = int(faulty.argmax())
        place = f"{source}, point {index + 1}" if isinstance(source, str) else source.place(index)
        raise InputError(f"{place}: {problem}")
