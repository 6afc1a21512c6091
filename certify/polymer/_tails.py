"""An estimate of the oligomers that lie beyond the integrated range."""

import numpy as np

from certify._arrays import Floats

_FITTED = 14
_SLOWEST_DECAY = 0.9
_CLEAR = 10.0  # times the noise
_SMOOTH = 0.03  # how closely a tail can be expected to follow a parabola, relative


def extrapolate_tail(areas: Floats, count: int, noise: Floats | None = None) -> Floats:
    """Areas of `count` oligomers past the last of `areas`, continuing its fall.

    The logarithm is continued as a parabola (a Gaussian tail) where it bends down, and as a line
    otherwise. An end that does not fall is given the slowest decay, which makes it plainly large.
    Where the last areas are of the size of their `noise`, the fit starts further in and leans on
    those that stand out.
    """
    start = max(int(np.argmax(areas)), len(areas) - _FITTED)
    weights = np.sqrt(np.clip(areas, 0, None))  # counting noise
    if noise is not None:
        last_clear = np.flatnonzero(areas >= np.minimum(_CLEAR * noise, areas.max()))[-1]
        start = max(int(np.argmax(areas)), min(start, int(last_clear) - _FITTED // 2))
        weights = areas / np.hypot(noise, _SMOOTH * areas)
    start = max(0, min(start, len(areas) - 3))
    positive = start + np.flatnonzero(areas[start:] > 0)
    place, outer, weight = positive + 1 - len(areas), areas[positive], weights[positive]
    if len(outer) < 3:
        level, slope, bend = np.log(max(areas[-1], 1e-300)), 0.0, 0.0
    else:
        bend, slope, level = np.polyfit(place, np.log(outer), 2, w=weight)
        if bend > 0:
            bend = 0.0
            slope, level = np.polyfit(place, np.log(outer), 1, w=weight)
    beyond = np.arange(1, count + 1)
    return np.exp(level + min(slope, np.log(_SLOWEST_DECAY)) * beyond + bend * beyond**2)
