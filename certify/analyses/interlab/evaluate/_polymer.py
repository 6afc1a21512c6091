"""A polymer round robin: laboratories' spectra and distributions, processed alike."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats, Ints
from certify._checks import Check, Finding, listing, percent, verdict
from certify._progress import Progress
from certify.polymer import AVERAGES, distribution_outputs
from certify.readers import Labels, Observations, Unusable

from ..method import DistributionComparison, common_range, compare_distributions
from ..section._keys import Interlab
from ..section._polymer import MEASURANDS, Submission
from ._aliases import Aliases
from ._submission import Measured, measure

_STAGE = "Processing laboratories' data"
_MOST_LOST, _FAR_TOO_MUCH_LOST = 0.005, 0.02  # as for the range of one laboratory's spectra


@dataclass(frozen=True)
class PolymerComparison:
    material: str | None
    n: Ints
    found: DistributionComparison


class PolymerRoundRobin:
    def __init__(self, section: Interlab, aliases: Aliases, progress: Progress) -> None:
        assert section.polymer is not None
        self.section, self.polymer, self.aliases = section, section.polymer, aliases
        self.measured: list[Measured] = []
        for sent in self.polymer.submissions:
            progress(_STAGE, len(self.measured), len(self.polymer.submissions))
            self.measured.append(measure(self.polymer, sent, self._name(sent), self._used(sent)))
        self.ranges = {material: self._range(material) for material in self.polymer.materials}

    def observations(self) -> Observations:
        """The averages of each spot. Laboratories are numbered in the order of the submissions."""
        rows, unusable = [], []
        for own in self.measured:
            n, sent = self.ranges[own.sent.material], own.sent
            masses = self.polymer.chemistry.masses(n)
            for spot, fractions in zip(sent.spots, own.fractions(n), strict=True):
                found = (
                    None if fractions is None else distribution_outputs(masses, fractions, n > 0)
                )
                for measurand, name in zip(MEASURANDS, AVERAGES, strict=True):
                    names = (sent.lab, sent.material, measurand, spot)
                    if found:
                        rows.append((*names, float(found[name])))
                    else:
                        unusable.append(Unusable("", *names, "no polymer", "text"))
        spots = max((sent.spots for sent in self.polymer.submissions), key=len)
        labs = dict.fromkeys(sent.lab for sent in self.polymer.submissions)
        lab, material, measurands, replicate = (
            _labels([row[column] for row in rows], list(known))
            for column, known in enumerate((labs, self.polymer.materials, MEASURANDS, spots))
        )
        none = _labels([None] * len(rows), [None])
        return Observations(
            lab,
            material,
            measurands,
            replicate,
            unit=none,
            value=np.array([row[-1] for row in rows]),
            excluded=np.zeros(len(rows), bool),
            reason=none,
            file=none,
            row=none.codes,
            unusable=tuple(unusable),
        )

    def comparisons(self) -> list[PolymerComparison]:
        found = []
        for material, n in self.ranges.items():
            rows, labs, used = [], [], []
            for own in self.measured:
                if own.sent.material == material:
                    lab = self.aliases.shown.index(self.aliases.of(own.sent.lab))
                    for fractions, is_used in zip(own.fractions(n), own.used, strict=True):
                        if fractions is not None:
                            rows.append(fractions)
                            labs.append(lab)
                            used.append(is_used)
            if any(used):
                masses, averaged = self.polymer.chemistry.masses(n), self.section.averaged
                compared = compare_distributions(
                    masses, np.array(rows), np.array(labs), np.array(used), averaged
                )
                found.append(PolymerComparison(material, n, compared))
        return found

    def check(self, comparisons: Sequence[PolymerComparison]) -> Check:
        consensus = {c.material: c.found.consensus for c in comparisons}
        findings: list[Finding] = []
        alike: dict[Check, list[str]] = {}
        senders = defaultdict(list)
        for own in sorted(self.measured, key=lambda own: self._name(own.sent)):
            if any(own.used):
                # Not the tails, where a laboratory's other spots decide what is kept.
                middle = np.array_split(self.ranges[own.sent.material], 3)[1].tolist()
                spots = {tuple(spot.get(n, 0.0) for n in middle) for spot in own.kept}
                for amounts in filter(any, spots):
                    senders[amounts].append(self._name(own.sent))
                findings += self._coverage(own, consensus.get(own.sent.material))
                for check in own.checks:
                    alike.setdefault(check, []).append(self._name(own.sent))
        findings += [
            Finding("warn", f"The same data come from {listing(names)}.")
            for names in sorted({tuple(names) for names in senders.values() if len(names) > 1})
        ]
        findings += [
            Finding(c.status, f"{listing(names, 20)} ({c.id}): {self.aliases.scrub(c.message)}")
            for c, names in alike.items()
            if c.status != "pass"
        ]
        return verdict(
            "submissions",
            findings,
            passed="Every submission that is used passes the checks of spectra and covers the "
            "common range.",
            remedy="Where that cannot be mended, exclude the laboratory or the spot with a reason.",
        )

    def _coverage(self, own: Measured, consensus: Floats | None) -> list[Finding]:
        name, n = self._name(own.sent), self.ranges[own.sent.material]
        spots = zip(own.sent.spots, own.fractions(n), own.used, strict=True)
        empty = [spot for spot, fractions, used in spots if used and fractions is None]
        if empty or consensus is None:
            which = f" (replicate {listing(empty)})" if len(empty) < len(own.kept) else ""
            return [Finding("fail", f"{name} shows no polymer in the common range{which}.")]
        findings = []
        recorded = set.intersection(*map(set, own.kept))
        if (lost := float(consensus[~np.isin(n, list(recorded))].sum())) > _MOST_LOST:
            text = f"{name} lacks oligomers that hold {percent(lost)} of the consensus."
            findings.append(Finding("fail" if lost > _FAR_TOO_MUCH_LOST else "warn", text))
        if (beyond := own.share_outside(n)) > _MOST_LOST:
            text = f"The common range leaves out {percent(beyond)} of what {name} found."
            findings.append(Finding("warn", text))
        return findings

    def _used(self, sent: Submission) -> list[bool]:
        """An exclusion that names a measurand leaves the distribution in."""
        rows = self.section.applying("exclusions", sent.material, None)
        excluded = {row.replicate for row in rows if row.lab == sent.lab}
        return [not excluded & {None, spot} for spot in sent.spots]

    def _range(self, material: str | None) -> Ints:
        if self.polymer.oligomers:
            return common_range([self.polymer.oligomers])
        sent = [own for own in self.measured if own.sent.material == material]
        counted = [own for own in sent if any(own.used)] or sent
        ranges = [own.own_range for own in counted if own.own_range]
        return common_range(ranges) if ranges else np.arange(0)

    def _name(self, sent: Submission) -> str:
        lab = self.aliases.of(sent.lab) or ""
        return f"{lab} on {sent.material}" if len(self.polymer.materials) > 1 else lab


def _labels(column: Sequence[object], names: Sequence[str | None]) -> Labels:
    codes: Mapping[object, int] = {name: code for code, name in enumerate(names)}
    return Labels(np.array([codes[name] for name in column], np.int64), tuple(names))
