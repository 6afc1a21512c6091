"""The corrections that move a number of an earlier version. docs/audit.md shows the same table."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ._changes import Change


@dataclass(frozen=True)
class Correction:
    """A plain error of `versions`, mended with no setting to bring it back.

    `runs` tells a reader which runs it affects, and `marker` tells the program: a regular
    expression that is found in their results.json or their data files' names. `values` are the
    paths in results.json at or under which quantities may move, with * for any text. `derived` are
    those of numbers that follow from them and have no U to be judged by.
    """

    name: str
    versions: tuple[str, ...]
    runs: str
    values: tuple[str, ...]
    derived: tuple[str, ...] = ()
    marker: str = ""
    uncertainty_only: bool = False

    def covers(self, change: Change) -> bool:
        if _is_under(change.path, self.derived):
            return True
        if change.quantity is None or not _is_under(change.quantity.path, self.values):
            return False
        return not (self.uncertainty_only and change.path.endswith(".value"))


CORRECTIONS: tuple[Correction, ...] = (
    Correction(
        name="Odd and even oligomers taken for counting noise",
        versions=("0.1.0",),
        runs="A polymer was measured in a single profile, and its areas alternate or repeat with "
        "the chain length. U was too large.",
        values=(
            "spectrum",
            "correction",
            "ratio.*polymers",
            "gravimetric",
            "properties",
            "comparisons",
        ),
        derived=("*.covariance", "*intervals", "properties[*].u"),
        marker=r'Counting noise in the one spectrum|"spots": \[[^,]*\]',
        uncertainty_only=True,
    ),
    Correction(
        name="Budget of a mass ratio",
        versions=("0.1.0",),
        runs="All with `[ratio]`. U was too small where the standards' dosing, stocks or purities "
        "were about as uncertain as their scatter, or an unknown's Mw differed from theirs.",
        values=("ratio.k10", "ratio.unknowns.*.mass_ratio", "ratio.unknowns.*.mass_fraction"),
        derived=("ratio.unknowns.*.upper_limit", "ratio.unknowns.*.lower_limit"),
        marker='"k10"',
        uncertainty_only=True,
    ),
    Correction(
        name="Spectra that were misread",
        versions=("0.1.0",),
        runs="An mzML or mzXML profile was marked as centroids, `#each` took MS2 or empty scans "
        "for spots, or a JCAMP-DX table's only letters were E and e. Some such files are now "
        "refused.",
        values=(
            "spectrum",
            "gravimetric",
            "blend",
            "correction",
            "ratio",
            "molar_ratio",
            "properties",
        ),
        derived=("spectra", "*.covariance", "*intervals", "properties[*].u"),
        marker=r'(?i)\.(mzml|mzxml|jdx|dx|jcamp)(\.gz)?"',
    ),
)


def corrections_for(
    version: str, stored: Mapping[str, Any], inputs: Iterable[str]
) -> list[Correction]:
    """Those that can affect the results `stored` by `version`, which may end in the code's hash."""
    of_version = [c for c in CORRECTIONS if version.partition("+")[0] in c.versions]
    text = json.dumps([stored, *inputs], ensure_ascii=False) if of_version else ""
    return [correction for correction in of_version if re.search(correction.marker, text)]


def _is_under(path: str, patterns: tuple[str, ...]) -> bool:
    return any(
        re.match(re.escape(pattern).replace(r"\*", ".*") + r"($|[.\[])", path)
        for pattern in patterns
    )
