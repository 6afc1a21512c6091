"""Checks of the columns, the detector and the calibration (clauses 12.1 to 12.3 and 13).

A check for which there are no data warns that it was not tested.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certify._checks import NOT_TESTED, Check, Finding, findings_on, listing, percent, verdict

from ._broadening import share_near
from ._calibration import NarrowStandard, SecCalibration
from ._run_checks import SecRun

_LEAST_PLATES = 13_100  # per metre (12.1.3)
_LEAST_RESOLUTION = 1.7  # 12.2.1
_RESOLUTION_COVERS = 0.9  # the share of a sample's mass for which it must be known
_MOST_NONLINEARITY = 0.05
_RESIDUAL_WARNS, _RESIDUAL_FAILS = 0.1, 0.5


@dataclass(frozen=True)
class ColumnResolution:
    """The specific resolution between two standards, with their masses in g/mol (D5296, 12.2)."""

    heavy: float
    light: float
    value: float


def plates_per_metre(elution: float, width: float, length_m: float) -> float:
    """The columns' plate count, from the peak of a test solute (equations 1 and 2)."""
    return 16 * (elution / width) ** 2 / length_m


def resolutions(standards: Sequence[NarrowStandard]) -> list[ColumnResolution]:
    """The resolution between each standard and that nearest to a tenth of its mass (equation 3)."""
    measured = [(standard, standard.width) for standard in standards if standard.width]
    pairs = []
    for heavy, heavy_width in measured:
        if lighter := [(s, width) for s, width in measured if 4 <= heavy.mp / s.mp <= 25]:
            light, light_width = min(lighter, key=lambda s: abs(math.log(heavy.mp / s[0].mp / 10)))
            distance, decades = light.elution - heavy.elution, math.log10(heavy.mp / light.mp)
            resolution = 2 * distance / ((heavy_width + light_width) * decades)
            pairs.append(ColumnResolution(heavy.mp, light.mp, resolution))
    return pairs


def check_plates(plates: float | None) -> Check:
    """Check the plate count per metre (12.1.3)."""
    if plates is None:
        return _untested("sec-plates", "the plate count (D5296, 12.1). Give [sec.plates].")
    text = (
        f"The columns have {plates:.0f} plates per metre; D5296, 12.1.3, asks for {_LEAST_PLATES}."
    )
    return _warn_if(plates < _LEAST_PLATES, "sec-plates", text, "Examine or replace the columns.")


def check_resolution(pairs: Sequence[ColumnResolution], runs: Sequence[SecRun]) -> Check:
    """Check the lowest resolution, and that it is known where the samples elute (12.2.1)."""
    if not pairs:
        return _untested(
            "sec-resolution",
            "the resolution (D5296, 12.2). Give the chromatograms or widths of standards about a "
            "decade apart.",
        )
    worst = min(pairs, key=lambda pair: pair.value)
    text = (
        f"The lowest resolution is {worst.value:.2f}, between {worst.heavy:.0f} and "
        f"{worst.light:.0f} g/mol; D5296, 12.2.1, asks for {_LEAST_RESOLUTION}."
    )
    if worst.value < _LEAST_RESOLUTION:
        return _warn_if(True, "sec-resolution", text, "Add or replace columns.")
    # A pair stands for the masses between its standards, and half a decade beyond.
    tested = np.concatenate([np.log10(np.geomspace(p.light, p.heavy, 3)) for p in pairs])
    elsewhere = [
        run.label
        for run in runs
        if share_near(run.integration.slices, run.calibration, tested, 0.5) < _RESOLUTION_COVERS
    ]
    if elsewhere:
        return _untested(
            "sec-resolution",
            f"the resolution in the decades of {listing(elsewhere)}. {text} Give the chromatograms "
            "or widths of standards on both sides of the sample.",
        )
    return Check("sec-resolution", "pass", text)


def check_linearity(masses: Sequence[float], responses: Sequence[float]) -> Check:
    """Check that the detector's response is in proportion to the injected mass (12.3)."""
    if len(set(masses)) < 3:
        return _untested(
            "sec-linearity",
            "the detector's linearity (D5296, 12.3). Give the responses to three injected masses "
            "as linearity.",
        )
    ratios = np.divide(responses, masses)
    worst = float(np.abs(ratios / ratios.mean() - 1).max())
    text = f"The response per injected mass departs from its mean by up to {percent(worst)}."
    return _warn_if(worst > _MOST_NONLINEARITY, "sec-linearity", text, "Inject less (D5296, 12.3).")


def check_calibration(calibrations: Sequence[SecCalibration]) -> Check:
    """Check how far the standards lie from their calibration curves."""
    misfits = [
        (f"{standard.mp:.0f} g/mol ({percent(residual, 0)})", abs(residual))
        for calibration in calibrations
        for standard, residual in zip(calibration.standards, calibration.residuals, strict=True)
    ]
    if not misfits:
        return _untested(
            "sec-calibration",
            "the calibration's residuals. The curve falls throughout; give its narrow standards "
            "as standards.",
        )
    worst = max(size for _, size in misfits)
    findings = findings_on(
        "fail" if worst > _RESIDUAL_FAILS else "warn",
        "Standards lie off the curve: {}.",
        dict.fromkeys(name for name, size in misfits if size > _RESIDUAL_WARNS),
    )
    return verdict(
        "sec-calibration",
        findings,
        passed=f"The curve falls throughout, within {percent(worst)} of every standard.",
        remedy="Check their masses and peaks, or change the degree.",
    )


def _untested(check_id: str, text: str) -> Check:
    return Check(check_id, "warn", f"{NOT_TESTED} {text}")


def _warn_if(exceeded: bool, check_id: str, text: str, remedy: str) -> Check:
    findings = [Finding("warn", text)] if exceeded else []
    return verdict(check_id, findings, passed=text, remedy=remedy)
