"""Chemical formulas, oligomer masses and isotope patterns, distributions and their averages."""

from ._chemistry import (
    ELECTRON_MASS,
    ISOTOPE_STEP,
    NO_ADDUCT,
    Chemistry,
    IsotopePatterns,
    Isotopes,
    ion_name,
    isotope_patterns,
    listed_peaks,
    parse_cation,
)
from ._distribution import (
    AVERAGES,
    FRACTIONS,
    LEAST_RESPONSE,
    Distribution,
    check_dispersity,
    distribution_outputs,
    measured_distribution,
)
from ._formula import ATOMIC_WEIGHTS, Formula, atomic_weight_u, isotopes
from ._signal import Signal, signal_influences, signal_inputs
