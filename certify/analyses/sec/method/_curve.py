"""lg M as a function of the elution (ASTM D5296, 13.4 and X2.2)."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from certify._arrays import Floats

Span = tuple[float, float]


@dataclass(frozen=True)
class Curve:
    """A polynomial within `span`, and its tangents beyond."""

    polynomial: Polynomial
    span: Span

    def at(self, elution: ArrayLike) -> Floats:
        inside = np.clip(elution, *self.span)
        return np.asarray(self.polynomial(inside) + self.slope(inside) * (elution - inside))

    def slope(self, elution: ArrayLike) -> Floats:
        """Equation X2.10."""
        return np.asarray(self.polynomial.deriv()(np.clip(elution, *self.span)))

    @property
    def coefficients(self) -> list[float]:
        """Of 1, V, V² and so on."""
        return [float(c) for c in self.polynomial.convert().coef]

    @property
    def rises_at(self) -> float | None:
        """An elution in the span at which the curve does not fall, if there is one."""
        turns = self.polynomial.deriv(2).trim().roots().real
        places = np.clip([*self.span, *turns], *self.span)
        slopes = self.slope(places)
        return None if slopes.max() < 0 else float(places[slopes.argmax()])

    def scaled(self, factor: float, offset: float = 0.0) -> "Curve":
        return Curve(self.polynomial * factor + offset, self.span)


def constant(level: float, span: Span) -> Curve:
    return Curve(Polynomial([level]), span)
