"""Homogeneity and stability in the summary for the terminal."""

from certify.reporting._terminal import MOST_LINES, rest_line
from certify.uncertainty import round_significant


def term_text(u: float, mean: float, unit: str, relative: bool) -> str:
    text = f"{round_significant(u, 3):f} {'' if unit == '1' else unit}".strip()
    return (
        f"{text} ({round_significant(100 * u / abs(mean), 3):f} %)" if relative and mean else text
    )


def cut_short(lines: list[str]) -> list[str]:
    return lines[:MOST_LINES] + rest_line(len(lines))
