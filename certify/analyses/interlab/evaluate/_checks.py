"""The checks of a round robin's statistics, over all groups."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from certify._checks import Check, Finding, findings_on, listing, verdict

from ..method import LUCKY_REPLICATES, Cells, Unavailable, agree_too_well
from ..section import GroupKey
from ._entry_checks import lab_in
from ._groups import Group

_FEWEST_LABS = 6  # for a precision statement after ASTM E691
_CONSISTENCY_LEVEL = 0.05  # of the chi-square test
# These hold for all measurands together, or a material with many of them would seldom pass.
_GROUP_LEVEL = 0.02  # for laboratories that stand apart
_STRICT_LEVEL = 0.01


def check_groups(
    groups: Sequence[Group], labs: Sequence[str | None], certified: Collection[GroupKey]
) -> list[Check]:
    """What would make a value of the `certified` groups wrong fails; elsewhere it warns."""
    checks = [_laboratories(groups), _replicates(groups), _consensus(groups, labs, certified)]
    # A check that had nothing to look at must not be listed as passed.
    if any(group.labs > 2 for group in groups):
        checks.append(_screening(groups, labs))
    if any(g.kept and g.kept.consistency and _relies_on_u(g) for g in groups):
        checks.append(_consistency(groups))
    if any(g.kept and g.labs > 2 and _has_within(g.kept.cells) for g in groups):
        checks.append(_scatter_of_means(groups))
    if any(group.bias for group in groups):
        checks.append(_bias(groups, certified))
    return checks


def check_limits(candidates: Sequence[Group], certified: Collection[GroupKey]) -> list[Check]:
    """No check unless the material's results hold limits beside a consensus."""
    groups = [group for group in candidates if group.limits and group.consensus]
    opposed = [group for group in groups if group.censored and not group.censored.quantity]
    check = verdict(
        "limits",
        _by_stake(
            "Limits contradict the measured results, or are too many beside them, for {}.",
            {
                g.key: f"{g.name} ({len(g.limits)} with limits, {g.labs} with numbers)"
                for g in opposed
            },
            certified,
        ),
        passed="The laboratories' limits agree with the measured results. Those within their range "
        "count as censored values in an assigned value.",
        remedy="Ask the laboratories for their limits and measured values, and find out which side "
        "is wrong. Leave a cell empty if nothing was measured.",
    )
    return [check] if groups else []


def _by_stake(
    text: str, names: Mapping[GroupKey, str], certified: Collection[GroupKey]
) -> list[Finding]:
    """A failure for the named groups that are certified, and a warning for the others."""
    failed = [name for key, name in names.items() if key in certified]
    others = [name for key, name in names.items() if key not in certified]
    return findings_on("fail", text, failed) + findings_on("warn", text, others)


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


def _consensus(
    groups: Sequence[Group], labs: Sequence[str | None], certified: Collection[GroupKey]
) -> Check:
    lacking, zero, lucky = [], [], []
    pulled, divided = {}, {}
    for group in groups:
        if group.kept and group.labs > 1:
            consensus = group.kept.consensus[group.method]
            if isinstance(consensus, Unavailable):
                lacking.append(f"{group.name} ({consensus.reason.removesuffix('.')})")
                continue
            if not consensus.quantity.u:
                zero.append(group.name)
            if consensus.weighting and consensus.weighting.why_pooled == LUCKY_REPLICATES:
                lucky.append(group.name)
            robust, name = group.robust_comparison, group.name
            assert robust
            level = _GROUP_LEVEL / (len(certified) if group.key in certified else len(groups))
            if group.censored:
                level /= 10  # results that are cut off at a limit are skewed
            if robust.p < level:
                apart = group.kept.cells.lab[robust.outlying]
                name += f" (apart: {listing(labs[lab] or 'unnamed' for lab in apart)})"
            if robust.has_two_populations(level):
                divided[group.key] = name
            elif robust.is_pulled(level):
                pulled[group.key] = name
    chosen = groups[0].section.consensus
    findings = [
        *findings_on("fail", f"The method {chosen} gives no value for {{}}.", lacking, 3),
        *findings_on(
            "warn", "So many means are equal that the consensus has no uncertainty for {}.", zero
        ),
        *_by_stake("The laboratories fall into two groups for {}.", divided, certified),
        *_by_stake(
            "Outliers pull the consensus, and all scores against it, beyond the U of a robust "
            "value for {}.",
            pulled,
            certified,
        ),
        *findings_on(
            "warn", f"{LUCKY_REPLICATES}, so the repeatability is pooled, for {{}}.", lucky
        ),
    ]
    if not any(group.consensus for group in groups) and not findings:
        findings = [Finding("warn", "There is no consensus value.")]
    used = dict.fromkeys(group.method for group in groups if group.consensus)
    remedy = "Choose another method, or complete the results."
    if divided or pulled:
        remedy = (
            "Look for a technical cause, and exclude results only with one. Against a few "
            'outliers, consensus = "q-hampel" serves too.'
        )
    return verdict(
        "consensus",
        findings,
        passed=f"The consensus is by {' and '.join(used)}, "
        f"{'as the study states' if chosen else 'the default for such data'}.",
        remedy=remedy
        if any(group.labs > 1 for group in groups)
        else "It takes results from two laboratories or more.",
    )


def _screening(groups: Sequence[Group], labs: Sequence[str | None]) -> Check:
    outliers, stragglers = [], 0
    for group in groups:
        tests_by_lab = defaultdict(list)
        for lab, test in group.outliers:
            tests_by_lab[lab].append(test)
        for lab, tests in tests_by_lab.items():
            outliers.append(f"{lab_in(labs[lab], [group.key])} ({', '.join(tests)})")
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
    refuted = [g for g in excess if g.method == "weighted-mean" and _differ_beyond_replicates(g)]
    return verdict(
        "consistency",
        findings_on(
            "fail",
            "The weighted mean's uncertainty is too small, as the laboratories differ by more "
            "than their uncertainties, for {}.",
            (g.name for g in refuted),
        )
        + findings_on(
            "warn",
            "Laboratories differ by more than their uncertainties (p < 0.05) for {}.",
            (g.name for g in excess if all(g is not other for other in refuted)),
        ),
        passed="The laboratories' uncertainties explain their differences (p ≥ 0.05).",
        remedy="Look for the cause. Every method but the weighted mean allows for the excess.",
    )


def _differ_beyond_replicates(group: Group) -> bool:
    """The chi-square test takes a few replicates' variances as known, and so rejects too often."""
    assert group.kept
    p = group.kept.precision.anova.p
    return group.kept.cells.states_uncertainties or p is None or p < _STRICT_LEVEL


def _scatter_of_means(groups: Sequence[Group]) -> Check:
    level = _STRICT_LEVEL / len(groups)
    return verdict(
        "scatter-of-means",
        findings_on(
            "warn",
            "The laboratories' means agree better than their repeatability or stated uncertainties "
            "allow for {}. The scatter understates the uncertainty, so an assigned value gets a "
            "further term.",
            (g.name for g in groups if g.kept and agree_too_well(g.kept.cells, level)),
        ),
        passed="The means scatter no less than their uncertainties allow.",
        remedy="Confirm that the laboratories worked independently, and that the uncertainties are "
        "standard ones.",
    )


def _has_within(cells: Cells) -> bool:
    return cells.states_uncertainties or bool(cells.pooled_sd)


def _bias(groups: Sequence[Group], certified: Collection[GroupKey]) -> Check:
    biased = [(g, g.bias.quantity) for g in groups if g.bias and g.bias.significant]
    refuted = [g.key for g, bias in biased if g.key in certified and bias.contradicts_zero]
    return verdict(
        "bias",
        _by_stake(
            "The consensus differs from the reference value by more than the U of their difference "
            "for {}.",
            {group.key: group.name for group, _ in biased},
            refuted,
        ),
        passed="Each consensus agrees with its reference value within the U of their difference.",
        remedy="Look for an error that the laboratories share, or check the reference value.",
    )


def _relies_on_u(group: Group) -> bool:
    """Whether the means' uncertainties should explain their differences; replicates need not."""
    states_u = bool(group.kept and group.kept.cells.states_uncertainties)
    return states_u or group.method == "weighted-mean"
