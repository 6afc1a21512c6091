"""The rows of a round robin's CSV files and worksheets."""

from certify._records import Json
from certify.reporting import Rows

from ..evaluate import InterlabResult

_PRECISION = ("labs", "results", "mean", "s_xbar", "s_r", "s_L", "s_R", "r", "R", "robust_s_r")


def tables(section: Json) -> dict[str, Rows]:
    """Each row begins with its group. A group with exclusions appears without and with them."""
    precision, cells, flags, consensus, scores = [], [], [], [], []
    for group in section["groups"]:
        names = {key: group[key] for key in ("material", "measurand", "unit")}
        scores += [names | row for row in group["scores"]]
        for statistics in filter(None, (group, group["with_excluded"])):
            start = names | {"with_excluded": statistics is not group}
            precision.append(start | _precision_columns(statistics))
            cells += [start | cell for cell in statistics["cells"]]
            flags += [start | flag for flag in (statistics["screening"] or {}).get("flags", ())]
            by_method = statistics["consensus"].items()
            consensus += [start | {"method": name} | value for name, value in by_method if value]

    def of_polymers(key: str) -> Rows:
        return [{"material": d["material"]} | r for d in section["distributions"] for r in d[key]]

    return {
        "precision": precision,
        "cells": cells,
        "flags": flags,
        "consensus": consensus,
        "scores": scores,
        "excluded": [
            {key: cell for key, cell in results.items() if key != "values"} | {"value": value}
            for results in section["excluded"]
            for value in results["values"]
        ],
        "unusable": section["unusable"],
        "levels": section["levels"],
        "oligomer-precision": of_polymers("oligomers"),
        "tilts": of_polymers("tilts"),
    }


def _precision_columns(statistics: Json) -> Json:
    columns = {key: statistics[key] for key in _PRECISION}
    for name, interval in (statistics["intervals"] or {}).items():
        columns[f"{name}_low"], columns[f"{name}_high"] = interval or (None, None)
    return columns | {"reml": statistics["reml"] or {}}


def confidential_tables(result: InterlabResult) -> dict[str, Rows]:
    """The tables that name the laboratories behind their codes."""
    if not result.aliases.codes:
        return {}
    key = sorted(result.aliases.codes.items(), key=lambda pair: pair[1])
    return {
        "laboratory-codes": [{"code": code, "lab": lab} for lab, code in key],
        "reading": [{"note": note} for note in result.reading_notes],
    }
