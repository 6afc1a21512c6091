"""A row of a table of samples."""

from typing import Self

from pydantic import model_validator

from ._fields import Flag, Name, Section, Text


class Excludable(Section):
    """A sample that can be left out, with a reason."""

    name: Name
    """The sample's name."""
    excluded: Flag = False
    """`true` leaves the sample out, and needs a `reason`."""
    reason: Text | None = None
    """Why it is left out. The report prints this."""
    note: Text | None = None
    """Text for the report. In a file the column may also be headed remarks or comment."""

    @model_validator(mode="after")
    def _has_reason(self) -> Self:
        if self.excluded and not self.reason:
            raise ValueError(
                "an excluded sample needs a reason, which the report prints. Fill in reason."
            )
        return self
