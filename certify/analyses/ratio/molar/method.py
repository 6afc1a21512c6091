"""The molar ratio of two series, taken at equal mass, where the bias with mass cancels.

After section 8.7.4 of Mass Spectrometry in Polymer Chemistry, eqs. 8.56 to 8.58. The source draws
a straight line through the means of G, G' and G''. That leaves the curvature of the distribution
in the result, so here each repeat unit has a parabola through their logarithms.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints, Mask
from certify._checks import Check, percent
from certify.polymer import Signal
from certify.uncertainty import Contribution, Quantity

from ..method import as_fraction, with_relative_budget

_LEAST_SHARE = 0.02  # of a series' largest area
_LEAST_SIGNAL_TO_NOISE = 10.0  # of an area whose logarithm is taken
_LEAST_UNITS = 5
_VARIATION_WARN = 0.02
_NEIGHBOURS = np.array([-1, 0, 1])


@dataclass(frozen=True)
class RepeatUnitRatio:
    """The molar ratio at one oligomer of the candidate."""

    n: int
    """The number of repeat units."""
    mass: float
    """The molar mass of the neutral molecule, in g/mol."""
    molar_ratio: Quantity
    """The ratio at equal mass."""
    plain_ratio: float
    """G, the ratio to the partner's nearest peak."""


@dataclass(frozen=True, kw_only=True)
class EqualMassRatio:
    """The molar ratio of candidate to partner. Without enough repeat units there are no values."""

    candidate: str
    """The series in the numerator, named by its end groups."""
    partner: str
    molar_ratio: Quantity | None = None
    """The overall ratio at equal mass."""
    mole_fraction: Quantity | None = None
    """The candidate's share in the molecules of the two series."""
    budget: Sequence[Contribution] = ()
    """That of the overall ratio."""
    plain_ratio: float | None = None
    """The mean ratio G of nearest peaks, for comparison."""
    straight_line_ratio: float | None = None
    """The straight line through the mean ratios to the partner's lower, nearest and higher peak,
    read at equal mass, for comparison."""
    variation: float | None = None
    """The relative standard deviation of the ratio along the distribution, without the noise."""
    repeat_units: Sequence[RepeatUnitRatio] = ()


def molar_ratio(
    candidate: Signal,
    partner: Signal,
    bounds: tuple[int, int] | None = None,
    factor: float = 1.0,
    factor_u: float = 0.0,
) -> EqualMassRatio:
    """The molar ratio of two series, from the repeat units that show both clearly.

    `bounds` limit the candidate's n. `factor` is the candidate's response over the partner's at
    equal mass, and `factor_u` its standard uncertainty.
    """
    spacing = candidate.chemistry.repeat_unit.mass
    apart = (candidate.chemistry.end_groups.mass - partner.chemistry.end_groups.mass) / spacing
    shift = round(apart)
    offset = apart - shift  # of the candidate's peak above the partner's nearest, in repeat units
    side = 1 if offset > 0 else -1
    needed = candidate.n[:, None] + shift + np.append(_NEIGHBOURS, 2 * side)
    kept = _usable(candidate) & np.isin(needed, partner.n[_usable(partner)]).all(axis=1)
    if bounds:
        kept &= (candidate.n >= bounds[0]) & (candidate.n <= bounds[1])
    if kept.sum() < _LEAST_UNITS:
        return EqualMassRatio(candidate=candidate.name, partner=partner.name)

    n = candidate.n[kept]
    nearest = n + shift - partner.n[0]
    areas = candidate.spots[:, kept] / factor
    partner_areas = _interpolated(partner.spots, nearest, offset)
    ratios, totals = areas / partner_areas, areas.sum(axis=1) / partner_areas.sum(axis=1)
    # The interpolation's error is taken as its difference from the next parabola along.
    by_next_parabola = _interpolated(partner.spots, nearest + side, offset - side)
    errors = by_next_parabola.sum(axis=0) / partner_areas.sum(axis=0) - 1
    weights = partner_areas.sum(axis=0) / partner_areas.sum()
    variation = _variation(ratios, weights)

    def mean_ratio(spots: Floats, shares: Floats, *further: Contribution) -> Quantity:
        """The mean of the spots' ratios, in which the repeat units have these `shares`."""
        sem = float(spots.std(ddof=1) / spots.mean()) / math.sqrt(len(spots))
        processing = [
            shares @ error[index]
            for signal, index in ((candidate, n - candidate.n[0]), (partner, nearest))
            for error in signal.distortions.values()
        ]
        budget = [
            Contribution("Spots", "A", sem, len(spots) - 1),
            Contribution("Interpolation to equal mass", "B", abs(float(shares @ errors))),
            Contribution("Integration, baseline and mass axis", "B", math.hypot(*processing)),
            Contribution("End-group factor", "B", factor_u / factor),
        ]
        return with_relative_budget(float(spots.mean()), [*budget, *further])

    uneven = Contribution("Change of the ratio along the distribution", "B", variation)
    to_neighbours = areas[..., None] / partner.spots[:, nearest[:, None] + _NEIGHBOURS]
    means = to_neighbours.mean(axis=(0, 1))
    overall = mean_ratio(totals, weights, uneven)
    by_unit = map(mean_ratio, ratios.T, np.eye(len(n)))
    masses, plain = candidate.masses[kept].tolist(), to_neighbours[..., 1].mean(axis=0).tolist()
    return EqualMassRatio(
        candidate=candidate.name,
        partner=partner.name,
        molar_ratio=overall,
        mole_fraction=as_fraction(overall),
        budget=overall.budget,
        plain_ratio=float(means[1]),
        straight_line_ratio=float(np.polyfit((_NEIGHBOURS - offset) * spacing, means, 1)[1]),
        variation=variation,
        repeat_units=list(map(RepeatUnitRatio, n.tolist(), masses, by_unit, plain)),
    )


def _usable(signal: Signal) -> Mask:
    """The oligomers that are strong enough in every spot for their logarithms to be taken."""
    mean = signal.spots.mean(axis=0)
    floor = 0.0 if signal.noise is None else _LEAST_SIGNAL_TO_NOISE * signal.noise
    return (signal.spots.min(axis=0) > 0) & (mean >= _LEAST_SHARE * mean.max()) & (mean >= floor)


def _interpolated(areas: Floats, middle: Ints, t: float) -> Floats:
    """Areas `t` repeat units above the columns `middle`, by a parabola through three logarithms."""
    lagrange = np.array([t * (t - 1) / 2, 1 - t**2, t * (t + 1) / 2])
    return np.exp(np.log(areas[:, middle[:, None] + _NEIGHBOURS]) @ lagrange)


def _variation(ratios: Floats, weights: Floats) -> float:
    """The relative standard deviation along n of `ratios`, whose shape is (spots, units).

    It comes from the covariance between spots, which holds their common pattern and not the noise.
    """
    logs = np.log(ratios)
    deviations = logs - (logs @ weights)[:, None]
    covariance = (deviations * weights) @ deviations.T
    return math.sqrt(max(0.0, covariance[np.triu_indices(len(ratios), 1)].mean()))


def check_molar_ratio(ratio: EqualMassRatio, *, factor_known: bool) -> list[Check]:
    """Whether enough repeat units are used, the ratio is constant, and the response is known."""
    if ratio.variation is None:
        text = (
            f"Fewer than {_LEAST_UNITS} repeat units show both series clearly, so no molar ratio "
            "is given. Check the end groups and oligomers, or record more shots."
        )
        return [Check("molar-ratio-range", "fail", text)]
    units = ratio.repeat_units
    span = f"{len(units)} repeat units from n = {units[0].n} to {units[-1].n} are used."
    varies = f"The ratio at equal mass varies by {percent(ratio.variation)} along the distribution"
    uneven = (
        f"{varies}: the series differ in distribution, so the overall ratio is not free of bias. "
        "Use the ratios of the repeat units, or calibrate with [ratio]."
    )
    unknown_factor = (
        "The spectra cannot show how the end groups affect the response, and the budget has no "
        "term for it. State end_group_factor and end_group_factor_u."
    )
    return [
        Check("molar-ratio-range", "pass", span),
        Check("molar-ratio-constancy", "pass", f"{varies} (limit {percent(_VARIATION_WARN, 0)}).")
        if ratio.variation <= _VARIATION_WARN
        else Check("molar-ratio-constancy", "warn", uneven),
        Check("molar-ratio-response", "pass", "The end-group factor is in the budget.")
        if factor_known
        else Check("molar-ratio-response", "warn", unknown_factor),
    ]
