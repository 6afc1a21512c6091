"""From fitted profiles and a concentration trace to the distribution and its budget."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._arrays import Floats, Ints
from certify._errors import InputError
from certify.polymer import AVERAGES
from certify.uncertainty import Arrays, Influence, propagate

from ._baseline import (
    LEAST_NOISE,
    Baseline,
    Slices,
    Zones,
    fit_baseline,
    propose_zones,
    slice_trace,
)
from ._emg import apex, emg
from ._inversion import METHODS, Choice, Method, Problem, choose, solve
from ._outputs import Estimate, outputs
from ._profiles import ProfileFit
from ._split import Series, end_group_shares
from ._spreading import Spreading, fit_spreading

LONGEST_CHAIN = 3000
_RECTANGULAR = math.sqrt(3)


@dataclass(frozen=True)
class Settings:
    """`delay` is the elution at the mass spectrometer less that at the concentration detector.

    `noise` is that of one reading, and `width_u` the relative doubt that both see one broadening.
    """

    delay: float
    delay_u: float
    degree: int = 2
    baseline: Zones | None = None
    noise: float | None = None
    width_u: float = 0.0


@dataclass(frozen=True)
class Deconvolution:
    """`series` are by maximum entropy, and empty if there is but one. `noise` is of one slice."""

    fits: tuple[ProfileFit, ...]
    spreading: Spreading
    slices: Slices
    baseline: Baseline
    noise: float
    noise_dof: float
    n: Ints
    masses: Floats
    choices: dict[Method, Choice]
    estimates: dict[Method, Estimate]
    series: dict[str, Estimate]
    plain: dict[str, float]
    plain_fractions: Floats


@dataclass(frozen=True)
class _Model:
    """`signal` is that of the slices between the zones; `gain` makes the weights sum to one."""

    elution: Floats
    signal: Floats
    blur: float
    n: Ints
    gain: float
    noise: float

    def problem(
        self, spreading: Spreading, delay: float, widen: float = 1, lift: Floats | float = 0
    ) -> Problem:
        centroid, width, skewness = spreading.at(self.n)
        sliced = np.sqrt((widen * width) ** 2 + self.blur)
        skewness = skewness * (widen * width / sliced) ** 3
        kernel = emg(self.elution[:, None], centroid - delay, sliced, skewness)
        return Problem(kernel * self.gain / self.noise, (self.signal - lift) / self.noise)


def deconvolve(
    fits: Sequence[ProfileFit],
    series: Sequence[Series],
    elution: Floats,
    signal: Floats,
    settings: Settings,
) -> Deconvolution:
    ends = [own.chemistry.end_groups.mass / own.chemistry.repeat_unit.mass for own in series]
    spreading, rival = (
        fit_spreading(fits, float(np.mean(ends)), (settings.degree + more, 1 + more, 1 + more))
        for more in (0, 1)
    )
    if not spreading.falls:
        raise InputError(
            "sec_ms.profiles: the calibration does not fall steadily with chain length. Check the "
            "assignment of n, exclude stray profiles, or lower degree."
        )
    slices, baseline = _trace(elution, signal, spreading, settings)
    t, y = slices.elution[baseline.inside], (slices.signal - baseline.level)[baseline.inside]
    noise, dof = baseline.noise, float(baseline.dof)
    if settings.noise:
        noise = max(settings.noise / math.sqrt(slices.points), LEAST_NOISE * float(y.max()))
        dof = math.inf
    area = float(np.trapezoid(y, t))
    if area <= 0 or y.max() < 10 * noise:
        raise InputError(
            "sec_ms.trace: no positive peak stands ten times above the noise where the oligomers "
            "elute. Check the file, the detector's polarity, delay and baseline."
        )
    n = _chain_lengths(spreading, t + settings.delay)
    model = _Model(t, y, slices.blur, n, area, noise)
    problem = model.problem(spreading, settings.delay)
    choices = {method: choose(problem, method) for method in METHODS}
    variants = _variants(model, spreading, rival, baseline, settings)

    by_series = np.array([own.chemistry.masses(n) for own in series])
    inputs, shared = _composition(fits, series, n, by_series)
    results = {}
    for method, other in zip(METHODS, reversed(METHODS), strict=True):
        choice = choices[method]
        influences = _influences(choice, choices[other].chosen.w, dof, variants)
        results[method] = propagate(
            lambda cases: outputs(by_series, cases),
            {**inputs, "w": choice.chosen.w},
            influences + shared,
        )

    tops = apex(*spreading.at(n)) - settings.delay
    plain_inputs = {**inputs, "w": np.interp(tops, t, y) * np.abs(np.gradient(tops))}
    plain = outputs(by_series, {name: value[None] for name, value in plain_inputs.items()})
    split = enumerate(series if len(series) > 1 else ())
    return Deconvolution(
        fits=tuple(fits),
        spreading=spreading,
        slices=slices,
        baseline=baseline,
        noise=noise,
        noise_dof=dof,
        n=n,
        masses=by_series,
        choices=choices,
        estimates={method: Estimate.of(result) for method, result in results.items()},
        series={own.name: Estimate.of(results["maximum_entropy"], i) for i, own in split},
        plain={name: float(plain[name][0]) for name in AVERAGES},
        plain_fractions=plain["mass_fraction"][0],
    )


def _trace(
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
    """Those whose peaks lie between the zones."""
    n = np.arange(1, LONGEST_CHAIN + 1)
    centroid, width, _ = spreading.at(n)
    n = n[(centroid - 2 * width >= elution[0]) & (centroid + 2 * width <= elution[-1])]
    if len(n) < 5 or n[-1] == LONGEST_CHAIN:
        raise InputError(
            "sec_ms.baseline: between the zones must elute five oligomers or more, and none of "
            f"{LONGEST_CHAIN} repeat units. Give zones just before and after the peak."
        )
    return n


_Variants = list[tuple[Influence, list[Problem]]]


def _variants(
    model: _Model, spreading: Spreading, rival: Spreading, baseline: Baseline, settings: Settings
) -> _Variants:
    """For each source, the problems in which it is off by a standard uncertainty."""
    delay, inside = settings.delay, baseline.inside
    moved = [replace(spreading, coefficients=spreading.coefficients + s) for s in spreading.shifts]
    outer = (baseline.outer - baseline.level)[inside] / _RECTANGULAR
    return [
        (
            Influence("Calibration and broadening fits", "A", {}, spreading.dof),
            [model.problem(own, delay) for own in moved],
        ),
        (Influence("Degree of the curves", "B", {}), [model.problem(rival, delay)]),
        (
            Influence("Delay between the detectors", "B", {}),
            [model.problem(spreading, delay + settings.delay_u)] if settings.delay_u else [],
        ),
        (
            Influence("Broadening between the detectors", "B", {}),
            [model.problem(spreading, delay, 1 - settings.width_u)] if settings.width_u else [],
        ),
        (
            Influence("Baseline fit", "A", {}, baseline.dof),
            [model.problem(spreading, delay, lift=shift[inside]) for shift in baseline.shifts],
        ),
        (Influence("Baseline zones", "B", {}), [model.problem(spreading, delay, lift=outer)]),
    ]


def _influences(choice: Choice, other: Floats, dof: float, variants: _Variants) -> list[Influence]:
    best = choice.chosen
    found = [
        Influence("Noise of the trace", "A", {"w": best.noise_shifts * max(1, choice.misfit)}, dof)
    ]
    for source, problems in variants:
        if rows := [solve(own, best.method, best.weight, best).w - best.w for own in problems]:
            found.append(replace(source, shifts={"w": np.array(rows)}))
    return [
        *found,
        Influence("Weight of the regulariser", "B", {"w": (choice.lighter.w - best.w)[None]}),
        Influence("Choice of regulariser", "B", {"w": (other - best.w)[None] / _RECTANGULAR}),
    ]


def _composition(
    fits: Sequence[ProfileFit], series: Sequence[Series], n: Ints, masses: Floats
) -> tuple[Arrays, list[Influence]]:
    shares = end_group_shares(fits, series, n)
    ionisation, ionisation_u, dndc, dndc_u = np.array(
        [(s.ionisation, s.ionisation_u, s.dndc_mass, s.dndc_mass_u) for s in series]
    ).T
    if np.any(masses[:, 0] + dndc < 0.1 * masses[:, 0]):
        raise InputError(
            f"sec_ms.series: with this dndc_mass, the oligomer n = {n[0]} would give next to no "
            "signal. Check the value, or end the peak earlier with baseline."
        )
    influences = [
        Influence("Areas of the profiles", "A", {"shares": shares.shifts}),
        Influence(
            "Series beyond their profiles",
            "B",
            {"shares": (shares.continued - shares.values)[None]},
        ),
        Influence(
            "Ionisation of the series",
            "B",
            {"ionisation": np.diag(ionisation_u) * (len(series) > 1)},
        ),
        Influence("End groups' dn/dc", "B", {"dndc_mass": np.diag(dndc_u)}),
    ]
    return {"shares": shares.values, "ionisation": ionisation, "dndc_mass": dndc}, influences
