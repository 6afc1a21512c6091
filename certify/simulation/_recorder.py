"""What happens to a simulated profile between the detector and the exported file."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import grey_opening, uniform_filter1d

from certify._arrays import Floats


@dataclass(frozen=True)
class Recorder:
    """Heights are in counts a point and lengths in points; each step is off at its default.

    The detector gives y / (1 + y / `half_saturation`), and the recorder stops at `ceiling`. The
    software then takes a running mean over `smoothing`, subtracts an opening over `top_hat`, and
    zeroes what lies under `threshold`.
    """

    half_saturation: float = np.inf
    ceiling: float = np.inf
    smoothing: int = 0
    top_hat: int = 0
    threshold: float = 0.0

    def exported(self, counts: Floats) -> Floats:
        heights = np.minimum(counts / (1 + counts / self.half_saturation), self.ceiling)
        if self.smoothing:
            heights = uniform_filter1d(heights, self.smoothing, mode="nearest")
        if self.top_hat:
            heights = heights - grey_opening(heights, self.top_hat, mode="nearest")
        return np.where(heights < self.threshold, 0.0, heights)
