"""How SEC/ESI-MS is shown."""

from typing import Any

from certify.interface import (
    AVERAGE_KEYS,
    AnalysisSection,
    Assigned,
    Characterisation,
    Inputs,
    Measurand,
    References,
    Report,
    ReportContext,
    Result,
    View,
    canonical,
    offered_averages,
)
from certify.polymer import AVERAGES
from certify.reporting._terminal import SYMBOLS, stated_text
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest

from ..evaluate import SecMsResult

_METHODS = ("maximum_entropy", "tikhonov")


def lines(result: SecMsResult, context: ReportContext) -> list[str]:
    found, policy = result.found, context.rounding
    shown = ["SEC/ESI-MS by maximum entropy, with U at 95 %:"]
    for name, quantity in found.estimates["maximum_entropy"].averages.items():
        digits = 4 if name == "dispersity" else 0
        shown.append(
            f"  {SYMBOLS[name]:<7}{stated_text(quantity, policy):<34}"
            f" Tikhonov {found.estimates['tikhonov'].averages[name].value:.{digits}f},"
            f" uncorrected {found.plain[name]:.{digits}f}"
        )
    return shown + [
        f"  {name}: mass fraction {stated_text(own.share, policy)}, "
        f"Mn {stated_text(own.averages['mn'], policy)}"
        for name, own in found.series.items()
    ]


def tables(content: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    parts = [(method, None, content[method]) for method in _METHODS]
    parts += [(_METHODS[0], name, own) for name, own in content["series"].items()]
    averages = [
        {"method": method, "series": series, "quantity": name, **own[name]}
        for method, series, own in parts
        for name in AVERAGES
    ]
    averages += [
        dict.fromkeys(averages[0])
        | {
            "method": "uncorrected",
            "quantity": name,
            "value": content["uncorrected"][name],
            "unit": content["tikhonov"][name]["unit"],
        }
        for name in AVERAGES
    ]
    found = {
        "sec-ms-averages": averages,
        "sec-ms-distribution": [_flat(row) for row in content["oligomers"]],
        "sec-ms-series": [
            {"series": name} | _flat(row)
            for name, own in content["series"].items()
            for row in own["oligomers"]
        ],
        "sec-ms-profiles": content["profiles"],
        "sec-ms-excluded": content["excluded"],
    }
    return {name: rows for name, rows in found.items() if rows}


def view(result: SecMsResult, context: ReportContext) -> dict[str, Any]:
    from ._view import sec_ms_view

    return sec_ms_view(result, context)


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, cell in row.items():
        flat |= (
            {key: cell["value"], f"{key}_U": cell["U"]} if isinstance(cell, dict) else {key: cell}
        )
    return flat


REPORT = Report(lines, tables, view)
