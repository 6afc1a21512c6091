"""Size-exclusion chromatography in the terminal, the tables and the report."""

from certify._records import Json
from certify.interface import AVERAGE_KEYS, Report, ReportContext
from certify.polymer import AVERAGES
from certify.reporting import SYMBOLS, Rows, stated_text

from ..evaluate import SecResult
from ._view import view


def lines(result: SecResult, context: ReportContext) -> list[str]:
    summary = []
    for sample in result.samples:
        if not sample.averages:
            summary.append(f"SEC of {sample.name}: no averages, as a baseline is not usable.")
            continue
        count = f", {len(sample.injections)} injections" if len(sample.injections) > 1 else ""
        partial = " (incomplete; see sec-budget)" if sample.u_lacks else ""
        summary.append(f"SEC of {sample.name}{count}, with U at 95 %{partial}:")
        for name, average in sample.averages.items():
            summary.append(f"  {SYMBOLS[name]:<21}{stated_text(average, context.rounding)}")
    return summary


def tables(content: Json) -> dict[str, Rows]:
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
        "sec-injections": _round_robin_rows(samples),
        "sec-distributions": [
            {"sample": sample["name"], "file": run["file"]} | dict(zip(columns, row, strict=True))
            for sample in samples
            for run in sample["injections"]
            if (columns := run["distribution"])
            for row in zip(*columns.values(), strict=True)
        ],
        "sec-standards": [
            {"calibration": calibration["file"]} | standard
            for calibration in content["calibrations"]
            for standard in calibration["standards"]
        ],
    }


def _round_robin_rows(samples: Rows) -> Rows:
    """The injections as results for [interlab], numbered within each laboratory and material."""
    cells: dict[tuple[str, str], Rows] = {}
    for sample in samples:
        key = (sample["lab"] or "unnamed", sample["material"] or sample["name"])
        cells.setdefault(key, []).extend(run for run in sample["injections"] if run["mn"])
    return [
        {"lab": lab, "material": material, "measurand": measurand, "replicate": number}
        | {"value": injection[name], "unit": AVERAGES[name]}
        for (lab, material), injections in cells.items()
        for measurand, name in AVERAGE_KEYS.items()
        for number, injection in enumerate(injections, 1)
    ]


REPORT = Report(lines, tables, view)
