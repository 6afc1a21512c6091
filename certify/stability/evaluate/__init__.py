"""From the section [stability] to its result."""

from ._series import TRANSPORT
from ._stability import StabilityResult, evaluate
