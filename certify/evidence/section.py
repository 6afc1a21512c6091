"""What the sections [homogeneity] and [stability] share."""

from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PlainValidator, ValidationInfo

from certify.fields._fields import Name, context_of
from certify.interface import AnalysisSection
from certify.readers import (
    Measurements,
    Purpose,
    Reading,
    measurements_from_rows,
    read_measurements,
)

Percent = Annotated[float, Field(ge=1e-9, le=100, strict=True)]


class MaterialStudy(AnalysisSection):
    """The keys that say how a table is read must stand above it here, to be validated first."""

    unit: Name | None = None
    relative: bool = True
    ignore_columns: list[Name] = Field(default_factory=list)

    if TYPE_CHECKING:  # each section declares it, below its own such keys
        results: Measurements

    @property
    def tested_measurands(self) -> list[str | None]:
        """[None] where the table names none."""
        return list(self.results.by_measurand)


def measurements(purpose: Purpose, key: str) -> PlainValidator:
    def read(value: Any, info: ValidationInfo) -> Measurements:
        stated = {f.name: info.data[f.name] for f in fields(Reading) if f.name in info.data}
        reading = Reading(purpose, **stated)
        if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
            return measurements_from_rows(value, key, reading)
        if not isinstance(value, str):
            raise ValueError("this must be the path of a CSV or xlsx file, or a list of rows.")
        context = context_of(info)
        file = context.existing(value)
        context.tables.append(file)
        return read_measurements(file.path, file.name, reading)

    return PlainValidator(read)
