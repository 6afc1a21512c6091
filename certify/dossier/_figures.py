"""The figures that a document of format 1 prints, worked out from its results.json.

This repeats the rounding of the reports on purpose: they may change, and issued documents must go
on verifying.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

from certify.interface import canonical
from certify.uncertainty import Rounding, round_like, round_result, round_uncertainty

Json = Mapping[str, Any]

NO_FIGURE, SEE_INTERVAL = "–", "†"
_SYMBOLS = {"mn": "Mn", "mw": "Mw", "mz": "Mz", "dispersity": "Mw/Mn"}
_FRACTIONS = ("number_fraction", "mass_fraction")


@dataclass(frozen=True)
class ValueRow:
    """A row of a table of values, as printed text.

    It starts with one of `labels`, of which the first is the measurand.
    """

    labels: tuple[str, ...]
    value: str
    expanded: str
    unit: str
    k: str
    dof: str


@dataclass(frozen=True)
class OligomerRow:
    """A row of the certified distribution, as printed text."""

    n: int
    mass: str
    fractions: list[str]
    """x, U(x), w and U(w), in per cent."""
    interval: list[str] | None
    """The low and high ends for x and for w, in per cent, where an interval replaces ±U."""


def property_rows(results: Json, settings: Json) -> Iterator[ValueRow]:
    """The assigned values, which the certificate prints."""
    names = {canonical(row["measurand"]): row.get("name") for row in settings.get("properties", ())}
    for row in results.get("properties", ()):
        name = names.get(canonical(row["measurand"]))
        labels = (row["measurand"], name) if name else (row["measurand"],)
        if row["assigned"]:
            printed = _value_row(labels, row["assigned"], _policy(settings))
            yield replace(printed, dof=NO_FIGURE) if row.get("lacks_dof") else printed
        elif limit := row.get("limit"):
            text = limit["text"].replace("-", "−")
            yield ValueRow(labels, text, NO_FIGURE, limit["unit"], NO_FIGURE, NO_FIGURE)


def report_rows(results: Json, settings: Json) -> Iterator[ValueRow]:
    """The values that a report prints first: the averages, after any assigned values.

    It lists the assigned values only where they are more than the characterisation.
    """
    terms = [
        u
        for row in results.get("properties", ())
        for part, u in row["u"].items()
        if part != "characterisation"
    ]
    if settings.get("properties") or any(u is not None for u in terms):
        yield from property_rows(results, settings)
    section = _with_certified_distribution(results) or results.get("spectrum") or {}
    for key, symbol in _SYMBOLS.items():
        if section.get(key) and section[key]["u"]:
            yield _value_row((symbol,), section[key], _policy(settings))


def oligomer_rows(results: Json, settings: Json) -> Iterator[OligomerRow]:
    section, policy = _with_certified_distribution(results), _policy(settings)
    for row in section.get("certified_oligomers", ()):
        fractions, ends = [], []
        for name in _FRACTIONS:
            value, expanded = round_result(row[name]["value"], row[name]["U"], policy)
            interval = section["certified_intervals"].get(f"{name}[{row['n']}]")
            if interval is None and value < expanded:
                centre, half = row[name]["value"], row[name]["U"]
                interval = {"low": centre - half, "high": centre + half}
            fractions += [_text(value, -2), SEE_INTERVAL if interval else _text(expanded, -2)]
            ends += _ends(interval, policy) if interval else [NO_FIGURE] * 2
        has_interval = SEE_INTERVAL in fractions
        yield OligomerRow(
            int(row["n"]), _fixed(row["mass"], "0.1"), fractions, ends if has_interval else None
        )


def _with_certified_distribution(results: Json) -> Json:
    """The section of results.json that has the certified fractions, or an empty one."""
    sections = (section for section in results.values() if isinstance(section, Mapping))
    return next((section for section in sections if "certified_oligomers" in section), {})


def _policy(settings: Json) -> Rounding:
    return settings["documents"]["rounding"]


def _value_row(labels: tuple[str, ...], quantity: Json, policy: Rounding) -> ValueRow:
    value, unit = quantity["value"], quantity["unit"]
    if not quantity["u"]:
        as_given = _text(Decimal(repr(float(value))).normalize() if value else Decimal(0))
        return ValueRow(labels, as_given, NO_FIGURE, unit, NO_FIGURE, NO_FIGURE)
    size = max(abs(value), quantity["U"])
    power = math.floor(math.log10(size)) if 0 < size < 1e-3 else 0
    if power:
        unit = f"10{_text(Decimal(power))} {'' if unit == '1' else unit}".strip()
    value, expanded = (_text(x, power) for x in round_result(value, quantity["U"], policy))
    k = _fixed(quantity["k"], "0.01")
    return ValueRow(labels, value, expanded, unit, k, _degrees(quantity["dof"]))


def _ends(interval: Json, policy: Rounding) -> list[str]:
    """An interval's ends in per cent, rounded outwards to the place of its half-width."""
    low, high = interval["low"], interval["high"]
    place = round_uncertainty((high - low) / 2, policy) or Decimal("1e-9")
    return [
        _text(Decimal(repr(end)).quantize(place, way), -2)
        for end, way in ((low, ROUND_FLOOR), (high, ROUND_CEILING))
    ]


def _degrees(dof: float | None) -> str:
    if dof is None or dof > 1e5:
        return "∞"
    return str(round(dof)) if dof >= 100 or math.isclose(dof, round(dof)) else _fixed(dof, "0.1")


def _fixed(value: float, place: str) -> str:
    return _text(round_like(value, Decimal(place)))


def _text(number: Decimal, power: int = 0) -> str:
    """The number in units of ten to the `power`, with a typeset minus sign."""
    return f"{number.scaleb(-power):f}".replace("-", "−")
