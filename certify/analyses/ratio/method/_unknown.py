"""The mass ratio of an unknown, read from the calibration curve (ISO 19929, 9.5)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import fdtrc

from certify._arrays import Floats
from certify.polymer import Distribution, Signal, measured_distribution
from certify.uncertainty import Contribution, Quantity

from ._budget import as_fraction, scaled
from ._curve import LEAKS, Curve

_DETECTION = 3.0  # standard deviations, as in 9.1
_OWN_SCATTER_P = 0.05
UNLIKE = "Distributions unlike the standards'"
# Of d ln k / d ln M: the response changes on the scale of the mass itself, in either direction.
_RESPONSE_SLOPE_U = 1.0


@dataclass(frozen=True)
class Peaks:
    """One polymer in an unknown.

    `stray` is what each pure spot of the other polymer shows in these windows, relative to its own
    detected mass. `least_listed` is the smallest area of a peak list, and 0 for profiles.
    `unsegmented` is the detected mass that the windows hold beyond a segmentation's areas.
    """

    signal: Signal
    stray: Floats = field(default_factory=lambda: np.zeros(1))
    least_listed: float = 0.0
    unsegmented: float = 0.0

    @property
    def detected(self) -> Floats:
        """A times Mn, which is the sum of area times mass; for each spot."""
        return self.signal.spots @ self.signal.masses

    @property
    def unlisted(self) -> float:
        """The most that a spot can hold in peaks too small to be listed."""
        return self.least_listed * float(((self.signal.spots == 0) @ self.signal.masses).mean())

    def noise(self, other: "Peaks") -> float:
        """The standard deviation of one spot's detected mass, were the polymer absent."""
        areas = self.signal.noise
        baseline = 0.0 if areas is None else np.linalg.norm(areas * self.signal.masses)
        blanks = self.stray.std(ddof=1) * other.detected.mean() if len(self.stray) > 1 else 0.0
        return float(max(baseline, blanks))

    def is_detected(self, other: "Peaks") -> bool:
        blank = max(0.0, float(self.stray.mean() * other.detected.mean()))
        margin = self.noise(other) * math.sqrt(1 / len(self.detected) + 1 / len(self.stray))
        excess = self.detected.mean() - blank
        return bool(self.detected.min() > 0 and excess > _DETECTION * margin)

    def most(self, other: "Peaks") -> float:
        """An upper limit of the detected mass, relative to the other polymer's."""
        margin = _DETECTION * self.noise(other) / math.sqrt(len(self.detected))
        # A baseline that the other polymer's peaks have raised hides as much of this one.
        hidden = max(0.0, -float(self.stray.mean() * other.detected.mean()))
        seen = max(0.0, float(self.detected.mean()) + max(0.0, self.unsegmented) + hidden)
        return (seen + margin + self.unlisted) / float(other.detected.mean())


@dataclass(frozen=True)
class Sample:
    name: str
    candidate: Peaks
    partner: Peaks


@dataclass(frozen=True)
class Found:
    """Either a `mass_ratio` or a limit of it, unless neither polymer is detected.

    `distributions` go by polymer, and hold those that are detected. `mass_shifts` are the
    logarithms of their Mw over that in the standards, as far as these exceed their repeatability.
    """

    sample: Sample
    distributions: dict[str, Distribution]
    spots: Sequence[float] = ()
    mass_ratio: Quantity | None = None
    upper_limit: float | None = None
    lower_limit: float | None = None
    mass_shifts: Mapping[str, float] = field(default_factory=dict)

    @property
    def mass_fraction(self) -> Quantity | None:
        """The candidate's share in the mass of the two polymers."""
        return as_fraction(self.mass_ratio) if self.mass_ratio else None


def measure_unknown(
    curve: Curve, sample: Sample, pure: Mapping[str, Distribution] | None = None
) -> Found:
    """`pure` holds, by name, the distributions of the polymers that the standards are made of."""
    own, other, k10 = sample.candidate, sample.partner, curve.k10.value
    seen = own.is_detected(other), other.is_detected(own)
    distributions = {
        peaks.signal.name: measured_distribution(peaks.signal)
        for peaks, is_seen in zip((own, other), seen, strict=True)
        if is_seen and peaks.signal.spots.sum(axis=1).min() > 0
    }
    shifts = {
        name: _mass_shift(distribution, pure[name])
        for name, distribution in distributions.items()
        if pure
    }
    further = [
        *curve.make_up,
        Contribution(UNLIKE, "B", _RESPONSE_SLOPE_U * math.hypot(*shifts.values())),
    ]
    if all(seen):
        spots = own.detected / other.detected
        unlisted = math.hypot(*(p.unlisted / p.detected.mean() for p in (own, other)))
        lost = own.unsegmented / own.detected.mean() - other.unsegmented / other.detected.mean()
        noise = math.hypot(
            own.noise(other) / own.detected.mean(), other.noise(own) / other.detected.mean()
        )
        budget = [
            _calibration(curve),
            _further_scatter(curve, spots, noise),
            Contribution(LEAKS, "B", curve.leak_error(float(spots.mean()))),
            Contribution("Peaks too small to be listed", "B", unlisted / math.sqrt(3)),
            Contribution("Signal under the segmentation's threshold", "B", abs(float(lost))),
        ]
        ratio = scaled(float(spots.mean()) / k10, budget, further)  # formula (5)
        return Found(sample, distributions, spots.tolist(), ratio, mass_shifts=shifts)
    room = 1 + scaled(1.0, [_calibration(curve)], further).expanded
    if seen[1]:
        return Found(sample, distributions, upper_limit=own.most(other) * room / k10)
    if seen[0] and (most := other.most(own)) > 0:
        return Found(sample, distributions, lower_limit=1 / (most * room * k10))
    return Found(sample, distributions)


def _mass_shift(in_unknown: Distribution, in_standards: Distribution) -> float:
    """What the spots' scatter can explain at 95 % is taken off in quadrature."""
    pair = in_unknown.averages["mw"], in_standards.averages["mw"]
    scatter = tuple(
        replace(line, u=line.u / mw.value) for mw in pair for line in mw.budget if line.kind == "A"
    )
    shift = Quantity(math.log(pair[0].value / pair[1].value), scatter)
    return math.copysign(math.sqrt(max(0.0, shift.value**2 - shift.expanded**2)), shift.value)


def _calibration(curve: Curve) -> Contribution:
    """The unknown is one more mixture. Both parts rest on one estimate, so they are one line."""
    u = curve.scatter * math.sqrt(1 + curve.shares @ curve.shares)
    source = "Scatter of mixtures: in k10, and in the unknown's preparation and spots"
    return Contribution(source, "A", u, len(curve.shares) - 1)


def _further_scatter(curve: Curve, spots: Floats, noise: float) -> Contribution:
    """What fewer or worse spots than the standards' add. `noise` is relative, of one spot."""
    variance, dof = curve.spot_sd**2, curve.spot_dof
    counted = variance * float(np.mean([1 / len(s.spots) for s in curve.standards]))
    if len(spots) > 1:
        own = float(spots.var(ddof=1) / spots.mean() ** 2)
        if not variance or fdtrc(len(spots) - 1, dof, own / variance) < _OWN_SCATTER_P:
            variance, dof = own, len(spots) - 1
    else:
        # A lone spot shows no scatter, and a trace is far noisier than any standard.
        variance += noise**2
    excess = variance / len(spots) - counted
    u = math.sqrt(excess) if excess > 1e-9 * counted else 0.0
    return Contribution("Further scatter of the unknown's spots", "A", u, max(dof, 1))
