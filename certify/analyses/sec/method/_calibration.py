"""Calibrations, each with the errors that it passes on to a sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial

from certify._arrays import Floats
from certify._errors import InputError
from certify.uncertainty import Fit, fit_polynomial

from ._curve import Curve, Span, constant

LN10 = math.log(10)
FIT = "Calibration fit"
MarkHouwink = tuple[float, float]
Origin = Literal["standards", "coefficients", "slices", "certified"]

_NO_FIT = "the calibration's fit"
_NO_VALUES = "the standards' own values"
_CUBIC_FROM = 6  # standards
_SLICE_MISFIT = 0.003  # in lg M
_MATCHED = (0.01, 0.99)  # of a certified distribution's mass


@dataclass(frozen=True)
class NarrowStandard:
    """`u_relative` is the part of its uncertainty that no other standard shares."""

    elution: float
    mp: float
    name: str | None = None
    source: str | None = None
    u_relative: float | None = None
    width: float | None = None


@dataclass(frozen=True)
class CurveError:
    """Each of `shifts` is an independent error of lg M, of one standard uncertainty."""

    source: str
    kind: Literal["A", "B"]
    shifts: tuple[Curve, ...]
    dof: float = math.inf


@dataclass(frozen=True)
class Calibration:
    """`curve` is in the standards' masses, and `conversion` takes its lg M to the sample's.

    `lacks` names the terms that cannot be known.
    """

    origin: Origin
    curve: Curve
    errors: tuple[CurveError, ...] = ()
    lacks: tuple[str, ...] = ()
    standards: tuple[NarrowStandard, ...] = ()
    span_known: bool = True
    conversion: tuple[float, float] = (1.0, 0.0)

    @property
    def sample_curve(self) -> Curve:
        return self.curve.scaled(*self.conversion)

    @property
    def residuals(self) -> Floats:
        """Each standard's mass over the curve's, less one."""
        fitted = self.curve.at([s.elution for s in self.standards])
        return np.array([s.mp for s in self.standards]) / 10**fitted - 1

    def with_common(self, u_relative: float | None) -> "Calibration":
        """With an error that all masses share, such as that of the light scattering behind them."""
        if u_relative is None:
            known = _NO_VALUES in self.lacks or self.origin == "certified"
            lack = () if known else ("the error that the standards' values share",)
            return replace(self, lacks=self.lacks + lack)
        shift = constant(u_relative / LN10, self.curve.span)
        error = CurveError("Standards' values, common", "B", (shift,))
        lacks = ("the standards' independent errors" if t == _NO_VALUES else t for t in self.lacks)
        return replace(self, errors=(*self.errors, error), lacks=tuple(lacks))

    def universal(
        self, standards: MarkHouwink, sample: MarkHouwink, u_relative: float | None = None
    ) -> "Calibration":
        """Chains that elute together have the same K M^(1 + a)."""
        factor = (1 + standards[1]) / (1 + sample[1])
        offset = math.log10(standards[0] / sample[0]) / (1 + sample[1])
        converted = replace(self, conversion=(factor, offset))
        if u_relative is None:
            return replace(converted, lacks=(*self.lacks, "the universal calibration's constants"))
        shift = constant(u_relative / LN10 / factor, self.curve.span)
        error = CurveError("Universal calibration", "B", (shift,))
        return replace(converted, errors=(*self.errors, error))


def from_standards(
    standards: Sequence[NarrowStandard],
    degree: int | None = None,
    coefficients: Sequence[float] = (),
) -> Calibration:
    """Least squares in lg M. Stored `coefficients` stand in for the fitted ones.

    Injections of one standard share its error, so they are one point, at their mean elution.
    """
    ordered = tuple(sorted(standards, key=lambda s: s.elution))
    groups = [[s for s in ordered if s.mp == mp] for mp in dict.fromkeys(s.mp for s in ordered)]
    if degree is None:
        degree = 3 if len(groups) >= _CUBIC_FROM else 1
    if len(groups) < degree + 2:
        raise InputError(
            f"a calibration of degree {degree} needs {degree + 2} standards to show its scatter, "
            f"and has {len(groups)} of different mass. "
            f"Add standards{' or lower the degree' if degree > 1 else ''}."
        )
    x = np.array([np.mean([s.elution for s in group]) for group in groups])
    fit = fit_polynomial(x, np.log10([group[0].mp for group in groups]), degree)
    span = (float(x.min()), float(x.max()))
    curve = Curve(Polynomial(coefficients), span) if coefficients else _curve(fit, fit.solution)
    errors = [CurveError(FIT, "A", tuple(_curve(fit, c) for c in fit.factor.T), fit.dof)]
    # The scatter already shows the standards' independent errors, so only an excess is added.
    stated = np.array([max(s.u_relative or 0.0 for s in group) for group in groups]) / LN10
    if stated.any():
        excess = np.sqrt(np.maximum(stated**2 - fit.residual_sd**2, 0))
        columns = np.linalg.pinv(fit.basis.at(x)) * excess
        shifts = tuple(_curve(fit, c) for c in np.linalg.qr(columns.T, mode="r"))
        errors.append(CurveError("Standards' values, independent, beyond the scatter", "B", shifts))
    return Calibration("standards", _falling(curve), tuple(errors), standards=ordered)


def from_coefficients(coefficients: Sequence[float], span: Span, *, known: bool) -> Calibration:
    """Unless the span is `known`, it is merely where the curve is needed."""
    curve = _falling(Curve(Polynomial(coefficients), span))
    return Calibration("coefficients", curve, lacks=(_NO_FIT, _NO_VALUES), span_known=known)


def from_slices(elution: Floats, masses: Floats) -> Calibration:
    """The slices keep their masses. The curve through them only supplies the derivative."""
    if (wrong := np.flatnonzero((np.diff(masses) > 0) | (masses[1:] <= 0))).size:
        raise InputError(
            f"the molar mass does not fall, or is not positive, at the elution "
            f"{elution[wrong[0] + 1]:g}. Check that slice and the one before it."
        )
    lg, best = np.log10(masses), None
    for degree in range(1, max(2, min(8, len(lg) - 1))):
        fit = fit_polynomial(elution, lg, degree, u=1.0)
        curve = _curve(fit, fit.solution)
        if best is None or curve.rises_at is None:
            best = _falling(curve)
            if np.abs(fit.residuals).max() < _SLICE_MISFIT:
                break
    assert best is not None
    return Calibration("slices", best, lacks=(_NO_FIT, _NO_VALUES), span_known=False)


def from_distribution(
    masses: Floats,
    fractions: Floats,
    elution: Floats,
    areas: Floats,
    *,
    degree: int = 1,
    u_mw_relative: float,
    u_dispersity: float,
) -> Calibration:
    """Each oligomer is placed where as much has eluted as the certified distribution has above it.

    The certified errors are correlated: they are taken as one of position and one of width.
    """
    order = np.argsort(-masses)
    lg, w = np.log10(masses[order]), fractions[order] / fractions.sum()
    above = np.cumsum(w) - w / 2
    used = (above > _MATCHED[0]) & (above < _MATCHED[1])
    if used.sum() < degree + 2:
        raise InputError(
            f"the certified distribution has {used.sum()} oligomers that can be matched, too few "
            f"for degree {degree}. Calibrate with narrow standards."
        )
    eluted = np.maximum.accumulate((np.cumsum(areas) - areas / 2) / areas.sum())
    x = np.interp(above[used], eluted, elution)
    fit = fit_polynomial(x, lg[used], degree, u=w[used].clip(1e-12) ** -0.5)
    curve = _falling(_curve(fit, fit.solution))
    # The matched points are no independent observations, so their misfit does not average out.
    misfit = math.sqrt(np.average(fit.residuals**2, weights=w[used]))
    mw, dispersity = float(w @ 10**lg), float((w @ 10**lg) * (w @ 10**-lg))
    stretch = u_dispersity / (2 * dispersity * math.log(dispersity))
    certified = (
        constant(u_mw_relative / LN10, curve.span),
        curve.scaled(stretch, -stretch * math.log10(mw)),
    )
    errors = (
        CurveError(FIT, "B", (constant(misfit, curve.span),)),
        CurveError("Certified distribution", "B", certified),
    )
    lacks = ("the baseline and repeatability of the certified material's injection",)
    return Calibration("certified", curve, errors, lacks)


def _curve(fit: Fit, solution: Floats) -> Curve:
    span = (fit.basis.centre - fit.basis.reach, fit.basis.centre + fit.basis.reach)
    return Curve(Polynomial(solution, domain=span), span)


def _falling(curve: Curve) -> Curve:
    if (place := curve.rises_at) is not None:
        raise InputError(
            f"the calibration does not fall at the elution {place:.4g}, though larger molecules "
            "elute first. Check the standards or the coefficients (lowest power first), or lower "
            "the degree."
        )
    return curve
