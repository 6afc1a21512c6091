"""Peaks of something else that are counted as a polymer's: clusters, matrix ions and dimers."""

from collections.abc import Mapping, Sequence

import numpy as np

from certify._arrays import Floats, Mask
from certify._checks import Finding, listing, percent, verdict
from certify.maldi import Assignment, Integration

from ._fault import Fault

_ID, _SOURCE = "foreign-peaks", "Foreign peaks"
_STANDS_OUT = 6.0  # standard deviations; every oligomer is a chance of a false alarm
_LEAST_EXCESS = 0.02  # of an oligomer's area: interpolation between its neighbours is no better
_WARNS, _FAILS = 0.0002, 0.002  # of a polymer's area
_TAIL_RATES = (0.3, 1.0, 3.0)  # for each standard deviation of the distribution
_RISE = 0.4  # of the fitted dimers' height
_REACH = 3  # oligomers on either side that predict an area


def find_foreign_peaks(
    polymers: Sequence[Assignment], rivals: Mapping[str, Sequence[str]]
) -> Fault:
    by_name = {polymer.name: polymer for polymer in polymers}
    findings, errors = [], {}
    for polymer in polymers:
        assert polymer.signal is not None
        in_pure, in_mixtures = _excess(polymer, polymer.pure), _excess(polymer, polymer.mixed)
        errors[polymer.name] = in_pure / np.maximum(polymer.signal.mean, in_pure + 1e-300)
        if in_pure.sum() > _WARNS:
            findings.append(_lone_peaks(polymer, in_pure, "its pure spectra"))
        elif in_mixtures.sum() > _FAILS:
            findings.append(_lone_peaks(polymer, in_mixtures, "the mixtures"))
        others = [by_name[name] for name in rivals.get(polymer.name, ()) if name in by_name]
        findings += _dimers(polymer, others)
    check = verdict(
        _ID,
        findings,
        passed="No oligomer stands out from its neighbours, and no dimers are counted.",
        remedy="Use less salt and laser energy, or another matrix. A spectrum of the matrix and "
        "salt alone, given as blank (--blank), takes their peaks off; oligomers limits the range.",
    )
    return Fault(check, _SOURCE, errors)


def _lone_peaks(polymer: Assignment, excess: Floats, where: str) -> Finding:
    comb, hit = polymer.comb, np.flatnonzero(polymer.inside)[excess > 0]
    cause = "Foreign peaks"
    if len(comb.ion.atoms) == 1 and comb.ion.mass > 2 * (comb.below + comb.above)[hit].max():
        # Clusters of a heavy cation lie at its multiples, which few windows hold by chance.
        distance = (comb.centre[hit] / comb.ion.mass + 0.5) % 1 - 0.5
        reach = np.maximum(comb.below, comb.above)[hit] + 2 * comb.sigma[hit]
        if np.mean(abs(distance) * comb.ion.mass < reach) > 0.75:
            cause = f"Foreign peaks, at the masses of {comb.cation} clusters,"
    fails = excess.sum() > _FAILS
    places = listing(f"{mz:.0f}" for mz in comb.centre[hit])
    text = (
        f"{cause} lie under {polymer.name} at m/z {places} in {where}: these oligomers stand out "
        f"from their neighbours by {percent(excess.sum(), 2)} of its whole area."
        f"{'' if fails else ' The budget has a term for them.'}"
    )
    return Finding("fail" if fails else "warn", text)


def _excess(polymer: Assignment, spectra: Sequence[Integration]) -> Floats:
    """Over the range: what single oligomers have beyond a smooth distribution, as shares of all.

    Odd and even oligomers may differ by a constant factor.
    """
    inside, none = polymer.inside, np.zeros(polymer.inside.sum())
    if not spectra or len(none) < 3 * _REACH:
        return none
    measured = [spectrum.polymers[polymer.name] for spectrum in spectra]
    total = np.sum([one.area - polymer.subtracted for one in measured], axis=0)
    noises = [one.noise for one in measured if one.noise is not None]
    usable = polymer.recorded & (bool(noises) | np.all([one.area > 0 for one in measured], axis=0))
    noise = np.linalg.norm(noises, axis=0) if noises else np.zeros(len(total))
    noise = np.hypot(noise, 0.5 * len(spectra) * polymer.subtracted) + 1e-6 * abs(total).max()
    tested = inside & (np.convolve(usable, np.ones(2 * _REACH + 1), "same") > 2 * _REACH)
    if tested.sum() < 2 * _REACH or total[inside].sum() <= 0:
        return none

    # The inverse hyperbolic sine is a logarithm for strong peaks, and linear within the noise.
    scale = 3 * float(np.median(noise[inside]))
    sign = (-1.0) ** np.arange(len(total))
    strong = tested & (total > 0.2 * total[tested].max())
    parity = np.exp(
        sign * np.median((sign * _deviations(np.arcsinh(total / scale))[0])[strong]) / 2
    )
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
    padded = np.pad(levels, _REACH, "edge")
    far_left, left, right, far_right = (padded[i : i + len(levels)] for i in (0, 2, 4, 6))
    cubic = (9 * (left + right) - far_left - far_right) / 16
    return levels - cubic, abs(3 * (left - right) - far_left + far_right) / 4


def _expected_scatter(
    deviations: Floats, baseline: Floats, counting: Floats, strong: Mask
) -> Floats:
    """The baseline's noise, and counting noise as the strong peaks' deviations show it."""
    counting = np.clip(counting, 1e-300, None)
    gain = (np.quantile(abs(deviations[strong]) / np.sqrt(counting[strong]), 0.5) / 0.6745) ** 2
    return np.sqrt(1.64 * baseline**2 + gain * counting)


def _dimers(polymer: Assignment, rivals: Sequence[Assignment]) -> list[Finding]:
    """Two molecules on one cation have the distribution of the polymer's, convolved with itself."""
    comb, findings = polymer.comb, []
    areas = np.sum([spectrum.polymers[polymer.name].area for spectrum in polymer.pure], axis=0)
    areas = np.clip(areas, 0, None) * polymer.inside
    masses = comb.chemistry.masses(comb.n)
    valley = 1.5 * masses[np.convolve(areas, np.ones(3), "same").argmax()]
    single = areas * (masses < valley)
    if not single.any():
        return []
    spread = float(np.sqrt(np.cov(masses, aweights=single, ddof=0))) + comb.spacing
    pairs = np.convolve(single, single) / single.sum()
    pair_masses = 2 * masses[0] + comb.spacing * np.arange(len(pairs))

    for host in (polymer, *(rival for rival in rivals if rival.comb.chemistry != comb.chemistry)):
        measured = [spectrum.polymers[host.name] for spectrum in polymer.pure]
        at = host.comb.chemistry.masses(host.comb.n)
        counted = host.inside & (at > valley)
        expected = np.interp(at, pair_masses, pairs, 0, 0) * counted
        whole = np.sum([one.area - host.subtracted for one in measured], axis=0)
        observed = whole * counted
        if expected.sum() < 0.1 * single.sum():
            continue
        # The polymer's own heavy tail, or its wings under the rival, only fall from the valley on.
        tail = np.exp(-np.outer(_TAIL_RATES, np.clip(at - valley, 0, None) / spread))
        design = np.column_stack([expected, *tail])[counted]
        if len(design) < 2 * design.shape[1]:
            continue
        inverse = np.linalg.pinv(design)
        fitted = inverse @ observed[counted]
        residuals = observed[counted] - design @ fitted
        u = np.linalg.norm(inverse[0]) * np.sqrt(
            residuals @ residuals / (len(design) - design.shape[1])
        )
        share = fitted[0] * expected.sum() / single.sum()
        if (
            fitted[0] > _STANDS_OUT * u
            and share > _FAILS
            and _is_mode(whole, fitted[0] * expected, at > valley)
        ):
            is_meant = host is polymer and polymer.declared
            text = (
                f"{polymer.name} has peaks at twice its mass, as dimers or coupled chains do. They "
                f"hold {percent(share)} of its signal and are counted as {host.name}."
            )
            if host is polymer and not is_meant:
                text += " If they are chains of the polymer, state its oligomers with them."
            findings.append(Finding("warn" if is_meant else "fail", text))
    return findings


def _is_mode(areas: Floats, dimers: Floats, beyond_valley: Mask) -> bool:
    """Whether the areas rise again as the fitted `dimers` do; a broad tail does not."""
    top, smooth = int(dimers.argmax()), np.convolve(areas, np.ones(5) / 5, "same")
    before = smooth[int(beyond_valley.argmax()) : top]
    return bool(len(before) and smooth[top] - max(before.min(), 0) > _RISE * dimers[top])
