"""A polymer round robin: laboratories' spectra and distributions, processed in the same way."""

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
from ..section import MEASURANDS, Interlab, Submission
from ._aliases import Aliases
from ._submission import MeasuredSubmission, measure

_STAGE = "Processing laboratories' data"
# Shares of the molecules outside a range, as for the range of one laboratory's spectra.
_LOSS_WARNS, _LOSS_FAILS = 0.005, 0.02


@dataclass(frozen=True)
class PolymerComparison:
    """The laboratories' distributions of one material, over its common range of oligomers `n`."""

    material: str | None
    n: Ints
    distributions: DistributionComparison


class PolymerRoundRobin:
    """Measures all submissions, and finds each material's common range of oligomers."""

    def __init__(self, section: Interlab, aliases: Aliases, progress: Progress) -> None:
        assert section.polymer is not None
        self.section, self.polymer, self.aliases = section, section.polymer, aliases
        self.measured: list[MeasuredSubmission] = []
        for done, sent in enumerate(section.submissions):
            progress(_STAGE, done, len(section.submissions))
            self.measured.append(measure(self.polymer, sent, self._name(sent), self._used(sent)))
        self.ranges = {material: self._range(material) for material in self.polymer.materials}

    def observations(self) -> Observations:
        """The averages of each spot. Laboratories are numbered in the order of the submissions."""
        rows, unusable = [], []
        for measured in self.measured:
            n, sent = self.ranges[measured.sent.material], measured.sent
            masses = self.polymer.chemistry.masses(n)
            for spot, x in zip(sent.spots, measured.fractions(n), strict=True):
                averages = None if x is None else distribution_outputs(masses, x, n > 0)
                for measurand, name in zip(MEASURANDS, AVERAGES, strict=True):
                    names = (sent.lab, sent.material, measurand, spot)
                    if averages:
                        rows.append((*names, float(averages[name])))
                    else:
                        unusable.append(Unusable("", *names, "no polymer", "text"))
        spots = max((sent.spots for sent in self.section.submissions), key=len)
        roster = self.section.roster
        known: Sequence[Sequence[str | None]] = (
            roster.labs,
            roster.materials,
            roster.measurands,
            spots,
        )
        lab, material, measurands, replicate = (
            _labels([row[column] for row in rows], names) for column, names in enumerate(known)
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
        """One for each material that has a used spot with polymer."""
        comparisons = []
        for material, n in self.ranges.items():
            spots = [
                (x, self.aliases.shown.index(self.aliases.of(measured.sent.lab)), is_used)
                for measured in self._of(material)
                for x, is_used in zip(measured.fractions(n), measured.used, strict=True)
                if x is not None
            ]
            if any(is_used for *_, is_used in spots):
                fractions, lab, used = map(np.array, zip(*spots, strict=True))
                masses, averaged = self.polymer.chemistry.masses(n), self.section.averaged
                compared = compare_distributions(masses, fractions, lab, used, averaged)
                comparisons.append(PolymerComparison(material, n, compared))
        return comparisons

    def check(self, comparisons: Sequence[PolymerComparison]) -> Check:
        """Look for gaps in the range, for copied data, and at the checks of the spectra."""
        consensus = {c.material: c.distributions.consensus for c in comparisons}
        findings: list[Finding] = []
        senders, labs_by_check = defaultdict(list), defaultdict(list)
        for measured in sorted(self.measured, key=lambda measured: self._name(measured.sent)):
            if any(measured.used):
                name, material = self._name(measured.sent), measured.sent.material
                # Copies are sought in the middle third: in the tails, a laboratory's other spots
                # decide which oligomers are kept.
                middle = np.array_split(self.ranges[material], 3)[1].tolist()
                spots = {tuple(spot.get(n, 0.0) for n in middle) for spot in measured.used_spots}
                for amounts in filter(any, spots):
                    senders[amounts].append(name)
                findings += self._coverage(measured, consensus.get(material))
                for check in measured.checks:
                    labs_by_check[check].append(name)
        findings += [
            Finding("warn", f"The same data come from {listing(names)}.")
            for names in sorted({tuple(names) for names in senders.values() if len(names) > 1})
        ]
        findings += [
            Finding(c.status, f"{listing(names, 20)} ({c.id}): {self.aliases.redact(c.message)}")
            for c, names in labs_by_check.items()
            if c.status != "pass"
        ]
        return verdict(
            "submissions",
            findings,
            passed="Every submission that is used passes the checks of spectra and covers the "
            "common range.",
            remedy="Where that cannot be mended, exclude the laboratory or the spot with a reason.",
        )

    def _coverage(self, measured: MeasuredSubmission, consensus: Floats | None) -> list[Finding]:
        name, n = self._name(measured.sent), self.ranges[measured.sent.material]
        spots = zip(measured.sent.spots, measured.fractions(n), measured.used, strict=True)
        empty = [spot for spot, fractions, used in spots if used and fractions is None]
        if empty or consensus is None:
            which = (
                f" (replicate {listing(empty)})" if len(empty) < len(measured.used_spots) else ""
            )
            return [Finding("fail", f"{name} shows no polymer in the common range{which}.")]
        findings = []
        recorded = set.intersection(*map(set, measured.used_spots))
        if (lost := float(consensus[~np.isin(n, list(recorded))].sum())) > _LOSS_WARNS:
            text = f"{name} lacks oligomers that hold {percent(lost)} of the consensus."
            findings.append(Finding("fail" if lost > _LOSS_FAILS else "warn", text))
        if (beyond := measured.share_outside(n)) > _LOSS_WARNS:
            text = f"The common range leaves out {percent(beyond)} of what {name} found."
            findings.append(Finding("warn", text))
        return findings

    def _used(self, sent: Submission) -> list[bool]:
        """Whether each spot counts. An exclusion that names a measurand leaves the spot in."""
        rows = self.section.rows_for("exclusions", sent.material, None)
        excluded = {row.replicate for row in rows if row.lab == sent.lab}
        return [not excluded & {None, spot} for spot in sent.spots]

    def _of(self, material: str | None) -> list[MeasuredSubmission]:
        return [measured for measured in self.measured if measured.sent.material == material]

    def _range(self, material: str | None) -> Ints:
        if self.polymer.oligomers:
            return common_range([self.polymer.oligomers])
        counted = [m for m in self._of(material) if any(m.used)] or self._of(material)
        ranges = [m.signal_range for m in counted if m.signal_range]
        return common_range(ranges) if ranges else np.arange(0)

    def _name(self, sent: Submission) -> str:
        lab = self.aliases.of(sent.lab) or ""
        return f"{lab} on {sent.material}" if len(self.polymer.materials) > 1 else lab


def _labels(column: Sequence[object], names: Sequence[str | None]) -> Labels:
    codes: Mapping[object, int] = {name: code for code, name in enumerate(names)}
    return Labels(np.array([codes[name] for name in column], np.int64), tuple(names))
