"""The checks of a homogeneity study."""

from collections.abc import Sequence

from certify._checks import Check, Finding, verdict
from certify.evidence.evaluate import found_once, table_findings

from ..section import Homogeneity
from ._units import UnitStudy, is_later

_FEWEST_UNITS = 10


def check_homogeneity(
    section: Homogeneity, studies: Sequence[UnitStudy], lacking: Sequence[str]
) -> list[Check]:
    checks = [_table(section), _design(section, studies, lacking)]
    if studies:
        checks += [_outliers(studies), _filling(studies)]
    if any(own.found.run for own in studies):
        checks.append(_run(section, studies))
    if any(own.sufficiency for own in studies):
        checks.append(_sufficiency(studies))
    return checks


def _table(section: Homogeneity) -> Check:
    findings = table_findings(section.results)
    if later := sum(map(is_later, section.results.rows)):
        use = "compared with the others" if section.sigma_pt or section.sigma_pt_percent else ""
        text = f"{later} results are marked as of a stability study, and are "
        findings.append(Finding("warn", text + (f"only {use}." if use else "not used.")))
    return verdict(
        "homogeneity-table",
        findings,
        passed="Every entry was read as a result and counts.",
        remedy="Confirm that this is meant, or correct the table.",
    )


def _design(section: Homogeneity, studies: Sequence[UnitStudy], lacking: Sequence[str]) -> Check:
    # A small batch needs a tenth of its units, and at least three.
    wanted = min(_FEWEST_UNITS, max(3, -(-(section.batch_size or 100) // 10)))
    return verdict(
        "homogeneity-design",
        [
            *found_once("fail", "Fewer than two units have results for {}.", lacking),
            *found_once(
                "fail",
                "All results are equal for {}, so their rounding hides any difference.",
                [own.label for own in studies if own.is_flat],
            ),
            *found_once(
                "warn",
                f"Fewer than {wanted} units were measured: {{}}.",
                [f"{len(o.items)} for {o.label}" for o in studies if len(o.items) < wanted],
            ),
            *found_once(
                "warn",
                "No unit has replicates for {}, so the term includes the repeatability.",
                [own.label for own in studies if own.found.s_r is None],
            ),
            *found_once(
                "warn",
                "Replicates never differ for {}: they may be copies, or rounded too far.",
                [own.label for own in studies if own.found.s_r == 0 and own.found.u],
            ),
        ],
        passed=f"At least {wanted} units were measured, with replicates.",
        remedy="Measure more units, each at least twice, and keep all digits.",
    )


def _outliers(studies: Sequence[UnitStudy]) -> Check:
    means = [(own, own.found.outlying_mean) for own in studies]
    scatters = [(own, own.found.outlying_scatter) for own in studies]
    return verdict(
        "homogeneity-outliers",
        [
            finding
            for flags, text in (
                (means, "A unit's mean is outlying (Grubbs, 1 %) and still counts: {}."),
                (scatters, "A unit's scatter is outlying (Cochran, 1 %) and still counts: {}."),
            )
            for finding in found_once(
                "warn", text, [f"{o.items[i]} for {o.label}" for o, i in flags if i is not None]
            )
        ],
        passed="No unit's mean or scatter is outlying at 1 %.",
        remedy=(
            "Measure it again, and exclude a result only for a technical cause. If the unit does "
            "differ, others may too, and a normal distribution understates that."
        ),
    )


def _filling(studies: Sequence[UnitStudy]) -> Check:
    trends = [(own.label, own.found.filling) for own in studies]
    return verdict(
        "filling-trend",
        [
            *found_once(
                "warn",
                "The value changes along the filling order for {}; the term covers that.",
                [f"{name} (p = {t.p:.2g})" for name, t in trends if t and t.significant],
            ),
            *found_once(
                "warn",
                "The filling order is unknown, or too short to test, for {}.",
                [name for name, trend in trends if not trend],
            ),
        ],
        passed="No trend along the filling order is significant at 5 %.",
        remedy=(
            'Check the order (the units\' numbers, or a column "fill order") and batch_size. '
            "Consider mixing again, or setting part of the batch aside."
        ),
    )


def _run(section: Homogeneity, studies: Sequence[UnitStudy]) -> Check:
    drifting = [
        (f"{own.label} (p = {run.p:.2g})", own.found.corrected)
        for own in studies
        if (run := own.found.run) and run.significant
    ]
    why = (
        "as the order does not tell it from differences between units"
        if section.correct_run_trend
        else "which may inflate the term"
    )
    return verdict(
        "run-trend",
        [
            *found_once(
                "warn",
                f"The results drift during the run for {{}}, and are not corrected, {why}.",
                [name for name, corrected in drifting if not corrected],
            ),
            *found_once(
                "warn",
                "The results were corrected for a linear drift during the run for {}.",
                [name for name, corrected in drifting if corrected],
            ),
        ],
        passed="No drift during the run is significant at 5 %.",
        remedy=(
            "Look for the cause in the instrument. With replicates in random order, "
            "correct_run_trend = true removes a linear drift."
        ),
    )


def _sufficiency(studies: Sequence[UnitStudy]) -> Check:
    beyond, doubtful, changed = [], [], []
    for own in studies:
        if limits := own.sufficiency:
            s_bb = own.found.u if own.found.s_bb is None else own.found.s_bb
            if s_bb > limits.expanded_limit:
                beyond.append(own.label)
            elif s_bb > limits.limit:
                doubtful.append(own.label)
            if own.later_mean is not None and abs(own.later_mean - own.found.mean) > limits.limit:
                changed.append(own.label)
    later = any(own.later_mean is not None for own in studies)
    return verdict(
        "sufficient-homogeneity",
        [
            *found_once(
                "fail", "s_bb exceeds 0.3 σ_pt beyond the study's own error for {}.", beyond
            ),
            *found_once(
                "warn", "s_bb exceeds 0.3 σ_pt, within the study's own error, for {}.", doubtful
            ),
            *found_once(
                "warn", "The stability items differ by more than 0.3 σ_pt for {}.", changed
            ),
        ],
        passed=f"s_bb{' and the stability items’ difference are' if later else ' is'} within "
        "0.3 σ_pt (ISO 13528, annex B).",
        remedy="Prepare the items again, or widen σ_pt by this variation.",
    )
