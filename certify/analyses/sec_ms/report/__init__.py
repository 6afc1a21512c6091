"""SEC/ESI-MS in the terminal, the tables and the report."""

from certify._records import Json
from certify.interface import Report, ReportContext
from certify.polymer import AVERAGES
from certify.reporting import SYMBOLS, Rows, stated_text

from ..evaluate import SecMsResult
from ..method import METHODS
from ._view import view


def lines(result: SecMsResult, context: ReportContext) -> list[str]:
    entropy, tikhonov = (estimate.averages for estimate in result.deconvolution.estimates.values())
    summary, policy = ["SEC/ESI-MS by maximum entropy, with U at 95 %:"], context.rounding
    for name, average in entropy.items():
        digits = 4 if name == "dispersity" else 0
        summary.append(
            f"  {SYMBOLS[name]:<7}{stated_text(average, policy):<34}"
            f" Tikhonov {tikhonov[name].value:.{digits}f},"
            f" uncorrected {result.uncorrected[name]:.{digits}f}"
        )
    return summary + [
        f"  {name}: mass fraction {stated_text(series.mass_share, policy)}, "
        f"Mn {stated_text(series.mn, policy)}"
        for name, series in result.series.items()
        if series.mass_share
    ]


def tables(content: Json) -> dict[str, Rows]:
    parts = [(method, None, content[method]) for method in METHODS]
    parts += [("maximum_entropy", name, series) for name, series in content["series"].items()]
    averages = [
        {"method": method, "series": series, "quantity": name, **part[name]}
        for method, series, part in parts
        for name in AVERAGES
    ]
    averages += [
        dict.fromkeys(averages[0])
        | {"method": "uncorrected", "quantity": name, "value": value, "unit": AVERAGES[name]}
        for name, value in content["uncorrected"].items()
    ]
    by_name = {
        "sec-ms-averages": averages,
        "sec-ms-distribution": [_with_u_columns(row) for row in content["oligomers"]],
        "sec-ms-series": [
            {"series": name} | _with_u_columns(row)
            for name, series in content["series"].items()
            for row in series["oligomers"]
        ],
        "sec-ms-profiles": content["profiles"],
        "sec-ms-excluded": content["excluded"],
    }
    return {name: rows for name, rows in by_name.items() if rows}


def _with_u_columns(row: Json) -> Json:
    """The row with each quantity `x` as the two columns x and x_U."""
    flat: Json = {}
    for key, cell in row.items():
        is_quantity = isinstance(cell, dict)
        flat |= {key: cell["value"], f"{key}_U": cell["U"]} if is_quantity else {key: cell}
    return flat


REPORT = Report(lines, tables, view)
