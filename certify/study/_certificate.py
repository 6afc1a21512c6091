"""The sections [material], [certificate] and [documents]."""

from typing import Annotated, Any, Literal

from pydantic import (
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from certify.fields._fields import Date, File, Name, Section, Text, context_of
from certify.fields._sources import DataFile
from certify.readers import read_image
from certify.uncertainty import Rounding

from ._records import MaterialRecord


class Material(Section):
    id: Name
    name: Name
    simulated: bool = False

    def record(self) -> MaterialRecord:
        record = MaterialRecord(id=self.id, name=self.name)
        return record | {"simulated": True} if self.simulated else record


class Producer(Section):
    name: Name
    address: Text
    contact: Text


class Approver(Section):
    name: Name
    function: Name


class Superseded(Section):
    number: Name | None = None
    version: Name
    reason: Text


class Certificate(Section):
    number: Name
    version: Name
    issued: Date
    valid_until: Date
    specimen: bool = False
    supersedes: Superseded | None = None
    producer: Producer
    approver: Approver
    description: Text
    intended_use: Text
    storage: Text
    handling: Text
    traceability: Text
    minimum_sample: Text | None = None
    commutability: Text | None = None
    safety: Text | None = None

    @model_validator(mode="after")
    def _expires_after_issue(self) -> "Certificate":
        if self.valid_until <= self.issued:
            raise ValueError(
                f"valid_until ({self.valid_until}) must be later than issued ({self.issued})."
            )
        earlier = self.supersedes
        if earlier and (earlier.number or self.number, earlier.version) == (
            self.number,
            self.version,
        ):
            raise ValueError("it supersedes itself. Give the revised certificate a new version.")
        return self


def _folder(value: Any, info: ValidationInfo) -> DataFile:
    if not isinstance(value, str):
        raise ValueError("this must be a path in quotation marks.")
    return context_of(info).sources.existing_folder(value)


class Documents(Section):
    paper: Literal["A4", "Letter"] = "A4"
    rounding: Rounding = "two-digits"
    logo: File | None = None
    templates: Annotated[DataFile, PlainValidator(_folder)] | None = None

    @field_validator("paper", mode="before")
    @classmethod
    def _in_any_case(cls, paper: Any) -> Any:
        return paper.capitalize() if isinstance(paper, str) else paper

    @field_validator("logo")
    @classmethod
    def _is_image(cls, logo: DataFile) -> DataFile:
        read_image(logo.path, logo.name)
        return logo
