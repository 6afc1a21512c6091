"""The checks of a round robin: on its entries, and on its statistics over all groups."""

from collections import defaultdict
from collections.abc import Sequence

from certify._checks import Check, Finding, findings_on, verdict
from certify.interface import group_name

from ..method import Unavailable
from ..section import GroupKey
from ._exclusions import ExcludedResults, UnusedEntry
from ._groups import Group

_FEWEST_LABS = 6  # for a precision statement after ASTM E691
_CONSISTENCY_LEVEL = 0.05  # of the chi-square test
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
        where = entry.place or _lab_in(entry.lab, [(entry.material, entry.measurand)])
        return f'"{entry.text}" ({where})'

    counted = [entry for entry in unusable if not entry.excluded]
    censored = [described(e) for e in counted if e.kind == "censored"]
    others = [described(e) for e in counted if e.kind in ("error", "text")]
    missing = sum(entry.kind == "missing" for entry in counted)
    empty = f" Left empty: {missing}, which the report lists." if missing else ""
    biased = "Limits in place of values are not used, which biases the mean: {}."
    return verdict(
        "entries",
        findings_on("warn", biased, censored, 4)
        + findings_on("warn", "These entries are no numbers and are not used: {}.", others, 4),
        passed=f"Every entry that is filled in and not excluded is a number.{empty}",
        remedy=f"Ask the laboratories for the measured values.{empty}",
    )


def check_exclusions(excluded: Sequence[ExcludedResults], reported: int) -> Check:
    count = sum(len(results.values) for results in excluded)
    groups = defaultdict(list)
    for results in excluded:
        if not results.reason:
            groups[results.lab].append((results.material, results.measurand))
    unexplained = [_lab_in(lab, keys) for lab, keys in groups.items()]
    return verdict(
        "exclusions",
        findings_on("warn", "Results are excluded without a reason: {}.", unexplained),
        passed=f"{count} of {reported} results are excluded, each with a reason."
        if count
        else "No result is excluded.",
        remedy="Give the technical cause in a column named reason; a statistic alone is none.",
    )


def check_groups(groups: Sequence[Group], labs: Sequence[str | None]) -> list[Check]:
    checks = [_laboratories(groups), _replicates(groups), _consensus(groups)]
    # A check that had nothing to look at must not be listed as passed.
    if any(group.labs > 2 for group in groups):
        checks.append(_screening(groups, labs))
    if any(g.kept and g.kept.consistency and _relies_on_u(g) for g in groups):
        checks.append(_consistency(groups))
    if any(group.bias for group in groups):
        checks.append(_bias(groups))
    return checks


def _laboratories(groups: Sequence[Group]) -> Check:
    none = [g.name for g in groups if not g.labs]
    one = [g.name for g in groups if g.labs == 1]
    few = [f"{g.name} ({g.labs})" for g in groups if 1 < g.labs < _FEWEST_LABS]
    return verdict(
        "laboratories",
        findings_on("warn", "No usable result is left for {}.", none)
        + findings_on(
            "warn", "One laboratory gives no reproducibility and no consensus for {}.", one
        )
        + findings_on(
            "warn", f"Fewer than {_FEWEST_LABS} laboratories give results for {{}}.", few
        ),
        passed=f"Each material and measurand has results from {min(g.labs for g in groups)} "
        "laboratories or more.",
        remedy=f"A precision statement needs {_FEWEST_LABS} (ASTM E691): add laboratories.",
    )


def _replicates(groups: Sequence[Group]) -> Check:
    kept = [(g.name, g.kept.cells, g.kept.precision) for g in groups if g.kept]
    single = [name for name, cells, p in kept if p.s_r is None and not cells.states_uncertainties]
    equal = [name for name, _, p in kept if p.s_r == 0 or p.s_R == 0]
    no_u = [name for name, c, _ in kept if c.states_uncertainties and not (c.u > 0).all()]
    copied = "Results do not scatter at all, so they look rounded or copied, for {}."
    return verdict(
        "replicates",
        findings_on("warn", "Without replicates there is no repeatability for {}.", single)
        + findings_on("warn", copied, equal)
        + findings_on(
            "warn", "Means cannot be weighted, as not all have an uncertainty, for {}.", no_u
        ),
        passed="Laboratories give replicates that scatter, or their uncertainties.",
        remedy="For a precision statement, ask for two replicates or more with all their digits."
        if single or equal
        else "Ask for the uncertainties that are missing or zero.",
    )


def _consensus(groups: Sequence[Group]) -> Check:
    lacking, zero = [], []
    for group in groups:
        if group.kept and group.labs > 1:
            consensus = group.kept.consensus[group.method]
            if isinstance(consensus, Unavailable):
                lacking.append(f"{group.name} ({consensus.reason.removesuffix('.')})")
            elif not consensus.quantity.u:
                zero.append(group.name)
    chosen = groups[0].section.consensus
    findings = [
        *findings_on("fail", f"The method {chosen} gives no value for {{}}.", lacking, 3),
        *findings_on(
            "warn", "So many means are equal that the consensus has no uncertainty for {}.", zero
        ),
        *findings_on(
            "warn",
            "Outliers pull the consensus, and all scores against it, beyond the U of Algorithm A's "
            "value for {}.",
            (group.name for group in groups if _is_pulled(group)),
        ),
    ]
    if not any(group.consensus for group in groups) and not findings:
        findings = [Finding("warn", "There is no consensus value.")]
    used = dict.fromkeys(group.method for group in groups if group.consensus)
    return verdict(
        "consensus",
        findings,
        passed=f"The consensus is by {' and '.join(used)}, "
        f"{'as the study states' if chosen else 'the default for such data'}.",
        remedy="Choose another method, or complete the results."
        if any(group.labs > 1 for group in groups)
        else "It takes results from two laboratories or more.",
    )


def _is_pulled(group: Group) -> bool:
    """Whether a Grubbs outlier moves the consensus beyond the U of the robust mean."""
    robust = group.kept and group.kept.consensus_by("algorithm-a")
    if not (group.consensus and robust and robust.quantity.u):
        return False
    shift = abs(group.consensus.quantity.value - robust.quantity.value)
    has_outlier = any(test.startswith("grubbs") for _, test in group.outliers)
    return has_outlier and shift > robust.quantity.expanded


def _screening(groups: Sequence[Group], labs: Sequence[str | None]) -> Check:
    outliers, stragglers = [], 0
    for group in groups:
        tests_by_lab = defaultdict(list)
        for lab, test in group.outliers:
            tests_by_lab[lab].append(test)
        for lab, tests in tests_by_lab.items():
            outliers.append(f"{_lab_in(labs[lab], [group.key])} ({', '.join(tests)})")
        if group.kept:
            stragglers += len({flag.cell for flag in group.kept.screening.flags}) - len(
                tests_by_lab
            )
    more = f" Stragglers, beyond the 5 % level only: {stragglers}." if stragglers else ""
    return verdict(
        "screening",
        findings_on("warn", "These laboratories stand out, and are kept: {}.", outliers),
        passed=f"No laboratory that is kept stands out as an outlier.{more}",
        remedy=f"Ask them for a technical cause, and exclude them only with one.{more}",
    )


def _consistency(groups: Sequence[Group]) -> Check:
    tested = [(g, g.kept.consistency) for g in groups if g.kept and _relies_on_u(g)]
    excess = [g for g, test in tested if test and test.p < _CONSISTENCY_LEVEL]
    return verdict(
        "consistency",
        [
            *findings_on(
                "fail",
                "The weighted mean's uncertainty is too small, as the laboratories differ by more "
                "than their uncertainties, for {}.",
                (g.name for g in excess if g.method == "weighted-mean"),
            ),
            *findings_on(
                "warn",
                "Laboratories differ by more than their stated uncertainties (p < 0.05) for {}.",
                (g.name for g in excess if g.method != "weighted-mean"),
            ),
        ],
        passed="The laboratories' uncertainties explain their differences (p ≥ 0.05).",
        remedy="Look for the cause. Every method but the weighted mean allows for the excess.",
    )


def _bias(groups: Sequence[Group]) -> Check:
    return verdict(
        "bias",
        findings_on(
            "warn",
            "The consensus differs from the reference value by more than the U of their difference "
            "for {}.",
            (group.name for group in groups if group.bias and group.bias.significant),
        ),
        passed="Each consensus agrees with its reference value within the U of their difference.",
        remedy="Look for an error that the laboratories share, or check the reference value.",
    )


def _relies_on_u(group: Group) -> bool:
    """Whether the means' uncertainties should explain their differences; replicates need not."""
    states_u = bool(group.kept and group.kept.cells.states_uncertainties)
    return states_u or group.method == "weighted-mean"


def _lab_in(lab: str | None, keys: Sequence[GroupKey]) -> str:
    """Words for a laboratory's results in some groups."""
    # A bare number would read as a count.
    name = f"laboratory {lab}" if lab and lab.isdigit() else lab or "the laboratory"
    if len(keys) > 2:
        return f"{name} in {len(keys)} groups"
    groups = " and ".join(group_name(key) for key in keys if any(key))
    return f"{name} for {groups}" if groups else name
