"""Whether a calibration can be relied on. The standards set no limit for residuals."""

from collections.abc import Mapping

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, Finding, found, percent, verdict

from ._curve import Curve, Point

_FAILS = 5  # times the limit
_MOST_OUTSIDE = 0.05  # of a polymer's signal


def check_calibration(
    curve: Curve, limit_ppm: float, anchor: Point | None, is_own: bool
) -> list[Check]:
    ppm = 1e6 * curve.residuals / curve.masses
    worst = float(np.abs(ppm).max())
    over = [
        f"{p.name} ({own:+.0f} ppm)"
        for p, own in zip(curve.points, ppm, strict=True)
        if abs(own) > limit_ppm
    ]
    findings = found(
        "fail" if worst > _FAILS * limit_ppm else "warn",
        f"Residuals are over {limit_ppm:g} ppm: {{}}.",
        over,
    )
    if curve.fit.dof < 2:
        findings.append(
            Finding("warn", "With a higher term, four points leave too little to show a wrong one.")
        )
    checks = [
        verdict(
            "mass-axis-residuals",
            findings,
            passed=f"The largest residual of {len(ppm)} points is {worst:.0f} ppm, and m/z rises "
            "steadily with time.",
            remedy="Check each peak's assignment and whether its mass is average or "
            "monoisotopic; add points, and with enough of them try higher_term.",
        )
    ]
    if anchor:
        checks.append(_anchor(curve, anchor, _FAILS * limit_ppm))
    if is_own:
        checks.append(
            Check(
                "mass-axis-self",
                "warn",
                "The polymer calibrates its own axis, which cannot show an error of a whole "
                "repeat unit, and hides end groups or a cation that are slightly wrong. "
                "Use it only to refine an earlier calibration (ISO 19929, 8.2.4).",
            )
        )
    return checks


def anchor_deviation(curve: Curve, anchor: Point) -> float:
    return float(curve.mz_at(np.array(anchor.position))) - anchor.mz


def _anchor(curve: Curve, anchor: Point, limit_ppm: float) -> Check:
    off = anchor_deviation(curve, anchor)
    text = f"On the standard's axis, {anchor.name} lies {off:+.2f} u from its mass."
    findings = [] if abs(off) <= limit_ppm * anchor.mz / 1e6 else [Finding("warn", text)]
    if not curve.masses[0] <= anchor.mz <= curve.masses[-1]:
        findings.append(
            Finding(
                "warn",
                f"{anchor.name} lies outside the standard's oligomers, which it may number "
                "wrongly.",
            )
        )
    return verdict(
        "mass-axis-anchor",
        findings,
        passed=text,
        remedy="Check the standard's end groups and cation, and use a biopolymer from the middle "
        "of its range (ASTM D7134, 13.1.2.1).",
    )


def check_coverage(curve: Curve, polymers: Mapping[str, tuple[Floats, Floats]]) -> Check:
    """Each polymer is given by its oligomers' m/z and their shares of its signal."""
    low, high = curve.masses[0], curve.masses[-1]
    # With a margin, as a point may be the monoisotopic peak of the outermost oligomer.
    outside = {
        name: float(share[(mz < 0.998 * low) | (mz > 1.002 * high)].sum())
        for name, (mz, share) in polymers.items()
    }
    span = f"the calibrated range, m/z {low:.0f} to {high:.0f}"
    return verdict(
        "mass-axis-range",
        found(
            "warn",
            f"Oligomers lie outside {span}: {{}}.",
            [
                f"{name} ({percent(share, 0)} of its signal)"
                for name, share in outside.items()
                if share > _MOST_OUTSIDE
            ],
        ),
        passed=f"At most {percent(max(outside.values()))} of a polymer's signal lies outside "
        f"{span}.",
        remedy="Add calibrants that bracket the polymer (ASTM D7134, 13.1.1.1).",
    )
