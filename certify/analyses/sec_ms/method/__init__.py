"""SEC/ESI-MS: a distribution freed of band broadening (Gruendling et al. 2012, 8.7.2)."""

from ._analysis import LONGEST_CHAIN, Deconvolution, Settings, deconvolve
from ._baseline import Zones
from ._checks import check_deconvolution
from ._emg import emg
from ._outputs import Estimate
from ._profiles import Profile, ProfileFit, fit_profile
from ._split import Series
