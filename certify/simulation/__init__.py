"""Simulated data of known truth, for the examples, the tests and the benchmarks."""

from ._certification import Certification
from ._files import write_blend, write_data, write_study
from ._gravimetric import (
    EXAMPLE_EXPERIMENT,
    Experiment,
    Run,
    blend_experiment,
    blend_truth,
    expected_areas,
)
from ._instrument import (
    EXAMPLE_INSTRUMENT,
    FlightTube,
    Instrument,
    Line,
    Recorder,
    protonated_profile,
    write_spectrum,
)
from ._material_studies import between_units, over_time, round_robin, write_submissions
from ._polymer import TruePolymer
from ._ratio import MPEG, PEG, RatioExperiment
from ._sec import Chromatograph, Component, LogNormal, SecMsInstrument, simulate_sec_ms
