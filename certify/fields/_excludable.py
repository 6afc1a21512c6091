"""A row of a table of samples."""

from typing import Self

from pydantic import model_validator

from ._fields import Flag, Name, Section, Text


class Excludable(Section):
    name: Name
    excluded: Flag = False
    reason: Text | None = None
    note: Text | None = None

    @model_validator(mode="after")
    def _has_reason(self) -> Self:
        if self.excluded and not self.reason:
            raise ValueError(
                "an excluded sample needs a reason, which the report prints. Fill in reason."
            )
        return self
