"""What the sections [homogeneity] and [stability] share."""

from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, PlainValidator, ValidationInfo

from certify.fields import Name, context_of, one_message
from certify.interface import TableSection
from certify.readers import (
    Measurements,
    Purpose,
    Reading,
    measurements_from_rows,
    read_measurements,
)

Percent = Annotated[float, Field(ge=1e-9, le=100, strict=True)]


FlagOrAuto = Annotated[bool | Literal["auto"], one_message('this must be true, false or "auto".')]


class MaterialStudy(TableSection):
    """The keys that `[homogeneity]` and `[stability]` share."""

    unit: Name | None = None
    """The unit of results for which the table states none."""
    relative: FlagOrAuto = "auto"
    """`true` carries the terms over to the certified value in proportion to the results' level,
    and `false` takes them as they are. `"auto"` [decides from the
    data](value-assignment.md#relative-or-absolute)."""

    # Keys are validated in order, so a section declares this below those on how to read it.
    if TYPE_CHECKING:
        results: Measurements

    @property
    def tested_measurands(self) -> list[str | None]:
        """The measurands in the table; [None] if it names none."""
        return list(self.results.by_measurand)


def measurements(purpose: Purpose, key: str) -> PlainValidator:
    """A validator that reads the table under `key`, from a file or from inline rows."""

    def read(value: Any, info: ValidationInfo) -> Measurements:
        stated = {f.name: info.data[f.name] for f in fields(Reading) if f.name in info.data}
        is_main = key.endswith(".results")
        reading = Reading(purpose, **(stated if is_main else stated | {"sheet": None}))
        if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
            return measurements_from_rows(value, key, reading)
        if not isinstance(value, str):
            raise ValueError("this must be the path of a CSV or xlsx file, or a list of rows.")
        context = context_of(info)
        file = context.existing(value)
        context.tables.append(file)
        return read_measurements(file.path, file.name, reading, is_main=is_main)

    return PlainValidator(read)
