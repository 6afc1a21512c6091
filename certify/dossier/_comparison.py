"""Stored results against recomputed ones."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from certify.evaluation import Results

from ._changes import ABSENT, Change, changes, shown
from ._corrections import Correction, corrections_for
from ._manifest import RESULTS

_MOST_LISTED = 40
_NEGLIGIBLE = 0.1  # of the stored U
# Other software may word these otherwise, or draw other random numbers.
_MAY_VARY = re.compile(r"^checks|monte_carlo|\.budgets?[.\[]")


@dataclass(frozen=True)
class Comparison:
    """`differences` have no known cause; `shifts` are corrections' that are too large to pass."""

    differences: list[str]
    shifts: list[str]
    notes: list[str]
    is_corrected: bool


def compare(
    stored: Mapping[str, Any],
    results: Results,
    version: str,
    inputs: Iterable[str] = (),
    *,
    same_software: bool,
) -> Comparison:
    """`version` is that of certify which stored the results. Keys that it lacked do not count.

    `inputs` are the names of the run's data files.
    """
    remaining = [
        change
        for change in changes(stored, results.content)
        if not change.is_rounding
        if same_software or not (change.before is ABSENT or _MAY_VARY.search(change.path))
    ]
    corrections = [] if same_software else corrections_for(version, stored, inputs)
    shifts, notes = [], []
    explained: set[str] = set()
    for correction in corrections:
        covered = [change for change in remaining if correction.covers(change)]
        moved = {c.quantity.path: c.quantity for c in covered if c.quantity}
        large = [q for q in moved.values() if _largest_shift(q) > _NEGLIGIBLE]
        small = [q for q in moved.values() if _largest_shift(q) <= _NEGLIGIBLE]
        # What is derived from the quantities cannot move while they stand still.
        explained |= {change.path for change in covered if moved}
        notes.append(_summary(correction, len(moved), len(large)))
        shifts += [f"{RESULTS}, {_shift(q, correction)}" for q in large]
        notes += [f"  {_shift(q, correction)}" for q in small]
    if not same_software:
        notes += _new_verdicts(stored.get("checks"), results)
    differences = _listed([change for change in remaining if change.path not in explained])
    return Comparison(differences, shifts, notes, bool(explained))


def _listed(differing: Sequence[Change]) -> list[str]:
    lines = [
        f"{RESULTS}, {change.path}: stored {shown(change.before)}, recomputed "
        f"{shown(change.after)}."
        for change in differing[:_MOST_LISTED]
    ]
    if more := differing[_MOST_LISTED:]:
        sections = dict.fromkeys(".".join(re.split(r"[.\[]", c.path)[:2]) for c in more)
        lines.append(f"{RESULTS}: {len(more)} more values differ, in {', '.join(sections)}.")
    return lines


def _over_u(quantity: Change, key: str) -> float:
    step, expanded = quantity.after[key] - quantity.before[key], quantity.before["U"]
    if expanded > 0:
        return float(step / expanded)
    return math.copysign(math.inf, step) if step else 0.0


def _largest_shift(quantity: Change) -> float:
    return max(abs(_over_u(quantity, key)) for key in ("value", "U"))


def _shift(quantity: Change, correction: Correction) -> str:
    before, after = (f"{q['value']:.7g} ± {q['U']:.3g}" for q in (quantity.before, quantity.after))
    value, expanded = (round(_over_u(quantity, key), 3) + 0.0 for key in ("value", "U"))
    return (
        f"{quantity.path}: {before} becomes {after}; the value moves by {value:+.3f} U and its U "
        f'by {expanded:+.3f} U (correction "{correction.name}").'
    )


def _summary(correction: Correction, moved: int, large: int) -> str:
    opening = f'The correction "{correction.name}" was made after this run'
    if not moved:
        return f"{opening}, and moves none of its values."
    if large:
        return (
            f"{opening}. It moves {moved} of its values or their U, {large} by more than a tenth "
            "of U. Run the study again, and review any certificate that rests on it."
        )
    return f"{opening}. It moves {moved} of its values or their U, none by more than a tenth of U."


def _new_verdicts(stored: Any, results: Results) -> Iterator[str]:
    entries = [c for c in stored if isinstance(c, dict)] if isinstance(stored, list) else []
    earlier = [(entry.get("id"), entry.get("status")) for entry in entries]
    for check in results.checks:
        if check.status != "pass" and (check.id, check.status) not in earlier:
            had = any(name == check.id for name, _ in earlier)
            yield (
                f"The check {check.id}, which the run {'judged otherwise' if had else 'lacked'}, "
                f"now {check.status}s on these data. That is no difference, but read it: "
                f"{check.message}"
            )
