"""The errors and the instrument of the main example, which the coverage benchmark shares."""

from ._experiment import Experiment
from ._instrument import Instrument
from ._line import Line

EXAMPLE_EXPERIMENT = Experiment(
    counts=1.2e6,
    balance_u_mg=0.02,
    purity=0.998,
    purity_u=0.001,
    preparation_sd=0.008,
    spot_sd=0.01,
    tilt_sd=1.5e-6,
)
EXAMPLE_INSTRUMENT = Instrument(
    mz_range=(2500, 17500),
    points=10_000,
    resolving_power=800,
    line=Line(lorentzian=0.4, tail=0.15, tail_length=12),
    baseline=40,
    axis_error_ppm=60,
    axis_scatter_ppm=80,
)
