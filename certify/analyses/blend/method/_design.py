"""Two pure polymers and their weighed mixtures."""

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

from ._observables import Areas, Averages

LEAST_MIXTURES = 3  # SP 960-21, appendix B
_LEAST_GAP = 0.05  # of the mean Mw
_LEAST_GAP_IN_U = 10


@dataclass(frozen=True)
class Pure:
    """`signal` has the same spots as `spots`, over the polymer's own range."""

    name: str
    spots: Floats
    signal: Signal | None = None


@dataclass(frozen=True)
class Blend:
    """`ratio` is the weighed one, of candidate to partner."""

    name: str
    ratio: Uncertain
    spots: Floats


@dataclass(frozen=True)
class Design:
    observable: Areas | Averages
    candidate: Pure
    partner: Pure
    mixtures: Sequence[Blend]
    m0: float | None = None

    @property
    def pure(self) -> tuple[Pure, Pure]:
        return self.candidate, self.partner

    @cached_property
    def rows(self) -> Floats:
        """The mean spot of the candidate, the partner and each mixture."""
        spots = [own.spots for own in self.pure] + [own.spots for own in self.mixtures]
        return np.array([self.observable.comparable(own).mean(axis=0) for own in spots])

    @cached_property
    def measured_mw(self) -> Floats:
        return self.observable.measured_mw(self.rows)

    @cached_property
    def log_ratios(self) -> Floats:
        return np.log([nominal_value(mixture.ratio) for mixture in self.mixtures])

    @property
    def shares(self) -> Floats:
        """X, the candidate's mass fraction."""
        return 1 / (1 + np.exp(-self.log_ratios))

    @property
    def centre(self) -> float:
        return float(self.measured_mw[:2].mean())

    @property
    def gap(self) -> float:
        return float(abs(self.measured_mw[1] - self.measured_mw[0]))

    @property
    def span(self) -> tuple[float, float]:
        return self.observable.span(list(self.rows[:2]))

    @property
    def reference_mass(self) -> float:
        signal = self.candidate.signal
        mw = signal.measured_mw if signal else float(self.measured_mw[0])
        return self.m0 or max(round(mw, -2), 100.0)

    def require_determined(self) -> None:
        if len(self.mixtures) < LEAST_MIXTURES:
            raise InputError(
                f"blend.mixtures: {len(self.mixtures)} cannot determine Q/k0 and its scatter. "
                f"Weigh {LEAST_MIXTURES} mixtures or more."
            )
        each = [self.observable.measured_mw(own.spots) for own in self.pure]
        u = np.sqrt(sum(mw.var(ddof=1) / len(mw) for mw in each if len(mw) > 1))
        if self.gap < max(_LEAST_GAP * self.centre, _LEAST_GAP_IN_U * u):
            raise InputError(
                f"blend.partner: the design cannot determine Q/k0, as {self.candidate.name} and "
                f"{self.partner.name} have a measured Mw of {self.measured_mw[0]:.0f} and "
                f"{self.measured_mw[1]:.0f} g/mol. They must differ by {percent(_LEAST_GAP, 0)}, "
                f"and by {_LEAST_GAP_IN_U} times the standard uncertainty of the difference, which "
                f"is {u:.1f} g/mol. Check the data of both, or choose a lighter or heavier partner."
            )
