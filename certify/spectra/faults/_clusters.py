"""Clusters of a metal cation, sized where they stand free and interpolated where they do not."""

import numpy as np

from certify._arrays import Floats, Mask

from ..fit import Counts
from ..method import Assignment, Spectrum

_LIGHTEST = 50.0  # in u: lighter cations form no clusters that reach a polymer's masses
_CLUSTER_STANDS_OUT = 5.0  # standard deviations
_LEAST_CLUSTER = 0.03  # of the counts: the two neighbours predict them no more closely
_FEWEST_CLUSTERS = 4  # free ones in a row that must stand out
_CLUSTER_REACH = 2.0  # standard deviations of a peak


def clusters_under(polymer: Assignment, spectrum: Spectrum) -> Floats:
    """The area of metal cation clusters under each oligomer, as a share of the polymer's area.

    Clusters are measured where they stand free between the oligomers in `spectrum`, the polymer's
    first pure one, and interpolated to where they do not. What the blank subtracts is left out.
    """
    comb, first = polymer.comb, polymer.pure[0]
    centre, sigma = comb.centre[polymer.inside], comb.sigma[polymer.inside]
    under = np.zeros(len(centre))
    if len(comb.ion.atoms) != 1 or comb.ion.mass < _LIGHTEST or first.noise is None:
        return under
    counts = Counts(spectrum)
    atoms = np.arange(int(centre[0] / comb.ion.mass) - 4, int(centre[-1] / comb.ion.mass) + 6)
    ions = np.concatenate([series.centre for series in comb.series])
    steps = comb.spacing * np.array([[0], [-1], [1]])

    for mz in (comb.ion.mass * atoms[atoms % 2 == parity] for parity in (0, 1)):
        reach = _CLUSTER_REACH * np.interp(mz, centre, sigma)
        low, high = (first.axis_error.observed(mz) + steps + side * reach for side in (-1, 1))
        # The baseline, wings and second series are the same a repeat unit to either side.
        here, before, after = counts.up_to(high) - counts.up_to(low)
        area = here - (before + after) / 2
        points = np.maximum(spectrum.channels(low[0], high[0])[1], 1)
        noise = np.interp(mz, first.noise.mz, first.noise.sd) * np.sqrt(1.5 * points)
        free = abs(mz[:, None] - ions).min(axis=1) > 2 * reach
        free &= (low[1] > counts.low) & (high[2] < counts.high)
        seen = area > _CLUSTER_STANDS_OUT * noise + _LEAST_CLUSTER * abs(here)
        if _longest_run(seen[free]) >= _FEWEST_CLUSTERS:
            overlap = np.exp(-(((centre[:, None] - mz) / (2 * sigma[:, None])) ** 2))
            under += overlap @ np.interp(mz, mz[free], (area * seen)[free])
    left_over = np.clip(under - polymer.subtracted[polymer.inside], 0, None)
    return left_over / polymer.areas(first).sum()


def _longest_run(flags: Mask) -> int:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return int(np.diff(edges)[::2].max(initial=0))
