"""The fitted response with its uncertainty."""

from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats
from certify.uncertainty import Propagation, Quantity

from ._design import Design
from ._model import COEFFICIENTS


@dataclass(frozen=True)
class Response:
    """k(m)/k0, a polynomial in m - M0. The first coefficient is Q/k0.

    `covariance` is that of Q/k0 and q2, which a linear response is uncertain by too.
    """

    m0: float
    coefficients: tuple[Quantity, ...]
    covariance: Floats
    end_group_factor: Quantity

    @classmethod
    def of(cls, design: Design, result: Propagation) -> "Response":
        return cls(
            design.reference_mass,
            tuple(result.quantity(*named) for named in COEFFICIENTS.items())[: design.order],
            result.covariance(*COEFFICIENTS),
            result.quantity("end_group_factor"),
        )

    @property
    def named(self) -> dict[str, Quantity]:
        named = dict(zip(COEFFICIENTS, self.coefficients, strict=False))
        return named | {"end_group_factor": self.end_group_factor}

    def at(self, masses: Floats) -> Floats:
        values = [c.value for c in self.coefficients]
        return 1 + self._terms(masses)[:, : len(values)] @ values

    def expanded_at(self, masses: Floats) -> Floats:
        terms = self._terms(masses)
        variance = np.maximum(((terms @ self.covariance) * terms).sum(axis=1), 0)
        return self.coefficients[0].k * np.sqrt(variance)

    def _terms(self, masses: Floats) -> Floats:
        return (masses - self.m0)[:, None] ** np.arange(1, 3)
