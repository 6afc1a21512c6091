"""The results as unrounded tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

from certify.analyses.interlab.report import _tables as _interlab_csv
from certify.assignment.report import _tables as _property_csv
from certify.evidence.report import _tables as _material_csv
from certify.reporting._presenter import presenters
from certify.reporting._rows import Rows
from certify.spectra.report import _tables as _maldi_csv
from certify.study._results import Results


@dataclass(frozen=True)
class Table:
    heads: list[str]
    columns: list[list[Any]]

    def __len__(self) -> int:
        return len(self.columns[0])


def result_tables(results: Results, content: dict[str, Any]) -> dict[str, Table]:
    """By name. `content` is that of results.json."""
    tables = {"checks": content["checks"]} | _property_csv.tables(content)
    if results.spectra:
        tables |= _maldi_csv.tables(content, results.spectra)
    for name, presenter in presenters(results).items():
        tables |= presenter.tables(content[name])
    if results.interlab:
        tables |= _interlab_csv.tables(content["interlab"])
    return _labelled(tables | _material_csv.tables(content), results)


def confidential_tables(results: Results) -> dict[str, Table]:
    """Those that name the laboratories behind a round robin's codes."""
    if not (results.interlab and results.interlab.codes):
        return {}
    key = sorted(results.interlab.codes.items(), key=lambda pair: pair[1])
    tables: dict[str, Rows] = {
        "laboratory-codes": [{"code": code, "lab": lab} for lab, code in key],
        "reading": [{"note": note} for note in results.interlab.notes],
    }
    return _labelled(tables, results)


def _labelled(tables: Mapping[str, Rows], results: Results) -> dict[str, Table]:
    material = results.study.material
    label = {"origin": "simulated"} if material and material.simulated else {}
    return {name: _table(rows, label) for name, rows in tables.items() if rows}


def _table(rows: Rows, label: Mapping[str, str]) -> Table:
    flat = [dict(_flattened(row)) if dict in map(type, row.values()) else row for row in rows]
    heads = list(dict.fromkeys(chain.from_iterable(flat)))
    columns = [[row.get(head) for row in flat] for head in heads]
    return Table([*heads, *label], columns + [[cell] * len(flat) for cell in label.values()])


def _flattened(row: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A quantity `x` becomes the columns x, x_u, x_U and so on."""
    for key, value in row.items():
        name = prefix if key == "value" and prefix else f"{prefix}_{key}" if prefix else key
        if isinstance(value, dict):
            yield from _flattened(value, name)
        else:
            yield name, value
