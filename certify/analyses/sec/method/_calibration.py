"""The calibration curve, lg M against the elution (13.4), and the errors it passes to a sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from certify._arrays import Floats
from certify._errors import InputError
from certify.uncertainty import Fit, fit_polynomial

Span = tuple[float, float]  # an earlier and a later elution
MarkHouwink = tuple[float, float]  # K in mL/g and a, of [η] = K M^a
CalibrationOrigin = Literal["standards", "coefficients", "slices", "certified"]

_LN10 = math.log(10)
_FIT = "Calibration fit"
_LACKS_VALUES = "the standards' own values"
_LACKS_BOTH = ("the calibration's fit", _LACKS_VALUES)
_CUBIC_FROM = 6  # with this many standards or more, the default degree is 3
_SLICE_MISFIT = 0.003  # in lg M: how closely a curve should follow the masses of a file's slices
_MATCHED = (0.01, 0.99)  # the cumulative mass fractions of a certified distribution that are used


@dataclass(frozen=True)
class MassCurve:
    """lg M against the elution: a polynomial within `span`, and its tangents beyond (X2.2)."""

    polynomial: Polynomial
    span: Span

    def at(self, elution: ArrayLike) -> Floats:
        inside = np.clip(elution, *self.span)
        return np.asarray(self.polynomial(inside) + self.slope(inside) * (elution - inside))

    def slope(self, elution: ArrayLike) -> Floats:
        """d(lg M)/dV (equation X2.10)."""
        return np.asarray(self.polynomial.deriv()(np.clip(elution, *self.span)))

    @property
    def coefficients(self) -> list[float]:
        """The polynomial's coefficients, lowest power first."""
        return [float(c) for c in self.polynomial.convert().coef]

    @property
    def rises_at(self) -> float | None:
        """An elution in the span at which the curve does not fall, if there is one."""
        inflections = self.polynomial.deriv(2).trim().roots().real
        candidates = np.clip([*self.span, *inflections], *self.span)
        slopes = self.slope(candidates)
        return None if slopes.max() < 0 else float(candidates[slopes.argmax()])

    def scaled(self, factor: float, offset: float) -> "MassCurve":
        return MassCurve(self.polynomial * factor + offset, self.span)


@dataclass(frozen=True)
class NarrowStandard:
    """A narrow standard, with the elution of its apex and its peak molar mass `mp` in g/mol.

    `u_relative` is the part of the uncertainty of `mp` that no other standard shares. `width` is
    the distance between the feet of the peak's tangents, and `lag` its tailing (see `Peak`).
    `dispersity` is its Mw/Mn, and `has_mp` is false if `mp` is √(Mw Mn). `concentration` is in
    mg/mL, and zero if the elution was extrapolated to that.
    """

    elution: float
    mp: float
    name: str | None = None
    source: str | None = None
    u_relative: float | None = None
    width: float | None = None
    lag: float | None = None
    dispersity: float | None = None
    has_mp: bool = True
    concentration: float | None = None


@dataclass(frozen=True)
class CurveError:
    """A source of uncertainty of the calibration, which becomes one line of a budget.

    Each of `shifts` is an independent error of lg M, of one standard uncertainty.
    """

    source: str
    kind: Literal["A", "B"]
    shifts: tuple[MassCurve, ...]
    dof: float = math.inf


@dataclass(frozen=True)
class SecCalibration:
    """A calibration curve with its sources of uncertainty.

    `curve` gives the lg M of the standards' polymer. `conversion` is the factor and the offset
    that take this to the sample's lg M in a universal calibration. `lacks` names the terms of the
    budget for which there are no data. If `span_known` is false, the curve's span is only where
    it is used, and says nothing of where it holds. `marked_span` is where it holds if a table of
    slices marks the others as extrapolated.
    """

    origin: CalibrationOrigin
    curve: MassCurve
    errors: tuple[CurveError, ...] = ()
    lacks: tuple[str, ...] = ()
    standards: tuple[NarrowStandard, ...] = ()
    span_known: bool = True
    conversion: tuple[float, float] = (1.0, 0.0)
    marked_span: Span | None = None

    @property
    def known_span(self) -> Span | None:
        """The elutions between which the curve holds, if they are known."""
        return self.curve.span if self.span_known else self.marked_span

    @property
    def sample_curve(self) -> MassCurve:
        return self.curve.scaled(*self.conversion)

    @property
    def residuals(self) -> Floats:
        """The relative deviation of each standard's mass from the curve."""
        fitted = self.curve.at([standard.elution for standard in self.standards])
        return np.array([standard.mp for standard in self.standards]) / 10**fitted - 1

    def with_common(self, u_relative: float | None) -> "SecCalibration":
        """Add the relative uncertainty that all standards' masses share, or note that it lacks.

        An example is the error of the light scattering by which the masses were assigned.
        """
        if u_relative is None:
            if _LACKS_VALUES in self.lacks or self.origin == "certified":
                return self
            return replace(self, lacks=(*self.lacks, "the error that the standards' values share"))
        shift = _constant(u_relative / _LN10, self.curve.span)
        error = CurveError("Standards' values, common", "B", (shift,))
        independent = "the standards' independent errors"
        lacks = tuple(independent if term == _LACKS_VALUES else term for term in self.lacks)
        return replace(self, errors=(*self.errors, error), lacks=lacks)

    def with_apexes(self) -> "SecCalibration":
        """Add the error of taking √(Mw Mn) for the apex of the standards that state no Mp.

        That holds for a log-normal distribution. A Poisson or Schulz-Zimm one has its apex at Mw,
        so the curve through the Mw is the half-width of a rectangular distribution.
        """
        gaps = [0 if s.has_mp else math.log10(s.dispersity or 1) / 2 for s in self.standards]
        if not any(gaps):
            return self
        elutions, span = [standard.elution for standard in self.standards], self.curve.span
        gap = Polynomial.fit(elutions, gaps, self.curve.polynomial.degree(), domain=span)
        error = CurveError("Standards' apexes", "B", (MassCurve(gap / math.sqrt(3), span),))
        return replace(self, errors=(*self.errors, error))

    def universal(
        self, standards: MarkHouwink, sample: MarkHouwink, u_relative: float | None = None
    ) -> "SecCalibration":
        """Convert to the sample's polymer: chains that elute together have equal K M^(1 + a).

        `u_relative` is the relative uncertainty that the conversion adds to every mass.
        """
        factor = (1 + standards[1]) / (1 + sample[1])
        offset = math.log10(standards[0] / sample[0]) / (1 + sample[1])
        converted = replace(self, conversion=(factor, offset))
        if u_relative is None:
            return replace(converted, lacks=(*self.lacks, "the universal calibration's constants"))
        shift = _constant(u_relative / _LN10 / factor, self.curve.span)
        error = CurveError("Universal calibration", "B", (shift,))
        return replace(converted, errors=(*self.errors, error))


def from_standards(
    standards: Sequence[NarrowStandard],
    degree: int | None = None,
    coefficients: Sequence[float] = (),
) -> SecCalibration:
    """Calibrate with narrow standards, by least squares in lg M.

    Injections of one standard share its error, so they are one point, at their mean elution. If a
    file stores `coefficients`, they are the curve, and the fit gives only its uncertainty.
    """
    ordered = tuple(sorted(standards, key=lambda standard: standard.elution))
    masses = list(dict.fromkeys(standard.mp for standard in ordered))
    groups = [[standard for standard in ordered if standard.mp == mp] for mp in masses]
    if degree is None:
        degree = 3 if len(groups) >= _CUBIC_FROM else 1
    if len(groups) < degree + 2:
        raise InputError(
            f"a calibration of degree {degree} needs {degree + 2} standards to show its scatter, "
            f"and has {len(groups)} of different mass. "
            f"Add standards{' or lower the degree' if degree > 1 else ''}."
        )
    elutions = np.array([np.mean([standard.elution for standard in group]) for group in groups])
    fit = fit_polynomial(elutions, np.log10(masses), degree)
    span = (float(elutions.min()), float(elutions.max()))
    curve = MassCurve(Polynomial(coefficients), span) if coefficients else _curve(fit, fit.solution)
    errors = [CurveError(_FIT, "A", tuple(_curve(fit, row) for row in fit.factor.T), fit.dof)]
    # The scatter already shows the standards' independent errors, so only an excess is added.
    u_stated = np.array([max(s.u_relative or 0.0 for s in group) for group in groups]) / _LN10
    if u_stated.any():
        excess = np.sqrt(np.maximum(u_stated**2 - fit.residual_sd**2, 0))
        effects = np.linalg.pinv(fit.basis.at(elutions)) * excess
        shifts = tuple(_curve(fit, row) for row in np.linalg.qr(effects.T, mode="r"))
        errors.append(CurveError("Standards' values, independent, beyond the scatter", "B", shifts))
    return SecCalibration("standards", _require_falling(curve), tuple(errors), standards=ordered)


def from_coefficients(coefficients: Sequence[float], span: Span, *, known: bool) -> SecCalibration:
    """A calibration given as a polynomial, lowest power first, with no uncertainty.

    If `known`, the curve holds over `span`. Otherwise `span` is only where it is needed.
    """
    curve = _require_falling(MassCurve(Polynomial(coefficients), span))
    return SecCalibration("coefficients", curve, lacks=_LACKS_BOTH, span_known=known)


def from_slices(elution: Floats, masses: Floats) -> SecCalibration:
    """The calibration of a file that gives each slice's molar mass.

    The slices keep their masses, and the curve only supplies the slope. It is the falling
    polynomial of lowest degree that follows them closely, or else the highest that falls.
    """
    if (wrong := np.flatnonzero((np.diff(masses) > 0) | (masses[1:] <= 0))).size:
        raise InputError(
            f"the molar mass does not fall, or is not positive, at the elution "
            f"{elution[wrong[0] + 1]:g}. Check that slice and the one before it."
        )
    lg_mass, best = np.log10(masses), None
    for degree in range(1, max(2, min(8, len(lg_mass) - 1))):
        fit = fit_polynomial(elution, lg_mass, degree, u=1.0)
        curve = _curve(fit, fit.solution)
        if best is None or curve.rises_at is None:
            best = _require_falling(curve)
            if np.abs(fit.residuals).max() < _SLICE_MISFIT:
                break
    assert best is not None
    return SecCalibration("slices", best, lacks=_LACKS_BOTH, span_known=False)


def from_distribution(
    masses: Floats,
    fractions: Floats,
    elution: Floats,
    areas: Floats,
    *,
    degree: int = 1,
    u_mw_relative: float,
    u_dispersity: float,
) -> SecCalibration:
    """Calibrate with a material whose distribution is certified, by matching cumulative fractions.

    `masses` and the mass `fractions` are those of the certified oligomers, and `elution` and
    `areas` the slices of the material's chromatogram. An oligomer is placed where the share that
    has eluted equals the certified share of heavier oligomers. The certified fractions' errors are
    correlated, so they are taken as a shift of the distribution and a stretch about Mw.
    """
    order = np.argsort(-masses)
    lg_mass, w = np.log10(masses[order]), fractions[order] / fractions.sum()
    heavier = np.cumsum(w) - w / 2
    used = (heavier > _MATCHED[0]) & (heavier < _MATCHED[1])
    if used.sum() < degree + 2:
        raise InputError(
            f"the certified distribution has {used.sum()} oligomers that can be matched, too few "
            f"for degree {degree}. Calibrate with narrow standards."
        )
    eluted = np.maximum.accumulate((np.cumsum(areas) - areas / 2) / areas.sum())
    matched = np.interp(heavier[used], eluted, elution)
    fit = fit_polynomial(matched, lg_mass[used], degree, u=w[used].clip(1e-12) ** -0.5)
    curve = _require_falling(_curve(fit, fit.solution))
    # The matched points are not independent observations, so their misfit does not average out.
    misfit = math.sqrt(np.average(fit.residuals**2, weights=w[used]))
    mw = float(w @ 10**lg_mass)
    dispersity = mw * float(w @ 10**-lg_mass)
    stretch = u_dispersity / (2 * dispersity * math.log(dispersity))
    certified_shifts = (
        _constant(u_mw_relative / _LN10, curve.span),
        curve.scaled(stretch, -stretch * math.log10(mw)),
    )
    errors = (
        CurveError(_FIT, "B", (_constant(misfit, curve.span),)),
        CurveError("Certified distribution", "B", certified_shifts),
    )
    lacks = ("the baseline and repeatability of the certified material's injection",)
    return SecCalibration("certified", curve, errors, lacks)


def _constant(level: float, span: Span) -> MassCurve:
    return MassCurve(Polynomial([level]), span)


def _curve(fit: Fit, coefficients: Floats) -> MassCurve:
    """The curve whose `coefficients` are in the scaled basis of `fit`."""
    span = (fit.basis.centre - fit.basis.half_range, fit.basis.centre + fit.basis.half_range)
    return MassCurve(Polynomial(coefficients, domain=span), span)


def _require_falling(curve: MassCurve) -> MassCurve:
    if (elution := curve.rises_at) is not None:
        raise InputError(
            f"the calibration does not fall at the elution {elution:.4g}, though larger molecules "
            "elute first. Check the standards or the coefficients (lowest power first), or lower "
            "the degree."
        )
    return curve
