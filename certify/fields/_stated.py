"""An uncertainty as a certificate or a data sheet states it."""

import math
from typing import Annotated

from pydantic import Field, model_validator

from ._fields import Section

LARGEST = 1e100  # leaves room for squares and their sums

Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST, strict=True)]
Size = Annotated[float, Field(ge=0, le=LARGEST, strict=True)]
Scale = Annotated[float, Field(gt=0, le=LARGEST, strict=True)]
Degrees = Annotated[float, Field(ge=1, strict=True)]


class Stated(Section):
    """An uncertainty that is given as `u`, or as `U` with `k`."""

    u: Size | None = None
    """The standard uncertainty."""
    U: Size | None = None
    """The expanded uncertainty, in place of `u`."""
    k: Annotated[float, Field(ge=1, le=100, strict=True)] | None = None
    """The coverage factor of `U`."""
    dof: Degrees | None = None
    """The uncertainty's degrees of freedom. By default they are infinite."""

    @property
    def standard_u(self) -> float | None:
        return self.U / self.k if self.U is not None and self.k else self.u

    @property
    def degrees(self) -> float:
        return self.dof or math.inf

    @model_validator(mode="after")
    def _is_stated_once(self) -> "Stated":
        if self.u is not None and self.U is not None:
            raise ValueError("give the standard uncertainty u or the expanded U, not both.")
        if (self.U is None) != (self.k is None):
            raise ValueError(
                "U and its coverage factor k go together. Give both, or the standard uncertainty "
                "as u in lower case."
            )
        return self
