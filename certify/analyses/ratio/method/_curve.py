"""The calibration curve (ISO 19929, 9.4), and its checks.

Formula (1) of the standard is a line through the origin, y = k10 x. The weighed ratio x is W1/W0,
and the detected ratio y is (A1/A0)(Mn1/Mn0).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtr
from uncertainties import nominal_value

from certify._arrays import Floats
from certify._checks import Check, Finding, findings_on, percent, verdict
from certify._records import Internal
from certify.polymer import Distribution
from certify.uncertainty import Contribution, Quantity
from certify.weighing.method import PORTIONS, Uncertain, relative_shifts

from ._budget import with_relative_budget

LEAKS = "Signal in the other polymer's windows"
_SCATTER = "Scatter of the mixtures"
_LEAST_SPAN = 1.5  # largest over smallest weighed ratio, below which the line's form is not tested
_ROUNDING = 1e-12
_SIGNIFICANCE = 0.01
_SCATTER_WARN, _SCATTER_FAIL = 0.10, 0.30
_LEAST_MN, _MOST_MN = 500, 20_000  # g/mol; ISO 19929, clause 1


@dataclass(frozen=True)
class WeighedStandard:
    """A weighed mixture of both polymers: its weighed ratio, and each spot's detected ratio."""

    name: str
    weighed: Uncertain
    spots: Floats


@dataclass(frozen=True)
class FurtherTerm:
    """An intercept or a square term, fitted beside the slope, and the two-sided p of its t test."""

    estimate: Quantity
    p: float


@dataclass(frozen=True)
class UnweightedLine:
    """An ordinary least-squares line through the standards, for comparison only."""

    intercept: float
    slope: float


@dataclass(frozen=True)
class CurvePoint:
    """One standard on the calibration curve."""

    name: str
    weighed: float
    """The mass ratio W1/W0, allowing for stated purities."""
    detected: float
    """The mean of `spots`."""
    spots: Sequence[float]
    """Each spot's detected ratio (A1/A0)(Mn1/Mn0)."""


@dataclass(frozen=True, kw_only=True)
class RatioCurve:
    """The calibration curve: a line through the origin, and the tests of that form."""

    weighting: Literal["relative", "none"]
    scatter: float
    """The relative standard deviation of the standards about the line."""
    intercept: FurtherTerm | None
    """Like `curvature` and `unweighted_line`, null if the weighed ratios are too alike."""
    curvature: FurtherTerm | None
    unweighted_slope: float
    """The slope of a line through the origin that is fitted without weights."""
    unweighted_line: UnweightedLine | None
    mixtures: Sequence[CurvePoint]
    k10: Internal[Quantity]
    weighed: Internal[Floats]
    """Like `detected` and `weights`, with one element for each of `mixtures`."""
    detected: Internal[Floats]
    weights: Internal[Floats]
    """k10 is the mean of `detected / weighed` with these weights, which add up to one."""
    spot_sd: Internal[float]
    """The pooled relative standard deviation between the spots of one standard."""
    spot_dof: Internal[int]
    make_up: Internal[tuple[Contribution, ...]]
    """The relative uncertainties of k10 from purities, stock solutions, weighings and doses."""
    leaks: Internal[tuple[float, float]]
    """The share of the partner's signal that shows in the candidate's windows, and the reverse."""

    @property
    def residuals(self) -> Floats:
        """Each standard's relative deviation from the line."""
        return self.detected / self.weighed / self.k10.value - 1

    def leak_error(self, detected: float) -> float:
        """The relative error from `leaks` in an unknown's ratio, less what cancels against k10."""
        in_unknown = _leak_errors(self.leaks, np.array([detected]))[:, 0]
        in_k10 = _leak_errors(self.leaks, self.detected) @ self.weights
        return float(np.linalg.norm(in_unknown - in_k10))


def fit_curve(
    standards: Sequence[WeighedStandard],
    *,
    weighted: bool = True,
    leaks: tuple[float, float] = (0.0, 0.0),
    distortions: Mapping[str, float] | None = None,
) -> RatioCurve:
    """Fit the line through the origin. A standard is one point, as its spots share a preparation.

    The scatter is taken as proportional to the ratio, whether or not the fit is `weighted` for
    that. `distortions` are, by source, relative errors of the detected ratio in all spectra alike.
    """
    x = np.array([nominal_value(standard.weighed) for standard in standards])
    y = np.array([standard.spots.mean() for standard in standards])
    slopes = y / x
    weights = np.full(len(x), 1 / len(x)) if weighted else x**2 / (x @ x)
    k10 = float(weights @ slopes)
    scatter = float(slopes.std(ddof=1) / slopes.mean())
    u_scatter = scatter * float(np.linalg.norm(weights))
    make_up = _make_up(standards, weights * slopes / k10, u_scatter)
    budget = [
        Contribution(_SCATTER, "A", u_scatter, len(x) - 1),
        Contribution(LEAKS, "B", float(np.linalg.norm(_leak_errors(leaks, y) @ weights))),
        *(Contribution(source, "B", abs(u)) for source, u in (distortions or {}).items()),
    ]
    deviations = np.concatenate([s.spots / s.spots.mean() - 1 for s in standards])
    spot_dof = len(deviations) - len(x)
    testable = x.max() / x.min() >= _LEAST_SPAN
    return RatioCurve(
        weighting="relative" if weighted else "none",
        scatter=scatter,
        intercept=_fit_term(1 / x, slopes) if testable else None,
        curvature=_fit_term(x, slopes) if testable else None,
        unweighted_slope=float(x @ y / (x @ x)),
        unweighted_line=UnweightedLine(*np.polyfit(x, y, 1)[::-1].tolist()) if testable else None,
        mixtures=[
            CurvePoint(standard.name, weighed, detected, standard.spots.tolist())
            for standard, weighed, detected in zip(standards, x.tolist(), y.tolist(), strict=True)
        ],
        k10=with_relative_budget(k10, budget, make_up),
        weighed=x,
        detected=y,
        weights=weights,
        spot_sd=float(np.sqrt(deviations @ deviations / max(spot_dof, 1))),
        spot_dof=spot_dof,
        make_up=make_up,
        leaks=leaks,
    )


def _make_up(
    standards: Sequence[WeighedStandard], sensitivities: Floats, u_scatter: float
) -> tuple[Contribution, ...]:
    """The relative uncertainties of k10 from making up the standards.

    The scatter already holds the errors of single portions, so only their excess over it is added.
    """
    shifts = relative_shifts([standard.weighed for standard in standards])
    sizes = {source: float(np.linalg.norm(rows @ sensitivities)) for source, rows in shifts.items()}
    excess = max(0.0, sizes.pop(PORTIONS, 0.0) ** 2 - u_scatter**2) ** 0.5
    sizes[f"{PORTIONS} beyond the scatter"] = excess
    return tuple(Contribution(source, "B", u) for source, u in sizes.items())


def _leak_errors(leaks: tuple[float, float], detected: Floats) -> Floats:
    """The size of each leak's relative error in each detected ratio; shape (2, ratios)."""
    return np.array([leaks[0] / detected, leaks[1] * detected])


def _fit_term(regressor: Floats, slopes: Floats) -> FurtherTerm:
    """Fit y = kx + a or y = kx + cx², as a straight line of the `slopes` y/x against 1/x or x.

    Dividing by x makes the scatter even.
    """
    centred, dof = regressor - regressor.mean(), len(slopes) - 2
    coefficient = float(centred @ slopes / (centred @ centred))
    residuals = slopes - slopes.mean() - coefficient * centred
    variance = max(residuals @ residuals / dof, (_ROUNDING * slopes.mean()) ** 2)
    u = float(np.sqrt(variance / (centred @ centred)))
    p = float(2 * stdtr(dof, -abs(coefficient) / u))
    return FurtherTerm(Quantity(coefficient, (Contribution(_SCATTER, "A", u, dof),)), p)


def check_curve(curve: RatioCurve, pure: Mapping[str, Distribution]) -> list[Check]:
    """Whether the standards lie on a line through the origin, within the scope of ISO 19929."""
    findings = []
    scatter = f"mixtures scatter by {percent(curve.scatter)} about the line"
    if curve.scatter > _SCATTER_WARN:
        worst = curve.mixtures[int(abs(curve.residuals).argmax())].name
        text = f"The {scatter}, {worst} most."
        findings.append(Finding("fail" if curve.scatter > _SCATTER_FAIL else "warn", text))
    outside = [n for n in pure if not _LEAST_MN <= pure[n].averages["mn"].value <= _MOST_MN]
    return [
        verdict(
            "ratio-curve",
            findings,
            passed=f"The {len(curve.mixtures)} {scatter}.",
            remedy="Check the weighings, the order of the columns and the files of each mixture.",
        ),
        _check_term(
            "intercept", curve.intercept, "an intercept", "Look for impurities and background."
        ),
        _check_term(
            "linearity", curve.curvature, "curvature", "Dilute, or narrow the range of ratios."
        ),
        verdict(
            "ratio-scope",
            findings_on("warn", "Mn of {} is outside 500 to 20 000 g/mol.", outside),
            passed="Both polymers are within 500 to 20 000 g/mol.",
            remedy="ISO 19929 does not cover it: confirm the result by another method.",
        ),
    ]


def _check_term(name: str, term: FurtherTerm | None, what: str, remedy: str) -> Check:
    if term is None:
        text = f"The weighed ratios are too alike to test for {what}. Spread them more widely."
        return Check(f"ratio-{name}", "warn", text)
    if term.p < _SIGNIFICANCE:
        text = f"The curve shows {what} (p = {term.p:.2g}), which formula (5) of ISO 19929 ignores."
        return Check(f"ratio-{name}", "warn", f"{text} {remedy}")
    return Check(f"ratio-{name}", "pass", f"The test for {what} gives p = {term.p:.2g}.")
