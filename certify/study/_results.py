"""The results of a study: as results.json, as tables, and as a summary."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

from certify._checks import Check
from certify._errors import suggest
from certify._records import Columns, Json, json_pieces, to_json
from certify._threads import serial_blas
from certify.analyses import ANALYSES
from certify.assignment.evaluate import Comparison, Property
from certify.assignment.report import property_lines, property_tables
from certify.assignment.results import comparison_record, property_record
from certify.interface import Report, ReportContext, Result
from certify.reporting import Rows, Table, flat_table
from certify.spectra.evaluate import Spectra
from certify.spectra.report import area_rows, distribution_lines, distribution_tables
from certify.spectra.results import distribution_record

from ._records import CommonRecords
from ._study import Study

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """The outcome of `evaluate`.

    `to_dict`, `checks`, `failed`, `tables` and `table` are public. Its other attributes are not.
    """

    study: Study
    checks: tuple[Check, ...]
    """Each has an `id`, a `status` ("pass", "warn" or "fail") and a `message`."""
    spectra: Spectra | None
    analyses: Mapping[str, Result]
    properties: Sequence[Property]
    comparisons: Sequence[Comparison]

    @property
    def failed(self) -> bool:
        """Whether a check failed."""
        return any(check.status == "fail" for check in self.checks)

    def to_dict(self) -> dict[str, Any]:
        """The content of results.json."""
        return self._json_data(Columns.rows)

    def json_text(self) -> Iterator[str]:
        """The text of results.json in pieces, so that a large one is never in memory as a whole."""
        yield from json_pieces(self._json_data(lambda columns: columns))
        yield "\n"

    @serial_blas()
    def _json_data(self, convert: Callable[[Columns], Any]) -> Json:
        material, spectra, properties = self.study.material, self.spectra, self.properties
        common = CommonRecords(
            material=material.record() if material else None,
            checks=self.checks,
            properties=list(map(property_record, properties)) or None,
            comparisons=list(map(comparison_record, self.comparisons)) if properties else None,
            spectrum=distribution_record(spectra.uncorrected)
            if spectra and len(spectra.polymers) == 1
            else None,
            spectra=spectra.record if spectra else None,
        )
        content = {key: part for key, part in to_json(common).items() if part is not None}
        return content | {name: to_json(result, convert) for name, result in self.analyses.items()}

    @property
    def tables(self) -> list[str]:
        """The names of the files in the folder tables, without ".csv"."""
        return list(self.flat_tables)

    def table(self, name: str) -> "DataFrame":
        """One of `tables`, unrounded. Raises KeyError for any other name."""
        from pandas import DataFrame

        if (table := self.flat_tables.get(name)) is None:
            raise KeyError(f'There is no table "{name}". {suggest(name, self.tables)}')
        return DataFrame(dict(zip(table.heads, table.columns, strict=True)))

    def __repr__(self) -> str:
        material = f" for {self.study.material.id}" if self.study.material else ""
        simulated = " (simulated data)" if self.study.references.is_simulated else ""
        return f"<Results{material}{simulated}. {self._tally}>"

    def _repr_html_(self) -> str:
        """For notebooks: the summary, and the checks that did not pass."""
        remarks = "".join(
            f"<li><b>{'Failed' if check.status == 'fail' else 'Warning'} ({escape(check.id)}):</b> "
            f"{escape(check.message)}</li>"
            for check in sorted(self.checks, key=lambda check: check.status != "fail")
            if check.status != "pass"
        )
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><pre>{escape(self.summary)}</pre>'
            f"<ul>{remarks}</ul><p>Tables: {escape(', '.join(self.tables))}</p></div>"
        )

    @cached_property
    def content(self) -> Json:
        """`to_dict`, made once for all outputs: a large round robin's takes seconds."""
        return self.to_dict()

    def reports(self) -> Iterator[tuple[str, Report[Any], Result]]:
        """For each analysis of the study: its name, how it is shown, and its result."""
        for analysis in ANALYSES:
            if analysis.name in self.analyses:
                yield analysis.name, analysis.report, self.analyses[analysis.name]

    @cached_property
    def report_context(self) -> ReportContext:
        distributions = (result.certified_distribution() for result in self.analyses.values())
        return ReportContext(
            rounding=self.study.documents.rounding,
            is_draft=self.failed,
            properties=[assigned.plan for assigned in self.properties if assigned.quantity],
            certified_distribution=next(filter(None, distributions), None),
        )

    @property
    def summary(self) -> str:
        """The lines for the terminal."""
        context, lines = self.report_context, []
        if material := self.study.material:
            label = " [simulated data]" if material.simulated else ""
            lines.append(f"{material.id}: {material.name}{label}")
        if self.spectra and len(self.spectra.polymers) == 1:
            lines += distribution_lines(
                self.spectra.uncorrected, "Uncorrected", {}, context.rounding
            )
        for _, report, result in self.reports():
            lines += report.lines(result, context)
        lines += property_lines(self.properties, context.rounding)
        return "\n".join([*lines, self._tally, ""])

    @cached_property
    def flat_tables(self) -> dict[str, Table]:
        """The folder tables and the workbook's sheets, by name."""
        content = self.content
        tables = {"checks": content["checks"], **property_tables(content)}
        if "spectrum" in content:
            tables |= distribution_tables(content["spectrum"])
        for name, report, _ in self.reports():
            tables |= report.tables(content[name])
        return self._flat(tables | ({"areas": area_rows(self.spectra)} if self.spectra else {}))

    @property
    def confidential_tables(self) -> dict[str, Table]:
        """The tables that stay with the producer, by name."""
        tables: dict[str, Rows] = {}
        for _, report, result in self.reports():
            tables |= report.confidential_tables(result)
        return self._flat(tables)

    def _flat(self, tables: Mapping[str, Rows]) -> dict[str, Table]:
        label = {"origin": "simulated"} if self.study.references.is_simulated else {}
        return {name: flat_table(rows, label) for name, rows in tables.items() if rows}

    @property
    def _tally(self) -> str:
        counts = Counter(check.status for check in self.checks)
        return f"Checks: {counts['pass']} passed, {counts['warn']} warned, {counts['fail']} failed"
