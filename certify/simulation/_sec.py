"""Simulated size-exclusion chromatography, alone and coupled to ESI mass spectrometry."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from certify._arrays import Floats, Ints
from certify.polymer import Chemistry

_CALIBRATION = Polynomial((4.8, -0.3, 0.0, -0.0008))  # lg M against the volume less 20 mL
_MARKER_ML = 32.0
_MARKER_WIDTH, _STANDARD_WIDTH = 0.08, 0.15  # standard deviations of their peaks, in mL
_DRIFT = 0.01  # of the baseline over a run, relative to the tallest peak
_ION_NOISE = 0.01  # of an elution profile, relative to the tallest


@dataclass(frozen=True)
class LogNormal:
    """A polymer whose mass is normally distributed in ln M."""

    mn: float
    dispersity: float

    @property
    def averages(self) -> dict[str, float]:
        mw = self.mn * self.dispersity
        return {"mn": self.mn, "mw": mw, "mz": mw * self.dispersity, "dispersity": self.dispersity}

    def density(self, lg: Floats) -> Floats:
        """The differential mass distribution dW/d(lg M), at the given lg M."""
        centre = math.log10(self.mn * math.sqrt(self.dispersity))
        width = math.sqrt(math.log(self.dispersity)) / math.log(10)
        return _bell(lg - centre, width) / width / math.sqrt(math.tau)


@dataclass(frozen=True)
class Chromatograph:
    """An SEC instrument with a cubic calibration and a flow marker.

    `flow` is the true flow rate of an injection over the nominal one.
    """

    noise: float = 0.001
    """The standard deviation of a point, relative to the tallest peak."""
    broadening: tuple[float, float] | None = None
    """Each chain spreads as an exponentially modified Gaussian of this σ and τ, in mL, with its
    apex on the calibration. By default, samples do not spread and standards are Gaussian."""
    system_peaks: Sequence[tuple[float, float, float]] = ()
    """The elution, the height over the tallest peak's, and the standard deviation of each."""
    wander: float = 0.0
    """The amplitude of a slow wave in the baseline, relative to the tallest peak."""

    @property
    def axis(self) -> Floats:
        """The nominal elution volume of each point, in mL."""
        return np.linspace(1, 35, 1700)

    def elution(self, masses: ArrayLike) -> Floats:
        """The true elution volumes of `masses`, in mL."""
        return np.asarray(np.interp(-np.log10(masses), -_CALIBRATION(self.axis - 20), self.axis))

    def inject(self, polymer: LogNormal, rng: np.random.Generator, flow: float = 1.0) -> Floats:
        """The chromatogram of a broad polymer, at each point of `axis`."""
        return self.inject_blend({polymer: 1.0}, rng, flow)

    def inject_blend(
        self, shares: Mapping[LogNormal, float], rng: np.random.Generator, flow: float = 1.0
    ) -> Floats:
        """The chromatogram of polymers with these mass fractions, at each point of `axis`."""
        offset = self.axis * flow - 20
        density = sum(share * mode.density(_CALIBRATION(offset)) for mode, share in shares.items())
        peaks = density * -_CALIBRATION.deriv()(offset)
        if self.broadening:
            near = (self.axis[1] - self.axis[0]) * np.arange(-200, 201)
            peaks = np.convolve(peaks, self._line(near), "same")
        return self._record(peaks, rng, flow)

    def inject_standards(
        self, masses: Sequence[float], rng: np.random.Generator, flow: float = 1.0
    ) -> Floats:
        """The chromatogram of a mixture of narrow standards, at each point of `axis`."""
        offsets = self.axis * flow - self.elution(masses)[:, None]
        return self._record(self._line(offsets).sum(0), rng, flow)

    def as_text(self, signal: Floats) -> str:
        """A chromatogram as the content of a CSV file."""
        rows = (f"{ml:.5f},{height:.7f}\n" for ml, height in zip(self.axis, signal, strict=True))
        return "volume_ml,signal\n" + "".join(rows)

    def _line(self, offset: Floats) -> Floats:
        """The peak of a single mass, at these distances from its apex."""
        from scipy.stats import exponnorm

        sigma, tau = self.broadening or (_STANDARD_WIDTH, 0)
        if not tau:
            return _bell(offset, sigma)
        line, grid = exponnorm(tau / sigma, scale=sigma), np.linspace(0, tau, 500)
        return np.asarray(line.pdf(offset + grid[line.pdf(grid).argmax()]))

    def _record(self, peaks: Floats, rng: np.random.Generator, flow: float) -> Floats:
        marker = 0.6 * _bell(self.axis * flow - _MARKER_ML, _MARKER_WIDTH)
        baseline = 0.2 + _DRIFT * self.axis / self.axis[-1]
        for elution, height, width in self.system_peaks:
            baseline += height * _bell(self.axis * flow - elution, width)
        if self.wander:
            baseline += self.wander * np.sin(self.axis / 3 + rng.uniform(0, math.tau))
        return peaks / peaks.max() + marker + baseline + rng.normal(0, self.noise, len(peaks))


def _bell(offset: Floats, sigma: float) -> Floats:
    return np.exp(-((offset / sigma) ** 2) / 2)


@dataclass(frozen=True)
class Component:
    """One part of a sample for SEC/ESI-MS, log-normal in the number of repeat units n."""

    name: str
    """Components of one name add up to one series."""
    chemistry: Chemistry
    median: float = 80
    spread: float = 0.12
    """The standard deviation of ln n."""
    share: float = 1.0
    """The mass fraction in the sample."""
    dndc_mass: float = 0.0
    """A molecule's refractive-index signal is proportional to its mass plus this, in g/mol."""


@dataclass(frozen=True)
class SecMsInstrument:
    """A column with band broadening, and its two detectors. Times are in minutes.

    An oligomer elutes as an exponentially modified Gaussian of about `sigma` and `tau`. In each
    minute, ln n falls by about one.
    """

    sigma: float = 0.12
    tau: float = 0.09
    delay: float = 0.15
    """From the refractive-index detector to the mass spectrometer."""
    noise: float = 0.002
    """Of the refractive-index trace, relative to its top."""
    detected: float = 0.02
    """The least abundance, relative to the largest, of an oligomer that gets a profile."""
    every: int = 2
    """Only an oligomer whose n is a multiple of this gets a profile."""

    def peak(self, time: Floats, n: Ints | int) -> Floats:
        """The elution profile of the oligomer `n`, with an area of one."""
        from scipy.stats import exponnorm

        log_n = np.log(np.divide(n, 80))
        sigma = self.sigma * (1 + 0.1 * np.tanh(log_n))
        return exponnorm.pdf(time, self.tau / sigma, 15 - log_n + 0.03 * log_n**2, sigma)


@dataclass(frozen=True)
class SecMsRun:
    """A refractive-index trace, and the oligomers' elution profiles from the mass spectrometer."""

    time: Floats
    signal: Floats
    profiles: Mapping[tuple[str, int], tuple[Floats, Floats]]
    """Times and intensities, by series and n."""
    truth: Mapping[str, Mapping[str, float]]
    """The averages and the mass fraction of each series, and under "" of the whole sample."""


def simulate_sec_ms(
    components: Sequence[Component], column: SecMsInstrument, seed: int
) -> SecMsRun:
    """One injection of a sample into SEC/ESI-MS."""
    rng = np.random.default_rng(seed)
    n, time = np.arange(5, 600), np.arange(11, 20, 0.01)
    amounts: dict[str, Floats] = {}
    masses = {component.name: component.chemistry.masses(n) for component in components}
    response = np.zeros(len(n))
    for component in components:
        number = _bell(np.log(n / component.median), component.spread) / n
        number *= component.share / (number @ masses[component.name])
        amounts[component.name] = amounts.get(component.name, 0) + number
        response += number * (masses[component.name] + component.dndc_mass)
    present = response > 1e-9 * response.max()
    signal = column.peak(time[:, None], n[present]) @ response[present]
    signal = 100 * (signal / signal.max() + rng.normal(0, column.noise, len(time)))

    # The electrospray favours short chains, a bias that the method must not depend on.
    ions = {name: number * np.exp(-n / 100) for name, number in amounts.items()}
    top, width = max(counts.max() for counts in ions.values()), np.hypot(column.sigma, column.tau)
    profiles = {}
    for name, counts in ions.items():
        for i in np.flatnonzero((counts > column.detected * top) & (n % column.every == 0)):
            scans = np.round(15 - np.log(n[i] / 80) + width * np.linspace(-4, 7, 50), 3)
            clean = column.peak(scans, n[i]) * 2.5 * width * counts[i] / top
            noisy = clean + _ION_NOISE * np.sqrt(clean + 0.01) * rng.normal(size=len(scans))
            profiles[name, int(n[i])] = scans + column.delay, 1e5 * (noisy + 0.005)

    truth = {name: _averages(masses[name], amounts[name]) for name in amounts}
    truth[""] = _averages(np.concatenate([*masses.values()]), np.concatenate([*amounts.values()]))
    return SecMsRun(time, signal + 3 + 0.2 * (time - 15), profiles, truth)


def _averages(masses: Floats, amounts: Floats) -> dict[str, float]:
    s0, s1, s2, s3 = (float(amounts @ masses**power) for power in range(4))
    return {"mn": s1 / s0, "mw": s2 / s1, "mz": s3 / s2, "dispersity": s2 * s0 / s1**2, "share": s1}
