"""The mass ratio of an unknown, read from the calibration curve (ISO 19929, 9.5), and its checks.

A polymer's detected mass is A Mn of the standard's formula (1): the sum of area times mass.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Floats
from certify._checks import Check, findings_on, percent, verdict
from certify._records import Internal
from certify.polymer import Distribution, Signal, measured_distribution
from certify.uncertainty import Contribution, Quantity

from ._budget import as_fraction, with_relative_budget
from ._curve import LEAKS, RatioCurve

_DETECTION = 3.0  # standard deviations, as in 9.1
_LEAST_SPOTS = 3  # 7.2.1
_WIDER_SCATTER_P = 0.05  # of the F test of an unknown's spots against the standards'
_SHIFT_WARN, _SHIFT_FAIL = 0.02, 0.10  # of an average in an unknown, from that in the standards
# Of d ln k / d ln M: the response changes on the scale of the mass itself, in either direction.
_RESPONSE_SLOPE_U = 1.0


@dataclass(frozen=True)
class PolymerPeaks:
    """The peaks of one polymer in an unknown. In its methods, `rival` is the second polymer."""

    signal: Signal
    stray: Floats = field(default_factory=lambda: np.zeros(1))
    """What each pure spot of the rival shows in these windows, over the rival's detected mass."""
    least_listed: float = 0.0
    """The smallest area in the peak lists; zero for profiles."""
    unsegmented: float = 0.0
    """The detected mass that integration windows hold and that segmentation misses."""

    @property
    def detected(self) -> Floats:
        """The detected mass in each spot."""
        return self.signal.spots @ self.signal.masses

    @property
    def mean(self) -> float:
        """The mean detected mass of a spot."""
        return float(self.detected.mean())

    @property
    def unlisted(self) -> float:
        """The most detected mass that a spot can hold in peaks too small to be listed."""
        return self.least_listed * float(((self.signal.spots == 0) @ self.signal.masses).mean())

    def blank(self, rival: "PolymerPeaks") -> float:
        """The detected mass that a spot would show if this polymer were absent."""
        return float(self.stray.mean() * rival.mean)

    def noise(self, rival: "PolymerPeaks") -> float:
        """The standard deviation of that blank in one spot."""
        areas = self.signal.noise
        baseline = 0.0 if areas is None else np.linalg.norm(areas * self.signal.masses)
        stray = self.stray.std(ddof=1) * rival.mean if len(self.stray) > 1 else 0.0
        return float(max(baseline, stray))

    def is_detected(self, rival: "PolymerPeaks") -> bool:
        """Whether every spot shows signal, and the mean is three standard errors over the blank."""
        u = self.noise(rival) * math.sqrt(1 / len(self.detected) + 1 / len(self.stray))
        excess = self.mean - max(0.0, self.blank(rival))
        return bool(self.detected.min() > 0 and excess > _DETECTION * u)

    def upper_limit(self, rival: "PolymerPeaks") -> float:
        """An upper limit of this polymer's detected mass, relative to the rival's."""
        margin = _DETECTION * self.noise(rival) / math.sqrt(len(self.detected))
        # A baseline that the rival's peaks have raised hides as much of this polymer.
        hidden = max(0.0, -self.blank(rival))
        seen = max(0.0, self.mean + max(0.0, self.unsegmented) + hidden)
        return (seen + margin + self.unlisted) / rival.mean


@dataclass(frozen=True)
class UnknownPeaks:
    """The peaks of both polymers in an unknown."""

    name: str
    candidate: PolymerPeaks
    partner: PolymerPeaks


@dataclass(frozen=True)
class UncorrectedOligomer:
    """One chain length and its measured share within its polymer."""

    n: int
    """The number of repeat units."""
    mass: float
    """The molar mass of the neutral molecule, in g/mol."""
    number_fraction: Quantity


@dataclass(frozen=True, kw_only=True)
class UncorrectedPolymer:
    """A polymer's distribution as measured, with the instrument's bias with mass left in."""

    mn: Quantity
    mw: Quantity
    mz: Quantity
    dispersity: Quantity
    oligomers: Sequence[UncorrectedOligomer]


def uncorrected_polymers(
    distributions: Mapping[str, Distribution],
) -> dict[str, UncorrectedPolymer]:
    return {
        name: UncorrectedPolymer(
            **d.averages,
            oligomers=list(
                map(UncorrectedOligomer, d.n.tolist(), d.masses.tolist(), d.number_fractions)
            ),
        )
        for name, d in distributions.items()
    }


@dataclass(frozen=True, kw_only=True)
class MeasuredUnknown:
    """An unknown's mass ratio; or a limit, if only one polymer is detected; or neither."""

    mass_ratio: Quantity | None = None
    """The candidate's mass over the partner's."""
    mass_fraction: Quantity | None = None
    """The candidate's share in the mass of the two polymers."""
    upper_limit: float | None = None
    """Of the mass ratio, if the candidate is not detected."""
    lower_limit: float | None = None
    """Of the mass ratio, if the partner is not detected."""
    budget: Sequence[Contribution] = ()
    """That of the mass ratio."""
    spots: Sequence[float] = ()
    """Each spot's detected ratio (A1/A0)(Mn1/Mn0)."""
    polymers: Mapping[str, UncorrectedPolymer]
    """Those that are detected, by name."""
    sample: Internal[UnknownPeaks]
    distributions: Internal[Mapping[str, Distribution]]
    mass_shifts: Internal[Mapping[str, float]] = field(default_factory=dict)
    """By polymer, ln(Mw in the unknown / Mw in the standards), beyond its repeatability."""


def measure_unknown(
    curve: RatioCurve, sample: UnknownPeaks, pure: Mapping[str, Distribution] | None = None
) -> MeasuredUnknown:
    """Read an unknown's mass ratio, or a limit of it, from the curve.

    `pure` holds, by name, the distributions of the polymers that the standards are made of.
    """
    candidate, partner, k10 = sample.candidate, sample.partner, curve.k10.value
    has_candidate, has_partner = candidate.is_detected(partner), partner.is_detected(candidate)
    distributions = {
        peaks.signal.name: measured_distribution(peaks.signal)
        for peaks, is_detected in ((candidate, has_candidate), (partner, has_partner))
        if is_detected and peaks.signal.spots.sum(axis=1).min() > 0
    }
    shifts = {name: _mass_shift(distributions[name], pure[name]) for name in distributions if pure}
    u_unlike = _RESPONSE_SLOPE_U * math.hypot(*shifts.values())
    further = [*curve.make_up, Contribution("Distributions unlike the standards'", "B", u_unlike)]
    unknown = MeasuredUnknown(
        polymers=uncorrected_polymers(distributions), sample=sample, distributions=distributions
    )
    if has_candidate and has_partner:
        spots = candidate.detected / partner.detected
        budget = _budget(curve, candidate, partner)
        ratio = with_relative_budget(float(spots.mean()) / k10, budget, further)  # formula (5)
        return replace(
            unknown,
            mass_ratio=ratio,
            mass_fraction=as_fraction(ratio),
            budget=ratio.budget,
            spots=spots.tolist(),
            mass_shifts=shifts,
        )
    widening = 1 + with_relative_budget(1.0, [_mixture_scatter(curve)], further).expanded
    if has_partner:
        return replace(unknown, upper_limit=candidate.upper_limit(partner) * widening / k10)
    if has_candidate and (limit := partner.upper_limit(candidate)) > 0:
        return replace(unknown, lower_limit=1 / (limit * widening * k10))
    return unknown


def _budget(
    curve: RatioCurve, candidate: PolymerPeaks, partner: PolymerPeaks
) -> list[Contribution]:
    """The relative uncertainties of a mass ratio that come from the spectra."""
    spots = candidate.detected / partner.detected
    unlisted = math.hypot(candidate.unlisted / candidate.mean, partner.unlisted / partner.mean)
    lost = candidate.unsegmented / candidate.mean - partner.unsegmented / partner.mean
    noises = candidate.noise(partner) / candidate.mean, partner.noise(candidate) / partner.mean
    return [
        _mixture_scatter(curve),
        _further_scatter(curve, spots, math.hypot(*noises)),
        Contribution(LEAKS, "B", curve.leak_error(float(spots.mean()))),
        Contribution("Peaks too small to be listed", "B", unlisted / math.sqrt(3)),
        Contribution("Signal under the segmentation's threshold", "B", abs(lost)),
    ]


def _mass_shift(in_unknown: Distribution, in_standards: Distribution) -> float:
    """The logarithm of the ratio of two Mw, less their repeatability at 95 % in quadrature."""
    pair = in_unknown.averages["mw"], in_standards.averages["mw"]
    scatter = tuple(
        replace(line, u=line.u / mw.value) for mw in pair for line in mw.budget if line.kind == "A"
    )
    shift = Quantity(math.log(pair[0].value / pair[1].value), scatter)
    return math.copysign(math.sqrt(max(0.0, shift.value**2 - shift.expanded**2)), shift.value)


def _mixture_scatter(curve: RatioCurve) -> Contribution:
    """The standards' scatter, in k10 and in the unknown as one more mixture.

    Both parts rest on one estimate, so they are one line of the budget.
    """
    u = curve.scatter * math.sqrt(1 + curve.weights @ curve.weights)
    source = "Scatter of mixtures: in k10, and in the unknown's preparation and spots"
    return Contribution(source, "A", u, len(curve.weights) - 1)


def _further_scatter(curve: RatioCurve, spots: Floats, noise: float) -> Contribution:
    """The scatter that is added if an unknown has fewer or worse spots than a standard.

    `noise` is the relative standard deviation that the blanks give to one spot's ratio.
    """
    variance, dof = curve.spot_sd**2, curve.spot_dof
    in_standards = variance * float(np.mean([1 / len(s.spots) for s in curve.mixtures]))
    if len(spots) > 1:
        observed = float(spots.var(ddof=1) / spots.mean() ** 2)
        if not variance or fdtrc(len(spots) - 1, dof, observed / variance) < _WIDER_SCATTER_P:
            variance, dof = observed, len(spots) - 1
    else:
        # A single spot shows no scatter, and a trace is far noisier than any standard.
        variance += noise**2
    excess = variance / len(spots) - in_standards
    u = math.sqrt(excess) if excess > 1e-9 * in_standards else 0.0
    return Contribution("Further scatter of the unknown's spots", "A", u, max(dof, 1))


def check_unknowns(
    curve: RatioCurve, unknowns: Sequence[MeasuredUnknown], pure: Mapping[str, Distribution]
) -> list[Check]:
    """Whether both polymers are detected in the unknowns, and whether the curve holds for them."""
    ratios = {u.sample.name: u.mass_ratio.value for u in unknowns if u.mass_ratio}
    if not ratios:
        return [_check_detection(unknowns)]
    low, high = curve.weighed.min(), curve.weighed.max()
    span = f"the standards' ratios, {low:.3g} to {high:.3g}"
    beyond = [f"{name} ({ratio:.3g})" for name, ratio in ratios.items() if not low <= ratio <= high]
    shifted = [text for u in unknowns if u.mass_ratio for text in _shifted_averages(u, pure)]
    far_shifted = [
        f"{name} in {unknown.sample.name}"
        for unknown in unknowns
        for name, shift in unknown.mass_shifts.items()
        if abs(math.expm1(shift)) > _SHIFT_FAIL
    ]
    too_far = f"k10 does not hold for {{}}, whose Mw is over {percent(_SHIFT_FAIL, 0)} off."
    return [
        _check_detection(unknowns),
        verdict(
            "ratio-extrapolation",
            findings_on("warn", f"The curve is extrapolated beyond {span}, for {{}}.", beyond),
            passed=f"Every mass ratio lies within {span}.",
            remedy="The budget does not cover that: add standards on that side.",
        ),
        verdict(
            "ratio-distributions",
            findings_on("warn", "Unlike the standards' polymers: {}.", shifted)
            + findings_on("fail", too_far, far_shifted),
            passed=f"No Mn or Mw in an unknown differs from the standards' by over "
            f"{percent(_SHIFT_WARN, 0)} beyond its repeatability.",
            remedy="k10 changes with the polymers' masses, for which the budget has only a "
            "default term: calibrate with polymers like those in the unknown.",
        ),
    ]


def _check_detection(unknowns: Sequence[MeasuredUnknown]) -> Check:
    limited = [u.sample.name for u in unknowns if u.upper_limit is not None or u.lower_limit]
    empty = [u.sample.name for u in unknowns if not u.mass_ratio and u.sample.name not in limited]
    few = [u.sample.name for u in unknowns if len(u.sample.partner.detected) < _LEAST_SPOTS]
    return verdict(
        "ratio-detection",
        findings_on("fail", "Neither polymer is detected in {}.", empty)
        + findings_on("warn", "Only one polymer is detected in {}, so a limit is given.", limited)
        + findings_on("warn", "Fewer than three spots were measured of {}.", few),
        passed="Both polymers are detected in every unknown, on three spots or more.",
        remedy="Check the files, and record more spots or shots; confirm a limit with a standard "
        "near it.",
    )


def _shifted_averages(unknown: MeasuredUnknown, pure: Mapping[str, Distribution]) -> Iterator[str]:
    """For each polymer in an unknown, its Mn or else its Mw if that is unlike the standards'."""
    for name, distribution in unknown.distributions.items():
        for key in ("mn", "mw"):
            average, usual = distribution.averages[key], pure[name].averages[key].value
            if abs(average.value - usual) > _SHIFT_WARN * usual + 2 * average.u_a:
                shift = percent(average.value / usual - 1)
                yield f"{key.title()} of {name} in {unknown.sample.name} ({shift})"
                break
