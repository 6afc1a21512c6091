"""The rows of the tables of homogeneity and stability."""

from typing import Any

from certify.reporting._rows import Rows


def tables(content: dict[str, Any]) -> dict[str, Rows]:
    """From the whole of results.json; a section that it lacks gives no table."""
    found: dict[str, Rows] = {}
    if section := content.get("homogeneity"):
        studies = section["studies"]
        found |= {
            "homogeneity": _flat(studies, "units"),
            "homogeneity-units": [
                _some(own, "measurand", "part", "unit") | row
                for own in studies
                for row in own["units"]
            ],
            "homogeneity-left-out": section["left_out"],
        }
    if section := content.get("stability"):
        stored = section["measurands"]
        series = [_some(own, "measurand", "unit") | row for own in stored for row in own["series"]]
        laws = [_some(own, "measurand") | own["arrhenius"] for own in stored if own["arrhenius"]]
        found |= {
            "stability": _flat(stored, "series", "arrhenius"),
            "stability-series": _flat(series, "points"),
            "stability-points": [
                _some(own, "measurand", "unit", "temperature") | row
                for own in series
                for row in own["points"]
            ],
            "arrhenius": _flat(laws, "rates"),
            "monitoring": section["monitoring"],
            "stability-left-out": section["left_out"],
        }
    return found


def _some(row: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: row[key] for key in keys}


def _flat(rows: Rows, *lists: str) -> Rows:
    """Without the lists. A missing object leaves the columns of the other rows' objects empty."""
    objects = {key for row in rows for key, cell in row.items() if isinstance(cell, dict)}
    return [
        {k: cell or {} if k in objects else cell for k, cell in row.items() if k not in lists}
        for row in rows
    ]
