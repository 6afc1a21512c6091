"""The rows of a round robin's tables."""

from typing import Any

from certify.reporting._rows import Rows

_PRECISION = ("labs", "results", "mean", "s_xbar", "s_r", "s_L", "s_R", "r", "R", "robust_s_r")


def tables(section: dict[str, Any]) -> dict[str, Rows]:
    groups = [
        ({key: group[key] for key in ("material", "measurand", "unit")}, group)
        for group in section["groups"]
    ]
    ways = [
        (names | {"with_excluded": analysis is not group}, analysis)
        for names, group in groups
        for analysis in filter(None, (group, group["with_excluded"]))
    ]
    return {
        "precision": [names | _precision(analysis) for names, analysis in ways],
        "cells": [names | cell for names, analysis in ways for cell in analysis["cells"]],
        "flags": [
            names | flag
            for names, analysis in ways
            for flag in (analysis["screening"] or {}).get("flags", ())
        ],
        "consensus": [
            names | {"method": method} | found
            for names, analysis in ways
            for method, found in analysis["consensus"].items()
            if found
        ],
        "scores": [names | row for names, group in groups for row in group["scores"]],
        "excluded": [
            {key: cell for key, cell in own.items() if key != "values"} | {"value": value}
            for own in section["excluded"]
            for value in own["values"]
        ],
        "unusable": section["unusable"],
        "levels": section["levels"],
        **{
            name: [
                {"material": own["material"]} | row
                for own in section["distributions"]
                for row in own[key]
            ]
            for name, key in (("oligomer-precision", "oligomers"), ("tilts", "tilts"))
        },
    }


def _precision(analysis: dict[str, Any]) -> dict[str, Any]:
    limits = {
        f"{name}_{end}": limit
        for name, interval in (analysis["intervals"] or {}).items()
        for end, limit in zip(("low", "high"), interval or (None, None), strict=True)
    }
    return {key: analysis[key] for key in _PRECISION} | limits | {"reml": analysis["reml"] or {}}
