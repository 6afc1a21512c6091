"""Molar mass averages and distributions of an injection (clause 15), with their budgets."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev

import numpy as np

from certify._arrays import Floats
from certify._checks import percent
from certify._errors import InputError
from certify.uncertainty import Arrays, Contribution, Influence, Quantity, propagate

from ._baseline import Baseline, between
from ._calibration import MarkHouwink, SecCalibration, Span
from ._peaks import highest_apex, noise_of, smoothed

# Every average that can be computed, in the order in which they are reported.
UNITS = {
    "mn": "g/mol",
    "mw": "g/mol",
    "mz": "g/mol",
    "mp": "g/mol",
    "mv": "g/mol",
    "intrinsic_viscosity": "mL/g",
    "dispersity": "1",
    "mz_over_mw": "1",
    "mz_over_mn": "1",
}
NOISE, BASELINE, LIMITS = "Detector noise", "Baseline", "Limits"  # lines of the budget
REPLICATES = "Replicates"
_LIMIT_PLAY = 0.02  # a limit might as well have been set aside by this share of their distance
_DEEPEST_DIP = 0.05  # below the baseline, over the height: the long-term noise that 12.4 allows
_PLAUSIBLE_LG_MASS = (-3, 15)
_NOISE_BLOCKS = 60


@dataclass(frozen=True)
class Flow:
    """The correction of a run's flow rate to that of the calibration (14.5).

    Recorded elutions times `factor` are on the calibration's axis (equation 7). `source` names the
    budget's line. The default is no correction, with the flow within the 0.3 % that 14.5 allows.
    """

    factor: float = 1.0
    u_relative: float = 0.003 / math.sqrt(3)
    source: str = "Flow, taken as within 0.3 %"


@dataclass(frozen=True)
class Slices:
    """The chromatogram between the integration limits, one slice for each recorded point.

    `elution` is corrected for the flow, `height` and `area` are above the baseline, `mass` is the
    molar mass in g/mol, and `slope` is the calibration's d(lg M)/dV.
    """

    elution: Floats
    height: Floats
    area: Floats
    mass: Floats
    slope: Floats

    @property
    def cumulative(self) -> Floats:
        """The mass fraction W of polymer that is lighter than each slice (equation 14)."""
        eluted = np.cumsum(self.area)
        return np.asarray(1 - eluted / eluted[-1])

    @property
    def differential(self) -> Floats:
        """The differential distribution dW/d(lg M) (equation X2.8)."""
        return np.asarray(-self.height / self.area.sum() / self.slope)


@dataclass(frozen=True)
class Integral:
    """The slices and averages of one injection.

    If the baseline cannot be used, `unusable` says why and there are no averages. `end_heights` is
    the net signal at each limit, beyond its noise, over the peak's height. `extrapolated` holds the
    mass fractions that elute before and after the calibration's span, if that is known.
    """

    slices: Slices
    averages: Mapping[str, Quantity]
    unusable: str | None = None
    end_heights: tuple[float, float] = (0.0, 0.0)
    extrapolated: tuple[float, float] | None = None


def moments(
    area: Floats, lg_mass: Floats, mark_houwink: MarkHouwink | None = None
) -> dict[str, Floats]:
    """The averages of slices that lie along the last axis (equations 9 to 13), without Mp."""
    mass, total = 10**lg_mass, area.sum(-1)
    mn = total / (area / mass).sum(-1)
    mw = (area * mass).sum(-1) / total
    mz = (area * mass**2).sum(-1) / (mw * total)
    averages = {"mn": mn, "mw": mw, "mz": mz}
    if mark_houwink:
        k, a = mark_houwink
        mean_power = (area * mass**a).sum(-1) / total
        averages |= {"mv": mean_power ** (1 / a), "intrinsic_viscosity": k * mean_power}
    return averages | {"dispersity": mw / mn, "mz_over_mw": mz / mw, "mz_over_mn": mz / mn}


def integrate(
    elution: Floats,
    signal: Floats,
    limits: Span,
    calibration: SecCalibration,
    *,
    baseline: Baseline | None = None,
    flow: Flow = Flow(),
    masses: Floats | None = None,
    constants: MarkHouwink | None = None,
    doubts: Sequence[Floats] = (),
) -> Integral:
    """Integrate a chromatogram between its limits, giving the averages with their budgets.

    `elution` and `limits` are as recorded. Without a `baseline`, the signal is taken as net. Slices
    below the baseline count as negative, since setting them to zero would turn noise into mass.
    `masses`, one for each point, take the place of the calibration curve's. `doubts` are changes of
    the integrated signal that the limits leave open, as in `Window`.
    """
    inside = between(elution, limits)
    if inside.sum() < 5:
        raise InputError(
            f"only {inside.sum()} points lie between the limits {limits[0]:g} and {limits[1]:g}. "
            "Widen the limits."
        )
    corrected, curve = elution * flow.factor, calibration.sample_curve
    net = signal - baseline.at(elution) if baseline else signal
    factor, offset = calibration.conversion
    lg_mass = curve.at(corrected) if masses is None else factor * np.log10(masses) + offset
    lowest, highest = lg_mass[inside].min(), lg_mass[inside].max()
    if lowest < _PLAUSIBLE_LG_MASS[0] or highest > _PLAUSIBLE_LG_MASS[1]:
        raise InputError(
            f"between the limits, the calibration gives lg M from {lowest:.3g} to {highest:.3g}. "
            "Check that it belongs to this run and has its unit."
        )
    lg_mass, widths = lg_mass.clip(*_PLAUSIBLE_LG_MASS), np.gradient(corrected)
    areas, x = net * widths, corrected[inside]
    slices = Slices(x, net[inside], areas[inside], 10 ** lg_mass[inside], curve.slope(x))
    apex, u_apex, height = highest_apex(x, slices.height)
    noise, half_window = noise_of(slices.height), len(x) // 100
    smooth = smoothed(slices.height, half_window)
    noise_margin = 3 * noise / math.sqrt(half_window + 1)
    if reason := _why_unusable(slices, height, -smooth.min() - noise_margin, noise_margin):
        return Integral(slices, {}, reason)

    def model(cases: Arrays) -> Arrays:
        lg_mp = [np.interp(apex, x, row) for row in cases["lg_mass"]]
        outputs = moments(cases["height"] * widths[inside], cases["lg_mass"], constants)
        return outputs | {"mp": 10 ** (lg_mp + curve.slope(apex) * cases["apex_shift"])}

    influences = [
        *_mass_influences(calibration, flow, slices),
        *_signal_influences(elution[inside], baseline, noise, u_apex),
    ]
    inputs = {"height": slices.height, "lg_mass": lg_mass[inside], "apex_shift": np.zeros(())}
    with np.errstate(all="ignore"):
        propagation = propagate(model, inputs, influences)
        doubtful = [doubt * widths for doubt in doubts]
        u_limits = _u_from_limits(elution, areas, lg_mass, limits, doubtful, constants)
    averages = {}
    for name in (name for name in UNITS if name in propagation.values):
        average = propagation.quantity(name, UNITS[name])
        limits_line = Contribution(LIMITS, "B", u_limits.get(name, 0.0))
        averages[name] = replace(average, budget=(*average.budget, limits_line))
    if not all(math.isfinite(average.u) and average.value > 0 for average in averages.values()):
        return Integral(slices, {}, "the averages depend too much on slices below the baseline")
    first, last = (max(float(end) - noise_margin, 0) / height for end in smooth[[0, -1]])
    span = calibration.known_span or curve.span
    outside = (x < span[0], x > span[1])
    early, late = (max(float(slices.area[side].sum() / slices.area.sum()), 0) for side in outside)
    extrapolated = (early, late) if calibration.known_span else None
    return Integral(slices, averages, None, (first, last), extrapolated)


def combine(injections: Sequence[Mapping[str, Quantity]]) -> dict[str, Quantity]:
    """The mean of each average over replicate injections.

    The standard deviation of the mean replaces the line for the detector's noise. Every other line
    is common to the injections, so it is averaged and does not shrink.
    """
    if len(injections) == 1:
        return dict(injections[0])
    count, means = len(injections), {}
    for name in (name for name in UNITS if all(name in averages for averages in injections)):
        values = [averages[name].value for averages in injections]
        lines: dict[str, Contribution] = {}
        for line in (line for averages in injections for line in averages[name].budget):
            so_far = lines.get(line.source, replace(line, u=0.0))
            lines[line.source] = replace(
                so_far, u=so_far.u + line.u / count, dof=min(so_far.dof, line.dof)
            )
        lines.pop(NOISE, None)
        scatter = Contribution(REPLICATES, "A", stdev(values) / math.sqrt(count), count - 1)
        means[name] = Quantity(fmean(values), (*lines.values(), scatter), UNITS[name])
    return means


def _why_unusable(slices: Slices, height: float, depth: float, noise_margin: float) -> str | None:
    """Why the baseline gives no averages, if so. `depth` is the signal's deepest dip below it."""
    if height <= noise_margin or slices.area.sum() <= 0:
        return "no peak rises above the baseline"
    if depth > _DEEPEST_DIP * height:
        return f"the signal falls below the baseline by {percent(depth / height, 0)} of the peak"
    # Mn ≤ Mw ≤ Mz holds if the logarithms of these sums are convex.
    sums = np.array([slices.area @ slices.mass**power for power in (-1.0, 0, 1, 2)])
    if sums.min() <= 0 or np.diff(np.log(sums), 2).min() < -1e-12:
        return "slices below the baseline make an average negative or put them out of order"
    return None


def _mass_influences(
    calibration: SecCalibration, flow: Flow, slices: Slices
) -> Iterator[Influence]:
    """The errors of the slices' lg M: those of the calibration, and that of the flow."""
    for error in calibration.errors:
        shifts = np.array([shift.at(slices.elution) for shift in error.shifts])
        rows = {"lg_mass": calibration.conversion[0] * shifts}
        yield Influence(error.source, error.kind, rows, error.dof)
    stretch = flow.u_relative * slices.elution * slices.slope
    yield Influence(flow.source, "B", {"lg_mass": stretch[None]})


def _signal_influences(
    elution: Floats, baseline: Baseline | None, noise: float, u_apex: float
) -> Iterator[Influence]:
    """The errors of the slices' heights: the baseline's wander, and the detector's noise."""
    # Neighbouring slices weigh alike, so a block's mean noise stands for that of its slices.
    block = np.arange(len(elution)) * min(_NOISE_BLOCKS, len(elution)) // len(elution)
    members = block == np.arange(block[-1] + 1)[:, None]
    rows = noise * members / np.sqrt(members.sum(1, keepdims=True))
    if baseline:
        weights = baseline.weights(elution)
        rows = np.vstack([rows, np.array(baseline.u_noise)[:, None] * weights])
        wander = np.array(baseline.u_wander)[:, None] * weights
        bow = baseline.u_bow * 4 * weights.prod(0)
        yield Influence(BASELINE, "B", {"height": np.vstack([wander, bow])})
    rows = np.vstack([rows, np.zeros(len(elution))])  # the last row moves only the apex
    yield Influence(NOISE, "A", {"height": rows, "apex_shift": u_apex * np.eye(len(rows))[-1]})


def _u_from_limits(
    elution: Floats,
    areas: Floats,
    lg_mass: Floats,
    limits: Span,
    doubts: Sequence[Floats],
    mark_houwink: MarkHouwink | None,
) -> dict[str, float]:
    """Each average's standard uncertainty from the choice of the limits.

    Each limit is moved both ways, and the larger change is the half-width of a rectangular
    distribution. So is the change by each of `doubts`, which are areas. All add in quadrature.
    """
    play = _LIMIT_PLAY * (limits[1] - limits[0])
    moved = np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)]) * play + limits
    kept = (elution >= moved[:, :1]) & (elution <= moved[:, 1:])
    cases = np.vstack([areas * kept, *(areas * kept[0] + doubt for doubt in doubts)])
    uncertainties = {}
    for name, y in moments(cases, lg_mass, mark_houwink).items():
        changes = np.abs(y[1:] - y[0])
        half_widths = [*changes[:4].reshape(2, 2).max(1), *changes[4:]]
        uncertainties[name] = float(np.linalg.norm(half_widths)) / math.sqrt(3)
    return uncertainties
