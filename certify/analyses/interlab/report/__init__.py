"""A round robin as the tables, figures and words of the report and the participants' sheets."""

from certify.interface import Report, ReportContext, View
from certify.reporting import Rows
from certify.reporting._terminal import MOST_LINES, rest_line, stated_text
from certify.uncertainty import round_significant

from ..evaluate import InterlabResult
from ._overview import interlab_view
from ._participants import participant_views
from ._tables import tables


def lines(result: InterlabResult, context: ReportContext) -> list[str]:
    lines, policy = [], context.rounding
    for group in result.groups[:MOST_LINES]:
        labs = "1 laboratory" if group.labs == 1 else f"{group.labs} laboratories"
        lines.append(f"Results for {group.name}: {labs}")
        if group.consensus:
            lines.append(f"  {group.method:<18}{stated_text(group.consensus.quantity, policy)}")
        if group.kept:
            found = {n: getattr(group.kept.precision, n) for n in ("s_r", "s_R", "r", "R")}
            figures = [
                f"{n} = {round_significant(x, 3):f}" for n, x in found.items() if x is not None
            ]
            lines.append(f"  {'precision':<18}{', '.join(figures) or 'none can be given'}")
        for own in group.differences:
            verdicts = [
                f"{'exceeds' if exceeds else 'is within'} {limit}"
                for limit, exceeds in (("r", own.exceeds_r), ("R", own.exceeds_R))
                if exceeds is not None
            ]
            verdict = " and ".join(verdicts) or "cannot be judged"
            lines.append(f"  The difference of {own.first:.12g} and {own.second:.12g} {verdict}.")
    return lines + rest_line(len(result.groups))


def confidential_tables(result: InterlabResult) -> dict[str, Rows]:
    """The tables that name the laboratories behind their codes."""
    if not result.codes:
        return {}
    key = sorted(result.codes.items(), key=lambda pair: pair[1])
    return {
        "laboratory-codes": [{"code": code, "lab": lab} for lab, code in key],
        "reading": [{"note": note} for note in result.notes],
    }


def pages(result: InterlabResult, context: ReportContext) -> dict[str, tuple[str, View]]:
    return {
        f"participants/{name}": ("participant.html", {"participant": view})
        for name, view in participant_views(result, context).items()
    }


REPORT = Report(lines, tables, interlab_view, "Round-robin report", confidential_tables, pages)
