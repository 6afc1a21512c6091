"""Field types of the study file.

Files are looked up while the study is validated, so that one pass finds every problem.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any, ClassVar, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from certify._errors import InputError
from certify.polymer import Formula
from certify.readers import Row, read_table

from ._sources import DataFile, Sources

MAX_FILES = 10_000


@dataclass
class Context:
    """Where the study's files are, and what validation has met so far."""

    sources: Sources
    spectra: list[tuple[str, DataFile]] = field(default_factory=list)
    listed: list[tuple[str, DataFile]] = field(default_factory=list)
    tables: list[DataFile] = field(default_factory=list)
    table_rows: dict[str, list[Row]] = field(default_factory=dict)

    def existing(self, name: str) -> DataFile:
        return self.sources.existing(name)


class Section(BaseModel):
    """A table of the study file, or one row of it. A docstring under a field describes its key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    before_the_setting: ClassVar[Mapping[str, Any]] = {}
    """For a key that earlier releases lacked, the value that does what they did. `verify` uses it
    for their dossiers. A key needs no entry if that value is its default."""


def context_of(info: ValidationInfo) -> Context:
    assert isinstance(info.context, Context)
    return info.context


Lookup = Callable[[str], list[DataFile]]


def _register(
    value: Any, context: Context, uses: list[tuple[str, DataFile]], find: Lookup
) -> tuple[DataFile, ...]:
    """The files of a path, a glob or a list of them. Each is added to `uses`, with its pattern."""
    if isinstance(value, str):
        # A table's cell cannot hold a list, so there the paths stand between semicolons.
        value = [value] if context.sources.is_path(value) else value.strip("; ").split(";")
    if (
        not isinstance(value, list)
        or not value
        or not all(isinstance(v, str) and v.strip() for v in value)
    ):
        raise ValueError(
            'this must be a path, a pattern such as "data/a_*.txt", or a list of them.'
        )
    files, problems = [], []
    for pattern in value:
        try:
            files += find(pattern)
        except ValueError as error:
            problems.append(str(error))
    if len(context.spectra) + len(context.listed) + len(files) > MAX_FILES:
        raise ValueError(f"the study names more than {MAX_FILES} files. Narrow the patterns.")
    uses += [("; ".join(value) if len(value) < 4 else file.name, file) for file in files]
    if problems:
        raise ValueError(" ".join(problems))
    return tuple(files)


def files_of(value: Any, context: Context) -> tuple[DataFile, ...]:
    return _register(value, context, context.listed, context.sources.matching)


def _files(value: Any, info: ValidationInfo) -> tuple[DataFile, ...]:
    return files_of(value, context_of(info))


def _spectra(value: Any, info: ValidationInfo) -> tuple[DataFile, ...]:
    context = context_of(info)
    return _register(value, context, context.spectra, context.sources.spectra)


def _one_spectrum(value: Any, info: ValidationInfo) -> DataFile:
    if not isinstance(value, str):
        raise ValueError("this must be a path in quotation marks.")
    first, *others = context_of(info).sources.spectra(value)
    if others:
        raise ValueError(f"this names {len(others) + 1} spectra. Name one, or add them with #sum.")
    return first


def _file(value: Any, info: ValidationInfo) -> DataFile:
    if not isinstance(value, str):
        raise ValueError("this must be a path in quotation marks.")
    return context_of(info).existing(value)


def _formula(text: str) -> str:
    Formula.parse(text)
    return text


def _text(value: Any) -> Any:
    """Whole numbers pass as names. Control characters have no place in a document."""
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, str):
        if control := re.search(r"[\x00-\x08\x0b-\x1f\x7f]", value.replace("\r", "")):
            raise ValueError(
                f"the text holds the control character {ord(control[0])}. Write a backslash as "
                "\\\\, or put the text in single quotation marks."
            )
        return unicodedata.normalize("NFC", value.strip())
    return value


def _flag(value: Any) -> Any:
    words = {"x": True, "ja": True, "wahr": True, "nein": False, "falsch": False}
    return words.get(value.lower(), value) if isinstance(value, str) else value


def _iso_date(value: Any) -> Any:
    """Only year-month-day: day and month are never guessed."""
    if isinstance(value, date) or (
        isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)
    ):
        return value
    raise ValueError(f'"{value}" is not a date as year-month-day. Write it like 2026-12-21.')


def table_of(row: type[BaseModel]) -> BeforeValidator:
    """Inline rows, or the path of a CSV or xlsx file whose columns are the row's keys."""
    fields = row.model_fields
    columns = {name: float if _holds_float(f.annotation) else str for name, f in fields.items()}
    required = [name for name, f in fields.items() if f.is_required()]

    def rows(value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str):
            return value
        context = context_of(info)
        file = context.existing(value)
        if any(file.path.samefile(other.path) for other in context.tables):
            raise InputError(f"{file.name}: the table is used twice. Give each use its own file.")
        context.tables.append(file)
        table = read_table(file.path, file.name, columns, required, notes=context.sources.notes)
        context.table_rows[value] = table
        return [r.cells for r in table]

    return BeforeValidator(rows)


def rows_field(most: int) -> Any:
    """For a table that may be left out."""
    return Field(default_factory=list, max_length=most)


def _holds_float(annotation: Any) -> bool:
    return annotation is float or any(map(_holds_float, get_args(annotation)))


Text = Annotated[str, Field(min_length=1, max_length=10_000), BeforeValidator(_text)]
Name = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(_text)]
Date = Annotated[date, BeforeValidator(_iso_date)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Positive = Annotated[float, Field(gt=0, le=1e12, strict=True)]
NonNegative = Annotated[float, Field(ge=0, le=1e12, strict=True)]
FormulaText = Annotated[str, Field(max_length=200), AfterValidator(_formula)]
File = Annotated[DataFile, PlainValidator(_file)]
OneSpectrum = Annotated[DataFile, PlainValidator(_one_spectrum, json_schema_input_type=str)]
Spectra = Annotated[tuple[DataFile, ...], PlainValidator(_spectra)]
Files = Annotated[tuple[DataFile, ...], PlainValidator(_files)]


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
