"""Integration limits that keep the system's peaks out, and what they leave in doubt (14.3).

System peaks are those of the solvent, of dissolved air and of other small molecules. They elute
after the polymer, and may have either sign.
"""

import math
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Mask

from ._baseline import Baseline, LeftOut, between, draw_baseline, polymer_peak
from ._calibration import SecCalibration, Span
from ._peaks import Peak, find_peaks, noise_of, smoothed

LOWEST_MASS = 2000  # g/mol; D5296 does not hold below it (14.3.4)
HIGHEST_MASS = 1e8  # g/mol; what elutes earlier is not polymer
_OLIGOMERS = 5  # a light peak within this factor of the polymer's apex may be an oligomer's,
_SHARP = 0.5  # unless it has less than this share of the polymer's width
_DOUBTFUL_MASS, _SMALL_MOLECULE = 1000, 300  # g/mol
LARGE_PEAK = 0.1  # a peak's area over the integrated area

# Shares of the polymer peak's height.
_NEIGHBOUR = 0.003  # a lower peak does not end the integration
_VISIBLE = 0.01  # a lower one is not taken for a mode, unless its area is large
_UNDISTURBED = 0.001  # a neighbour's flank is negligible below this
_FAINT = 0.01  # a tail below this may as well be baseline
_ROUGHEST = 0.03  # a stretch that varies by more is not quiet

_CLEAR = 8  # the prominence of a peak that is no ripple, in standard deviations of the noise


@dataclass(frozen=True)
class Window:
    """Proposed integration limits.

    `doubts` are changes of the integrated signal that the trace cannot rule out, each with the
    shape of the whole trace. `ripple` is the height, over the polymer's, up to which a peak may be
    the baseline's noise.
    """

    limits: Span
    doubts: tuple[Floats, ...] = ()
    ripple: float = 0.0


def nearer_front(
    elution: Floats, signal: Floats, baseline: Baseline, span: Span | None
) -> Baseline:
    """The baseline with its first anchor moved up to the polymer's foot.

    A trace that ripples or bends is nowhere flat, so the anchor may have ended up far ahead. The
    foot is where the trace first gets as quiet as it usually is ahead of the polymer.
    """
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    net = signal - baseline.at(elution)
    peaks = find_peaks(elution, net, baseline.anchors)
    if not (candidates := _apexes_within(peaks, span)):
        return baseline
    polymer = polymer_peak(candidates, span)
    smooth, noise = _smooth(elution, net, polymer)
    visible = [p for p in peaks if p.prominence > max(_VISIBLE * polymer.height, _CLEAR * noise)]
    first = min([polymer, *visible], key=lambda peak: peak.elution)
    length = max(5, round(polymer.half_width / 2 / np.median(np.diff(elution))))
    spread = maximum_filter1d(smooth, length) - minimum_filter1d(smooth, length)
    if not (ahead := _ahead_of(elution, polymer)).any():
        return baseline
    usual = min(float(np.median(spread[ahead])), _ROUGHEST * polymer.height)
    front = between(elution, (baseline.anchors[0], first.elution - first.half_width))
    if not (quiet := elution[front & (spread <= 1.5 * usual)]).size:
        return baseline
    return draw_baseline(elution, signal, (float(quiet[-1]), baseline.anchors[1]))


def propose_window(
    elution: Floats,
    signal: Floats,
    baseline: Baseline,
    calibration: SecCalibration,
    within: Span | None,
    flow_factor: float = 1.0,
) -> Window:
    """Limits from the polymer's foot to its end, or to the valley before the first system peak.

    The polymer's apex lies `within`. A later peak is the system's if it is negative or elutes past
    `within`. So is one below 2000 g/mol that is much lighter or much sharper than the polymer's.
    In doubt are the tail's faint end, and what the noise or the system peak hides of it.
    """
    net, (start, end) = signal - baseline.at(elution), baseline.anchors
    peaks = find_peaks(elution, net, (start, np.inf))
    if not (candidates := _apexes_within(_apexes_within(peaks, (start, end)), within)):
        return Window(baseline.anchors)
    polymer = polymer_peak(candidates, within)
    smooth, noise = _smooth(elution, net, polymer)
    least = max(_NEIGHBOUR * polymer.height, _CLEAR * noise)

    def lg_mass(peak: Peak) -> float:
        return float(calibration.sample_curve.at(peak.elution * flow_factor))

    def is_system(peak: Peak) -> bool:
        if within and peak.elution > within[1]:
            return True
        is_apart = lg_mass(peak) < lg_mass(polymer) - math.log10(_OLIGOMERS)
        is_sharp = peak.half_width < _SHARP * polymer.half_width
        return lg_mass(peak) < math.log10(LOWEST_MASS) and (is_apart or is_sharp)

    clear = [peak for peak in peaks if peak.prominence > least or peak is polymer]
    system = [peak.elution for peak in clear if peak.elution > polymer.elution and is_system(peak)]
    dips = find_peaks(elution, -net, (polymer.elution, np.inf))
    system += [dip.elution for dip in dips if np.interp(dip.elution, elution, smooth) < -least]
    neighbour = min(system, default=np.inf)
    modes = [peak for peak in clear if peak.elution < min(neighbour, end)] or [polymer]
    first, last = (pick(modes, key=lambda peak: peak.elution) for pick in (min, max))

    # Half a width ahead of its foot, a peak has nothing left to add but noise.
    front = between(elution, (start, first.elution))
    if (feet := elution[front & (smooth <= 0)]).size:
        has_dip = smooth[front].min() < -max(least, _VISIBLE * polymer.height)
        start = max(start, feet[-1] - (0 if has_dip else first.half_width / 2))
    tail = np.flatnonzero(between(elution, (last.elution, min(neighbour, end))))
    if not tail.size:
        return Window((float(start), end))
    if (smooth[tail] <= 0).any():
        end = elution[tail[(smooth[tail] <= 0).argmax()]]
    elif np.isfinite(neighbour):
        end = elution[tail[smooth[tail].argmin()]]
    limits = (float(start), float(end))

    level = max(_FAINT * polymer.height, _CLEAR / 2 * noise)
    taken = net * between(elution, limits)
    faint = float(elution[(taken != 0) & (smooth > level)].max(initial=last.elution))
    hidden, doubts = (faint, limits[1] + last.half_width), [-taken * (elution > faint)]
    if np.isfinite(neighbour):
        top = int(np.abs(elution - neighbour).argmin())
        onset = _front_of(elution, smooth, top, last, _UNDISTURBED * polymer.height)
        # The last chains elute with the system peak, and spread as far as it does.
        hidden = (min(faint, onset), min(hidden[1], neighbour + (neighbour - onset) / 2))
        is_calibrated = not within or neighbour <= within[1]
        if is_calibrated and 0 < smooth[top] < 2 * np.interp(end, elution, smooth):
            # A bump that is not resolved to half its height may as well be part of the tail.
            doubts.append(net.clip(0) * ((elution > end) & (elution < 2 * neighbour - end)))
    doubts.append(np.nan_to_num(_continued_tail(elution, smooth, last, hidden) - taken))
    return Window(limits, tuple(doubts), _CLEAR * noise / polymer.height)


def may_be_polymer(peak: LeftOut, lg_mass: float, *, is_late: bool) -> bool:
    """Whether a peak outside the limits may be a mode of the polymer.

    `is_late` says that it elutes past the calibration's known span. Between the masses of polymer
    and small molecules the width decides: a system peak is one compound, and so is narrow.
    """
    is_large, mass = abs(peak.share) > LARGE_PEAK, 10 ** min(lg_mass, 99)
    if mass > HIGHEST_MASS or not (is_large or peak.height > _VISIBLE):
        return False
    if mass >= (LOWEST_MASS if is_late else _DOUBTFUL_MASS):
        return True
    return is_large and peak.width >= 1 and mass >= (_DOUBTFUL_MASS if is_late else _SMALL_MOLECULE)


def _apexes_within(peaks: list[Peak], span: Span | None) -> list[Peak]:
    return [peak for peak in peaks if not span or span[0] <= peak.elution <= span[1]]


def _ahead_of(elution: Floats, polymer: Peak) -> Mask:
    """The stretch of baseline from five to two half-widths ahead of the polymer's apex."""
    apex, width = polymer.elution, polymer.half_width
    return between(elution, (apex - 5 * width, apex - 2 * width))


def _smooth(elution: Floats, net: Floats, polymer: Peak) -> tuple[Floats, float]:
    """The net signal's moving mean over a tenth of the polymer's width, and the noise of that.

    Detectors filter their signal, so the noise from point to point can be far below the ripple of
    the baseline. The larger of the two counts.
    """
    half_window = int(polymer.half_width / 20 / np.median(np.diff(elution)))
    smooth, ahead = smoothed(net, half_window), _ahead_of(elution, polymer)
    ripple = np.abs(smooth - smoothed(net, 5 * half_window + 2))[ahead]
    robust_sd = 1.4826 * float(np.median(ripple)) if ripple.size else 0.0
    return smooth, max(robust_sd, noise_of(net) / math.sqrt(2 * half_window + 1))


def _front_of(elution: Floats, smooth: Floats, top: int, mode: Peak, level: float) -> float:
    """Where the system peak at the index `top` rises past `level`, taken as a Gaussian."""
    ahead = between(elution, (mode.elution, elution[top]))
    x, y = elution[ahead], smooth[ahead] * np.sign(smooth[top])
    if len(x) < 2:
        return float(elution[top])
    height = y[-1]
    half = x[y <= (height + max(y.min(), 0)) / 2][-1]
    widths = max(math.sqrt(math.log2(max(height / level, 1))), 3)
    front = float(x[-1] - widths * (x[-1] - half))
    if smooth[top] > 0:
        return front
    # A negative peak has been pulling the tail down for a while when the signal passes zero.
    crossing = x[y <= level][-1] if (y <= level).any() else x[0]
    return min(front, float(crossing - (x[-1] - half) / 2))


def _continued_tail(elution: Floats, smooth: Floats, mode: Peak, hidden: Span) -> Floats:
    """The polymer's tail, continued as an exponential from the start of `hidden`; NaN ahead of it.

    There the noise or a system peak hides the tail. No polymer elutes after the end of `hidden`.
    """
    start = max(hidden[0], mode.elution + mode.half_width / 2)
    level = max(float(np.interp(start, elution, smooth)), 0)
    higher = elution[between(elution, (mode.elution, start)) & (smooth >= 2 * level)]
    halving = start - (higher[-1] if higher.size else mode.elution)
    tail = level * np.exp2(-(elution - start).clip(0) / max(halving, 1e-9))
    return np.where(elution >= start, tail * (elution <= hidden[1]), np.nan)
