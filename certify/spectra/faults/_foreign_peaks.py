"""Foreign peaks that are counted as a polymer's: matrix ions, cation clusters and dimers."""

from collections.abc import Mapping, Sequence

import numpy as np

from certify._arrays import Floats, Mask
from certify._checks import Finding, listing, percent, verdict

from ..fit import Rebinner
from ..method import Assignment, Integration, Spectrum, true_runs
from ._fault import Fault

_ID, _SOURCE = "foreign-peaks", "Foreign peaks"
_STANDS_OUT = 6.0  # standard deviations; every oligomer is a chance of a false alarm
_LEAST_EXCESS = 0.02  # of an oligomer's area: interpolation between its neighbours is no better
_WARNS, _FAILS = 0.0002, 0.002  # of a polymer's area
_NEIGHBOURS = 3  # oligomers on either side that predict an area

_LIGHTEST = 50.0  # in u: lighter cations form no clusters that reach a polymer's masses
_CLUSTER_STANDS_OUT = 5.0  # standard deviations
_LEAST_CLUSTER = 0.03  # of the counts: the two neighbours predict them no more closely
_FEWEST_CLUSTERS = 4  # free ones in a row that must stand out
_CLUSTER_REACH = 2.0  # standard deviations of a peak

_BEYOND_TAIL = 1.5  # times the polymer's tail, continued as an exponential
_TAIL_RATES = (0.3, 1.0, 3.0)  # for each standard deviation of the distribution
_RISE = 0.4  # of the fitted dimers' height


def find_foreign_peaks(
    polymers: Sequence[Assignment],
    rivals: Mapping[str, Sequence[str]],
    first_spectra: Mapping[str, Spectrum],
) -> Fault:
    """Look for oligomers that stand out from their neighbours, for clusters and for dimers.

    By polymer, `rivals` names those that it is mixed with, and `first_spectra` holds its first pure
    spectrum.
    """
    by_name = {polymer.name: polymer for polymer in polymers}
    findings, errors = [], {}
    for polymer in polymers:
        in_pure, in_mixtures = _excess(polymer, polymer.pure), _excess(polymer, polymer.mixed)
        clusters = clusters_under(polymer, first_spectra[polymer.name])
        are_clusters = clusters.sum() > max(_WARNS, in_pure.sum() / 2)
        in_pure = np.maximum(in_pure, clusters)
        errors[polymer.name] = in_pure / np.maximum(polymer.detected.mean, in_pure + 1e-300)
        if in_pure.sum() > _WARNS:
            findings.append(_lone_peaks(polymer, in_pure, "its pure spectra", are_clusters))
        elif in_mixtures.sum() > _FAILS:
            findings.append(_lone_peaks(polymer, in_mixtures, "the mixtures", False))
        mixed_with = [by_name[name] for name in rivals.get(polymer.name, ()) if name in by_name]
        findings += find_dimers(polymer, mixed_with)
    check = verdict(
        _ID,
        findings,
        passed="No oligomer stands out from its neighbours, and no dimers are counted.",
        remedy="Use less salt and laser energy, or another matrix. Peaks that the matrix and salt "
        "show alone can be subtracted by giving that spectrum as blank (--blank).",
    )
    return Fault(check, _SOURCE, errors)


def _lone_peaks(polymer: Assignment, excess: Floats, where: str, are_clusters: bool) -> Finding:
    """Describe the foreign peaks, and name clusters of the cation if their masses fit."""
    comb, hit = polymer.comb, np.flatnonzero(polymer.inside)[excess > 0.1 * excess.max()]
    cause = "Foreign peaks"
    if len(comb.ion.atoms) == 1 and comb.ion.mass > 2 * (comb.below + comb.above)[hit].max():
        # Clusters of a heavy cation lie at its multiples, which few windows hold by chance.
        distance = (comb.centre[hit] / comb.ion.mass + 0.5) % 1 - 0.5
        reach = np.maximum(comb.below, comb.above)[hit] + 2 * comb.sigma[hit]
        are_clusters |= bool(np.mean(abs(distance) * comb.ion.mass < reach) > 0.75)
    if are_clusters:
        cause = f"Foreign peaks, at the masses of {comb.cation} clusters,"
    fails = excess.sum() > _FAILS
    places = listing(f"{mz:.0f}" for mz in comb.centre[hit])
    text = (
        f"{cause} lie under {polymer.name} at m/z {places} in {where}: they add about "
        f"{percent(excess.sum(), 2)} to its whole area."
        f"{'' if fails else ' The budget has a term for them.'}"
    )
    return Finding("fail" if fails else "warn", text)


def _excess(polymer: Assignment, spectra: Sequence[Integration]) -> Floats:
    """Each oligomer's area in excess of a smooth distribution, as a share of the polymer's area.

    Odd and even oligomers may differ by a constant factor.
    """
    inside, no_excess = polymer.inside, np.zeros(polymer.inside.sum())
    if not spectra or len(no_excess) < 3 * _NEIGHBOURS:
        return no_excess
    measured = [spectrum.polymers[polymer.name] for spectrum in spectra]
    total = np.sum([spot.area - polymer.subtracted for spot in measured], axis=0)
    noises = [spot.noise for spot in measured if spot.noise is not None]
    usable = polymer.recorded & (
        bool(noises) | np.all([spot.area > 0 for spot in measured], axis=0)
    )
    noise = np.linalg.norm(noises, axis=0) if noises else np.zeros(len(total))
    noise = np.hypot(noise, 0.5 * len(spectra) * polymer.subtracted) + 1e-6 * abs(total).max()
    tested = inside & (np.convolve(usable, np.ones(2 * _NEIGHBOURS + 1), "same") > 2 * _NEIGHBOURS)
    if tested.sum() < 2 * _NEIGHBOURS or total[inside].sum() <= 0:
        return no_excess

    # The inverse hyperbolic sine is a logarithm for strong peaks, and linear within the noise.
    scale = 3 * float(np.median(noise[inside]))
    sign = (-1.0) ** np.arange(len(total))
    strong = tested & (total > 0.2 * total[tested].max())
    alternation = sign * _deviations(np.arcsinh(total / scale))[0]
    parity = np.exp(sign * np.median(alternation[strong]) / 2)
    levels = np.arcsinh(total / parity / scale)
    per_count = 1 / np.hypot(total / parity, scale)
    sd = _expected_scatter(_deviations(levels)[0], noise * per_count, total * per_count**2, strong)

    smooth = levels.copy()
    for _ in range(tested.sum() // 2):
        deviation, kink = _deviations(smooth)
        score = np.where(tested, (abs(deviation) - kink) / (_STANDS_OUT * sd + _LEAST_EXCESS), 0)
        if score.max() < 1:
            break
        smooth[score.argmax()] -= deviation[score.argmax()]
    excess = np.clip(scale * parity * (np.sinh(levels) - np.sinh(smooth)), 0, None)
    return excess[inside] / total[inside].sum()


def _deviations(levels: Floats) -> tuple[Floats, Floats]:
    """Each level less the cubic through its neighbours of the other parity, and their kink.

    The kink is half the difference of the two sides' straight continuations: a distribution's
    edge is no foreign peak.
    """
    padded = np.pad(levels, _NEIGHBOURS, "edge")
    far_left, left, right, far_right = (padded[i : i + len(levels)] for i in (0, 2, 4, 6))
    cubic = (9 * (left + right) - far_left - far_right) / 16
    return levels - cubic, abs(3 * (left - right) - far_left + far_right) / 4


def _expected_scatter(
    deviations: Floats, baseline: Floats, counting: Floats, strong: Mask
) -> Floats:
    """The standard deviation of `deviations`, from baseline noise and counting noise.

    The counting noise is scaled to what the `strong` peaks show.
    """
    counting = np.clip(counting, 1e-300, None)
    gain = (np.quantile(abs(deviations[strong]) / np.sqrt(counting[strong]), 0.5) / 0.6745) ** 2
    return np.sqrt(1.64 * baseline**2 + gain * counting)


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
    counts = Rebinner(spectrum)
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
        if np.diff(true_runs(seen[free])).max(initial=0) >= _FEWEST_CLUSTERS:
            overlap = np.exp(-(((centre[:, None] - mz) / (2 * sigma[:, None])) ** 2))
            under += overlap @ np.interp(mz, mz[free], (area * seen)[free])
    left_over = np.clip(under - polymer.subtracted[polymer.inside], 0, None)
    return left_over / polymer.areas(first).sum()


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
        dof = len(design) - design.shape[1]
        u = np.linalg.norm(inverse[0]) * np.sqrt(residuals @ residuals / dof)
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
