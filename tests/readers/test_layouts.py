"""One simulated data set in random layouts gives the clean table's results, or a refusal."""

import csv
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import openpyxl
import pytest

from certify import InputError
from certify.readers import Reading, read_limit, read_measurements, read_observations

KEYS = {"interlab": "Lab", "homogeneity": "Bottle", "stability": "Weeks"}
WORDS = ["Alpha", "North Works", "Median Analytics", "Delft", "Mean Valley Water", "Sigma Labs"]
WORDS += ["Köln", "East", "Average Joe Ltd", "Lyon", "Quality First", "Turin"]
CODES = ["PTB", "BAM", "NIST", "LGC", "NMIJ", "INRIM", "VSL", "NRC", "KRISS", "NIM", "LNE", "UME"]
GROUPS = [("Cd", "Pb", "Zn"), ("Cadmium", "Lead", "Zinc"), ("Fat", "Ash", "Protein")]
FOOTERS = [
    ("Mean", "SD", "n"),
    ("Average of all", "Std dev", "Count"),
    ("Moyenne", "Écart-type", "Effectif"),
    ("Gemiddelde", "Spreiding", "Aantal"),
]
TITLES = [["Round 7"], ["Date:", "2024-03-01", "Operator:", "AB"], ["Material:", "soil"]]


@dataclass
class Data:
    """`values` has the shape (groups, rows, replicates), in mg/kg. `limits` marks each "<"."""

    kind: str
    labels: list
    groups: tuple
    values: np.ndarray
    limits: np.ndarray


@dataclass
class Sheet:
    rows: list = field(default_factory=list)
    merged: list = field(default_factory=list)


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def simulate(rng, kind):
    count, replicates = rng.integers(6, 13), rng.integers(2, 4)
    labels = pick(
        rng,
        [
            [f"{i:02}" for i in range(1, 13)],
            [f"{KEYS[kind][0]}{i}" for i in range(1, 13)],
            *[list("CDEFGHIJKLMN"[-count:]), rng.permutation(WORDS).tolist(), CODES]
            * (kind == "interlab"),
        ],
    )[:count]
    labels = [str(4 * i) for i in range(count)] if kind == "stability" else labels
    groups = pick(rng, GROUPS)[: rng.integers(2, 4)]
    levels = np.array(pick(rng, [(2, 50, 9), (20, 21, 22)]))[: len(groups), None, None]
    scatter = rng.normal(0, 0.03, (len(groups), count, 1))
    scatter = scatter + rng.normal(0, 0.01, (len(groups), count, replicates))
    values = np.round(levels * (1 + scatter), rng.integers(2, 4))
    return Data(kind, labels, groups, values, rng.random(values.shape) < pick(rng, [0, 0, 0.05]))


def truth(data):
    return Counter(
        (data.groups[g], data.labels[i], bool(data.limits[g, i, j]), round(value, 6))
        for (g, i, j), value in np.ndenumerate(data.values)
    )


def footer(rng, columns):
    """Rows of a label and a statistic of each column, as a spreadsheet would show them."""
    names, digits = pick(rng, FOOTERS), pick(rng, [2, 3, 12])
    statistics = [np.mean, lambda column: np.std(column, ddof=1), len]
    return [
        (name, [round(float(statistic(column)), digits) for column in columns])
        for name, statistic in zip(names[: rng.integers(2, 4)], statistics, strict=False)
    ]


def long_table(rng, data):
    has_signs, has_footer = rng.random() < 0.5, rng.random() < 0.4 and not data.limits.any()
    header = [KEYS[data.kind], "Analyte", "Replicate", *["Flag"] * has_signs, "Result", "Unit"]
    rows = [header]
    for g, group in enumerate(data.groups):
        for (i, j), value in np.ndenumerate(data.values[g]):
            is_micro = i == 2 and not has_footer
            shown = round(float(value) * 1000, 6) if is_micro else float(value)
            sign = "<" * int(data.limits[g, i, j])
            cells = [sign, shown] if has_signs else [f"<{shown}" if sign else shown]
            rows.append([data.labels[i], group, j + 1, *cells, "µg/kg" if is_micro else "mg/kg"])
        seed = np.random.default_rng(len(data.labels))
        for name, (figure,) in footer(seed, [data.values[g].ravel()]) if has_footer else ():
            rows.append([name, group, "", *[""] * has_signs, figure, ""])
    return Sheet(rows)


def wide_table(rng, data):
    """The groups in blocks below labels, which share the first column or repeat it."""
    count, replicates = data.values.shape[1:]
    side_by_side, has_mean = rng.random() < 0.3, rng.random() < 0.3 and not data.limits.any()
    has_signs = rng.random() < 0.5 and data.limits.any()
    spread = pick(rng, ["merged", "first", "each", "middle"])
    units = pick(rng, ["none", "label", "row", "heading"])
    naming = pick(rng, ["Rep {j}", "Result {all}", "{j}", "Result"])
    key_row = pick(rng, [0, 1])
    has_footer = rng.random() < 0.6 and not data.limits.any()
    statistics = footer(rng, data.values.transpose(0, 2, 1).reshape(-1, count)) * has_footer
    gap = [""] * int(has_footer and rng.random() < 0.5)

    def column(upper, lower, unit, cells, below):
        return [upper, lower, *[unit] * (units == "row"), *cells, *gap, *below]

    columns, merged = [], []
    for g, group in enumerate(data.groups):
        if side_by_side and g and rng.random() < 0.7:
            columns.append([])
        if side_by_side or not g:
            key = (KEYS[data.kind], "") if key_row == 0 else ("", KEYS[data.kind])
            columns.append(column(*key, "", data.labels, [name for name, _ in statistics]))
        start = len(columns)
        for j in range(replicates):
            cells, signs = (
                data.values[g, :, j].tolist(),
                ["<" * int(x) for x in data.limits[g, :, j]],
            )
            if has_signs:
                columns.append(column("", "Flag", "", signs, []))
            else:
                cells = [f"<{x}" if sign else x for x, sign in zip(cells, signs, strict=True)]
            heading = naming.format(j=j + 1, all=g * replicates + j + 1)
            heading += " (mg/kg)" * (units == "heading")
            below = [figures[g * replicates + j] for _, figures in statistics]
            columns.append(column("", heading, "mg/kg", cells, below))
        if has_mean:
            columns.append(
                column("", "Mean", "", data.values[g].mean(axis=1).round(3).tolist(), [])
            )
        places = {"each": range(start, len(columns)), "middle": [(start + len(columns)) // 2]}
        for position in places.get(spread, [start]):
            columns[position][0] = group + " (mg/kg)" * (units == "label")
        merged += [(start, len(columns) - 1)] * (spread == "merged")
    if rng.random() < 0.3 and not side_by_side:
        columns.append(column("", "Comment", "", ["late"], []))
    height = max(map(len, columns))
    rows = [[cells[i] if i < len(cells) else "" for cells in columns] for i in range(height)]
    return Sheet(rows, merged)


def write(rng, sheet, path):
    above = pick(rng, [[], [], [pick(rng, TITLES)], [pick(rng, TITLES), []]])
    indent = [""] * pick(rng, [0, 0, 0, 1])
    rows = [*above, *([*indent, *row] for row in sheet.rows)]
    if rng.random() < 0.5:
        delimiter, mark = pick(rng, [",.", ";,", "\t."])
        texts = [[str(c).replace(".", mark) for c in row] for row in rows]
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=delimiter).writerows(texts)
        return
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    for first, last in sheet.merged:
        top, shift = len(above) + 1, len(indent) + 1
        book.active.merge_cells(None, top, first + shift, top, last + shift)
    with path.open("wb") as file:
        book.save(file)


def read(kind, path):
    """Each result's measurand, row label, whether it is a limit, and its number."""
    if kind == "interlab":
        table = read_observations([(path, "t")])
        entries = [(table.measurand[i], table.lab[i], x, "") for i, x in enumerate(table.value)]
        entries += [(e.measurand, e.lab, None, e.text) for e in table.unusable]
    else:
        rows = read_measurements(path, "t", Reading(kind)).rows
        entries = [(r.measurand, r.item or f"{r.elapsed[0]:g}", r.value, r.text) for r in rows]
    return Counter(
        (name, label, x is None, round(read_limit(text).bound if x is None else x, 6))
        for name, label, x, text in entries
    )


def outcome(seed, kind, path):
    rng = np.random.default_rng([seed, list(KEYS).index(kind)])
    data = simulate(rng, kind)
    write(rng, pick(rng, [long_table, wide_table, wide_table, wide_table])(rng, data), path)
    try:
        return "right" if read(kind, path) == truth(data) else "wrong"
    except InputError:
        return "refused"


@pytest.mark.parametrize("kind", KEYS)
def test_any_layout_gives_the_clean_results_or_a_refusal(tmp_path, kind):
    outcomes = [outcome(seed, kind, tmp_path / "t") for seed in range(200)]
    assert [seed for seed, result in enumerate(outcomes) if result == "wrong"] == []
    assert outcomes.count("right") >= 190
