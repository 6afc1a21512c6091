"""Averages and distributions of one injection (ASTM D5296, 15), with their budget."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev

import numpy as np

from certify._arrays import Floats
from certify._checks import percent
from certify._errors import InputError
from certify.uncertainty import Arrays, Contribution, Influence, Quantity, propagate

from ._baseline import Baseline
from ._calibration import Calibration, MarkHouwink
from ._curve import Span
from ._peaks import highest, noise_of, smoothed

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
NOISE, BASELINE, LIMITS = "Detector noise", "Baseline", "Limits"
LIMITS_PLAY = 0.02  # of their distance: how far either limit might have been set aside
_DEEPEST = 0.05  # of the height, below the baseline: the long-term noise that 12.4 allows
_LG_MASSES = (-3, 15)
_NOISE_BLOCKS = 60


@dataclass(frozen=True)
class Flow:
    """`factor` takes elutions to the calibration's axis (equation 7)."""

    factor: float = 1.0
    u_relative: float = 0.003 / math.sqrt(3)
    source: str = "Flow, taken as within 0.3 %"


@dataclass(frozen=True)
class Slices:
    """Those between the limits. `elution` is corrected for the flow, and `height` is net."""

    elution: Floats
    height: Floats
    area: Floats
    mass: Floats
    slope: Floats

    @property
    def cumulative(self) -> Floats:
        """Equation 14."""
        eluted = np.cumsum(self.area)
        return np.asarray(1 - eluted / eluted[-1])

    @property
    def differential(self) -> Floats:
        """dW/d(lg M), equation X2.8."""
        return np.asarray(-self.height / self.area.sum() / self.slope)


@dataclass(frozen=True)
class Integration:
    """Without a usable baseline, `unusable` says why and there are no averages.

    `ends` is the signal at the limits beyond its noise, over the peak's height. `extrapolated` is
    the share of the mass before and after the calibration's span.
    """

    slices: Slices
    averages: Mapping[str, Quantity]
    unusable: str | None = None
    ends: tuple[float, float] | None = None
    extrapolated: tuple[float, float] | None = None


def moments(area: Floats, lg: Floats, constants: MarkHouwink | None = None) -> dict[str, Floats]:
    """Equations 9 to 13, along the last axis."""
    mass, total = 10**lg, area.sum(-1)
    mn = total / (area / mass).sum(-1)
    mw = (area * mass).sum(-1) / total
    mz = (area * mass**2).sum(-1) / (mw * total)
    found = {"mn": mn, "mw": mw, "mz": mz}
    if constants:
        k, a = constants
        power = (area * mass**a).sum(-1) / total
        found |= {"mv": power ** (1 / a), "intrinsic_viscosity": k * power}
    return found | {"dispersity": mw / mn, "mz_over_mw": mz / mw, "mz_over_mn": mz / mn}


def integrate(
    elution: Floats,
    signal: Floats,
    limits: Span,
    calibration: Calibration,
    *,
    baseline: Baseline | None = None,
    flow: Flow = Flow(),
    masses: Floats | None = None,
    constants: MarkHouwink | None = None,
) -> Integration:
    """Slices below the baseline count as they are: cutting them off would turn noise into mass.

    Without `baseline` the signal is net. `masses` stand in for those of the calibration's curve.
    """
    inside = (elution >= limits[0]) & (elution <= limits[1])
    if inside.sum() < 5:
        raise InputError(
            f"only {inside.sum()} points lie between the limits {limits[0]:g} and {limits[1]:g}. "
            "Widen the limits."
        )
    x, curve = elution * flow.factor, calibration.sample_curve
    net = signal - baseline.at(elution) if baseline else signal
    factor, offset = calibration.conversion
    lg = curve.at(x) if masses is None else factor * np.log10(masses) + offset
    if lg[inside].min() < _LG_MASSES[0] or lg[inside].max() > _LG_MASSES[1]:
        raise InputError(
            f"between the limits, the calibration gives lg M from {lg[inside].min():.3g} to "
            f"{lg[inside].max():.3g}. Check that it belongs to this run and has its unit."
        )
    lg, widths = lg.clip(*_LG_MASSES), np.gradient(x)
    areas = net * widths
    slices = Slices(x[inside], net[inside], areas[inside], 10 ** lg[inside], curve.slope(x[inside]))
    place, u_place, height = highest(slices.elution, slices.height)
    noise, half = noise_of(slices.height), len(slices.height) // 100
    smooth = smoothed(slices.height, half)
    doubt = 3 * noise / math.sqrt(half + 1)
    if reason := _unusable(slices, height, -smooth.min() - doubt, doubt):
        return Integration(slices, {}, reason)

    def model(cases: Arrays) -> Arrays:
        tops = [np.interp(place, slices.elution, row) for row in cases["lg"]]
        found = moments(cases["height"] * widths[inside], cases["lg"], constants)
        return found | {"mp": 10 ** (tops + curve.slope(place) * cases["apex"])}

    influences = [
        *_mass_influences(calibration, flow, slices),
        *_signal_influences(elution[inside], baseline, noise, u_place),
    ]
    inputs = {"height": slices.height, "lg": lg[inside], "apex": np.zeros(())}
    with np.errstate(all="ignore"):
        found = propagate(model, inputs, influences)
        moved = _limits_terms(elution, areas, lg, limits, constants)
    averages = {}
    for name in (name for name in UNITS if name in found.values):
        own = found.quantity(name, UNITS[name])
        averages[name] = replace(
            own, budget=(*own.budget, Contribution(LIMITS, "B", moved.get(name, 0.0)))
        )
    if not all(math.isfinite(q.u) and q.value > 0 for q in averages.values()):
        return Integration(slices, {}, "the averages hang on slices below the baseline")
    first, last = (max(float(end) - doubt, 0) / height for end in smooth[[0, -1]])
    outside = (slices.elution < curve.span[0], slices.elution > curve.span[1])
    early, late = (max(float(slices.area[own].sum() / slices.area.sum()), 0) for own in outside)
    extrapolated = (early, late) if calibration.span_known else None
    return Integration(slices, averages, None, (first, last), extrapolated)


def combine(injections: Sequence[Mapping[str, Quantity]]) -> dict[str, Quantity]:
    """The means. The scatter takes the noise's place; every other term is common to all."""
    if len(injections) == 1:
        return dict(injections[0])
    count, means = len(injections), {}
    for name in (name for name in UNITS if all(name in own for own in injections)):
        values = [own[name].value for own in injections]
        lines: dict[str, Contribution] = {}
        for line in (line for own in injections for line in own[name].budget):
            before = lines.get(line.source, replace(line, u=0.0))
            lines[line.source] = replace(
                before, u=before.u + line.u / count, dof=min(before.dof, line.dof)
            )
        lines.pop(NOISE, None)
        scatter = Contribution("Replicates", "A", stdev(values) / math.sqrt(count), count - 1)
        means[name] = Quantity(fmean(values), (*lines.values(), scatter), UNITS[name])
    return means


def _unusable(slices: Slices, height: float, depth: float, doubt: float) -> str | None:
    if height <= doubt or slices.area.sum() <= 0:
        return "no peak rises above the baseline"
    if depth > _DEEPEST * height:
        return f"the signal falls below the baseline by {percent(depth / height, 0)} of the peak"
    sums = np.array([slices.area @ slices.mass**power for power in (-1.0, 0, 1, 2)])
    if sums.min() <= 0 or np.diff(np.log(sums), 2).min() < -1e-12:
        return "slices below the baseline make an average negative or put them out of order"
    return None


def _mass_influences(calibration: Calibration, flow: Flow, slices: Slices) -> Iterator[Influence]:
    for error in calibration.errors:
        shifts = np.array([shift.at(slices.elution) for shift in error.shifts])
        rows = {"lg": calibration.conversion[0] * shifts}
        yield Influence(error.source, error.kind, rows, error.dof)
    stretch = flow.u_relative * slices.elution * slices.slope
    yield Influence(flow.source, "B", {"lg": stretch[None]})


def _signal_influences(
    elution: Floats, baseline: Baseline | None, noise: float, u_apex: float
) -> Iterator[Influence]:
    # Neighbouring slices weigh alike, so a block's mean noise stands for that of its slices.
    block = np.arange(len(elution)) * min(_NOISE_BLOCKS, len(elution)) // len(elution)
    members = block == np.arange(block[-1] + 1)[:, None]
    rows = noise * members / np.sqrt(members.sum(1, keepdims=True))
    if baseline:
        weights = baseline.weights(elution)
        rows = np.vstack([rows, np.array(baseline.u_noise)[:, None] * weights])
        yield Influence(BASELINE, "B", {"height": np.array(baseline.u_wander)[:, None] * weights})
    rows = np.vstack([rows, np.zeros(len(elution))])
    yield Influence(NOISE, "A", {"height": rows, "apex": u_apex * np.eye(len(rows))[-1]})


def _limits_terms(
    elution: Floats, areas: Floats, lg: Floats, limits: Span, constants: MarkHouwink | None
) -> dict[str, float]:
    """For each limit, a rectangular distribution over the larger change that its play makes."""
    play = LIMITS_PLAY * (limits[1] - limits[0])
    moves = np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)]) * play + limits
    kept = (elution >= moves[:, :1]) & (elution <= moves[:, 1:])
    return {
        name: float(np.linalg.norm(np.abs(y[1:] - y[0]).reshape(2, 2).max(1))) / math.sqrt(3)
        for name, y in moments(areas * kept, lg, constants).items()
    }
