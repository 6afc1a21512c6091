"""Budget terms for the processing of profiles: errors of the areas that all spots share."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from certify._arrays import Floats, Mask

from ._areas import Areas
from ._comb import Comb
from ._flanks import STRIP, in_outer_strips, lost_in_flanks

FLANKS = "Peak flanks beyond their windows"
INTEGRATION = "Integration"
_NEGLIGIBLE = 1e-5  # relative: a source that stays under this is left out
_MOMENTS = 4  # the sum of the areas, and what Mn, Mw and Mz depend on
_STANDS_OUT = 2.0  # standard errors
_NEIGHBOURHOOD = 5  # oligomers
_CLEARLY = 3.0  # standard errors
# A loss that is not corrected for counts in full, and its estimate is in doubt by half.
_UNCORRECTED = float(np.hypot(1, 0.5))


class SystematicChange:
    """Finds the systematic part of a change in the areas, that is, what all spots share.

    `spots` are the areas, of shape (spots, oligomers), and `noise` is the standard deviation of one
    spot's change.
    """

    def __init__(self, spots: Floats, noise: Floats) -> None:
        self._sums = spots.sum(axis=1, keepdims=True)
        self._noise = noise / self._sums[0]
        self.share = np.clip((spots / self._sums).mean(axis=0), 0, None)
        root = np.sqrt(self.share)[:, None]
        powers = np.vander(np.linspace(-1, 1, len(root)), _MOMENTS, increasing=True)
        # Polynomials in n that are orthonormal over the distribution.
        self._basis = np.linalg.qr(root * powers)[0] * self._per_share(root.T).T

    def common(self, changes: Floats, errors: float = _STANDS_OUT) -> Floats:
        """The relative change of each oligomer's area that stands out from the spots' noise.

        The change is split into its first moments and a ripple, and `errors` standard errors are
        subtracted in quadrature from each moment. Subtracted oligomer by oligomer, the noise would
        take with it a small error that all oligomers share.
        """
        changes = changes / self._sums
        moments = changes @ self._basis
        mean = moments.mean(axis=0)
        variance = self._variance(moments, self._noise**2 @ self._basis**2)
        kept = mean * _gain(mean**2, variance, errors)

        ripples = changes - self.share * (moments @ self._basis.T)
        ripple = ripples.mean(axis=0)
        variance = self._variance(ripples, self._noise**2)
        square, variance = uniform_filter1d([ripple**2, variance], _NEIGHBOURHOOD)
        ripple *= _gain(square, variance, _STANDS_OUT)
        return self._basis @ (kept - ripple @ self._basis) + self._per_share(ripple)

    def clarity(self, changes: Floats) -> float:
        """How clearly the sum of the changes stands out from its noise, from 0 to 1."""
        sums = (changes / self._sums).sum(axis=1, keepdims=True)
        expected = (self._noise**2).sum(keepdims=True)
        variance = np.maximum(self._variance(sums, expected), expected / len(sums))
        return float(_gain(sums.mean(axis=0) ** 2, variance, _CLEARLY)[0])

    def size(self, distortion: Floats) -> float:
        """The root mean square of a relative change, weighted by the distribution."""
        return float(np.sqrt(self.share @ distortion**2))

    def _per_share(self, values: Floats) -> Floats:
        return np.divide(values, self.share, out=np.zeros_like(values), where=self.share > 0)

    @staticmethod
    def _variance(rows: Floats, of_one_spot: Floats) -> Floats:
        """The variance of the spots' mean; for a single spot, the one given."""
        return rows.var(axis=0, ddof=1) / len(rows) if len(rows) > 1 else of_one_spot


def distortions(
    comb: Comb,
    inside: Mask,
    spots: Floats,
    noise: Floats,
    pure: Sequence[Areas],
    by_other_method: Sequence[Floats],
    *,
    sampling_guessed: bool,
) -> dict[str, Floats]:
    """Relative standard uncertainties of the areas, with their signs, by budget source.

    `spots` and `noise` run over the oligomers `inside` the range. `by_other_method` holds the
    change of the areas between windows and segmentation, for the first spots, which were segmented.
    """
    systematic = SystematicChange(spots, noise)
    alternatives = [spot.alternatives for spot in pure if spot.alternatives]

    def common(changes: Sequence[Floats]) -> Floats:
        return systematic.common(np.array(changes)[:, inside])

    flanks = _UNCORRECTED * comb.loss[inside]
    # Of the changes under other ways of integrating, the largest counts.
    integrations = [common([spot.narrower for spot in alternatives])]
    if comb.ends_on_flanks:
        integrations.append(_UNCORRECTED * _continued_flanks(comb, inside, spots, pure))
    if by_other_method:
        segmented = SystematicChange(spots[: len(by_other_method)], noise)
        integrations.append(segmented.common(np.array(by_other_method)[:, inside]))
    integration = max(integrations, key=systematic.size)
    axis = common([spot.curved_axis for spot in alternatives])
    if size := systematic.size(integration):
        # The flank and mass-axis terms already cover part of this change, so their variances
        # are subtracted from it.
        counted = systematic.size(np.hypot(flanks, axis))
        integration = integration * np.sqrt(max(0.0, 1 - (counted / size) ** 2))

    terms = {
        FLANKS: flanks,
        INTEGRATION: integration,
        "Baseline": common([spot.local_baseline for spot in alternatives]),
        "Mass axis": axis,
        "Second series": common([spot.second_series for spot in alternatives]),
    }
    if sampling_guessed:  # the truth lies between heights and bins
        as_bins = common([spot.as_bins for spot in alternatives])
        terms["Sampling, not stated"] = as_bins / np.sqrt(3)
    return {source: u for source, u in terms.items() if abs(u).max() > _NEGLIGIBLE}


def _continued_flanks(comb: Comb, inside: Mask, spots: Floats, pure: Sequence[Areas]) -> Floats:
    """The relative loss to exponential flanks, summed over the cations that clearly show any."""
    total = np.zeros(inside.sum())
    for index, series in enumerate(comb.series):
        of_cation = [spot.by_cation[index] for spot in pure]
        gaps, noise = [spot.gaps for spot in of_cation if spot.gaps], of_cation[0].noise
        assert noise is not None
        share = np.clip(np.sum([spot.area for spot in of_cation], axis=0), 0, None) * inside
        strips, strip_noise = in_outer_strips(series, gaps)[:, inside], STRIP**0.5 * noise[inside]
        clarity = SystematicChange(spots, strip_noise).clarity(strips)
        if clarity and share.any():
            lost = lost_in_flanks(series, gaps, share, noise)[:, inside]
            lost_noise = strip_noise * abs(lost.sum() / strips.sum())
            total += clarity * SystematicChange(spots, lost_noise).common(lost, errors=1.0)
    return total


def _gain(square: Floats, variance: Floats, errors: float) -> Floats:
    """The factor that subtracts `errors` standard errors in quadrature from a difference."""
    excess = np.clip(square - errors**2 * variance, 0, None)
    return np.sqrt(np.divide(excess, square, out=np.zeros_like(square), where=square > 0))
