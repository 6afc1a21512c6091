"""The checks on how a round robin's entries were read and excluded."""

from collections import defaultdict
from collections.abc import Sequence

from certify._checks import Check, Finding, found, verdict
from certify.interface import group_name
from certify.readers import Unusable

from ..section._names import GroupKey
from ._exclusions import Excluded


def check_reading(notes: Sequence[str], *, coded: bool) -> Check:
    findings = [Finding("warn", note) for note in notes[:20]]
    if len(notes) > 20:
        findings.append(Finding("warn", f"There are {len(notes) - 20} more such notes."))
    if coded and notes:
        # Notes quote files, sheets, rows and headings, any of which may tell a laboratory.
        findings = [Finding("warn", "confidential/reading.csv lists assumptions made in reading.")]
    return verdict(
        "reading",
        findings,
        passed="The tables were read without any assumption.",
        remedy="Confirm that this is what the tables mean.",
    )


def check_entries(unusable: Sequence[Unusable]) -> Check:
    def described(entry: Unusable) -> str:
        where = entry.place or lab_in(entry.lab, [(entry.material, entry.measurand)])
        return f'"{entry.text}" ({where})'

    counted = [entry for entry in unusable if not entry.excluded]
    censored = [described(e) for e in counted if e.kind == "censored"]
    others = [described(e) for e in counted if e.kind in ("error", "text")]
    missing = sum(entry.kind == "missing" for entry in counted)
    empty = f" Left empty: {missing}, which the report lists." if missing else ""
    return verdict(
        "entries",
        [
            *found(
                "warn",
                "Limits in place of values are not used, which biases the mean: {}.",
                censored,
                4,
            ),
            *found("warn", "These entries are no numbers and are not used: {}.", others, 4),
        ],
        passed=f"Every entry that is filled in and not excluded is a number.{empty}",
        remedy=f"Ask the laboratories for the measured values.{empty}",
    )


def check_exclusions(excluded: Sequence[Excluded], reported: int) -> Check:
    count = sum(len(own.values) for own in excluded)
    groups = defaultdict(list)
    for own in excluded:
        if not own.reason:
            groups[own.lab].append((own.material, own.measurand))
    unexplained = [lab_in(lab, keys) for lab, keys in groups.items()]
    return verdict(
        "exclusions",
        found("warn", "Results are excluded without a reason: {}.", unexplained),
        passed=f"{count} of {reported} results are excluded, each with a reason."
        if count
        else "No result is excluded.",
        remedy="Give the technical cause in a column named reason; a statistic alone is none.",
    )


def lab_in(lab: str | None, keys: Sequence[GroupKey]) -> str:
    """A bare number would read as a count."""
    name = f"laboratory {lab}" if lab and lab.isdigit() else lab or "the laboratory"
    if len(keys) > 2:
        return f"{name} in {len(keys)} groups"
    groups = " and ".join(group_name(key) for key in keys if any(key))
    return f"{name} for {groups}" if groups else name
