"""How an analysis shows its result. Nothing here computes a result or writes a file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar
from xml.etree.ElementTree import Element

from certify._records import Json
from certify.polymer import Distribution
from certify.reporting import Rows
from certify.uncertainty import Rounding

from ._measurands import Assigned
from ._result import Result

View = dict[str, Any]
"""The variables of a template: rounded numbers, tables, words and plots."""
Shown = TypeVar("Shown", bound=Result)


@dataclass(frozen=True)
class ReportContext:
    """What a report may know of the study beyond its own result."""

    rounding: Rounding
    is_draft: bool
    properties: Sequence[Assigned]
    """Those that have a value."""
    certified_distribution: Distribution | None


def _nothing(*_: object) -> dict[str, Any]:
    return {}


@dataclass(frozen=True)
class Report(Generic[Shown]):
    """The functions that show a result. An analysis's module `report` has one, as `REPORT`."""

    lines: Callable[[Shown, ReportContext], list[str]]
    """The summary for the terminal."""
    tables: Callable[[Json], Mapping[str, Rows]]
    """The CSV files and sheets by name, from the analysis's part of results.json."""
    view: Callable[[Shown, ReportContext], View]
    """What its templates get as `view`."""
    title: str | None = None
    """The report's title in a study without a certificate."""
    confidential_tables: Callable[[Shown], Mapping[str, Rows]] = _nothing
    """CSV files that stay with the producer."""
    pages: Callable[[Shown, ReportContext], Mapping[str, tuple[str, View]]] = _nothing
    """Further documents by their path without its ending, each with its template and variables."""
    xml_blocks: Callable[[Shown, ReportContext], Mapping[str, Sequence[Element | None]]] = _nothing
    """Certified values besides the properties for certificate.xml, by what they are."""
