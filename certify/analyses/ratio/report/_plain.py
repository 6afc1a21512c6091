"""For the terminal and the CSV tables."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from certify.interface import ReportContext
from certify.reporting._terminal import stated_text

from ..evaluate import RatioResult
from ..method import Found


def limit_text(unknown: Found) -> str:
    """A limit is rounded outwards."""
    own, other = unknown.sample.candidate.signal.name, unknown.sample.partner.signal.name
    if unknown.upper_limit is not None:
        limit = Context(2, ROUND_CEILING).create_decimal(repr(unknown.upper_limit))
        return f"below {limit:f} ({own} is not detected)"
    if unknown.lower_limit is not None:
        limit = Context(2, ROUND_FLOOR).create_decimal(repr(unknown.lower_limit))
        return f"above {limit:f} ({other} is not detected)"
    return "not given (neither polymer is detected)"


def lines(result: RatioResult, context: ReportContext) -> list[str]:
    policy = context.rounding
    if result.curve is None:
        return ["Mass ratio: no calibration curve"]
    return [
        f"Mass ratio of {result.section.candidate} to {result.section.partner}",
        f"  k10  {stated_text(result.curve.k10, policy)}",
        *(
            f"  {u.sample.name}  "
            + (stated_text(u.mass_ratio, policy) if u.mass_ratio else limit_text(u))
            for u in result.unknowns
        ),
    ]


def tables(content: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    unknowns = content["unknowns"]
    samples = [(None, content["polymers"]), *((n, u["polymers"]) for n, u in unknowns.items())]
    found = {
        "ratio-mixtures": [
            {key: mixture[key] for key in ("name", "weighed", "detected")}
            for mixture in (content["curve"]["mixtures"] if content["curve"] else ())
        ],
        "ratio-unknowns": [
            {"name": name}
            | _columns(own, "mass_ratio")
            | _columns(own, "mass_fraction")
            | {key: own[key] for key in ("upper_limit", "lower_limit")}
            for name, own in unknowns.items()
        ],
        "ratio-distributions": [
            {"unknown": sample, "polymer": name, "n": row["n"], "mass": row["mass"]}
            | _columns(row, "number_fraction")
            for sample, polymers in samples
            for name, distribution in polymers.items()
            for row in distribution["oligomers"]
        ],
    }
    return {name: rows for name, rows in found.items() if rows}


def _columns(row: dict[str, Any], key: str) -> dict[str, float | None]:
    quantity = row[key] or {}
    return {key: quantity.get("value"), f"{key}_U": quantity.get("U")}
