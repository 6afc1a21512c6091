"""What changed from one run to another."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from certify._errors import InputError
from certify._records import Json
from certify.fields import COPIES
from certify.interface import group_name
from certify.study import PathLike
from certify.uncertainty import round_result

from ._archive import opened
from ._changes import ABSENT, Change, by_name, changes, is_number, is_quantity, shown
from ._manifest import MANIFEST, RESULTS, Manifest, parse_results, read_manifest, sha256
from ._pdf_file import attachments_of, is_pdf

_MOST_LINES = 5  # of one kind

# The way to an entry of results.json: a key for each object, and the row itself for each list.
_Trail = tuple[Any, ...]


def diff(first: PathLike, second: PathLike) -> Json:
    """The changes between two output folders, dossiers or PDFs. Raises InputError."""
    (old, old_results, old_values), (new, new_results, new_values) = (
        _read_run(Path(path)) for path in (first, second)
    )
    return {
        "inputs": list(_input_changes(*(run.inputs | run.own_templates for run in (old, new)))),
        "software": [_entry(change) for change in changes(old.software, new.software)],
        "settings": [_entry(change) for change in changes(old.settings, new.settings)],
        "exclusions": {
            "added": [row for row in new.exclusions if row not in old.exclusions],
            "removed": [row for row in old.exclusions if row not in new.exclusions],
        },
        "values": [
            change
            for name in {**old_values, **new_values}
            if (change := _value_change(name, old_values.get(name), new_values.get(name)))
        ],
        "numbers": [
            _entry(change)
            for change in changes(old_results, new_results)
            if _is_bare_number(change)
        ],
    }


def _input_changes(before: Mapping[str, str], after: Mapping[str, str]) -> Iterator[Json]:
    for name in sorted({*before, *after}):
        if before.get(name) != after.get(name):
            change = "added" if name not in before else "changed" if name in after else "removed"
            yield {"path": name.removeprefix(f"{COPIES}/"), "change": change}


def _entry(change: Change) -> Json:
    """A change as JSON. A side that lacks the key is left out."""
    sides = {"before": change.before, "after": change.after}
    return {"path": change.path} | {side: x for side, x in sides.items() if x is not ABSENT}


def _is_bare_number(change: Change) -> bool:
    """Whether a number has moved that has no U, and is no part of another's uncertainty."""
    if change.quantity or change.is_of_budget or change.is_rounding:
        return False
    if re.search(r"\.(covariance|monte_carlo)\.", change.path):
        return False
    return is_number(change.before) or is_number(change.after)


def diff_text(difference: Json) -> str:
    """What `diff` returns, for reading: long runs of one kind are summed up."""
    values, numbers = (
        _value_lines(difference["values"]),
        _number_lines(difference.get("numbers", ())),
    )
    parts = {
        "Inputs": [f"{entry['path']}: {entry['change']}" for entry in difference["inputs"]],
        "Software": [_change_line(change) for change in difference["software"]],
        "Settings": [_change_line(change) for change in difference["settings"]],
        "Exclusions": [
            f"{way}: " + ", ".join(f"{key} {x}" for key, x in entry.items() if x is not None)
            for way, entries in difference["exclusions"].items()
            for entry in entries
        ],
        "Values, with U": values,
        "Numbers without U": numbers,
    }
    lines = [
        line
        for title, part in parts.items()
        if part
        for line in (f"{title}:", *(f"  {x}" for x in part))
    ]
    if lines and not (values or numbers):
        lines.append("No value changed.")
    return "\n".join(lines or ["The two runs have the same inputs, settings and values."]) + "\n"


def _value_lines(values: Sequence[Json]) -> list[str]:
    """A line for each changed quantity.

    The number fractions, and a quantity that many rows have, get one line for the row that moved
    most.
    """
    fractions, kinds = "number fractions", defaultdict(list)
    for change in values:
        kind = change["name"]
        if kind.startswith("number fraction"):
            kind = fractions
        elif re.match(r"\w+\.", kind):
            kind = "values of " + re.sub(r"\[[^]]*]", "[*]", kind)
        kinds[kind].append(change)
    lines = []
    for kind, alike in kinds.items():
        if kind == fractions or len(alike) > _MOST_LINES:
            largest = max(alike, key=lambda change: change["over_U"] or 0)
            lines.append(f"{len(alike)} {kind}; the most, {_value_line(largest)}")
        else:
            lines += map(_value_line, alike)
    return lines


def _number_lines(numbers: Sequence[Json]) -> list[str]:
    sections = defaultdict(list)
    for change in numbers:
        sections[re.split(r"[.\[]", change["path"])[0]].append(change)
    lines: list[str] = []
    for section, listed in sections.items():
        lines += map(_change_line, listed[:_MOST_LINES])
        if more := listed[_MOST_LINES:]:
            lines.append(f"{len(more)} more in {section}; --json lists them")
    return lines


def _change_line(change: Json) -> str:
    before, after = (shown(change.get(side, ABSENT)) for side in ("before", "after"))
    return f"{change['path']}: {before} → {after}"


def _read_run(path: Path) -> tuple[Manifest, Mapping[str, Any], dict[str, Json]]:
    """The manifest, the results, and their quantities by name."""
    with tempfile.TemporaryDirectory() as scratch:
        source = path
        if is_pdf(path):
            source = Path(scratch)
            for name, data in attachments_of(path).items():
                if name in (RESULTS, MANIFEST):
                    (source / name).write_bytes(data)
        with opened(source) as folder:
            manifest, file = read_manifest(folder, str(path)), folder / RESULTS
            data = file.read_bytes() if file.is_file() and not file.is_symlink() else b""
    try:
        if sha256(data) == manifest.outputs.get(RESULTS) and (results := parse_results(data)):
            return manifest, results, _values(results)
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
        pass
    raise InputError(f"{path}: {RESULTS} is not what the run wrote. `certify verify` tells more.")


def _values(results: Mapping[str, Any]) -> dict[str, Json]:
    """Every quantity: first those with a title and the sections' main ones, then the details."""
    main: dict[str, Json] = {}
    details: dict[str, Json] = {}
    for path, trail, quantity in _quantities(results, "", ()):
        title = _title(trail, results)
        if title in main:  # a property may be named like the quantity that it is assigned from
            title = None
        is_assigned = title and trail[0] == "properties"
        (main if title or len(trail) <= 2 else details)[title or path] = {
            **{key: float(quantity[key]) for key in ("value", "u", "U")},
            "unit": str(quantity.get("unit", "")),
            "status": trail[1]["status"] if is_assigned else None,
        }
    return main | details


def _quantities(entry: Any, path: str, trail: _Trail) -> Iterator[tuple[str, _Trail, Json]]:
    """Every quantity within `entry`, with its path and its trail."""
    if is_quantity(entry):
        yield path, trail, entry
    elif isinstance(entry, dict):
        for key, member in entry.items():
            yield from _quantities(member, f"{path}.{key}" if path else key, (*trail, key))
    elif isinstance(entry, list) and any(isinstance(row, dict) for row in entry):
        for name, row in by_name(entry, entry).items():
            yield from _quantities(row, f"{path}[{name}]", (*trail, row))


def _title(trail: _Trail, results: Mapping[str, Any]) -> str | None:
    """The name in words that scripts know a quantity by, or None if it goes by its path."""
    match trail:
        case ("properties", {"measurand": measurand}, "assigned"):
            return str(measurand)
        case (section, "oligomers" | "certified_oligomers" as rows, {"n": n}, "number_fraction"):
            if rows != "oligomers" or not results[section].get("certified_oligomers"):
                return f"number fraction of n = {n} ({section})"
        case (_, "unknowns", name, "mass_ratio"):
            return f"mass ratio of {name}"
        case (section, "samples", {"name": name}, "mn" | "mw" | "mz" as average):
            return f"{average} of {name} by {section.upper()}"
        case (_, "groups", group, "consensus", method) if method == group.get("method"):
            return f"consensus for {group_name((group['material'], group['measurand']))}"
    return None


def _value_change(name: str, before: Json | None, after: Json | None) -> Json | None:
    """The entry for one quantity, or None if it has not changed.

    `over_U` is the shift over the earlier U alone: the runs share data, so their U do not add.
    """
    if all(change.is_rounding for change in changes(before, after)):
        return None
    ratio = None
    if before and after and before["U"] and before["unit"] == after["unit"]:
        ratio = abs(after["value"] - before["value"]) / before["U"]
    return {"name": name, "before": before, "after": after, "over_U": ratio}


def _value_line(change: Json) -> str:
    def stated(quantity: Json | None) -> str:
        if quantity is None:
            return "none"
        value, expanded = round_result(quantity["value"], quantity["U"])
        words = [f"{value:f} ± {expanded:f}" if expanded else f"{value:f}"]
        words += [quantity["unit"]] * (quantity["unit"] not in ("", "1"))
        return " ".join(words + ["(for information)"] * (quantity["status"] == "information"))

    line = f"{change['name']}: {stated(change['before'])} → {stated(change['after'])}"
    if (ratio := change["over_U"]) is None:
        return line
    return f"{line}, moved by {ratio:.2g} of the earlier U" + (": BEYOND it" if ratio > 1 else "")
