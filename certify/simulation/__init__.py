"""Data of known truth, for examples, tests and benchmarks."""

from ._blend import blend_experiment, blend_truth, expected_areas, write_blend
from ._example import EXAMPLE_EXPERIMENT, EXAMPLE_INSTRUMENT
from ._experiment import Experiment, Run
from ._files import write_data, write_spectrum, write_study
from ._flight_times import FlightTube, protonated_profile
from ._instrument import Instrument
from ._line import Line
from ._material import between_units, over_time
from ._polymer import TruePolymer
from ._ratio import MPEG, PEG, RatioExperiment
from ._recorder import Recorder
from ._round_robin import round_robin, write_submissions
from ._sec import Chromatograph, LogNormal
from ._sec_ms import Column, Component, simulate_sec_ms
