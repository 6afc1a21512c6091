"""Divide each chain length's signal among the end-group series (8.7.2.2), and form the averages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints
from certify._errors import InputError
from certify.polymer import AVERAGES, Chemistry, distribution_outputs
from certify.uncertainty import Arrays, Influence, Propagation, Quantity

from ._profiles import ProfileFit


@dataclass(frozen=True)
class ChainSeries:
    """The oligomers that have the same end groups.

    The areas of their profiles times `ionisation` are in proportion to their amounts. Their dn/dc
    is in proportion to 1 + `dndc_mass`/M. Each `_u` is a standard uncertainty.
    """

    name: str
    chemistry: Chemistry
    ionisation: float = 1.0
    ionisation_u: float = 0.0
    dndc_mass: float = 0.0
    dndc_mass_u: float = 0.0


@dataclass(frozen=True)
class Shares:
    """Each series' share of the ions at each chain length; `values` has shape (series, n).

    Each row of `shifts` is the change for the standard uncertainty of one profile's area. In
    `values` a series is absent beyond its profiles, and in `continued` its flanks are extrapolated.
    """

    values: Floats
    shifts: Floats
    continued: Floats


@dataclass(frozen=True)
class Deconvolved:
    """The averages and the distribution of the whole sample, or of one series.

    `share` and the `mass_fractions`, one for each chain length, are of the whole sample's mass.
    """

    averages: dict[str, Quantity]
    share: Quantity
    mass_fractions: tuple[Quantity, ...]

    @classmethod
    def of(cls, propagation: Propagation, series: int | None = None) -> "Deconvolved":
        """Pick the whole sample, or the series of that index, from the outputs of `averages_of`."""
        prefix = "" if series is None else f"{series}."
        return cls(
            {name: propagation.quantity(prefix + name, unit) for name, unit in AVERAGES.items()},
            propagation.quantity(prefix + "share"),
            propagation.quantities(prefix + "mass_fraction"),
        )


def averages_of(masses: Floats, inputs: Arrays) -> dict[str, Floats]:
    """The measurement model: averages and mass fractions from the deconvolved signal.

    `masses` has shape (series, n). The inputs are those of `series_inputs`, and "w", the detector's
    signal for each chain length; each has a leading axis of cases. If there are several series,
    each one's outputs are named with its index first, as in "0.mn".
    """
    shares = inputs["shares"] * inputs["ionisation"][..., None]
    response = (shares * (masses + inputs["dndc_mass"][..., None])).sum(axis=1, keepdims=True)
    amounts = shares * inputs["w"][:, None] / response
    by_mass = amounts * masses
    by_mass /= by_mass.sum(axis=(1, 2), keepdims=True)

    def summary(prefix: str, mass: Floats, amount: Floats, fractions: Floats) -> dict[str, Floats]:
        averages = distribution_outputs(mass, amount, np.zeros(len(mass), bool))
        return {prefix + name: averages[name] for name in AVERAGES} | {
            prefix + "share": fractions.sum(axis=-1),
            prefix + "mass_fraction": fractions,
        }

    outputs = summary("", masses.ravel(), amounts.reshape(len(amounts), -1), by_mass.sum(axis=1))
    for i in range(len(masses)) if len(masses) > 1 else ():
        # The tiny amount keeps a series that is absent throughout from dividing by zero.
        outputs |= summary(f"{i}.", masses[i], amounts[:, i] + 1e-200, by_mass[:, i])
    return outputs


def series_inputs(
    fits: Sequence[ProfileFit], series: Sequence[ChainSeries], n: Ints, masses: Floats
) -> tuple[Arrays, list[Influence]]:
    """The inputs of `averages_of` that describe the series, and their sources of uncertainty."""
    shares = end_group_shares(fits, series, n)
    ionisation, ionisation_u, dndc_mass, dndc_mass_u = np.array(
        [(s.ionisation, s.ionisation_u, s.dndc_mass, s.dndc_mass_u) for s in series]
    ).T
    if np.any(masses[:, 0] + dndc_mass < 0.1 * masses[:, 0]):
        raise InputError(
            f"sec_ms.series: with this dndc_mass, the oligomer n = {n[0]} would give next to no "
            "signal. Check the value, or end the peak earlier with baseline."
        )
    continuation = (shares.continued - shares.values)[None]
    ionisation_shifts = np.diag(ionisation_u) * (len(series) > 1)  # it cancels for a single series
    influences = [
        Influence("Areas of the profiles", "A", {"shares": shares.shifts}),
        Influence("Series beyond their profiles", "B", {"shares": continuation}),
        Influence("Ionisation of the series", "B", {"ionisation": ionisation_shifts}),
        Influence("End groups' dn/dc", "B", {"dndc_mass": np.diag(dndc_mass_u)}),
    ]
    return {"shares": shares.values, "ionisation": ionisation, "dndc_mass": dndc_mass}, influences


def end_group_shares(fits: Sequence[ProfileFit], series: Sequence[ChainSeries], n: Ints) -> Shares:
    """The series' shares at the chain lengths `n`, from their profiles' areas at equal charge."""
    if len(series) == 1:
        return Shares(np.ones((1, len(n))), np.zeros((1, 1, len(n))), np.ones((1, len(n))))
    fits = sorted(fits, key=lambda fit: fit.n)
    charges = sorted({fit.charge or 0 for fit in fits})
    lengths = np.arange(fits[0].n, fits[-1].n + 1)
    areas, u_relative, continued = np.zeros((3, len(charges), len(series), len(lengths)))
    for z, i in np.ndindex(areas.shape[:2]):
        ion = (series[i].name, charges[z])
        if ion_fits := [f for f in fits if (f.series, f.charge or 0) == ion]:
            areas[z, i], u_relative[z, i], continued[z, i] = _areas_by_length(ion_fits, lengths)

    # Ions are compared only in a charge state that shows every series seen at that length.
    comparable = np.all((areas > 0) == areas.any(axis=0), axis=1, keepdims=True)
    known = (areas * comparable).any(axis=(0, 1))
    if not np.all((areas * comparable).any(axis=(0, 2))):
        raise InputError(
            "sec_ms.profiles: the series have no charge state in common, so their areas cannot be "
            "compared. Extract each series at the same charge."
        )

    def shares(area_table: Floats) -> Floats:
        summed = (area_table * comparable).sum(axis=0)[:, known]
        return np.array([np.interp(n, lengths[known], row) for row in summed / summed.sum(axis=0)])

    values, shifts = shares(areas), []
    for index in zip(*np.nonzero(u_relative), strict=True):
        moved = areas.copy()
        moved[index] *= 1 + u_relative[index]
        shifts.append(shares(moved) - values)
    return Shares(values, np.array(shifts), shares(continued))


def _areas_by_length(fits: Sequence[ProfileFit], lengths: Ints) -> tuple[Floats, Floats, Floats]:
    """The areas of one series in one charge state, at each of `lengths`.

    Returns the areas with gaps interpolated, their relative uncertainties, and the areas with the
    flanks extrapolated as well. `fits` are in ascending order of n.
    """
    n, log_area = np.array([fit.n for fit in fits]), np.log([fit.area for fit in fits])
    u_relative = np.array([fit.area_u / fit.area for fit in fits])
    filled = np.interp(lengths, n, log_area)
    continued = filled.copy()
    if len(n) > 4:
        # An unsteady spray shows as scatter between neighbours, not within one profile.
        weight = (n[2:] - n[1:-1]) / (n[2:] - n[:-2])
        kinks = log_area[1:-1] - weight * log_area[:-2] - (1 - weight) * log_area[2:]
        u_relative = np.maximum(u_relative, np.median(np.abs(kinks)) / 0.6745 / np.sqrt(1.5))
        rise, fall = (
            np.polyfit(n[end], log_area[end], 1)[0] for end in (slice(5), slice(-5, None))
        )
        continued += max(rise, 0) * np.minimum(lengths - n[0], 0)
        continued += min(fall, 0) * np.maximum(lengths - n[-1], 0)
    inside = (lengths >= n[0]) & (lengths <= n[-1])
    # A filled gap repeats its neighbours' errors. The square root allows for that correlation.
    u_filled = np.interp(lengths, n, u_relative) * np.sqrt(inside.sum() / len(n))
    return np.exp(filled) * inside, u_filled * inside, np.exp(continued)
