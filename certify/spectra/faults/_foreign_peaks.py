"""Foreign peaks that are counted as a polymer's: matrix ions, cation clusters and dimers."""

from collections.abc import Mapping, Sequence

import numpy as np

from certify._arrays import Floats, Mask
from certify._checks import Finding, listing, percent, verdict

from ..method import Assignment, Integration, Spectrum
from ._clusters import clusters_under
from ._dimers import find_dimers
from ._fault import Fault

_ID, _SOURCE = "foreign-peaks", "Foreign peaks"
_STANDS_OUT = 6.0  # standard deviations; every oligomer is a chance of a false alarm
_LEAST_EXCESS = 0.02  # of an oligomer's area: interpolation between its neighbours is no better
_WARNS, _FAILS = 0.0002, 0.002  # of a polymer's area
_NEIGHBOURS = 3  # oligomers on either side that predict an area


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
        assert polymer.signal is not None
        in_pure, in_mixtures = _excess(polymer, polymer.pure), _excess(polymer, polymer.mixed)
        clusters = clusters_under(polymer, first_spectra[polymer.name])
        are_clusters = clusters.sum() > max(_WARNS, in_pure.sum() / 2)
        in_pure = np.maximum(in_pure, clusters)
        errors[polymer.name] = in_pure / np.maximum(polymer.signal.mean, in_pure + 1e-300)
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
