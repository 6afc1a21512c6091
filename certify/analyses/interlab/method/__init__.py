"""Round robins: precision, screening, consensus and scores."""

from ._cells import Cells, Entries, cells_by_group
from ._consensus import (
    METHODS,
    Consensus,
    Consistency,
    Method,
    Unavailable,
    consensus_values,
    consistency,
    default_method,
)
from ._difference import Difference, judge_difference
from ._distributions import DistributionComparison, Tilt, common_range, compare_distributions
from ._equivalence import Bias, Equivalence, bias, degrees_of_equivalence
from ._level import LevelFit, precision_against_level
from ._outliers import OutlierTest
from ._precision import Precision, precision
from ._robust import robust_repeatability
from ._scores import ScoreName, Scores, scores, signal
from ._screening import Flag, Screening, Standard, mandel, screen
from ._variance_reml import RemlPrecision, reml_precision
