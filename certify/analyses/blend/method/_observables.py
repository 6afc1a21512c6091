"""What a spot is known by: its areas, or its averages alone.

The response is 1 + slope (m - centre). `slope` has an axis for each of the rows' but the last.
`corrected_mw` takes the rows of the candidate, the partner and the mixtures, in that order.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats

_REACH = 3  # standard deviations of a distribution that is known only by its averages


@dataclass(frozen=True)
class Areas:
    """A row holds the areas at `masses`, the one range of all spectra."""

    masses: Floats

    def comparable(self, spots: Floats) -> Floats:
        return spots / spots.sum(axis=-1, keepdims=True)

    def measured_mw(self, rows: Floats) -> Floats:
        """Eq. 18."""
        return (rows @ self.masses**2) / (rows @ self.masses)

    def corrected_mw(self, rows: Floats, shares: Floats, slope: Floats, centre: float) -> Floats:
        """Eq. 25, oligomer by oligomer."""
        return self.measured_mw(rows / (1 + slope[..., None] * (self.masses - centre)))

    def span(self, pure: Sequence[Floats]) -> tuple[float, float]:
        return float(self.masses[0]), float(self.masses[-1])

    def per_mw(self, row: Floats) -> Floats:
        """The tilt that raises Mw by 1 g/mol."""
        offset = self.masses - self.measured_mw(row)
        return row * offset / np.average(offset**2, weights=row * self.masses)


@dataclass(frozen=True)
class Averages:
    """A row holds Mn, Mw and Mz."""

    def comparable(self, spots: Floats) -> Floats:
        return spots

    def measured_mw(self, rows: Floats) -> Floats:
        return rows[..., 1]

    def corrected_mw(self, rows: Floats, shares: Floats, slope: Floats, centre: float) -> Floats:
        """Eq. 22. A mixture's Mz/Mw follows from the pure polymers and the weighed `shares`.

        The source takes the measured ratio. A mixture is broad, so the bias changes that ratio,
        and Q/k0 would be off by several per cent.
        """
        pure = self.corrected(rows[..., :2, :], slope, centre)
        own, other = shares * pure["mw"][..., :1], (1 - shares) * pure["mw"][..., 1:]
        ratio = (own * pure["mz"][..., :1] + other * pure["mz"][..., 1:]) / (own + other) ** 2
        measured = rows[..., 2:, 1]
        mixed = _true_average(measured, ratio * measured, slope, centre)
        return np.concatenate([pure["mw"], mixed], axis=-1)

    def corrected(self, rows: Floats, slope: Floats, centre: float) -> dict[str, Floats]:
        """Appendix B. Mz keeps its measured ratio to Mw, as eq. 22 assumes."""
        mn = _true_average(rows[..., 0], rows[..., 1], slope, centre)
        mw = _true_average(rows[..., 1], rows[..., 2], slope, centre)
        return {"mn": mn, "mw": mw, "mz": mw * rows[..., 2] / rows[..., 1], "dispersity": mw / mn}

    def span(self, pure: Sequence[Floats]) -> tuple[float, float]:
        mn, mw, _ = np.transpose(pure)
        reach = _REACH * np.sqrt(mn * (mw - mn))
        return max(float(np.min(mn - reach)), 0.0), float(np.max(mn + reach))

    def per_mw(self, row: Floats) -> Floats:
        return row / self.measured_mw(row)


def _true_average(measured: Floats, following: Floats, slope: Floats, centre: float) -> Floats:
    """The root of eq. 22, in forms that hold at a slope of zero too. NaN where it has none."""
    a, at_zero = slope * following / measured, 1 - slope * centre
    b = at_zero - slope * measured
    with np.errstate(invalid="ignore", divide="ignore"):
        root = np.sqrt(b**2 + 4 * a * at_zero * measured)
        return np.where(b > 0, 2 * at_zero * measured / (b + root), (root - b) / (2 * a))
