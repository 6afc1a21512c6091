"""From fitted profiles and a concentration trace to the distribution and its budget."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from certify._arrays import Floats, Ints
from certify._errors import InputError
from certify.polymer import AVERAGES
from certify.uncertainty import Influence, propagate

from ._inversion import METHODS, Convolution, Inversion, Method, invert, solve
from ._profiles import ProfileFit, emg, emg_apex
from ._series import ChainSeries, Deconvolved, averages_of, series_inputs
from ._spreading import Spreading, fit_spreading
from ._trace import LEAST_NOISE, Baseline, Slices, Zones, fit_baseline, propose_zones, slice_trace

LONGEST_CHAIN = 3000  # repeat units
_RECTANGULAR = math.sqrt(3)

# A source of uncertainty, with one equation for each of its independent errors. The influence
# has no shifts until those equations are solved.
_Perturbation = tuple[Influence, list[Convolution]]


@dataclass(frozen=True)
class Settings:
    """What the user states about the run.

    `delay` is the elution at the mass spectrometer less that at the concentration detector.
    `degree` is that of the calibration. `noise` is the standard deviation of one reading. `width_u`
    is the relative standard uncertainty of taking a peak's width as equal at both detectors.
    """

    delay: float
    delay_u: float
    degree: int = 2
    baseline: Zones | None = None
    noise: float | None = None
    width_u: float = 0.0


@dataclass(frozen=True)
class Deconvolution:
    """The distribution by both methods, and the steps that led to it.

    `noise` is the standard deviation of one slice. `masses` has shape (series, n), in g/mol.
    `estimates` are of the whole sample. `series` has each series' by maximum entropy, and is empty
    if there is only one. The `uncorrected` averages and fractions come from the calibration alone.
    """

    fits: tuple[ProfileFit, ...]
    spreading: Spreading
    slices: Slices
    baseline: Baseline
    noise: float
    noise_dof: float
    n: Ints
    masses: Floats
    inversions: dict[Method, Inversion]
    estimates: dict[Method, Deconvolved]
    series: dict[str, Deconvolved]
    uncorrected: dict[str, float]
    uncorrected_fractions: Floats

    @property
    def fractions(self) -> Floats:
        """The mass fraction of each chain length, by maximum entropy."""
        return np.array([w.value for w in self.estimates["maximum_entropy"].mass_fractions])

    @property
    def uncalibrated_share(self) -> float:
        """The mass fraction of the chains that are shorter or longer than any with a profile."""
        first, last = self.spreading.span
        return float(self.fractions[(self.n < first) | (self.n > last)].sum())


@dataclass(frozen=True)
class _PolymerPeak:
    """The net signal between the baseline's zones, and the chain lengths `n` that elute there."""

    elution: Floats
    signal: Floats
    blur: float
    n: Ints
    area: float
    noise: float

    def convolution(
        self, spreading: Spreading, delay: float, widen: float = 1, lift: Floats | float = 0
    ) -> Convolution:
        """Tung's equation, scaled so that w sums to about one.

        `widen` multiplies the oligomers' widths, and `lift` raises the baseline.
        """
        centroid, width, skewness = spreading.at(self.n)
        sliced_width = np.sqrt((widen * width) ** 2 + self.blur)
        skewness = skewness * (widen * width / sliced_width) ** 3
        kernel = emg(self.elution[:, None], centroid - delay, sliced_width, skewness)
        return Convolution(kernel * self.area / self.noise, (self.signal - lift) / self.noise)


def deconvolve(
    fits: Sequence[ProfileFit],
    series: Sequence[ChainSeries],
    elution: Floats,
    signal: Floats,
    settings: Settings,
) -> Deconvolution:
    """Deconvolve the concentration detector's raw `signal` with the oligomers' fitted profiles."""
    ends = float(
        np.mean([s.chemistry.end_groups.mass / s.chemistry.repeat_unit.mass for s in series])
    )
    spreading = fit_spreading(fits, ends, (settings.degree, 1, 1))
    higher_degree = fit_spreading(fits, ends, (settings.degree + 1, 2, 2))
    if not spreading.falls:
        raise InputError(
            "sec_ms.profiles: the calibration does not fall steadily with chain length. Check the "
            "assignment of n, exclude stray profiles, or lower degree."
        )
    slices, baseline = _slices_and_baseline(elution, signal, spreading, settings)
    t, net = slices.elution[baseline.inside], (slices.signal - baseline.level)[baseline.inside]
    noise, noise_dof = baseline.noise, float(baseline.dof)
    if settings.noise:
        noise = max(settings.noise / math.sqrt(slices.points), LEAST_NOISE * float(net.max()))
        noise_dof = math.inf
    area = float(np.trapezoid(net, t))
    if area <= 0 or net.max() < 10 * noise:
        raise InputError(
            "sec_ms.trace: no positive peak stands ten times above the noise where the oligomers "
            "elute. Check the file, the detector's polarity, delay and baseline."
        )
    n = _chain_lengths(spreading, t + settings.delay)
    peak = _PolymerPeak(t, net, slices.blur, n, area, noise)
    convolution = peak.convolution(spreading, settings.delay)
    inversions = {method: invert(convolution, method) for method in METHODS}
    perturbations = list(_perturbations(peak, spreading, higher_degree, baseline, settings))

    masses = np.array([s.chemistry.masses(n) for s in series])
    model = partial(averages_of, masses)
    inputs, series_influences = series_inputs(fits, series, n, masses)
    propagations = {}
    for method, alternative in zip(METHODS, reversed(METHODS), strict=True):
        inversion, alternative_w = inversions[method], inversions[alternative].chosen.w
        influences = _influences_on_w(inversion, alternative_w, noise_dof, perturbations)
        propagations[method] = propagate(
            model, {**inputs, "w": inversion.chosen.w}, [*influences, *series_influences]
        )

    # Without the correction, an oligomer gets the signal at its apex times the spacing of apexes.
    apexes = emg_apex(*spreading.at(n)) - settings.delay
    uncorrected_inputs = {**inputs, "w": np.interp(apexes, t, net) * np.abs(np.gradient(apexes))}
    uncorrected = model({name: array[None] for name, array in uncorrected_inputs.items()})
    names = [s.name for s in series] if len(series) > 1 else []
    by_entropy = propagations["maximum_entropy"]
    return Deconvolution(
        fits=tuple(fits),
        spreading=spreading,
        slices=slices,
        baseline=baseline,
        noise=noise,
        noise_dof=noise_dof,
        n=n,
        masses=masses,
        inversions=inversions,
        estimates={method: Deconvolved.of(propagations[method]) for method in METHODS},
        series={name: Deconvolved.of(by_entropy, i) for i, name in enumerate(names)},
        uncorrected={name: float(uncorrected[name][0]) for name in AVERAGES},
        uncorrected_fractions=uncorrected["mass_fraction"][0],
    )


def _slices_and_baseline(
    elution: Floats, signal: Floats, spreading: Spreading, settings: Settings
) -> tuple[Slices, Baseline]:
    centroid, width, _ = spreading.at(np.array(spreading.span))
    late, early = centroid - settings.delay
    if len(elution) < 40 or not elution[0] < early < late < elution[-1]:
        raise InputError(
            f"sec_ms.trace: its {len(elution)} readings run from {elution[0]:.4g} to "
            f"{elution[-1]:.4g}, and the oligomers elute from {early:.4g} to {late:.4g}. Give a "
            "trace of 40 readings or more around them, and profiles and delay in its unit."
        )
    slices = slice_trace(elution, signal, float(width.min()))
    zones = settings.baseline or propose_zones(slices, early - 4 * width[1], late + 5 * width[0])
    return slices, fit_baseline(slices, zones)


def _chain_lengths(spreading: Spreading, elution: Floats) -> Ints:
    """The chain lengths whose centroids lie two widths or more inside the range of `elution`."""
    n = np.arange(1, LONGEST_CHAIN + 1)
    centroid, width, _ = spreading.at(n)
    n = n[(centroid - 2 * width >= elution[0]) & (centroid + 2 * width <= elution[-1])]
    if len(n) < 5 or n[-1] == LONGEST_CHAIN:
        raise InputError(
            "sec_ms.baseline: five oligomers or more must elute between the zones, all shorter "
            f"than {LONGEST_CHAIN} repeat units. Give zones just before and after the peak."
        )
    return n


def _perturbations(
    peak: _PolymerPeak,
    spreading: Spreading,
    higher_degree: Spreading,
    baseline: Baseline,
    settings: Settings,
) -> Iterator[_Perturbation]:
    """For each source of uncertainty, the equations with an error of one standard uncertainty."""
    delay = settings.delay
    refits = [replace(spreading, coefficients=spreading.coefficients + s) for s in spreading.shifts]
    refitted = [peak.convolution(refit, delay) for refit in refits]
    yield Influence("Calibration and broadening fits", "A", {}, spreading.dof), refitted
    yield Influence("Degree of the curves", "B", {}), [peak.convolution(higher_degree, delay)]
    if settings.delay_u:
        delayed = peak.convolution(spreading, delay + settings.delay_u)
        yield Influence("Delay between the detectors", "B", {}), [delayed]
    if settings.width_u:
        narrowed = peak.convolution(spreading, delay, widen=1 - settings.width_u)
        yield Influence("Broadening between the detectors", "B", {}), [narrowed]
    lifts = baseline.shifts[:, baseline.inside]
    lifted = [peak.convolution(spreading, delay, lift=lift) for lift in lifts]
    yield Influence("Baseline fit", "A", {}, baseline.dof), lifted
    lift = (baseline.outer_level - baseline.level)[baseline.inside] / _RECTANGULAR
    yield Influence("Baseline zones", "B", {}), [peak.convolution(spreading, delay, lift=lift)]


def _influences_on_w(
    inversion: Inversion,
    alternative_w: Floats,
    noise_dof: float,
    perturbations: Sequence[_Perturbation],
) -> Iterator[Influence]:
    """The errors of one method's w. `alternative_w` is the other method's solution."""
    chosen = inversion.chosen
    noise_shifts = chosen.noise_shifts * max(1, inversion.misfit)
    yield Influence("Noise of the trace", "A", {"w": noise_shifts}, noise_dof)
    for influence, equations in perturbations:
        perturbed = [
            solve(equation, chosen.method, chosen.weight, chosen).w for equation in equations
        ]
        yield replace(influence, shifts={"w": np.array(perturbed) - chosen.w})
    yield Influence("Weight of the regulariser", "B", {"w": (inversion.lighter.w - chosen.w)[None]})
    difference = (alternative_w - chosen.w)[None]
    yield Influence("Choice of regulariser", "B", {"w": difference / _RECTANGULAR})
