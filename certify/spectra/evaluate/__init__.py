"""Read a study's spectra, integrate them and check them."""

from ._load import Calibration, Loader, positions
from ._measure import measure_samples
from ._spectra import Spectra, measure_spectra
