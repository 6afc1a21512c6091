"""From the section [interlab] to all that it gives."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from certify._records import Json
from certify.interface import (
    Characterisation,
    Inputs,
    Result,
)
from certify.readers import Unusable

from ..method import LevelFit, Method, precision_against_level
from ..section._keys import Interlab
from ..section._names import GroupKey, Roster, candidate_groups, roster_of
from ._aliases import Aliases
from ._checks import check_groups
from ._entry_checks import check_entries, check_exclusions, check_reading
from ._exclusions import Excluded, apply_exclusions, list_excluded, list_unusable
from ._groups import Group, groups_of
from ._polymer import PolymerComparison, PolymerRoundRobin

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
_STAGE = "Evaluating materials and measurands"


@dataclass(frozen=True)
class LevelRelation:
    """How `statistic`, s_r or s_R, of one measurand grows with the level."""

    measurand: str | None
    statistic: str
    groups: Sequence[Group]
    fits: Sequence[LevelFit]


@dataclass(frozen=True)
class InterlabResult(Result):
    """`labs` names the laboratories that cells number.

    `codes` and the readers' `notes` are for the coordinator alone. `scrub` puts codes into a text.
    """

    section: Interlab
    labs: Sequence[str | None]
    codes: Mapping[str, str]
    notes: Sequence[str]
    scrub: Callable[[str], str]
    groups: Sequence[Group]
    excluded: Sequence[Excluded]
    unusable: Sequence[Unusable]
    levels: Sequence[LevelRelation]
    pairs: Sequence[tuple[Group, Group]]
    polymers: Sequence[PolymerComparison]
    candidates: Collection[GroupKey]

    def to_json(self) -> Json:
        from ..results import interlab_json

        return interlab_json(self)

    def quantities(self) -> dict[str, Characterisation]:
        return {
            group.key[1] or "": Characterisation(
                group.consensus.quantity,
                "Interlaboratory comparison",
                self._description(group),
                caution="Only two laboratories stand behind {}." * (group.labs < _FEWEST_LABS),
                label="Round robin",
            )
            for group in self.groups
            if group.key in self.candidates and group.consensus
        }

    def settled(self) -> Json:
        methods = sorted({group.method for group in self.groups})
        return {"interlab": {"consensus": methods[0] if len(methods) == 1 else methods}}

    def _description(self, group: Group) -> str:
        sentences = [f"Consensus of {group.labs} laboratories: {METHOD_NAMES[group.method]}."]
        if self.section.polymer:
            sentences.append(
                "The value is defined by the method: a bias with mass that the laboratories share "
                "is neither corrected nor in the uncertainty."
            )
        return " ".join([*sentences, self.section.method or ""]).strip()


def evaluate(section: Interlab, inputs: Inputs) -> InterlabResult:
    roster, progress = roster_of(section), inputs.progress
    aliases = Aliases(section, roster.labs)
    checks, comparisons, found = [], [], section.reported
    if found is None:
        polymer = PolymerRoundRobin(section, aliases, progress)
        found, comparisons = polymer.observations(), polymer.comparisons()
        checks.append(polymer.check(comparisons))
    found = apply_exclusions(found, section.exclusions)

    groups = groups_of(section, roster, found, aliases.rank)
    for done, group in enumerate(groups):
        progress(_STAGE, done, len(groups))
        _ = group.assessment, group.kept and group.kept.screening
    excluded, unusable = list_excluded(found, aliases), list_unusable(found, aliases)
    if section.reported:
        checks.append(check_reading(found.notes, coded=bool(aliases.codes)))
    checks += [
        check_entries(unusable),
        check_exclusions(excluded, len(found.value)),
        *check_groups(groups, aliases.shown),
    ]
    return InterlabResult(
        section,
        aliases.shown,
        aliases.codes,
        found.notes,
        aliases.scrub,
        groups,
        excluded,
        unusable,
        _levels(groups),
        _pairs(section, roster, groups),
        comparisons,
        candidate_groups(section, inputs.references.material_id).keys(),
        checks=checks,
    )


def _levels(groups: Sequence[Group]) -> list[LevelRelation]:
    alike = defaultdict(list)
    for group in groups:
        for statistic in ("s_r", "s_R"):
            if group.kept and (sd := getattr(group.kept.precision, statistic)) is not None:
                alike[group.key[1], group.unit, statistic].append(
                    (group, group.kept.precision.mean, sd)
                )
    relations = []
    for (measurand, _, statistic), rows in alike.items():
        own, means, sds = zip(*rows, strict=True)
        if fits := precision_against_level(np.array(means), np.array(sds)):
            relations.append(LevelRelation(measurand, statistic, own, fits))
    return relations


def _pairs(section: Interlab, roster: Roster, groups: Sequence[Group]) -> list[tuple[Group, Group]]:
    materials, by_key = roster.materials, {g.key: g for g in groups if g.participants}
    named: Sequence[Sequence[str | None]] = [materials] if len(materials) == 2 else []
    return [
        (by_key[first, measurand], by_key[second, measurand])
        for first, second in (named if section.pairs is None else section.pairs)
        for measurand in roster.measurands
        if (first, measurand) in by_key and (second, measurand) in by_key
    ]
