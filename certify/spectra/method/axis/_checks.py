"""The checks of a mass calibration. The standards set no limit for its residuals."""

from collections.abc import Mapping

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, Finding, Status, findings_on, percent, verdict

from ._curve import AxisCurve, Point

_FAILING_FACTOR = 5  # a residual this many times the limit fails
_MOST_OUTSIDE = 0.05  # of a polymer's signal, outside the calibrated range
_SELF_CALIBRATION = Check(
    "mass-axis-self",
    "warn",
    "The polymer calibrates its own axis, which cannot show an error of a whole repeat unit, and "
    "hides end groups or a cation that are slightly wrong. Use it only to refine an earlier "
    "calibration (ISO 19929, 8.2.4).",
)


def check_calibration(
    curve: AxisCurve, limit_ppm: float, anchor: Point | None, is_self_calibration: bool
) -> list[Check]:
    """Check the residuals, and the `anchor` that numbered a polymer standard's oligomers."""
    checks = [_check_residuals(curve, limit_ppm)]
    if anchor:
        checks.append(_check_anchor(curve, anchor, _FAILING_FACTOR * limit_ppm))
    if is_self_calibration:
        checks.append(_SELF_CALIBRATION)
    return checks


def check_coverage(curve: AxisCurve, polymers: Mapping[str, tuple[Floats, Floats]]) -> Check:
    """Check that the calibration points bracket each polymer.

    `polymers` gives, by name, the oligomers' m/z and their shares of the polymer's signal.
    """
    low, high = curve.masses[0], curve.masses[-1]
    # With a margin, as a point may be the monoisotopic peak of the outermost oligomer.
    outside = {
        name: float(share[(mz < 0.998 * low) | (mz > 1.002 * high)].sum())
        for name, (mz, share) in polymers.items()
    }
    uncovered = [
        f"{name} ({percent(share, 0)} of its signal)"
        for name, share in outside.items()
        if share > _MOST_OUTSIDE
    ]
    span = f"the calibrated range, m/z {low:.0f} to {high:.0f}"
    return verdict(
        "mass-axis-range",
        findings_on("warn", f"Oligomers lie outside {span}: {{}}.", uncovered),
        passed=f"At most {percent(max(outside.values()))} of a polymer's signal lies outside "
        f"{span}.",
        remedy="Add calibrants that bracket the polymer (ASTM D7134, 13.1.1.1).",
    )


def anchor_deviation(curve: AxisCurve, anchor: Point) -> float:
    """The anchor's calibrated m/z minus its true m/z. The anchor is not among the fitted points."""
    return float(curve.mz_at(np.array(anchor.position))) - anchor.mz


def _check_residuals(curve: AxisCurve, limit_ppm: float) -> Check:
    residuals_ppm = 1e6 * curve.residuals / curve.masses
    worst = float(np.abs(residuals_ppm).max())
    over_limit = [
        f"{point.name} ({ppm:+.0f} ppm)"
        for point, ppm in zip(curve.points, residuals_ppm, strict=True)
        if abs(ppm) > limit_ppm
    ]
    status: Status = "fail" if worst > _FAILING_FACTOR * limit_ppm else "warn"
    findings = findings_on(status, f"Residuals are over {limit_ppm:g} ppm: {{}}.", over_limit)
    if curve.fit.dof < 2:
        text = "With higher_term, four points are too few to reveal a wrongly assigned peak."
        findings.append(Finding("warn", text))
    return verdict(
        "mass-axis-residuals",
        findings,
        passed=f"The largest residual of {len(curve.points)} points is {worst:.0f} ppm, and m/z "
        "rises steadily with time.",
        remedy="Check each peak's assignment and whether its mass is average or monoisotopic; "
        "add points, and with enough of them try higher_term.",
    )


def _check_anchor(curve: AxisCurve, anchor: Point, limit_ppm: float) -> Check:
    deviation = anchor_deviation(curve, anchor)
    statement = f"On the standard's axis, {anchor.name} lies {deviation:+.2f} u from its mass."
    findings = [] if abs(deviation) <= limit_ppm * anchor.mz / 1e6 else [Finding("warn", statement)]
    if not curve.masses[0] <= anchor.mz <= curve.masses[-1]:
        text = f"{anchor.name} lies outside the standard's oligomers, which it may number wrongly."
        findings.append(Finding("warn", text))
    return verdict(
        "mass-axis-anchor",
        findings,
        passed=statement,
        remedy="Check the standard's end groups and cation, and use a biopolymer from the middle "
        "of its range (ASTM D7134, 13.1.2.1).",
    )
