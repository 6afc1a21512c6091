"""SEC/ESI-MS: a molar mass distribution that is corrected for band broadening.

The method is that of Gruendling et al., Mass Spectrometry in Polymer Chemistry (2012), 8.7.2. The
mass spectrometer gives each oligomer's elution profile, and so the calibration and the broadening.
The concentration detector's trace is then deconvolved into the sum of those profiles.

An "elution" is an elution time or volume, and n is an oligomer's number of repeat units.
"""

from ._checks import UNCALIBRATED_WARNS, check_deconvolution
from ._deconvolution import LONGEST_CHAIN, Deconvolution, Settings, deconvolve
from ._inversion import METHODS, Method
from ._profiles import Profile, ProfileFit, ProfileKey, emg, fit_profile
from ._series import ChainSeries, Deconvolved
from ._trace import Zones
