"""Designs made from known distributions and a known response, by sums over the oligomers."""

from dataclasses import dataclass

import numpy as np
import pytest

from certify.analyses.gravimetric.method import (
    Design,
    MeasuredMixture,
    MeasuredSeries,
    calibrate,
    check_calibration,
)
from certify.polymer import Chemistry, Signal

BUTYL, OCTYL, HEXYL = "C4H9", "C8H17", "C6H13"
# End group, and the centre and width of the distribution in repeat units.
POLYMERS = {
    "candidate": (OCTYL, 62, 6),
    "light": (BUTYL, 40, 4),
    "equal": (BUTYL, 62, 6),
    "heavy": (BUTYL, 88, 7),
    "heaviest": (BUTYL, 110, 7),
    "hexyl": (HEXYL, 88, 7),
    "octyl": (OCTYL, 20, 2),
}


@dataclass(frozen=True)
class Truth:
    """The response is 1 + q (m - m0) + quadratic (m - m0)², over kappa for other end groups."""

    q: float = -4e-5
    quadratic: float = 0.0
    kappa: float = 1.0
    m0: float = 6600.0

    def response(self, masses):
        return 1 + self.q * (masses - self.m0) + self.quadratic * (masses - self.m0) ** 2

    def polymer(self, name):
        """Five widths on either side, so that next to nothing lies beyond the range."""
        end, centre, width = POLYMERS[name]
        n = np.arange(centre - 5 * width, centre + 5 * width + 1)
        amounts = np.exp(-0.5 * ((n - centre) / width) ** 2)
        chemistry = Chemistry.parse("C8H8", [end, "H"])
        return chemistry, n, chemistry.masses(n), amounts / amounts.sum()

    def moment(self, name, power):
        """Mn, Mw and Mz for a power of 1, 2 and 3."""
        _, _, masses, amounts = self.polymer(name)
        return amounts @ masses**power / (amounts @ masses ** (power - 1))

    def signal(self, name, scale=1.0):
        chemistry, n, masses, amounts = self.polymer(name)
        return Signal(name, chemistry, n, scale * (amounts * self.response(masses))[None])

    def slope(self, partner):
        def detected_per_gram(name):
            _, _, masses, amounts = self.polymer(name)
            return (amounts * self.response(masses)) @ masses / (amounts @ masses)

        kappa = 1.0 if POLYMERS[partner][0] == OCTYL else self.kappa
        return kappa * detected_per_gram("candidate") / detected_per_gram(partner)

    def series(self, partner, errors=(0, 0, 0), bias=0.0, ratios=(0.5, 1, 2, 4), weighed=None):
        """`errors` and `bias` are logarithmic; `weighed` turns a ratio into an uncertain one."""
        slope = self.slope(partner) * np.exp(bias)
        mixtures = tuple(
            MeasuredMixture(
                f"{partner} {r}", weighed(r) if weighed else r, (slope * r * np.exp(error),)
            )
            for r, error in zip(ratios, errors, strict=False)
        )
        return MeasuredSeries(partner, partner, mixtures)

    def design(self, *series, errors=(0, 0, 0), scale=1.0, **options):
        """A series may be given as the name of its partner."""
        series = [self.series(s, errors) if isinstance(s, str) else s for s in series]
        partners = {s.partner: self.signal(s.partner) for s in series}
        options = {"m0": self.m0} | options
        return Design(self.signal("candidate", scale), partners, series, **options)


@pytest.fixture(scope="session")
def truth():
    return Truth


@pytest.fixture(scope="session")
def checks():
    return lambda design: {check.id: check for check in check_calibration(calibrate(design))}


@pytest.fixture(scope="session")
def budget():
    return lambda quantity: {line.source: line for line in quantity.budget}
