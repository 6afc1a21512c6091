"""The checks of a round robin's entries: how they were read, and which are left out."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from certify._checks import Check, Finding, findings_on, verdict
from certify.interface import group_name

from ..section import GroupKey
from ._exclusions import ExcludedResults, UnusedEntry

_MOST_NOTES = 20


def check_reading(notes: Sequence[str], *, coded: bool) -> Check:
    findings = [Finding("warn", note) for note in notes[:_MOST_NOTES]]
    if (more := len(notes) - _MOST_NOTES) > 0:
        findings.append(Finding("warn", f"There are {more} more such notes."))
    if coded and notes:
        # Notes quote files, sheets, rows and headings, any of which may tell a laboratory.
        findings = [Finding("warn", "confidential/reading.csv lists assumptions made in reading.")]
    return verdict(
        "reading",
        findings,
        passed="The tables were read without any assumption.",
        remedy="Confirm that this is what the tables mean.",
    )


def check_entries(unusable: Sequence[UnusedEntry]) -> Check:
    def described(entry: UnusedEntry) -> str:
        where = entry.place or lab_in(entry.lab, [(entry.material, entry.measurand)])
        return f'"{entry.text}" ({where})'

    counted = [entry for entry in unusable if not entry.excluded]
    censored = [described(e) for e in counted if e.kind == "censored"]
    others = [described(e) for e in counted if e.kind in ("error", "text")]
    missing = sum(entry.kind == "missing" for entry in counted)
    empty = f" Left empty: {missing}, which the report lists." if missing else ""
    biased = "The statistics leave out limits in place of values, which biases their mean: {}."
    return verdict(
        "entries",
        findings_on("warn", biased, censored, 4)
        + findings_on("warn", "These entries are no numbers and are not used: {}.", others, 4),
        passed=f"Every entry that is filled in and not excluded is a number.{empty}",
        remedy=f"Ask the laboratories for the measured values.{empty}",
    )


def check_exclusions(
    excluded: Sequence[ExcludedResults], reported: int, certified: Collection[GroupKey]
) -> Check:
    count = sum(len(results.values) for results in excluded)
    groups = defaultdict(list)
    for results in excluded:
        if not results.reason:
            groups[results.lab].append((results.material, results.measurand))
    is_certified = any(key in certified for keys in groups.values() for key in keys)
    return verdict(
        "exclusions",
        findings_on(
            "fail" if is_certified else "warn",
            "Results are excluded without a reason: {}.",
            (lab_in(lab, keys) for lab, keys in groups.items()),
        ),
        passed=f"{count} of {reported} results are excluded, each with a reason."
        if count
        else "No result is excluded.",
        remedy="Give the technical cause in a column named reason; a statistic alone is none.",
    )


def lab_in(lab: str | None, keys: Sequence[GroupKey]) -> str:
    """Words for a laboratory's results in some groups."""
    # A bare number would read as a count.
    name = f"laboratory {lab}" if lab and lab.isdigit() else lab or "the laboratory"
    if len(keys) > 2:
        return f"{name} in {len(keys)} groups"
    groups = " and ".join(group_name(key) for key in keys if any(key))
    return f"{name} for {groups}" if groups else name
