"""From the section [homogeneity] to its result."""

from ._homogeneity import HomogeneityResult, evaluate
