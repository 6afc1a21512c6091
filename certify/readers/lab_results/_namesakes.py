"""Forms that carry the same laboratory's name."""

from dataclasses import replace
from itertools import combinations

from ..tables import Findings, Labels, in_full, listed, quoted, without_spaces
from ._observations import Observations


def resolve_namesakes(
    parts: list[Observations], stems: list[str], findings: Findings
) -> list[Observations]:
    """Decide what forms under one laboratory's name are, and return all the parts.

    Forms with different measurands count as one laboratory. Those that repeat results, or have just
    the same measurands, are refused. Those that overlap otherwise count as separate laboratories,
    named with their files' `stems`.
    """
    by_name: dict[str, list[int]] = {}
    for index, part in enumerate(parts):
        by_name.setdefault(without_spaces(part.lab.names[0] or "").casefold(), []).append(index)
    for indices in (namesakes for namesakes in by_name.values() if len(namesakes) > 1):
        name = parts[indices[0]].lab.names[0]
        results = {index: _results_by_cell(parts[index]) for index in indices}
        overlap = False
        for a, b in combinations(indices, 2):
            shared = results[a].keys() & results[b].keys()
            overlap |= bool(shared)
            repeats = any(results[a][cell] == results[b][cell] for cell in shared)
            if shared and (repeats or results[a].keys() == results[b].keys()):
                findings.problems.append(
                    f"{parts[b].file.names[0]}: the laboratory {quoted(name)} reports the same "
                    f"measurands in {parts[a].file.names[0]}. Keep one file; if both are to count, "
                    "give them different names or name no cell for the laboratory."
                )
        for index in indices:
            if overlap:
                parts[index] = _with_lab(parts[index], f"{name} ({stems[index]})")
            else:
                answered = {cell for by_cell in results.values() for cell in by_cell}
                unusable = tuple(
                    entry
                    for entry in parts[index].unusable
                    if entry.text or (entry.material, entry.measurand) not in answered
                )
                parts[index] = replace(parts[index], unusable=unusable)
        files = listed((parts[index].file.names[0] for index in indices), in_full)
        findings.notes.append(
            f"{files} all name the laboratory {quoted(name)}. "
            + (
                "They hold different results for some of the same measurands, so each counts as a "
                "laboratory of its own. Confirm that they are independent."
                if overlap
                else "They hold different measurands, and count as one laboratory."
            )
        )
    return parts


def _results_by_cell(part: Observations) -> dict[tuple[str | None, str | None], list[float]]:
    results: dict[tuple[str | None, str | None], list[float]] = {}
    for index, value in enumerate(part.value.tolist()):
        results.setdefault((part.material[index], part.measurand[index]), []).append(value)
    return results


def _with_lab(part: Observations, name: str) -> Observations:
    unusable = tuple(replace(entry, lab=name) for entry in part.unusable)
    return replace(part, lab=Labels(part.lab.codes, (name,)), unusable=unusable)
