"""Each property's value with its whole budget (ISO Guide 35)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from certify.analyses.gravimetric.evaluate import GravimetricResult
from certify.analyses.interlab.evaluate import Group, InterlabResult
from certify.evidence.evaluate import Evidence
from certify.stability.evaluate._series import TRANSPORT
from certify.study import Study
from certify.uncertainty import Contribution, Quantity

from ..section._plan import AVERAGE_KEYS, Planned, plan_properties
from ._terms import find_evidence, is_rectangular, is_unlike, own_terms, scaled_terms

PARTS = ("characterisation", "homogeneity", "stability", "other")


@dataclass(frozen=True)
class Property:
    """`value` is None where the data give none. `parts` lacks what there is no evidence for.

    `evidence` names, by part, the measurand whose results were used. `interval` is the
    characterisation's shortest interval, where Monte Carlo speaks against value ± U. `unlike`
    names the parts whose results seem to be of something else. If `rectangular`, such a term
    dominates, and ± U covers more than 95 %.
    """

    plan: Planned
    value: float | None
    parts: Mapping[str, tuple[Contribution, ...]] = field(default_factory=dict)
    evidence: Mapping[str, str | None] = field(default_factory=dict)
    group: Group | None = None
    interval: tuple[float, float] | None = None
    unlike: tuple[str, ...] = ()
    rectangular: bool = False

    @property
    def is_certified(self) -> bool:
        return self.plan.status == "certified"

    @property
    def quantity(self) -> Quantity | None:
        return self.part(*self.parts)

    @property
    def covers_transport(self) -> bool:
        return any(line.source == TRANSPORT for line in self.parts.get("stability", ()))

    def part(self, *names: str) -> Quantity | None:
        if self.value is None or not set(names) <= set(self.parts):
            return None
        budget = tuple(line for name in names for line in self.parts[name])
        return Quantity(self.value, budget, self.plan.unit)


def assign_values(
    study: Study,
    gravimetric: GravimetricResult | None,
    interlab: InterlabResult | None,
    studies: Mapping[str, Sequence[Evidence]],
) -> list[Property]:
    """`studies` holds the evidence for the parts homogeneity and stability."""
    plan = plan_properties(study)
    groups = {group.key: group for group in interlab.groups} if interlab else {}
    properties = []
    for own in (own for own in plan if own.status != "omitted"):
        group = groups[own.group] if own.group else None
        found = _characterisation(own, gravimetric, group)
        if found is None:
            properties.append(Property(own, None, group=group))
            continue
        parts, used, unlike = {"characterisation": found.budget}, {}, []
        terms = own_terms(study, plan, own.measurand, found.value)
        # A value that is stated without an uncertainty must not gain a seeming one.
        if found.budget:
            for part, results in studies.items():
                if evidence := find_evidence(own, plan, results):
                    parts[part] = scaled_terms(evidence, found.value)
                    used[part] = evidence.measurand
                    if is_unlike(evidence, own, found.value):
                        unlike.append(part)
            if other := terms.budget():
                parts["other"] = other
        intervals = gravimetric.intervals if gravimetric and own.origin == "gravimetric" else {}
        interval = intervals.get(AVERAGE_KEYS.get(own.measurand, ""))
        whole = Quantity(found.value, tuple(line for lines in parts.values() for line in lines))
        rectangular = "other" in parts and is_rectangular(terms, whole)
        properties.append(
            Property(own, found.value, parts, used, group, interval, tuple(unlike), rectangular)
        )
    return properties


def _characterisation(
    own: Planned, gravimetric: GravimetricResult | None, group: Group | None
) -> Quantity | None:
    if own.origin == "gravimetric":
        distribution = gravimetric.distribution if gravimetric else None
        return distribution.averages[AVERAGE_KEYS[own.measurand]] if distribution else None
    if group:
        return group.consensus.quantity if group.consensus else None
    entry = own.entry
    assert entry is not None and entry.value is not None
    line = Contribution("Characterisation, as stated", "B", entry.standard_u or 0.0, entry.degrees)
    return Quantity(entry.value, (line,) if line.u else (), own.unit)
