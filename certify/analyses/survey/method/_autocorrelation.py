"""The mass autocorrelation (Gruendling et al., Mass Spectrometry in Polymer Chemistry, eq. 8.1)."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from certify._arrays import Floats

SHORTEST, LONGEST = 10.0, 1000.0  # spacings looked for, in u
_CANDIDATES = 30


@dataclass(frozen=True)
class Autocorrelation:
    lag: Floats
    value: Floats

    def maxima(self) -> list[float]:
        """The lags of the highest maxima, the highest first."""
        g = self.value
        tops = 1 + np.flatnonzero((g[1:-1] > g[:-2]) & (g[1:-1] >= g[2:]) & (g[1:-1] > 1e-6))
        tops = tops[self.lag[tops] >= SHORTEST]
        return list(self.lag[tops[np.argsort(-g[tops], kind="stable")[:_CANDIDATES]]])


def autocorrelate(mz: Floats, signal: Floats, blur: float) -> Autocorrelation:
    """Of peaks laid on equal steps of mass, each as a Gaussian of standard deviation `blur`."""
    step = blur / 4
    lags = int(LONGEST / step)
    grid = np.bincount(np.rint((mz - mz.min()) / step).astype(int) + 20, signal / signal.max())
    grid = gaussian_filter1d(np.pad(grid, (0, 20)), 4, mode="constant")
    size = 2 ** int(np.ceil(np.log2(len(grid) + lags)))
    products = np.fft.irfft(np.abs(np.fft.rfft(grid, size)) ** 2, size)[:lags]
    return Autocorrelation(step * np.arange(lags), products / products[0])
