"""The checks of a homogeneity study."""

from collections.abc import Sequence

from certify._checks import NOT_TESTED, Check, Finding, listing, verdict
from certify.evidence.evaluate import check_table, fail_for, warn_for
from certify.readers import Measurement

from ..method import BetweenUnitStudy
from ..section import Homogeneity

_FEWEST_UNITS = 10
_FEWEST_TO_SCREEN = 5  # among fewer units, only a gross outlier is significant

Studies = Sequence[BetweenUnitStudy]


def is_stability_item(row: Measurement) -> bool:
    """Whether the table marks a result as that of a proficiency test's stability item."""
    return (row.part or "").casefold().startswith("stabilit")


def check_homogeneity(
    section: Homogeneity, studies: Studies, too_few: list[str], limit_problems: list[str]
) -> list[Check]:
    """`too_few` names the measurands and parts that have fewer than two units, and so no study."""
    checks = [_check_table(section, limit_problems), _check_design(section, studies, too_few)]
    if studies:
        checks += [_check_outliers(studies), _check_filling_trend(studies)]
    if any(study.run_differences for study in studies):
        checks.append(_check_run_differences(studies))
    if any(study.run_trend for study in studies):
        checks.append(_check_run_trend(section, studies))
    if any(study.proficiency for study in studies):
        checks.append(_check_proficiency(studies))
    return checks


def _check_table(section: Homogeneity, limit_problems: list[str]) -> Check:
    findings = []
    if count := sum(map(is_stability_item, section.results.rows)):
        is_compared = section.sigma_pt or section.sigma_pt_percent
        use = "only compared with the others" if is_compared else "not used"
        text = f"{count} results are marked as of a stability study, and are {use}."
        findings.append(Finding("warn", text))
    return check_table("homogeneity-table", [section.results], limit_problems, *findings)


def _check_design(section: Homogeneity, studies: Studies, too_few: list[str]) -> Check:
    # A small batch needs a tenth of its units, and at least three.
    wanted = min(_FEWEST_UNITS, max(3, -(-(section.batch_size or 100) // 10)))
    flat = [s.label for s in studies if s.is_flat]
    few = [f"{len(s.units)} for {s.label}" for s in studies if len(s.units) < wanted]
    single = [s.label for s in studies if s.s_r is None]
    same = [s.label for s in studies if s.s_r == 0 and s.u_bb]
    return verdict(
        "homogeneity-design",
        fail_for("Fewer than two units have results for {}.", too_few)
        + fail_for("All results are equal for {}, so their rounding hides any difference.", flat)
        + warn_for(f"Fewer than {wanted} units were measured: {{}}.", few)
        + warn_for("No unit has replicates for {}, so the term includes the repeatability.", single)
        + warn_for("Replicates never differ for {}: they may be copies, or rounded too far.", same),
        passed=f"At least {wanted} units were measured, with replicates.",
        remedy="Measure more units, each at least twice, and keep all digits.",
    )


def _check_outliers(studies: Studies) -> Check:
    units = [(unit, study.label) for study in studies for unit in study.units]
    means = [f"{unit.id} for {label}" for unit, label in units if unit.outlying_mean]
    scatters = [f"{unit.id} for {label}" for unit, label in units if unit.outlying_scatter]
    groups = [
        f"{listing(study.outlying_units)} for {study.label}"
        for study in studies
        if len(study.outlying_units) > 1
    ]
    untested = [study.label for study in studies if len(study.units) < _FEWEST_TO_SCREEN]
    return verdict(
        "homogeneity-outliers",
        warn_for(f"{NOT_TESTED} the units are too few to show an outlier for {{}}.", untested)
        + warn_for("A group of units stands apart, and still counts: {}.", groups)
        + warn_for("A unit's mean is outlying (Grubbs, 1 %) and still counts: {}.", means)
        + warn_for("A unit's scatter is outlying (Cochran, 1 %) and still counts: {}.", scatters),
        passed="No unit's mean or scatter is outlying at 1 %.",
        remedy="Measure it again, and exclude a result only for a technical cause. If the unit "
        "does differ, others may too, and a normal distribution understates that.",
    )


def _check_filling_trend(studies: Studies) -> Check:
    trends = [(study.label, study.filling_trend) for study in studies]
    sloped = [f"{label} (p = {t.p:.2g})" for label, t in trends if t and t.significant]
    untested = [label for label, trend in trends if not trend]
    return verdict(
        "filling-trend",
        warn_for("The value changes along the filling order for {}; the term covers that.", sloped)
        + warn_for("The filling order is unknown, or too short to test, for {}.", untested),
        passed="No trend along the filling order is significant at 5 %.",
        remedy='Check the order (the units\' numbers, or a column "fill order") and batch_size. '
        "Consider mixing again, or setting part of the batch aside.",
    )


def _check_run_differences(studies: Studies) -> Check:
    runs = [(study.label, study.run_differences) for study in studies if study.run_differences]
    confounded = [label for label, run in runs if run.sets > 1 and not run.within_sets]
    return verdict(
        "run-differences",
        warn_for(
            "The runs cannot be told from the units for {}, so the term includes their "
            "differences.",
            confounded,
        )
        + warn_for(
            "No unit shows how some runs differ for {}, so units are compared within runs only. "
            "That holds if they were allotted to the runs at random.",
            [label for label, run in runs if run.within_sets],
        )
        + warn_for(
            "The replicates differ in level for {}, and are taken for runs. If they are places "
            "within a unit, the material varies within units, and U does not cover that.",
            [label for label, run in runs if run.from_replicates],
        ),
        passed="The differences between the runs were fitted, and are not in the term.",
        remedy='Measure every unit in every run, and give the runs in a column headed "run".',
    )


def _check_run_trend(section: Homogeneity, studies: Studies) -> Check:
    fixed: list[str] = []
    left: list[str] = []
    for study in studies:
        if (trend := study.run_trend) and trend.significant:
            (fixed if study.run_corrected else left).append(f"{study.label} (p = {trend.p:.2g})")
    why = "which may make the term too large or too small"
    if section.correct_run_trend:
        why = "as the order does not tell it from differences between units"
    return verdict(
        "run-trend",
        warn_for(f"The results drift during the run for {{}}, and are not corrected, {why}.", left)
        + warn_for("The results were corrected for a linear drift during the run for {}.", fixed),
        passed="No drift during the run is significant at 5 %.",
        remedy="Look for the cause in the instrument. Measure the replicates in random order, so "
        "that a linear drift can be removed.",
    )


def _check_proficiency(studies: Studies) -> Check:
    beyond, doubtful, changed = [], [], []
    for study in studies:
        if limits := study.proficiency:
            s_bb = study.u_bb if study.s_bb is None else study.s_bb
            if s_bb > limits.expanded_limit:
                beyond.append(study.label)
            elif s_bb > limits.limit:
                doubtful.append(study.label)
            if abs(study.stability_change or 0) > limits.limit:
                changed.append(study.label)
    has_items = any(study.stability_mean is not None for study in studies)
    subject = "s_bb and the stability items’ difference are" if has_items else "s_bb is"
    return verdict(
        "sufficient-homogeneity",
        fail_for("s_bb exceeds 0.3 σ_pt beyond the study's own error for {}.", beyond)
        + warn_for("s_bb exceeds 0.3 σ_pt, within the study's own error, for {}.", doubtful)
        + warn_for("The stability items differ by more than 0.3 σ_pt for {}.", changed),
        passed=f"{subject} within 0.3 σ_pt (ISO 13528, annex B).",
        remedy="Prepare the items again, or widen σ_pt by this variation.",
    )
