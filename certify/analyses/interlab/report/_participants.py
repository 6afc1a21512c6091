"""Each participant's own results and scores. A sheet names no other laboratory."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from certify._checks import listing
from certify.interface import ReportContext, group_name
from certify.reporting._numbers import Entry, stated
from certify.uncertainty import Rounding

from ..evaluate import Group, InterlabResult
from ._digits import Digits
from ._words import SCORE_HEADS, filled, label, score

# Unless the study asks for them: a sheet takes a fifth of a second, and a row a hundredth.
_MOST_SHEETS, _MOST_ROWS = 60, 1500


def has_sheets(result: InterlabResult) -> bool:
    wanted, count = result.section.participant_sheets, len(result.labs)
    if wanted is None:
        return 1 < count <= _MOST_SHEETS and count * len(result.groups) <= _MOST_ROWS
    return wanted


def participant_views(result: InterlabResult, context: ReportContext) -> dict[str, dict[str, Any]]:
    """By the name of the sheet's file."""
    if not has_sheets(result):
        return {}
    rows, uncertain = defaultdict(list), defaultdict(list)
    for group in result.groups:
        for lab, row in _rows(group, context.rounding):
            rows[lab].append(row)
            if group.assessment and group.assessment.scores.u_is_negligible is False:
                uncertain[lab].append(group.name)
    remarks = _remarks(result)
    return {
        file: {
            "name": result.labs[lab] or "–",
            "labs": len(result.labs),
            "scores": list(SCORE_HEADS.values()),
            "table": filled(rows[lab]),
            "uncertain": listing(uncertain[lab], 50),
            "all_uncertain": len(uncertain[lab]) == len(rows[lab]),
            "remarks": remarks[result.labs[lab]],
        }
        for lab, file in enumerate(_file_names(result.labs))
    }


def _rows(group: Group, policy: Rounding) -> list[tuple[int, list[Entry]]]:
    if (cells := group.participants) is None:
        return []
    found, digits = group.assessment, Digits(group, 2, with_u=True)
    target: list[Entry] = [None, None, None]
    if found:
        assigned = digits.result(found.assigned.value, found.expanded, policy)
        target = [*assigned, digits.significant(found.sigma_pt, 3)]
    return [
        (
            lab,
            [
                label(group),
                digits.unit,
                int(cells.n[i]),
                digits(cells.mean[i]),
                digits.spread(cells.sd[i]),
                digits.spread(cells.stated_u[i]),
                *target,
                *(score(n, getattr(found.scores, n)[i]) if found else None for n in SCORE_HEADS),
            ],
        )
        for i, lab in enumerate(cells.lab.tolist())
    ]


def _remarks(result: InterlabResult) -> dict[str | None, list[str]]:
    remarks: dict[str | None, list[str]] = defaultdict(list)
    for own in result.excluded:
        remarks[own.lab].append(
            f"Excluded from the statistics of {group_name((own.material, own.measurand))}: "
            f"{len(own.values)} of your results. Reason: {own.reason or 'none is given.'}"
        )
    for entry in result.unusable:
        if entry.kind != "missing":
            name = group_name((entry.material, entry.measurand))
            remarks[entry.lab].append(f'"{entry.text}" for {name} is no number and was not used.')
    flagged: dict[tuple[str | None, bool], dict[str, None]] = defaultdict(dict)
    for group in result.groups:
        for flag in group.kept.screening.flags if group.kept else ():
            if flag.level <= 0.01 and group.kept:
                lab = result.labs[group.kept.cells.lab[flag.cell]]
                flagged[lab, flag.test in ("k", "cochran")][group.name] = None
    for (lab, is_scatter), groups in flagged.items():
        finding = "replicates scatter more than" if is_scatter else "mean lies far from"
        remarks[lab].append(
            f"For {listing(groups, 50)}, your {finding} those of the other laboratories. The "
            "results are kept; please look for a technical cause."
        )
    for comparison in result.polymers:
        for tilt in comparison.found.tilts:
            if tilt.slope.u:
                value, expanded = stated(tilt.slope, "two-digits", -5)
                of = f" of {comparison.material}" if comparison.material else ""
                remarks[result.labs[tilt.lab]].append(
                    f"Against the consensus distribution{of}, your response changes by "
                    f"({value:+f} ± {expanded:f}) % for each 1000 g/mol.".replace("(-", "(−")
                )
    return remarks


def _file_names(labs: Sequence[str | None]) -> list[str]:
    """Safe on every system, and distinct where letter case is ignored."""
    names: dict[str, None] = {}
    for lab in labs:
        plain = unicodedata.normalize("NFKD", lab or "").encode("ascii", "ignore").decode()
        slug = re.sub(r"[^a-z0-9]+", "-", plain.lower()).strip("-")[:60]
        stem = name = slug if slug.startswith("lab") else f"lab-{slug}"
        copies = 1
        while name in names:
            copies += 1
            name = f"{stem}_{copies}"
        names[name] = None
    return list(names)
