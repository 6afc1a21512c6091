"""Size-exclusion chromatography in the terminal, the tables and the report."""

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
from certify.reporting._rows import Rows
from certify.reporting._terminal import SYMBOLS, stated_text
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest

from ..evaluate import SecResult


def lines(result: SecResult, context: ReportContext) -> list[str]:
    found, policy = [], context.rounding
    for sample in result.samples:
        if not sample.quantities:
            found.append(f"SEC of {sample.name}: no averages, as a baseline is not usable.")
            continue
        count = f", {len(sample.runs)} injections" if len(sample.runs) > 1 else ""
        partial = " (incomplete; see sec-budget)" if sample.lacks else ""
        found.append(f"SEC of {sample.name}{count}, with U at 95 %{partial}:")
        for name, own in sample.quantities.items():
            found.append(f"  {SYMBOLS[name]:<21}{stated_text(own, policy)}")
    return found


def tables(content: dict[str, Any]) -> dict[str, Rows]:
    samples = content["samples"]
    return {
        "sec-averages": [
            {"sample": sample["name"], "quantity": name}
            | sample[name]
            | {"u_lacks": "; ".join(sample["u_lacks"])}
            for sample in samples
            for name in sample["budgets"]
        ],
        "sec-budgets": [
            {"sample": sample["name"], "quantity": name} | line
            for sample in samples
            for name, budget in sample["budgets"].items()
            for line in budget
        ],
        "sec-injections": _injections(samples),
        "sec-distributions": [
            {"sample": sample["name"], "file": own["file"]} | dict(zip(columns, row, strict=True))
            for sample in samples
            for own in sample["injections"]
            if (columns := own["distribution"])
            for row in zip(*columns.values(), strict=True)
        ],
        "sec-standards": [
            {"calibration": own["file"]} | standard
            for own in content["calibrations"]
            for standard in own["standards"]
        ],
    }


def view(result: SecResult, context: ReportContext) -> dict[str, Any]:
    from ._view import sec_view

    return sec_view(result, context.rounding)


def _injections(samples: Rows) -> Rows:
    """As a round robin's table. Samples of one material and laboratory count on together."""
    cells: dict[tuple[str, str], Rows] = {}
    for sample in samples:
        key = (sample["lab"] or "unnamed", sample["material"] or sample["name"])
        cells.setdefault(key, []).extend(own for own in sample["injections"] if own["mn"])
    return [
        {
            "lab": lab,
            "material": material,
            "measurand": measurand,
            "replicate": number,
            "value": own[name],
            "unit": AVERAGES[name],
        }
        for (lab, material), injections in cells.items()
        for measurand, name in AVERAGE_KEYS.items()
        for number, own in enumerate(injections, 1)
    ]


REPORT = Report(lines, tables, view)
