"""Run tests/published and write docs/validation.md from the comparisons that those tests make."""

import argparse
import csv
import math
import re
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path

import pytest

from certify import __version__

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
BASES = {
    "published": "read in the publication or its own file",
    "transcribed": "published, but copied by others; the original was not seen",
    "peer": "computed by other software: metRology, metafor, eCerto, ILS, GTC or pyteomics",
    "vendor": "stated or exported by the instrument's software",
    "formula": "recomputed from the textbook formulas, which is no independent peer",
    "estimate": "a rough independent calculation, not a reference value",
    "truth": "what the simulator put in; the tolerance is certify's own U",
}
# An example stands under the first heading whose pattern its name matches.
SECTIONS = {
    "Uncertainty and lines": (
        "gum|jcgm|iso28037|pearson|strd_(filip|no|pontius)",
        "uncertainty.md#published-examples",
    ),
    "Precision and screening": (
        "e691|iso5725_[cs]|strd|rmstudy|ecerto_m321",
        "precision.md#agreement-with-published-examples",
    ),
    "Homogeneity": (".*homogeneity|guide35", "homogeneity.md#published-examples"),
    "Stability": (".*stability", "stability.md#published-example"),
    "Consensus values and scores": (
        "consensus|iso|youden|ecerto",
        "consensus.md#published-examples",
    ),
    "Simulated studies": ("simulated/", "gravimetric.md"),
    "Measured spectra": ("spectra/", "files.md"),
    "Measured chromatograms": ("sec/", "sec.md#validation"),
}
# The last parts of the quantities' names that a row shows by preference.
HEADLINES = (
    *("Mn", "mn", "Mw", "mw", "u_c", "u_R", "F", "residual_sd", "B1", "s_bb", "slope", "s_r"),
    *("s_R", "KCRV", "x", "s", "mean", "tau", "a", "b", "y", "u"),
)
INTRODUCTION = """\
# Validation

certify {version} is compared with {values} values that it did not produce, in {examples} examples.
Of these, {different} differ by more than their tolerance; each is named below, with a link to the
reason. The page is evidence for a laboratory's own validation, and no statement of conformity.

`python scripts/validation_page.py` runs `tests/published` and writes this page from the
comparisons that the tests make. `--records FILE.csv` also lists every comparison. It needs the
test data in `../shared/data`, which are not part of the repository, and leaves the page alone
without them or if a test fails.

The tolerance is the data set's own, mostly half a unit of the last printed digit; otherwise the
test sets it. *Worst* is the largest deviation as a fraction of its tolerance, among the values
that agree. "14 of 20" means that the set holds further values, such as those of
methods that certify does not offer. The examples of uncertainty and lines call certify's functions
with a model written in the test. The expected values are of these kinds:

{bases}
"""


@dataclass(frozen=True)
class Comparison:
    test: str
    example: str
    source: str
    offered: int | None
    basis: str
    quantity: str
    expected: float
    obtained: float
    tolerance: float
    agrees: bool
    note: str

    @property
    def used(self) -> float:
        """The part of the tolerance that the deviation takes."""
        return abs(self.obtained - self.expected) / self.tolerance if self.tolerance else 0.0


@dataclass(eq=False)
class Collector:
    """A pytest plugin."""

    comparisons: list[Comparison] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.skipped:
            self.skipped.append(report.nodeid)
        elif report.when == "call":
            for name, record in report.user_properties:
                if name == "comparison" and isinstance(record, dict):
                    self.comparisons.append(Comparison(report.nodeid, **record))


def distinct(comparisons: list[Comparison]) -> list[Comparison]:
    """A value that is reached in several ways counts once, with its largest deviation."""
    worst: dict[tuple[str, str, str, float], Comparison] = {}
    for compared in comparisons:
        key = (compared.example, compared.basis, compared.quantity, compared.expected)
        worst[key] = max(worst.get(key, compared), compared, key=lambda c: c.used)
    return list(worst.values())


def pair(compared: Comparison) -> str:
    """To one digit past the tolerance and eight at most, but with all digits of a printed value."""
    size = abs(compared.expected) / compared.tolerance if compared.tolerance else 1e8
    printed = next(
        (n for n in range(1, 7) if float(f"{compared.expected:.{n}g}") == compared.expected), 0
    )
    digits = min(max(math.ceil(math.log10(max(size, 1))) + 1, printed, 3), 8)
    expected, obtained = (
        f"{float(f'{x:.{digits}g}'):.8g}" for x in (compared.expected, compared.obtained)
    )
    return f"`{compared.quantity}` {expected} / {obtained}"


def headlines(values: list[Comparison]) -> list[Comparison]:
    def rank(compared: Comparison) -> tuple[bool, int, int]:
        name = compared.quantity.rpartition(".")[2]
        return (
            name not in HEADLINES,
            list(BASES).index(compared.basis),
            [*HEADLINES, name].index(name),
        )

    ranked = sorted((compared for compared in values if compared.agrees), key=rank)
    others = [compared for compared in ranked if rank(compared)[2] != rank(ranked[0])[2]]
    return ranked[:1] + (others or ranked[1:])[:1]


def row(comparisons: list[Comparison], link: str) -> str:
    values, first = distinct(comparisons), comparisons[0]
    worst = max((compared.used for compared in values if compared.agrees), default=0)
    remarks = [f"**differs:** {pair(compared)}" for compared in values if not compared.agrees]
    remarks += dict.fromkeys(compared.note for compared in comparisons if compared.note)
    is_partial = first.offered and first.offered > len(values)
    cells = (
        f"`{first.example}`: {first.source}",
        ", ".join(basis for basis in BASES if any(compared.basis == basis for compared in values)),
        f"{len(values)} of {first.offered}" if is_partial else str(len(values)),
        "<br>".join(map(pair, headlines(values))),
        f"{worst:.2f}",
        f"{'; '.join(remarks)} ([why]({link}))" if remarks else "",
    )
    return f"| {' | '.join(cells)} |"


def page(comparisons: list[Comparison], skipped: list[str]) -> str:
    examples: dict[str, list[Comparison]] = {}
    for compared in sorted(comparisons, key=lambda c: c.example):
        examples.setdefault(compared.example, []).append(compared)
    values = distinct(comparisons)
    lines = [
        INTRODUCTION.format(
            version=__version__,
            values=len(values),
            examples=len(examples),
            different=sum(not compared.agrees for compared in values),
            bases="\n".join(f"- *{basis}*: {meaning}." for basis, meaning in BASES.items()),
        )
    ]
    if skipped:
        lines += [f"Skipped in this run: {', '.join(f'`{test}`' for test in skipped)}.", ""]
    for heading, (pattern, link) in SECTIONS.items():
        if names := [name for name in examples if re.match(pattern, name)]:
            lines += [f"## {heading}", ""]
            lines += [
                "| Example and source | Kind | Values | Expected / obtained | Worst | Remarks |"
            ]
            lines += ["|---|---|---|---|---|---|", *(row(examples.pop(n), link) for n in names), ""]
    if examples:
        sys.exit(f"No heading takes {', '.join(examples)}. Add one to SECTIONS.")
    return "\n".join(lines)


def write_records(comparisons: list[Comparison], file: Path) -> None:
    rows = [{"certify": __version__} | asdict(compared) for compared in comparisons]
    with file.open("w", encoding="utf-8-sig", newline="") as out:
        columns = [key for key in rows[0] if key != "offered"]
        writer = csv.DictWriter(out, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--page", type=Path, default=ROOT / "docs" / "validation.md")
    parser.add_argument("--records", type=Path, help="write every comparison to this CSV file")
    options = parser.parse_args(arguments)
    if not DATA.is_dir():
        sys.exit(
            f"{options.page} is left as it is: the test data are not in {DATA}, so nothing would "
            "be compared. Put them there."
        )
    collector = Collector()
    if (
        pytest.main([str(ROOT / "tests" / "published"), "-q"], [collector])
        or not collector.comparisons
    ):
        sys.exit(f"{options.page} is left as it is: the tests did not pass. See above.")
    options.page.write_text(page(collector.comparisons, collector.skipped), "utf-8", newline="\n")
    if options.records:
        write_records(collector.comparisons, options.records)


if __name__ == "__main__":
    main()
