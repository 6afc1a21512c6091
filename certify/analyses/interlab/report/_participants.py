"""The sheet with one participant's results and scores. It names no other laboratory."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence

from certify._checks import listing
from certify.interface import ReportContext, View, group_name
from certify.reporting import Entry, stated
from certify.uncertainty import Rounding

from ..evaluate import Group, InterlabResult
from ._entries import SCORE_HEADS, Digits, filled, label, score

# Unless the study asks for them: a sheet takes a fifth of a second, and a row a hundredth.
_MOST_SHEETS, _MOST_ROWS = 60, 1500


def has_sheets(result: InterlabResult) -> bool:
    wanted, count = result.section.participant_sheets, len(result.aliases.shown)
    if wanted is None:
        return 1 < count <= _MOST_SHEETS and count * len(result.groups) <= _MOST_ROWS
    return wanted


def sheets(result: InterlabResult, context: ReportContext) -> dict[str, tuple[str, View]]:
    """Each sheet's template and variables, by its path."""
    if not has_sheets(result):
        return {}
    rows, uncertain = defaultdict(list), defaultdict(list)
    for group in result.evaluated:
        for lab, row in _rows(group, context.rounding):
            rows[lab].append(row)
            if group.scores and group.scores.u_is_negligible is False:
                uncertain[lab].append(group.name)
    labs, remarks, pages = result.aliases.shown, _remarks(result), {}
    for lab, file in enumerate(_file_names(labs)):
        view = {
            "name": labs[lab] or "–",
            "labs": len(labs),
            "scores": list(SCORE_HEADS.values()),
            "table": filled(rows[lab]),
            "uncertain": listing(uncertain[lab], 50),
            "all_uncertain": len(uncertain[lab]) == len(rows[lab]),
            "remarks": remarks[labs[lab]],
        }
        pages[f"participants/{file}"] = ("participant.html", {"participant": view})
    return pages


def _rows(group: Group, policy: Rounding) -> Iterator[tuple[int, list[Entry]]]:
    """Each laboratory's index, with its row for this group."""
    if (cells := group.participants) is None:
        return
    digits = Digits(group, 2, with_u=True)
    target: list[Entry] = [None, None, None]
    if assigned := group.assigned:
        sigma_pt = digits.significant(assigned.sigma_pt, 3)
        target = [*digits.result(assigned.value, assigned.U, policy), sigma_pt]
    for i, lab in enumerate(cells.lab.tolist()):
        n, mean = int(cells.n[i]), digits(cells.mean[i])
        sd, u = digits.spread(cells.sd[i]), digits.spread(cells.stated_u[i])
        scores = [score(s, getattr(group.scores, s)[i]) if assigned else None for s in SCORE_HEADS]
        yield lab, [label(group.key), digits.unit, n, mean, sd, u, *target, *scores]


def _remarks(result: InterlabResult) -> dict[str | None, list[str]]:
    """Sentences on exclusions, unused entries, outliers and tilts, by the laboratory's name."""
    labs = result.aliases.shown
    remarks: dict[str | None, list[str]] = defaultdict(list)
    for results in result.excluded:
        remarks[results.lab].append(
            f"Excluded from the statistics of {group_name((results.material, results.measurand))}: "
            f"{len(results.values)} of your results. Reason: {results.reason or 'none is given.'}"
        )
    for entry in result.unusable:
        if entry.kind != "missing":
            name = group_name((entry.material, entry.measurand))
            remarks[entry.lab].append(f'"{entry.text}" for {name} is no number and was not used.')
    flagged: dict[tuple[str | None, bool], dict[str, None]] = defaultdict(dict)
    for group in result.evaluated:
        for index, test in group.outliers:
            flagged[labs[index], test in ("k", "cochran")][group.name] = None
    for (lab, is_scatter), groups in flagged.items():
        finding = "replicates scatter more than" if is_scatter else "mean lies far from"
        remarks[lab].append(
            f"For {listing(groups, 50)}, your {finding} those of the other laboratories. The "
            "results are kept; please look for a technical cause."
        )
    for comparison in result.polymers:
        for tilt in comparison.distributions.tilts:
            if tilt.slope.u:
                value, expanded = stated(tilt.slope, "two-digits", -5)
                of = f" of {comparison.material}" if comparison.material else ""
                remarks[labs[tilt.lab]].append(
                    f"Against the consensus distribution{of}, your response changes by "
                    f"({value:+f} ± {expanded:f}) % for each 1000 g/mol.".replace("(-", "(−")
                )
    return remarks


def _file_names(labs: Sequence[str | None]) -> list[str]:
    """File names that are safe on every system, and distinct where letter case is ignored."""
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
