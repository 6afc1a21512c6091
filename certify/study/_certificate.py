"""The sections [material], [certificate] and [documents]."""

from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)

from certify.fields import DataFile, Date, File, Name, Section, Text, context_of
from certify.readers import read_image
from certify.uncertainty import Rounding

from ._records import MaterialRecord


class Material(Section):
    """The material that the study is about. A certificate needs this section."""

    id: Name
    """The material's identifier."""
    name: Name
    """The material's name."""
    simulated: bool = False
    """`true` labels every page and table as simulated."""

    def record(self) -> MaterialRecord:
        record = MaterialRecord(id=self.id, name=self.name)
        return record | {"simulated": True} if self.simulated else record


class Producer(Section):
    """The producer of the material, as the certificate names it."""

    name: Name
    """The organisation."""
    address: Text
    """Its postal address."""
    contact: Text
    """How users reach it."""


class Approver(Section):
    """The person who approves the certificate."""

    name: Name
    """The person's name."""
    function: Name
    """The person's function."""


class Superseded(Section):
    """The earlier certificate that a revision replaces."""

    number: Name | None = None
    """Its number, if that differs."""
    version: Name
    """Its version."""
    reason: Text
    """Why it was revised."""


class Certificate(Section):
    """With this section a run also writes a [certificate](documents.md), which prints these
    texts.
    """

    number: Name
    """The document's number."""
    version: Name
    """The document's version."""
    issued: Date
    """The date of issue, as year-month-day."""
    valid_until: Date
    """The date of expiry, as year-month-day."""
    k: Annotated[float, Field(ge=1, le=10, strict=True)] | None = None
    """A [fixed coverage factor](value-assignment.md#the-coverage-factor) for all properties, such
    as 2. By default, it is that for 95 %."""
    specimen: bool = False
    """`true` marks every page of both documents as a specimen."""
    supersedes: Superseded | None = None
    """The certificate that this one revises."""
    producer: Producer
    """Who made the material."""
    approver: Approver
    """Who approves the certificate."""
    description: Text
    """What the material is, and how it is supplied."""
    intended_use: Text
    """What the material is meant for."""
    storage: Text
    """How to store it."""
    handling: Text
    """How to handle it."""
    traceability: Text
    """What the values are traceable to, and how."""
    minimum_sample: Text | None = None
    """The smallest sample for which the values hold. By default it is what `[homogeneity]`
    finds."""
    commutability: Text | None = None
    """A statement on commutability, where that applies."""
    safety: Text | None = None
    """Hazards and precautions, where they apply."""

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
    """How the certificate and the report look."""

    paper: Literal["A4", "Letter"] = "A4"
    """`"A4"` or `"Letter"`."""
    rounding: Rounding = "two-digits"
    """`"two-digits"` or `"din-1333"`; see [Documents](documents.md#rounding)."""
    logo: File | None = None
    """A PNG, JPEG or SVG file."""
    templates: Annotated[DataFile, PlainValidator(_folder)] | None = None
    """A folder of [your own templates](documents.md#your-own-templates)."""

    @field_validator("paper", mode="before")
    @classmethod
    def _in_any_case(cls, paper: Any) -> Any:
        return paper.capitalize() if isinstance(paper, str) else paper

    @field_validator("logo")
    @classmethod
    def _is_image(cls, logo: DataFile) -> DataFile:
        read_image(logo.path, logo.name)
        return logo
