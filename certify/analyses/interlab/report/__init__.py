"""A round robin as the tables, figures and words of the report and the participants' sheets."""

from certify.interface import Report, ReportContext
from certify.reporting import MOST_LINES, rest_line, stated_text
from certify.uncertainty import round_significant

from ..evaluate import InterlabResult
from ._overview import interlab_view
from ._participants import sheets
from ._tables import confidential_tables, tables


def lines(result: InterlabResult, context: ReportContext) -> list[str]:
    lines, policy = [], context.rounding
    for group in result.evaluated[:MOST_LINES]:
        labs = "1 laboratory" if group.labs == 1 else f"{group.labs} laboratories"
        lines.append(f"Results for {group.name}: {labs}")
        if group.consensus:
            lines.append(f"  {group.method:<18}{stated_text(group.consensus.quantity, policy)}")
        if group.kept:
            figures = [
                f"{name} = {round_significant(value, 3):f}"
                for name in ("s_r", "s_R", "r", "R")
                if (value := getattr(group.kept.precision, name)) is not None
            ]
            lines.append(f"  {'precision':<18}{', '.join(figures) or 'none can be given'}")
        for pair in group.differences:
            verdicts = [
                f"{'exceeds' if exceeds else 'is within'} {limit}"
                for limit, exceeds in (("r", pair.exceeds_r), ("R", pair.exceeds_R))
                if exceeds is not None
            ]
            verdict = " and ".join(verdicts) or "cannot be judged"
            lines.append(f"  The difference of {pair.first:.12g} and {pair.second:.12g} {verdict}.")
    return lines + rest_line(len(result.groups))


REPORT = Report(lines, tables, interlab_view, "Round-robin report", confidential_tables, sheets)
