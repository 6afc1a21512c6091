"""Coverage of the homogeneity and stability terms: python tests/benchmarks/material_coverage.py"""

import numpy as np
from scipy.special import ndtr

from certify.homogeneity.method import between_units
from certify.stability.method import NoArrheniusError, Rate, fit_arrhenius, fit_series
from certify.uncertainty import Quantity, coverage_factor


def homogeneity(rng, studies, units, replicates, ratio):
    """The share of the batch within U, and U over 1.96 σ_bb; `ratio` is σ_bb/σ_r."""
    unit = np.repeat(np.arange(units), replicates)
    expanded = np.empty(studies)
    for i in range(studies):
        values = 100 + ratio * rng.normal(size=units)[unit] + rng.normal(size=len(unit))
        study = between_units(unit, values, filled=np.arange(float(units)))
        expanded[i] = coverage_factor(study.dof) * study.u_bb
    return np.mean(2 * ndtr(expanded / ratio) - 1), expanded.mean() / (1.96 * ratio)


def stability(rng, studies, size):
    """Shares of slopes found significant, and of true drifts within U, by default and always.

    The true slope is `size` times its standard error. Six dates have three results each, and the
    run's error equals the repeatability.
    """
    times = np.array([0.0, 3, 6, 9, 12, 18])
    months, run = np.repeat(times, 3), np.repeat(np.arange(6), 3)
    slope = size * np.sqrt((1 + 1 / 3) / np.sum((times - times.mean()) ** 2))
    outcomes = []
    for _ in range(studies):
        values = 100 + slope * months + rng.normal(size=6)[run] + rng.normal(size=18)
        trend = fit_series(months, values).trend
        rates = [Rate(trend.slope, trend.u, trend.dof, d) for d in (trend.significant, True)]
        covered = [slope <= Quantity(0, rate.terms("", 1)).expanded for rate in rates]
        outcomes.append([trend.significant, *covered])
    return np.mean(outcomes, axis=0)


def arrhenius(rng, studies, at_40):
    """The share of studies with a forecast, and of those that cover E_a, the rate and the drift."""

    def rate(celsius):
        return at_40 * np.exp(-70 / 8.314462618e-3 * (1 / (celsius + 273.15) - 1 / 313.15))

    def measured(truth):
        return 100 * truth * (1 + 0.004 * rng.normal(size=len(truth)))

    months, temperatures, outcomes = np.array([1, 2, 3, 4.5, 6]), [20, 30, 40, 50, 60], []
    for _ in range(studies):
        series = [(months, measured(np.exp(-rate(t) * months))) for t in temperatures]
        try:
            law = fit_arrhenius(temperatures, series, measured(np.ones(2)))
        except NoArrheniusError:
            continue
        if forecast := law.rate(4, 1):
            k, (logarithm, u) = coverage_factor(law.dof), law.log_rate(4)
            outcomes.append(
                [
                    abs(law.activation_energy - 70) <= k * law.u_activation_energy,
                    abs(logarithm - np.log(rate(4))) <= k * u,
                    rate(4) <= Quantity(0, forecast.terms("", 1)).expanded,
                ]
            )
    return len(outcomes) / studies, *np.mean(outcomes, axis=0)


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    cases = [
        *((homogeneity, g, n, r) for g, n in ((10, 2), (20, 3)) for r in (0.2, 0.5, 1, 3)),
        *((stability, size) for size in (0, 1, 2, 3, 4, 6)),
        *((arrhenius, at_40) for at_40 in (0.002, 0.005)),
    ]
    for simulate, *design in cases:
        print(simulate.__name__, design, np.round(simulate(generator, 2000, *design), 3))
