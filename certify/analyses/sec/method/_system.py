"""The system's performance (ASTM D5296, 12 and 13.1). A check without data does not pass."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._checks import NOT_TESTED, Check, Finding, found, percent, verdict

from ._calibration import Calibration, NarrowStandard

_PLATES = 13_100
_RESOLUTION = 1.7
_PROPORTIONAL = 0.05
_RESIDUAL = (0.1, 0.5)


@dataclass(frozen=True)
class Resolution:
    heavy: float
    light: float
    value: float


def untested(check_id: str, what: str, remedy: str) -> Check:
    return Check(check_id, "warn", f"{NOT_TESTED} {what}. {remedy}")


def plates_per_metre(elution: float, width: float, length_m: float) -> float:
    """Equations 1 and 2."""
    return 16 * (elution / width) ** 2 / length_m


def resolutions(standards: Sequence[NarrowStandard]) -> list[Resolution]:
    """Equation 3, for each standard and the one nearest to a tenth of its mass."""
    measured = [(s.mp, s.elution, s.width) for s in standards if s.width]
    pairs = []
    for mass, elution, width in measured:
        if lighter := [own for own in measured if 4 <= mass / own[0] <= 25]:
            light, later, other = min(lighter, key=lambda own: abs(math.log(mass / own[0] / 10)))
            value = 2 * (later - elution) / ((width + other) * math.log10(mass / light))
            pairs.append(Resolution(mass, light, value))
    return pairs


def check_plates(plates: float | None) -> Check:
    if plates is None:
        return untested("sec-plates", "the plate count (D5296, 12.1)", "Give [sec.plates].")
    text = f"The columns have {plates:.0f} plates per metre; D5296, 12.1.3, asks for {_PLATES}."
    findings = [Finding("warn", text)] if plates < _PLATES else []
    return verdict("sec-plates", findings, passed=text, remedy="Examine or replace the columns.")


def check_resolution(pairs: Sequence[Resolution]) -> Check:
    if not pairs:
        return untested(
            "sec-resolution",
            "the resolution (D5296, 12.2)",
            "Give the chromatograms or widths of standards about a decade apart.",
        )
    worst = min(pairs, key=lambda pair: pair.value)
    text = (
        f"The lowest resolution is {worst.value:.2f}, between {worst.heavy:.0f} and "
        f"{worst.light:.0f} g/mol; D5296, 12.2.1, asks for {_RESOLUTION}."
    )
    findings = [Finding("warn", text)] if worst.value < _RESOLUTION else []
    return verdict("sec-resolution", findings, passed=text, remedy="Add or replace columns.")


def check_linearity(masses: Sequence[float], responses: Sequence[float]) -> Check:
    if len(set(masses)) < 3:
        return untested(
            "sec-linearity",
            "the detector's linearity (D5296, 12.3)",
            "Give the responses to three injected masses as linearity.",
        )
    ratios = np.divide(responses, masses)
    worst = float(np.abs(ratios / ratios.mean() - 1).max())
    text = f"The response per injected mass departs from its mean by up to {percent(worst)}."
    findings = [Finding("warn", text)] if worst > _PROPORTIONAL else []
    return verdict("sec-linearity", findings, passed=text, remedy="Inject less (D5296, 12.3).")


def check_calibration(calibrations: Sequence[Calibration]) -> Check:
    misfits = [
        (f"{standard.mp:.0f} g/mol ({percent(residual, 0)})", abs(residual))
        for own in calibrations
        for standard, residual in zip(own.standards, own.residuals, strict=True)
    ]
    if not misfits:
        return untested(
            "sec-calibration",
            "the calibration's residuals",
            "The curve falls throughout; give its narrow standards as standards.",
        )
    worst = max(size for _, size in misfits)
    findings = found(
        "fail" if worst > _RESIDUAL[1] else "warn",
        "Standards lie off the curve: {}.",
        dict.fromkeys(name for name, size in misfits if size > _RESIDUAL[0]),
    )
    return verdict(
        "sec-calibration",
        findings,
        passed=f"The curve falls throughout, within {percent(worst)} of every standard.",
        remedy="Check their masses and peaks, or change the degree.",
    )


def standards_per_decade(calibration: Calibration, early: float, late: float) -> float | None:
    """Among the standards between two elutions, and the next one on either side."""
    standards = calibration.standards
    if not standards:
        return None
    elutions = [s.elution for s in standards]
    first = int(np.clip(np.searchsorted(elutions, early) - 1, 0, len(standards) - 2))
    last = max(int(np.searchsorted(elutions, late)), first + 1)
    masses = {s.mp for s in standards[first : last + 1]}
    return len(masses) / max(math.log10(max(masses) / min(masses)), 1 / 3)
