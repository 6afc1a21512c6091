"""Formulas, oligomer masses, distributions and their averages."""

from ._chemistry import NO_ADDUCT, Chemistry, ion_name, isotope_patterns, parse_cation
from ._distribution import (
    AVERAGES,
    FRACTIONS,
    LEAST_RESPONSE,
    Distribution,
    check_dispersity,
    distribution_outputs,
    measured_distribution,
)
from ._formula import ATOMIC_WEIGHTS, Formula, isotopes
from ._one_isotope import Isotopes, listed_peaks
from ._signal import Signal, signal_influences, signal_inputs
