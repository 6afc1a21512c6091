"""Formulas, oligomer masses, distributions and their averages."""

from ._chemistry import NO_ADDUCT, Chemistry, ion_name, isotope_patterns, parse_cation
from ._distribution import (
    AVERAGES,
    FRACTIONS,
    Distribution,
    check_dispersity,
    distribution_outputs,
    measured_distribution,
)
from ._formula import ATOMIC_WEIGHTS, Formula, isotopes
from ._one_isotope import Isotopes, listed_peaks
from ._signal import Signal, signal_influences, signal_inputs

__all__ = [
    "ATOMIC_WEIGHTS",
    "AVERAGES",
    "FRACTIONS",
    "NO_ADDUCT",
    "Chemistry",
    "Distribution",
    "Formula",
    "Isotopes",
    "Signal",
    "check_dispersity",
    "distribution_outputs",
    "ion_name",
    "isotope_patterns",
    "isotopes",
    "listed_peaks",
    "measured_distribution",
    "parse_cation",
    "signal_influences",
    "signal_inputs",
]
