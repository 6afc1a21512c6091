"""What a set of series can determine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from certify._errors import InputError
from certify.polymer import Chemistry, Signal
from certify.uncertainty import Contribution, Terms

from ._series import Series
from ._settings import Setting

# Differences in Mw, relative to the candidate's, below which they tell nothing.
_LEAST_LEVER = 0.05
_LEAST_SPREAD = 0.10


@dataclass(frozen=True)
class Design:
    """The input of a calibration.

    `leaks[a, b]` is the mass that pure a shows in b's windows, relative to that in its own.
    `end_group_factor_u` is used only where the series cannot determine the factor, and
    `quadratic_bound` only where they cannot determine q2; without a bound,
    `budgets_untested_form` gives that case a default term. `response_terms` are errors of Q/k0 in
    mol/g, and `material_terms` relative errors of Mn. No `trials` means no Monte Carlo.
    `unstated_purities` names the polymers whose purity has no stated uncertainty.
    """

    candidate: Signal
    partners: Mapping[str, Signal]
    series: Sequence[Series]
    m0: float | None = None
    order: int = 1
    end_group_factor_u: float | None = None
    leaks: Mapping[tuple[str, str], float] = field(default_factory=dict)
    quadratic_bound: float | None = None
    settings: Sequence[Setting] = ()
    response_terms: Terms = field(default_factory=Terms)
    material_terms: Sequence[Contribution] = ()
    trials: int = 0
    seed: int = 1
    budgets_untested_form: bool = True
    unstated_purities: Sequence[str] = ()

    @property
    def signals(self) -> list[Signal]:
        return [
            self.candidate,
            *{s.partner: self.partners[s.partner] for s in self.series}.values(),
        ]

    @property
    def reference_mass(self) -> float:
        """M0: as stated, or the candidate's measured Mw to the nearest 100 g/mol."""
        return self.m0 or max(100.0, round(self.candidate.measured_mw, -2))

    @property
    def other_chemistries(self) -> list[Chemistry]:
        """Each has an end-group factor. With the candidate's own end groups it is one."""
        kinds = dict.fromkeys(signal.chemistry for signal in self.signals)
        return [kind for kind in kinds if kind != self.candidate.chemistry]

    @property
    def needs_factor(self) -> bool:
        return bool(self.other_chemistries)

    @cached_property
    def fits_factor(self) -> bool:
        """The factor is fitted where there is only one, and the response can do without it."""
        return len(self.other_chemistries) == 1 and self._contrasts(fitted=True) >= self.order

    @property
    def tests_form(self) -> bool:
        """Do the partners span more masses than the response needs?"""
        return self._contrasts(fitted=self.fits_factor) > self.order

    def has_factor(self, series: Series) -> bool:
        return self.partners[series.partner].chemistry != self.candidate.chemistry

    def require_determined(self) -> None:
        sizes = [len(series.mixtures) for series in self.series]
        if max(sizes, default=0) < 2 or min(sizes) < 1:
            raise InputError(
                "gravimetric.series: every series needs a mixture, and one of them two, or their "
                "scatter is unknown. Weigh three mixtures or more for each."
            )
        if self._contrasts(fitted=self.fits_factor) < self.order:
            masses = ", ".join(f"{s.name} {s.measured_mw:.0f}" for s in self.signals)
            what, remedy = (
                ("Q/k0", "Add a series whose partner is at least 20 % lighter or heavier.")
                if self.order == 1
                else ("a quadratic response", "Add partners of other masses, or set order = 1.")
            )
            raise InputError(
                f"gravimetric: the series cannot determine {what}, because too few partners "
                f"differ in Mw from the candidate and from each other (measured Mw in g/mol: "
                f"{masses}). {remedy}"
            )

    def _contrasts(self, fitted: bool) -> int:
        """How many differences in Mw bear on the response. A fitted factor uses up one mass."""
        masses = np.array([self.partners[series.partner].measured_mw for series in self.series])
        levers = masses / self.candidate.measured_mw - 1
        free = np.array([fitted and self.has_factor(series) for series in self.series])
        against_candidate = _distinct(levers[~free & (abs(levers) > _LEAST_LEVER)], _LEAST_SPREAD)
        return against_candidate + max(0, _distinct(levers[free], _LEAST_SPREAD) - 1)


def _distinct(values: np.ndarray, distance: float) -> int:
    """How many of the values can be picked so that all are `distance` apart."""
    count, last = 0, -np.inf
    for value in np.sort(values):
        if value - last >= distance:
            count, last = count + 1, value
    return count
