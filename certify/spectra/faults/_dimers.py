"""Two molecules on one cation, which are counted as a polymer of twice the mass."""

from collections.abc import Sequence

import numpy as np

from certify._arrays import Floats, Mask
from certify._checks import Finding, percent

from ..method import Assignment

_STANDS_OUT = 6.0  # standard deviations
_FAILS = 0.002  # of a polymer's area
_BEYOND_TAIL = 1.5  # times the polymer's tail, continued as an exponential
_TAIL_RATES = (0.3, 1.0, 3.0)  # for each standard deviation of the distribution
_RISE = 0.4  # of the fitted dimers' height


def find_dimers(polymer: Assignment, rivals: Sequence[Assignment]) -> list[Finding]:
    """Look for dimers of a polymer that are counted as itself or as one of its `rivals`.

    Dimers are two molecules on one cation, so they have the polymer's distribution convolved with
    itself.
    """
    comb, findings = polymer.comb, []
    areas = np.sum([spectrum.polymers[polymer.name].area for spectrum in polymer.pure], axis=0)
    areas = np.clip(areas, 0, None) * polymer.inside
    masses = comb.chemistry.masses(comb.n)
    valley = 1.5 * masses[np.convolve(areas, np.ones(3), "same").argmax()]
    monomers = areas * (masses < valley)
    if not monomers.any():
        return []
    spread = float(np.sqrt(np.cov(masses, aweights=monomers, ddof=0))) + comb.spacing
    dimers = np.convolve(monomers, monomers) / monomers.sum()
    dimer_masses = 2 * masses[0] + comb.spacing * np.arange(len(dimers))

    for host in (polymer, *(rival for rival in rivals if rival.comb.chemistry != comb.chemistry)):
        measured = [spectrum.polymers[host.name] for spectrum in polymer.pure]
        host_masses = host.comb.chemistry.masses(host.comb.n)
        counted = host.inside & (host_masses > valley)
        expected = np.interp(host_masses, dimer_masses, dimers, 0, 0) * counted
        host_areas = np.sum([spot.area - host.subtracted for spot in measured], axis=0)
        observed = host_areas * counted
        if expected.sum() < 0.1 * monomers.sum():
            continue
        # The polymer's own heavy tail, or its wings under the rival, only fall from the valley on.
        tail = np.exp(-np.outer(_TAIL_RATES, np.clip(host_masses - valley, 0, None) / spread))
        design = np.column_stack([expected, *tail])[counted]
        if len(design) < 2 * design.shape[1]:
            continue
        inverse = np.linalg.pinv(design)
        fitted = inverse @ observed[counted]
        residuals = observed[counted] - design @ fitted
        u = np.linalg.norm(inverse[0]) * np.sqrt(
            residuals @ residuals / (len(design) - design.shape[1])
        )
        share = fitted[0] * expected.sum() / monomers.sum()
        if fitted[0] < _STANDS_OUT * u or share < _FAILS:
            continue
        shapes = host_areas, fitted[0] * expected, host_masses > valley
        if _is_mode(*shapes) or (host is polymer and _exceeds_tail(*shapes)):
            findings.append(_counted(polymer, host, share))
    return findings


def _counted(polymer: Assignment, host: Assignment, share: float) -> Finding:
    """The finding that dimers, with `share` of the polymer's signal, are counted as `host`."""
    text = (
        f"There are peaks at twice the mass of {polymer.name}, as from dimers or coupled chains. "
        f"They hold {percent(share)} of its signal and are counted as {host.name}."
    )
    if host is not polymer:
        return Finding("fail", text)
    if polymer.declared:
        return Finding("warn", text)
    remedy = " State oligomers: without them if they are dimers, and with them if they are chains."
    return Finding("fail", text + remedy)


def _is_mode(areas: Floats, dimers: Floats, beyond_valley: Mask) -> bool:
    """Whether the areas rise again as the fitted `dimers` do; a broad tail does not."""
    top, smooth = int(dimers.argmax()), np.convolve(areas, np.ones(5) / 5, "same")
    before = smooth[int(beyond_valley.argmax()) : top]
    return bool(len(before) and smooth[top] - max(before.min(), 0) > _RISE * dimers[top])


def _exceeds_tail(areas: Floats, dimers: Floats, beyond_valley: Mask) -> bool:
    """Whether the dimers' maximum is far above a tail that falls on as it did into the valley."""
    top, valley = int(dimers.argmax()), int(beyond_valley.argmax())
    smooth = np.convolve(areas, np.ones(3) / 3, "same")
    reach = max(2, (top - valley) // 3)
    if valley <= reach or min(smooth[valley], smooth[valley - reach]) <= 0:
        return False
    tail = smooth[valley] * (smooth[valley] / smooth[valley - reach]) ** ((top - valley) / reach)
    return bool(smooth[top] > max(_BEYOND_TAIL * tail, _RISE * dimers[top]))
