"""The keys that say how a section's tables of results are read."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, ValidationInfo

from certify.fields import Name, one_message
from certify.readers import Hidden, TableOptions

from ._section import AnalysisSection

_Headings = Annotated[
    Name | Annotated[list[Name], Field(min_length=1)],
    one_message('this must be a heading, as in { lab = "Firm" }, or a list of them.'),
]
_Code = Annotated[
    Annotated[float, Field(strict=True)] | Name, one_message("this must be a number or a text.")
]


class TableSection(AnalysisSection):
    """A section with tables of results. Keys are validated in order, so these precede a table."""

    columns: dict[str, _Headings] = Field(default_factory=dict)
    """The heading of the column with each [role](files.md#saying-what-is-what), as in
    `{ value = "Assay" }`. By default, the headings tell the roles."""
    ignore_columns: list[Name] = Field(default_factory=list)
    """The headings of columns that are not to be read."""
    sheet: Name | None = None
    """The one worksheet of `results` to read. By default, each that holds a table."""
    ignore_rows: list[Name] = Field(default_factory=list)
    """Rows that hold no results, by their labels or as `"row 12"`."""
    keep_rows: list[Name] = Field(default_factory=list)
    """Rows that hold results although they look like statistics, named likewise; and results such
    as `"-999"` that look like codes."""
    missing_values: list[_Code] = Field(default_factory=list)
    """The codes that stand for a missing result, such as `-999`."""
    hidden: Hidden | None = None
    """`"read"` or `"skip"`, for a workbook's hidden sheets, rows and columns. By default, hidden
    sheets are skipped, and results in hidden rows or columns are refused."""
    doubtful_results: Literal["refused", "counted"] = "refused"
    """What becomes of a row that may be a statistic, and of a number that may be a code, unless
    the keys above settle them."""

    before_the_setting: ClassVar[Mapping[str, Any]] = {
        "hidden": "read",
        "doubtful_results": "counted",
    }


def table_options(info: ValidationInfo) -> TableOptions:
    """Those keys of a `TableSection` that is being validated."""
    names = (field.name for field in fields(TableOptions))
    return TableOptions(**{name: info.data[name] for name in names if name in info.data})
