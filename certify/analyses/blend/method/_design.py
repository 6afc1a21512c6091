"""The data of a blend: spots of two pure polymers and of their weighed mixtures.

A spot is a row of numbers: either its peak areas, or only its Mn, Mw and Mz. `SpotsAsAreas` and
`SpotsAsAverages` hide that difference from the fits. Both take the response as
1 + slope (m - centre), where `slope` has one axis for each axis of the spots but the last.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from uncertainties import nominal_value

from certify._arrays import Floats
from certify._checks import percent
from certify._errors import InputError
from certify.polymer import Signal
from certify.weighing.method import Uncertain

_LEAST_GAP = 0.05  # between the pure polymers' Mw, relative to their mean
_LEAST_GAP_IN_U = 10
_REACH = 3  # standard deviations of a distribution that is known only by its averages


@dataclass(frozen=True)
class SpotsAsAreas:
    """Spots that are given as peak areas at `masses`, the range that all spectra share."""

    masses: Floats

    def normalised(self, spots: Floats) -> Floats:
        return spots / spots.sum(axis=-1, keepdims=True)

    def measured_mw(self, spots: Floats) -> Floats:
        """The uncorrected Mw of each spot (eq. 18)."""
        return (spots @ self.masses**2) / (spots @ self.masses)

    def corrected_mw(self, spots: Floats, _: Floats, slope: Floats, centre: float) -> Floats:
        """The Mw of each spot, after each area is divided by the response (eq. 25)."""
        return self.measured_mw(spots / (1 + slope[..., None] * (self.masses - centre)))

    def mass_range(self, _: Floats) -> tuple[float, float]:
        return float(self.masses[0]), float(self.masses[-1])

    def shift_per_mw(self, spot: Floats) -> Floats:
        """The change of a spot's areas, as by a linear response, that raises its Mw by 1 g/mol."""
        offset = self.masses - self.measured_mw(spot)
        return spot * offset / np.average(offset**2, weights=spot * self.masses)


@dataclass(frozen=True)
class SpotsAsAverages:
    """Spots that are given as their measured Mn, Mw and Mz."""

    def normalised(self, spots: Floats) -> Floats:
        return spots

    def measured_mw(self, spots: Floats) -> Floats:
        return spots[..., 1]

    def corrected_mw(self, spots: Floats, shares: Floats, slope: Floats, centre: float) -> Floats:
        """The true Mw (eq. 22) from spots of the candidate, the partner and then each mixture.

        A mixture's Mz/Mw follows from the pure polymers and from `shares`, the candidate's weighed
        mass fractions. The source takes the measured ratio instead. But a mixture is broad, so the
        bias changes that ratio, and Q/k0 would be off by several per cent.
        """
        pure = self.corrected(spots[..., :2, :], slope, centre)
        mw, mz = pure["mw"], pure["mz"]
        candidate, partner = shares * mw[..., :1], (1 - shares) * mw[..., 1:]
        mz_over_mw = (candidate * mz[..., :1] + partner * mz[..., 1:]) / (candidate + partner) ** 2
        measured = spots[..., 2:, 1]
        mixed = _true_average(measured, mz_over_mw * measured, slope, centre)
        return np.concatenate([mw, mixed], axis=-1)

    def corrected(self, spots: Floats, slope: Floats, centre: float) -> dict[str, Floats]:
        """A pure polymer's true averages (appendix B). Mz/Mw stays as measured, as in eq. 22."""
        mn, mw, mz = np.moveaxis(spots, -1, 0)
        true_mn = _true_average(mn, mw, slope, centre)
        true_mw = _true_average(mw, mz, slope, centre)
        dispersity = true_mw / true_mn
        return {"mn": true_mn, "mw": true_mw, "mz": true_mw * mz / mw, "dispersity": dispersity}

    def mass_range(self, pure_spots: Floats) -> tuple[float, float]:
        """The masses within three standard deviations of either polymer's Mn."""
        mn, mw, _ = pure_spots.T
        reach = _REACH * np.sqrt(mn * (mw - mn))
        return max(float(np.min(mn - reach)), 0.0), float(np.max(mn + reach))

    def shift_per_mw(self, spot: Floats) -> Floats:
        """The change of a spot's averages, all in proportion, that raises its Mw by 1 g/mol."""
        return spot / self.measured_mw(spot)


def _true_average(measured: Floats, next_higher: Floats, slope: Floats, centre: float) -> Floats:
    """Solve eq. 22 for the true average; NaN where it has no root.

    `next_higher` is Mw for a `measured` Mn, and Mz for a `measured` Mw. Of the two forms of the
    quadratic formula, each is used where it does not cancel, so a slope of zero is safe.
    """
    a, response_at_zero = slope * next_higher / measured, 1 - slope * centre
    b = response_at_zero - slope * measured
    with np.errstate(invalid="ignore", divide="ignore"):
        root = np.sqrt(b**2 + 4 * a * response_at_zero * measured)
        return np.where(b > 0, 2 * response_at_zero * measured / (b + root), (root - b) / (2 * a))


@dataclass(frozen=True)
class PureSpots:
    """The spots of the pure candidate or the pure partner."""

    name: str
    spots: Floats
    signal: Signal | None = None
    """The same spots over the range of this polymer alone; None if only averages are given."""


@dataclass(frozen=True)
class MixtureSpots:
    """One mixture: its weighed mass ratio of candidate to partner, and its spots."""

    name: str
    ratio: Uncertain
    spots: Floats


@dataclass(frozen=True)
class Design:
    """Everything that was weighed and measured for a blend. Masses are in g/mol."""

    observable: SpotsAsAreas | SpotsAsAverages
    candidate: PureSpots
    partner: PureSpots
    mixtures: Sequence[MixtureSpots]
    m0: float | None = None

    @property
    def pure(self) -> tuple[PureSpots, PureSpots]:
        return self.candidate, self.partner

    @property
    def signals(self) -> list[Signal]:
        return [polymer.signal for polymer in self.pure if polymer.signal]

    @cached_property
    def mean_spots(self) -> Floats:
        """One row for each sample: the candidate, the partner and then the mixtures."""
        samples: list[PureSpots | MixtureSpots] = [*self.pure, *self.mixtures]
        return np.array([self.observable.normalised(s.spots).mean(axis=0) for s in samples])

    @cached_property
    def measured_mw(self) -> Floats:
        """The uncorrected Mw of each sample, in the order of `mean_spots`."""
        return self.observable.measured_mw(self.mean_spots)

    @cached_property
    def log_ratios(self) -> Floats:
        return np.log([nominal_value(mixture.ratio) for mixture in self.mixtures])

    @property
    def shares(self) -> Floats:
        """X, the candidate's mass fraction in each mixture."""
        return 1 / (1 + np.exp(-self.log_ratios))

    @property
    def centre(self) -> float:
        """The mean of the pure polymers' measured Mw, about which the response is fitted."""
        return float(self.measured_mw[:2].mean())

    @property
    def gap(self) -> float:
        """The difference between the pure polymers' measured Mw."""
        return float(abs(self.measured_mw[1] - self.measured_mw[0]))

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest mass of the two polymers."""
        return self.observable.mass_range(self.mean_spots[:2])

    @property
    def reference_mass(self) -> float:
        """M0, which Q/k0 refers to: as stated, or the candidate's measured Mw rounded to 100."""
        signal = self.candidate.signal
        mw = signal.measured_mw if signal else float(self.measured_mw[0])
        return self.m0 or max(round(mw, -2), 100.0)

    def require_determined(self) -> None:
        """Refuse polymers whose Mw are too alike."""
        by_spot = [self.observable.measured_mw(polymer.spots) for polymer in self.pure]
        u = np.sqrt(sum(mw.var(ddof=1) / len(mw) for mw in by_spot if len(mw) > 1))
        if self.gap < max(_LEAST_GAP * self.centre, _LEAST_GAP_IN_U * u):
            raise InputError(
                f"blend.partner: the design cannot determine Q/k0, as {self.candidate.name} and "
                f"{self.partner.name} have a measured Mw of {self.measured_mw[0]:.0f} and "
                f"{self.measured_mw[1]:.0f} g/mol. They must differ by {percent(_LEAST_GAP, 0)}, "
                f"and by {_LEAST_GAP_IN_U} times the standard uncertainty of the difference, which "
                f"is {u:.1f} g/mol. Check the data of both, or choose a lighter or heavier partner."
            )
