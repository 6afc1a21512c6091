"""The molar ratio of two series, taken at equal mass, where the bias with mass cancels.

After section 8.7.4 of Mass Spectrometry in Polymer Chemistry, eqs. 8.56 to 8.58. The source draws
a straight line through the means of G, G' and G''. That leaves the curvature of the distribution
in the result, so here each repeat unit has a parabola through their logarithms.
"""

import math
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints, Mask
from certify._checks import Check, percent
from certify.polymer import Signal
from certify.uncertainty import Contribution, Quantity

from ..method._budget import as_fraction, scaled

_LEAST_SHARE = 0.02  # of a series' largest area
_LEAST_SIGNAL_TO_NOISE = 10.0  # of an area whose logarithm is taken
_LEAST_UNITS = 5
_TREND_WARN = 0.02
_NEIGHBOURS = np.array([-1, 0, 1])


@dataclass(frozen=True)
class MolarResult:
    """Candidate over partner; `n` counts the candidate's repeat units.

    `plain` is G of each unit, with the partner's nearest peak. `means` are those of G', G and G'',
    whose partner peaks lie `distances` above the candidate's, and `intercept` is that of their
    straight line. `variation` is the relative standard deviation of the ratio along n.
    """

    n: Ints
    masses: Floats
    units: tuple[Quantity, ...]
    overall: Quantity
    plain: Floats
    distances: Floats
    means: Floats
    intercept: float
    variation: float

    @property
    def mole_fraction(self) -> Quantity:
        return as_fraction(self.overall)


def molar_ratio(
    candidate: Signal,
    partner: Signal,
    bounds: tuple[int, int] | None = None,
    factor: float = 1.0,
    factor_u: float = 0.0,
) -> MolarResult | None:
    """None if too few units show both series. `factor` is the candidate's relative response."""
    spacing = candidate.chemistry.repeat_unit.mass
    apart = (candidate.chemistry.end_groups.mass - partner.chemistry.end_groups.mass) / spacing
    shift = round(apart)
    place = apart - shift  # of the candidate's peak, in units above the partner's nearest
    side = 1 if place > 0 else -1
    usable = partner.n[_usable(partner)]
    around = candidate.n[:, None] + shift + np.append(_NEIGHBOURS, 2 * side)
    kept = _usable(candidate) & np.isin(around, usable).all(axis=1)
    if bounds:
        kept &= (candidate.n >= bounds[0]) & (candidate.n <= bounds[1])
    if kept.sum() < _LEAST_UNITS:
        return None

    n = candidate.n[kept]
    nearest = n + shift - partner.n[0]
    own = candidate.spots[:, kept] / factor
    other = _interpolated(partner.spots, nearest, place)
    ratios, totals = own / other, own.sum(axis=1) / other.sum(axis=1)
    # The next parabola along shows what the third differences leave.
    errors = _interpolated(partner.spots, nearest + side, place - side).sum(axis=0)
    errors = errors / other.sum(axis=0) - 1
    weights = other.sum(axis=0) / other.sum()
    variation = _variation(ratios, weights)

    def budget(spots: Floats, shares: Floats) -> list[Contribution]:
        sem = float(spots.std(ddof=1) / spots.mean()) / math.sqrt(len(spots))
        processing = [
            shares @ error[index]
            for signal, index in ((candidate, n - candidate.n[0]), (partner, nearest))
            for error in signal.distortions.values()
        ]
        return [
            Contribution("Spots", "A", sem, len(spots) - 1),
            Contribution("Interpolation to equal mass", "B", abs(float(shares @ errors))),
            Contribution("Integration, baseline and mass axis", "B", math.hypot(*processing)),
            Contribution("End-group factor", "B", factor_u / factor),
        ]

    uneven = Contribution("Change of the ratio along the distribution", "B", variation)
    neighbours = own[..., None] / partner.spots[:, nearest[:, None] + _NEIGHBOURS]
    distances, means = (_NEIGHBOURS - place) * spacing, neighbours.mean(axis=(0, 1))
    return MolarResult(
        n,
        candidate.masses[kept],
        tuple(
            scaled(float(spots.mean()), budget(spots, alone))
            for spots, alone in zip(ratios.T, np.eye(len(n)), strict=True)
        ),
        scaled(float(totals.mean()), [*budget(totals, weights), uneven]),
        neighbours[..., 1].mean(axis=0),
        distances,
        means,
        float(np.polyfit(distances, means, 1)[1]),
        variation,
    )


def _usable(signal: Signal) -> Mask:
    mean = signal.spots.mean(axis=0)
    floor = 0.0 if signal.noise is None else _LEAST_SIGNAL_TO_NOISE * signal.noise
    return (signal.spots.min(axis=0) > 0) & (mean >= _LEAST_SHARE * mean.max()) & (mean >= floor)


def _interpolated(areas: Floats, middle: Ints, t: float) -> Floats:
    lagrange = np.array([t * (t - 1) / 2, 1 - t**2, t * (t + 1) / 2])
    return np.exp(np.log(areas[:, middle[:, None] + _NEIGHBOURS]) @ lagrange)


def _variation(ratios: Floats, weights: Floats) -> float:
    """Products of different spots keep the pattern that they share, and lose their noise."""
    logs = np.log(ratios)
    deviations = logs - (logs @ weights)[:, None]
    products = (deviations * weights) @ deviations.T
    shared = products[np.triu_indices(len(ratios), 1)].mean()
    return math.sqrt(max(0.0, shared))


def check_molar_ratio(result: MolarResult | None, *, factor_known: bool) -> list[Check]:
    if result is None:
        text = (
            f"Fewer than {_LEAST_UNITS} repeat units show both series clearly, so no molar ratio "
            "is given. Check the end groups and oligomers, or record more shots."
        )
        return [Check("molar-ratio-range", "fail", text)]
    span = f"{len(result.n)} repeat units from n = {result.n[0]} to {result.n[-1]} are used."
    varies = f"The ratio at equal mass varies by {percent(result.variation)} along the distribution"
    return [
        Check("molar-ratio-range", "pass", span),
        Check("molar-ratio-constancy", "pass", f"{varies} (limit {percent(_TREND_WARN, 0)}).")
        if result.variation <= _TREND_WARN
        else Check(
            "molar-ratio-constancy",
            "warn",
            f"{varies}: the series differ in distribution, so the overall ratio is not free of "
            "bias. Use the ratios of the repeat units, or calibrate with [ratio].",
        ),
        Check("molar-ratio-response", "pass", "The end-group factor is in the budget.")
        if factor_known
        else Check(
            "molar-ratio-response",
            "warn",
            "The spectra cannot show how the end groups affect the response, and the budget has "
            "no term for it. State end_group_factor and end_group_factor_u.",
        ),
    ]
