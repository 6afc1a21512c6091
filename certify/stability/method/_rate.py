"""From a rate of change to the budget's terms for a time of storage or transport."""

import math
from dataclasses import dataclass

from certify.uncertainty import Contribution, Quantity, coverage_factor

DAYS_A_MONTH = 365.25 / 12


@dataclass(frozen=True)
class Rate:
    """A property's mean change in a month, with its standard uncertainty.

    If it `drifts`, the change itself enters the budget beside its uncertainty.
    """

    slope: float
    u: float
    dof: float
    drifts: bool

    @property
    def least_size(self) -> float:
        """The lower 95 % confidence limit of the slope's size; zero unless it is significant."""
        return max(abs(self.slope) - coverage_factor(self.dof) * self.u, 0.0)

    def terms(self, source: str, months: float) -> tuple[Contribution, ...]:
        """The budget lines after so many months: u(b)·t, and for a drift also |b|·t.

        The value is not corrected for a drift, so the whole of it enters. A rectangular term,
        smaller by √3, would not cover the value when the time is up.
        """
        from_slope = Contribution(source, "A", self.u * months, self.dof)
        drift = Contribution(f"{source} drift", "B", abs(self.slope) * months)
        return (from_slope, drift) if self.drifts else (from_slope,)

    def u_after(self, months: float) -> float:
        """The combined standard uncertainty of those lines."""
        return Quantity(0, self.terms("", months)).u

    def months_until(self, u: float) -> float:
        """The time after which the combined standard uncertainty reaches `u`."""
        return u / monthly if (monthly := self.u_after(1)) else math.inf
