"""Comparing a run's stored results with recomputed ones, allowing for known corrections."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from certify._checks import listing
from certify.study import Results

from ._changes import ABSENT, Change, changes, is_number, is_quantity, shown
from ._corrections import Correction, corrections_for, is_under, revision_of
from ._manifest import RESULTS

_MOST_LISTED = 40
_NEGLIGIBLE = 0.1  # of the stored U
# What depends on the random numbers, which another numpy may draw otherwise from the same seed.
_TRIALS = ("*.monte_carlo.*outputs", "*.monte_carlo.failed")
_FROM_TRIALS = (*_TRIALS, "*.*intervals", "checks[monte-carlo]")
_OTHER_SOFTWARE = (
    "The checks were compared by their status, and the budgets by their terms' sizes. Not "
    "compared: their wording and order, and keys and checks that the run lacked."
)


@dataclass(frozen=True)
class ResultComparison:
    """The outcome of `compare`, as lines for the user."""

    differences: list[str]
    """Changes without a known cause."""
    shifts: list[str]
    """Quantities that a known correction moves by more than a tenth of U."""
    notes: list[str]
    has_exceptions: bool
    """Whether anything differs for a known cause, which the notes then name."""


def compare(
    stored: Mapping[str, Any],
    results: Results,
    version: str,
    inputs: Iterable[str] = (),
    *,
    other_software: Collection[str],
) -> ResultComparison:
    """Compare the content of a stored results.json with the recomputed results.

    `version` is that of certify which stored it, `inputs` are the names of the run's data files,
    and `other_software` names the calculating packages whose version has changed since. If any has,
    wording does not count, and neither do keys that the stored results lack.
    """
    if not other_software:
        differing = [c for c in changes(stored, results.content) if not c.is_rounding]
        return ResultComparison(_difference_lines(differing), [], [], False)

    old, new = ({k: v for k, v in c.items() if k != "checks"} for c in (stored, results.content))
    verdicts = _changed_verdicts(stored, results.content)
    differing = [
        change
        for change in (*verdicts.values(), *changes(old, new, reworded=True))
        if change.before is not ABSENT and not change.is_rounding
    ]
    shifts, notes = [], [_OTHER_SOFTWARE]
    explained: set[str] = set()
    for correction in corrections_for(version, stored, inputs):
        if not correction.arises_in(differing):
            continue
        covered = [change for change in differing if correction.covers(change)]
        moved = {c.quantity.path: c.quantity for c in covered if c.quantity}
        if not stored.get("properties"):
            moved |= {c.path: c for c in covered if is_under(c.path, correction.terms)}
        large = [q for q in moved.values() if _largest_shift(q) > _NEGLIGIBLE]
        small = [q for q in moved.values() if _largest_shift(q) <= _NEGLIGIBLE]
        notes.append(_summary(correction, len(moved), len(large)))
        shifts += [f"{RESULTS}, {_shift_line(q, correction)}" for q in large]
        notes += [f"  {_shift_line(q, correction)}" for q in small]
        # What is derived from the quantities cannot move while they stand still.
        has_cause = moved or correction.origin
        excused = [change for change in covered if has_cause or correction.names_budget(change)]
        explained |= {change.path for change in excused}
        if parts := dict.fromkeys(
            _enclosing_part(change) for change in excused if not change.quantity
        ):
            notes.append(f"  It also changes these, which were not compared: {listing(parts, 20)}.")
    if "numpy" in other_software and any(is_under(c.path, _TRIALS) for c in differing):
        explained |= {change.path for change in differing if is_under(change.path, _FROM_TRIALS)}
        notes.append(
            "Not compared: the Monte Carlo figures, and the intervals and the check that follow "
            "from them. They differ, and another numpy may draw other random numbers. To compare "
            "them, verify with the run's numpy."
        )
    for name, change in verdicts.items():
        if revision := revision_of(version, name, change.before, change.after):
            explained.add(change.path)
            cause = f"has been revised since. {revision.reason}"
            notes.append(f"The check {name}, which {change.before}ed in the run, {cause}")
    notes += _new_warnings(verdicts, results, explained)
    differences = _difference_lines(
        [change for change in differing if change.path not in explained]
    )
    return ResultComparison(differences, shifts, notes, bool(explained))


def _changed_verdicts(
    stored: Mapping[str, Any], recomputed: Mapping[str, Any]
) -> dict[str, Change]:
    """The changes of the checks' statuses, by the checks' ids."""
    before, after = _statuses(stored.get("checks")), _statuses(recomputed["checks"])
    return {
        name: Change(f"checks[{name}].status", before.get(name, ABSENT), after.get(name, ABSENT))
        for name in {**before, **after}
        if before.get(name) != after.get(name)
    }


def _statuses(checks: Any) -> dict[str, str]:
    """The status of each check by its id. Checks that share an id have theirs joined."""
    statuses = defaultdict(set)
    for check in checks if isinstance(checks, list) else ():
        if isinstance(check, dict):
            statuses[str(check.get("id"))].add(str(check.get("status")))
    return {name: ", ".join(sorted(of_id)) for name, of_id in statuses.items()}


def _new_warnings(
    verdicts: Mapping[str, Change], results: Results, explained: Collection[str]
) -> Iterator[str]:
    """Notes on new or revised checks that do not pass.

    They are no difference, but may show a fault that the run could not see.
    """
    for check in results.checks:
        if check.status != "pass" and (change := verdicts.get(check.id)):
            is_new = change.before is ABSENT
            if is_new or change.path in explained:
                yield (
                    f"The check {check.id}, which the run "
                    f"{'lacked' if is_new else 'judged otherwise'}, now {check.status}s on these "
                    f"data. That is no difference, but read it: {check.message}"
                )


def _enclosing_part(change: Change) -> str:
    """The change's path, cut after the budget, matrix, check or the like that holds it."""
    whole = (
        r"homogeneity|stability\.measurands|checks\[.*]"
        r"|.*?(budgets?|scores|covariance|monte_carlo|intervals)\b"
    )
    return match[0] if (match := re.match(whole, change.path)) else change.path


def _difference_lines(differing: Sequence[Change]) -> list[str]:
    lines = [
        f"{RESULTS}, {change.path}: stored {shown(change.before)}, recomputed "
        f"{shown(change.after)}."
        for change in differing[:_MOST_LISTED]
    ]
    if more := differing[_MOST_LISTED:]:
        sections = dict.fromkeys(".".join(re.split(r"[.\[]", c.path)[:2]) for c in more)
        lines.append(f"{RESULTS}: {len(more)} more values differ, in {', '.join(sections)}.")
    return lines


def _shift_over_u(quantity: Change, key: str) -> float:
    """How far a quantity's "value" or "U" has moved, in units of the stored U."""
    step, expanded = quantity.after[key] - quantity.before[key], quantity.before["U"]
    if expanded > 0:
        return float(step / expanded)
    return math.copysign(math.inf, step) if step else 0.0


def _largest_shift(quantity: Change) -> float:
    """For a quantity in units of its stored U, and for a bare term as a share of itself."""
    if is_quantity(quantity.before):
        return max(abs(_shift_over_u(quantity, key)) for key in ("value", "U"))
    before, after = quantity.before, quantity.after
    return abs(after / before - 1) if before and is_number(after) else math.inf


def _shift_line(quantity: Change, correction: Correction) -> str:
    if not is_quantity(quantity.before):
        return (
            f"{quantity.path}: the term {shown(quantity.before)} becomes {shown(quantity.after)} "
            f'(correction "{correction.name}").'
        )
    before, after = (f"{q['value']:.7g} ± {q['U']:.3g}" for q in (quantity.before, quantity.after))
    value, expanded = (round(_shift_over_u(quantity, key), 3) + 0.0 for key in ("value", "U"))
    return (
        f"{quantity.path}: {before} becomes {after}; the value moves by {value:+.3f} U and its U "
        f'by {expanded:+.3f} U (correction "{correction.name}").'
    )


def _summary(correction: Correction, moved: int, large: int) -> str:
    """A note on a correction that moves `moved` quantities, `large` of them by too much to pass."""
    opening = f'The correction "{correction.name}" was made after this run'
    if not moved:
        return f"{opening}, and moves none of its values."
    if large:
        return (
            f"{opening}. It moves {moved} of its values or their U, {large} by more than a tenth "
            "of U. Run the study again, and review any certificate that rests on it."
        )
    return f"{opening}. It moves {moved} of its values or their U, none by more than a tenth of U."
