"""How far band broadening can move the averages, from the peaks of the narrow standards.

A standard's peak is as wide as the columns' broadening and its polymer's distribution together, so
it bounds the broadening from above. The averages stay those of D5296, and the bound enters U.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, findings_on, percent, verdict
from certify.uncertainty import Contribution, Quantity

from ._averages import Integral, Slices
from ._calibration import MarkHouwink, SecCalibration

BROADENING = "Band broadening"  # the line of the budget
_REACH = 1.0  # decades of mass on either side for which a standard's peak stands
_COVERED = 0.9  # the share of the sample that must be within that reach
_SHARE_OF_WIDTH = 1 / 3  # of ln(Mw/Mn), above which the check warns


@dataclass(frozen=True)
class Broadening:
    """The largest change of each average's logarithm that the standards' peaks allow.

    `has_tailing` is false if only their widths are known, so that they are taken as symmetric.
    """

    bounds: dict[str, float]
    has_tailing: bool


def share_near(
    slices: Slices, calibration: SecCalibration, lg_masses: Floats, reach: float
) -> float:
    """The sample's mass fraction that elutes within `reach` decades of one of these standards."""
    distances = np.abs(calibration.curve.at(slices.elution)[:, None] - lg_masses)
    return float(slices.area[(distances <= reach).any(1)].sum() / slices.area.sum())


def bound_broadening(
    integral: Integral, calibration: SecCalibration, constants: MarkHouwink | None
) -> Broadening | None:
    """Bound the broadening of an injection; None unless standards near it have widths.

    If each chain's ln M is spread with the variance s² and lags behind the apex by d, the sum of
    A M^p is too large by the factor exp(p² s²/2 − p d). Both lie between zero and the standards'.
    """
    measured, slices = [s for s in calibration.standards if s.width], integral.slices
    lg_masses = np.log10([standard.mp for standard in measured])
    if not integral.averages or share_near(slices, calibration, lg_masses, _REACH) < _COVERED:
        return None
    elutions, steepness = [s.elution for s in measured], -math.log(10) * slices.slope
    # The feet of a Gaussian's tangents are four standard deviations apart.
    spread = steepness * np.interp(slices.elution, elutions, [s.width or 0 for s in measured]) / 4
    lag = steepness * np.interp(slices.elution, elutions, [s.lag or 0 for s in measured])
    # The broadening cannot be wider than the sample's whole peak.
    variance = np.minimum(spread**2, math.log(integral.averages["dispersity"].value))

    def excess(power: float) -> Floats:
        """The error of ln Σ A M^p with the spread alone, the lag alone, and both."""
        weights = slices.area.clip(0) * slices.mass**power
        wide, late = (np.average(values, weights=weights) for values in (variance, lag))
        return np.array([[1, 0], [0, 1], [1, 1]]) @ np.array([power**2 * wide / 2, -power * late])

    mn, mw, mz = -excess(-1), excess(1), excess(2) - excess(1)
    errors = {"mn": mn, "mw": mw, "mz": mz, "dispersity": mw - mn}
    errors |= {"mz_over_mw": mz - mw, "mz_over_mn": mz - mn, "mp": lag[slices.height.argmax()]}
    if constants:
        viscosity = excess(constants[1])
        errors |= {"mv": viscosity / constants[1], "intrinsic_viscosity": viscosity}
    bounds = {name: float(np.abs(error).max()) for name, error in errors.items()}
    return Broadening(bounds, all(standard.lag is not None for standard in measured))


def with_bounds(
    averages: Mapping[str, Quantity], source: str, bounds: Mapping[str, float]
) -> dict[str, Quantity]:
    """Add a line to each budget for an error that is not corrected, from a bound on its logarithm.

    Such an error usually lies near its bound, so its distribution is taken as U-shaped.
    """
    lines = {
        name: Contribution(source, "B", q.value * math.expm1(min(bounds[name], 9)) / math.sqrt(2))
        for name, q in averages.items()
    }
    return {name: replace(q, budget=(*q.budget, lines[name])) for name, q in averages.items()}


def check_broadening(runs: Sequence[tuple[str, Integral, Broadening]]) -> Check:
    """Warn where broadening outweighs the rest of U, or makes up much of the peak's width."""
    large, narrow = [], []
    for label, integral, broadening in runs:
        averages, bounds = integral.averages, broadening.bounds
        mw = averages["mw"]
        rest = Quantity(mw.value, tuple(line for line in mw.budget if line.source != BROADENING))
        if (bound := max(bounds["mn"], bounds["mw"])) > rest.expanded / mw.value:
            large.append(f"{label} ({percent(bound)})")
        if bounds["dispersity"] > _SHARE_OF_WIDTH * math.log(averages["dispersity"].value):
            narrow.append(label)
    worst = max(broadening.bounds[name] for *_, broadening in runs for name in ("mn", "mw"))
    return verdict(
        "sec-broadening",
        findings_on(
            "warn", "Band broadening may move Mn or Mw by more than the rest of U in {}.", large
        )
        + findings_on("warn", "Band broadening may cause over a third of Mw/Mn − 1 in {}.", narrow),
        passed=f"Band broadening moves Mn and Mw by at most {percent(worst)}, which is in U.",
        remedy="U holds this. For a smaller U, use columns of higher resolution, or SEC/ESI-MS.",
    )
