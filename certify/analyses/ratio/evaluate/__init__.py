"""The section [ratio]."""

from ._evaluate import evaluate
from ._result import RatioResult
