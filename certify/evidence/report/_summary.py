"""Homogeneity and stability in the summary for the terminal."""

from certify.homogeneity.evaluate._homogeneity import HomogeneityResult
from certify.reporting._terminal import MOST_LINES, rest_line
from certify.stability.evaluate._stability import StabilityResult
from certify.uncertainty import round_significant


def homogeneity_lines(result: HomogeneityResult) -> list[str]:
    relative = result.section.relative
    lines = [
        f"  {own.label:<17} u_bb = {_term(own.found.u, own.found.mean, own.unit, relative)}"
        for own in result.counted
    ]
    sample = [f"  {'minimum sample':<17} {result.minimum_sample}"] if result.minimum_sample else []
    return ["Homogeneity, as standard uncertainties:", *_cut(lines), *sample]


def stability_lines(result: StabilityResult) -> list[str]:
    section, months, lines = result.section, result.life.months, []
    for own in result.stored:
        parts = [
            f"{name} {_term(forecast.u, own.mean, own.unit, section.relative)}"
            + " with drift" * forecast.rate.drifts
            for name, forecast in (("storage", own.storage), ("transport", own.transport))
            if forecast and forecast.u is not None
        ]
        if own.storage and not months:
            parts.insert(
                0, f"slope {own.storage.rate.slope:.3g} a month, u {own.storage.rate.u:.2g}"
            )
        if own.months_to_target is not None:
            parts.append(f"{section.target_u_percent:g} % after {own.months_to_target:.3g} months")
        lines.append(f"  {own.label:<17} {', '.join(parts) or 'no term can be given'}")
    span = (
        f" for {round(months, 1) or months:.4g} months, as standard uncertainties" if months else ""
    )
    return [f"Stability{span}:", *_cut(lines)]


def _term(u: float, mean: float, unit: str, relative: bool) -> str:
    text = f"{round_significant(u, 3):f} {'' if unit == '1' else unit}".strip()
    return (
        f"{text} ({round_significant(100 * u / abs(mean), 3):f} %)" if relative and mean else text
    )


def _cut(lines: list[str]) -> list[str]:
    return lines[:MOST_LINES] + rest_line(len(lines))
