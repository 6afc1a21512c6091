"""The evaluation of a round robin, and its result."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats
from certify._records import Internal, Json
from certify.interface import Characterisation, Inputs, Result

from ..method import LevelFit, Method, Standard, precision_against_level
from ..section import Interlab
from ._aliases import Aliases
from ._checks import check_groups, check_limits
from ._entry_checks import check_entries, check_exclusions, check_reading
from ._exclusions import ExcludedResults, UnusedEntry, apply_exclusions, list_excluded, list_unused
from ._groups import Group, groups_of
from ._polymer import PolymerComparison, PolymerRoundRobin
from ._records import (
    ComparedDistributions,
    GroupRecord,
    LevelRecord,
    distributions_record,
    group_record,
)

METHOD_NAMES: dict[Method, str] = {
    "mean-of-means": "Mean of means",
    "weighted-mean": "Weighted mean",
    "dersimonian-laird": "DerSimonian–Laird",
    "mandel-paule": "Mandel–Paule",
    "reml": "REML",
    "median": "Median",
    "algorithm-a": "Algorithm A",
    "q-hampel": "Q/Hampel",
}
_FEWEST_LABS = 3  # with two, the uncertainty rests on one difference
_FEWEST_TO_SCREEN = 5  # among fewer laboratories, only a gross outlier is significant
_STAGE = "Evaluating materials and measurands"


@dataclass(frozen=True)
class LevelRelation:
    """How `statistic`, s_r or s_R, of one measurand grows with the level.

    `means` and `sds` have an entry for each material.
    """

    measurand: str | None
    unit: str
    statistic: str
    means: Floats
    sds: Floats
    fits: Sequence[LevelFit]


@dataclass(frozen=True, kw_only=True)
class InterlabResult(Result):
    """A round robin."""

    standard: Standard
    """The standard that sets the significance levels for Mandel's h and k."""
    averaged: int
    """The number of determinations in one test result."""
    groups: list[GroupRecord]
    excluded: list[ExcludedResults]
    unusable: list[UnusedEntry]
    levels: list[LevelRecord]
    distributions: list[ComparedDistributions]

    section: Internal[Interlab]
    aliases: Internal[Aliases]
    reading_notes: Internal[Sequence[str]]
    """The readers' assumptions, which may name laboratories."""
    evaluated: Internal[Sequence[Group]]
    """The arrays and statistics behind `groups`."""
    candidates: Internal[Mapping[str, Group]]
    """The groups of the material that the study is about, by measurand."""
    level_relations: Internal[Sequence[LevelRelation]]
    polymers: Internal[Sequence[PolymerComparison]]

    def quantities(self) -> dict[str, Characterisation]:
        return {
            measurand: Characterisation(
                group.characterisation,
                "Interlaboratory comparison",
                self._description(group),
                caution="Only two laboratories stand behind {}." * (group.labs < _FEWEST_LABS),
                label="Round robin",
                is_adjusted=group.characterisation != group.consensus.quantity,
                untested="the laboratories are too few to show an outlier"
                * (group.labs < _FEWEST_TO_SCREEN),
            )
            for measurand, group in self.candidates.items()
            if group.consensus and group.characterisation
        }

    def settled(self) -> Json:
        methods = sorted({group.method for group in self.groups})
        return {"interlab": {"consensus": methods[0] if len(methods) == 1 else methods}}

    def _description(self, group: Group) -> str:
        sentences = [f"Consensus of {group.contributing_labs} laboratories: {method_name(group)}."]
        sentences += filter(None, [limits_note(group)])
        if self.section.polymer:
            sentences.append(
                "The value is defined by the method: a bias with mass that the laboratories share "
                "is neither corrected nor in the uncertainty."
            )
        return " ".join([*sentences, self.section.method or ""]).strip()


def method_name(group: Group) -> str:
    """The name of the method behind a group's assigned value."""
    if group.censored and group.censored.quantity and group.censored.method == "mean-of-means":
        return "Maximum likelihood"
    return METHOD_NAMES[group.method]


def limits_note(group: Group) -> str | None:
    """A sentence for the certificate on the results that were reported as limits."""
    if not (count := len(group.limits)):
        return None
    subject = f"{count} {'laboratory' if count == 1 else 'laboratories'} reported limits"
    if group.censored is None:
        return f"{subject} beyond the measured results, which have no part in the value."
    if group.censored.quantity is None:
        return f"{subject} that do not bear the value out, and have no part in it."
    return f"{subject}, which count as censored results."


def evaluate(section: Interlab, inputs: Inputs) -> InterlabResult:
    aliases, polymers = Aliases(section), []
    if results := section.reported:
        input_check = check_reading(results.notes, coded=bool(aliases.codes))
    else:
        round_robin = PolymerRoundRobin(section, aliases, inputs.progress)
        results, polymers = round_robin.observations(), round_robin.comparisons()
        input_check = round_robin.check(polymers)
    results = apply_exclusions(results, section.exclusions)
    excluded, unusable = list_excluded(results, aliases), list_unused(results, aliases)

    labs = np.array(aliases.shown, object)
    if section.reported and not section.reported.names_labs:
        labs[:] = None
    groups, records = groups_of(section, results, aliases.index), []
    for done, group in enumerate(groups):
        inputs.progress(_STAGE, done, len(groups))
        records.append(group_record(group, labs))
    relations = _level_relations(groups)
    candidates = set(section.candidate_groups(inputs.references.material_id))
    certified = {key for key in candidates if (key[1] or "") in inputs.certified}
    return InterlabResult(
        standard=section.standard,
        averaged=section.averaged,
        groups=records,
        excluded=excluded,
        unusable=unusable,
        levels=[
            LevelRecord(relation.measurand, relation.unit, relation.statistic, **vars(fit))
            for relation in relations
            for fit in relation.fits
        ],
        distributions=[distributions_record(polymer, labs) for polymer in polymers],
        section=section,
        aliases=aliases,
        reading_notes=results.notes,
        evaluated=groups,
        candidates={group.measurand or "": group for group in groups if group.key in candidates},
        level_relations=relations,
        polymers=polymers,
        checks=[
            input_check,
            check_entries(unusable),
            check_exclusions(excluded, len(results.value), certified),
            *check_groups(groups, aliases.shown, certified),
            *check_limits([group for group in groups if group.key in candidates], certified),
        ],
    )


def _level_relations(groups: Sequence[Group]) -> list[LevelRelation]:
    points = defaultdict(list)
    for group in groups:
        for statistic in ("s_r", "s_R"):
            if group.kept and (sd := getattr(group.kept.precision, statistic)) is not None:
                points[group.measurand, group.unit, statistic].append(
                    (group.kept.precision.mean, sd)
                )
    relations = []
    for names, pairs in points.items():
        means, sds = map(np.array, zip(*pairs, strict=True))
        if fits := precision_against_level(means, sds):
            relations.append(LevelRelation(*names, means, sds, fits))
    return relations
