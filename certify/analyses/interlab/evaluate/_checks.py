"""The checks on a round robin's statistics. Each sums up all groups."""

from collections.abc import Sequence

from certify._checks import Check, Finding, found, verdict

from ..method import Unavailable
from ._entry_checks import lab_in
from ._groups import Group

_FEWEST_LABS = 6  # for a precision statement after ASTM E691
_OUTLIER, _INCONSISTENT = 0.01, 0.05


def check_groups(groups: Sequence[Group], labs: Sequence[str | None]) -> list[Check]:
    checks = [_laboratories(groups), _scatter(groups), _consensus(groups)]
    # A check that had nothing to look at must not be listed as passed.
    if any(group.labs > 2 for group in groups):
        checks.append(_screening(groups, labs))
    if any(g.kept and g.kept.consistency and _relies_on_u(g) for g in groups):
        checks.append(_consistency(groups))
    if any(group.bias for group in groups):
        checks.append(_bias(groups))
    return checks


def _laboratories(groups: Sequence[Group]) -> Check:
    few = [f"{g.name} ({g.labs})" for g in groups if 1 < g.labs < _FEWEST_LABS]
    return verdict(
        "laboratories",
        [
            *found(
                "warn", "No usable result is left for {}.", (g.name for g in groups if not g.labs)
            ),
            *found(
                "warn",
                "One laboratory gives no reproducibility and no consensus for {}.",
                (g.name for g in groups if g.labs == 1),
            ),
            *found("warn", f"Fewer than {_FEWEST_LABS} laboratories give results for {{}}.", few),
        ],
        passed=f"Each material and measurand has results from {min(g.labs for g in groups)} "
        "laboratories or more.",
        remedy=f"A precision statement needs {_FEWEST_LABS} (ASTM E691): add laboratories.",
    )


def _scatter(groups: Sequence[Group]) -> Check:
    precisions = [(g, g.kept.precision) for g in groups if g.kept]
    single = [g.name for g, own in precisions if own.s_r is None and not _states_u(g)]
    partly = [
        g.name for g, _ in precisions if _states_u(g) and g.kept and not (g.kept.cells.u > 0).all()
    ]
    equal = [g.name for g, own in precisions if own.s_r == 0 or own.s_R == 0]
    return verdict(
        "replicates",
        [
            *found("warn", "Without replicates there is no repeatability for {}.", single),
            *found(
                "warn",
                "Results do not scatter at all, so they look rounded or copied, for {}.",
                equal,
            ),
            *found(
                "warn", "Means cannot be weighted, as not all have an uncertainty, for {}.", partly
            ),
        ],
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
        *found("fail", f"The method {chosen} gives no value for {{}}.", lacking, 3),
        *found(
            "warn", "So many means are equal that the consensus has no uncertainty for {}.", zero
        ),
        *found(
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
    robust = group.kept and group.kept.by("algorithm-a")
    if not (group.kept and group.consensus and robust and robust.quantity.u):
        return False
    flags = group.kept.screening.flags
    return (
        any(flag.test.startswith("grubbs") and flag.level <= _OUTLIER for flag in flags)
        and abs(group.consensus.quantity.value - robust.quantity.value) > robust.quantity.expanded
    )


def _screening(groups: Sequence[Group], labs: Sequence[str | None]) -> Check:
    outliers, stragglers = [], 0
    for group in groups:
        if group.kept:
            flags = group.kept.screening.flags
            tests: dict[int, list[str]] = {}
            for flag in flags:
                if flag.level <= _OUTLIER:
                    tests.setdefault(flag.cell, []).append(flag.test)
            stragglers += len({flag.cell for flag in flags} - set(tests))
            outliers += [
                f"{lab_in(labs[group.kept.cells.lab[cell]], [group.key])} ({', '.join(names)})"
                for cell, names in tests.items()
            ]
    more = f" Stragglers, beyond the 5 % level only: {stragglers}." if stragglers else ""
    return verdict(
        "screening",
        found("warn", "These laboratories stand out, and are kept: {}.", outliers),
        passed=f"No laboratory that is kept stands out as an outlier.{more}",
        remedy=f"Ask them for a technical cause, and exclude them only with one.{more}",
    )


def _consistency(groups: Sequence[Group]) -> Check:
    tested = [(g, g.kept.consistency) for g in groups if g.kept and _relies_on_u(g)]
    excess = [g for g, found in tested if found and found.p < _INCONSISTENT]
    return verdict(
        "consistency",
        [
            *found(
                "fail",
                "The weighted mean's uncertainty is too small, as the laboratories differ by more "
                "than their uncertainties, for {}.",
                (g.name for g in excess if g.method == "weighted-mean"),
            ),
            *found(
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
        found(
            "warn",
            "The consensus differs from the reference value by more than the U of their difference "
            "for {}.",
            (group.name for group in groups if group.bias and group.bias.significant),
        ),
        passed="Each consensus agrees with its reference value within the U of their difference.",
        remedy="Look for an error that the laboratories share, or check the reference value.",
    )


def _states_u(group: Group) -> bool:
    return bool(group.kept and group.kept.cells.states_uncertainties)


def _relies_on_u(group: Group) -> bool:
    """Replicates alone are not expected to explain the differences between laboratories."""
    return _states_u(group) or group.method == "weighted-mean"
