"""Where two pieces of JSON differ, by readable paths such as properties[Mn].assigned.value."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Final

ABSENT: Final = "(none)"
"""Stands for the side of a change that lacks the key. It is compared by identity."""
_NAMING_KEYS = ("id", "name", "source", "lab", "measurand", "material", "n")
_ON_SCALE_OF_U = ("value", "u", "u_a", "u_b", "U")
_QUANTITY_KEYS = (*_ON_SCALE_OF_U, "dof", "k")
# Statistics that are printed to few digits, and can be zero but for rounding.
_WITHOUT_UNIT = ("dof", "h", "k", "p", "z", "z_prime", "zeta", "en", "misfit", "d_percent", "pa")
_MOST_SIBLINGS = 100  # rows that are looked at for the scale of a column
_TERM_TOLERANCE = 1e-4  # for a budget's term or a covariance, relative to the largest one

_Term = dict[str, Any]


@dataclass(frozen=True)
class Change:
    """One place at which two pieces of JSON differ."""

    path: str
    before: Any
    after: Any
    u: float = 0.0
    """The number's standard uncertainty, where its record states one."""
    scale: float = 0.0
    """The largest magnitude in the number's list, or in its column of a list of rows."""
    quantity: "Change | None" = None
    """Where the number is part of a quantity (value, u, U, ...), the change of the whole."""

    @property
    def is_of_budget(self) -> bool:
        return bool(re.search(r"\.budgets?($|[.\[])", self.path))

    @property
    def is_rounding(self) -> bool:
        """Whether the change is within what floating-point rounding explains.

        Processors differ in the last bits, which derivatives and iterations magnify.
        """
        if not (is_number(self.before) and is_number(self.after)):
            return False
        size, gap = abs(self.before), abs(self.after - self.before)
        key = self.path.rpartition(".")[2]
        if ".covariance." in self.path or (key == "u" and self.is_of_budget):
            return bool(gap <= _TERM_TOLERANCE * self.scale)
        if self.u:
            return bool(gap <= 1e-4 * self.u + 1e-12 * size)
        if key in _WITHOUT_UNIT:
            return bool(gap <= 1e-4 * size + 1e-8)
        return bool(gap <= 1e-6 * size + 1e-8 * self.scale)


def changes(before: Any, after: Any, path: str = "", *, reworded: bool = False) -> Iterator[Change]:
    """Every innermost difference, with `path` before its path.

    With `reworded`, budgets are compared whatever their terms' names and order.
    """
    yield from _changes(Change(path, before, after), (), reworded)


def _changes(parent: Change, siblings: Sequence[Any], reworded: bool) -> Iterator[Change]:
    """The differences within `parent`. `siblings` are the entries of the list that holds it."""
    before, after = parent.before, parent.after
    if before == after:
        return
    if isinstance(before, dict) and isinstance(after, dict):
        for key in {**before, **after}:
            old, new = before.get(key, ABSENT), after.get(key, ABSENT)
            if old != new:
                u = _uncertainty_of(key, before)
                column = [
                    row.get(key) for row in siblings[:_MOST_SIBLINGS] if isinstance(row, dict)
                ]
                path = f"{parent.path}.{key}" if parent.path else key
                is_part = key in _QUANTITY_KEYS and is_quantity(before) and is_quantity(after)
                change = Change(path, old, new, u, _largest(column), parent if is_part else None)
                yield from _changes(change, (), reworded)
    elif isinstance(before, list) and isinstance(after, list):
        if reworded and parent.is_of_budget and all(map(_is_term, before + after)):
            before, after = _aligned_terms(before, after)
        # A key that a later version adds must not give the entries other names.
        olds, news = (by_name(entries, before or after) for entries in (before, after))
        scale = _largest(before)
        for key in {**olds, **news}:
            old, new = olds.get(key, ABSENT), news.get(key, ABSENT)
            change = Change(f"{parent.path}[{key}]", old, new, scale=scale)
            yield from _changes(change, before, reworded)
    else:
        yield parent


def _uncertainty_of(key: str, record: dict[str, Any]) -> float:
    """The standard uncertainty of a number, where its record tells it, and otherwise 0."""
    low, high, u = (record.get(name, ABSENT) for name in ("low", "high", "u"))
    if key in ("low", "high") and is_number(low) and is_number(high):
        return (high - low) / 4  # of a 95 % interval, whose end may lie next to zero
    return u if key in (*_ON_SCALE_OF_U, "mean", "median") and is_number(u) else 0.0


def _aligned_terms(before: list[_Term], after: list[_Term]) -> tuple[list[_Term], list[_Term]]:
    """Two budgets, term beside term and in the earlier wording. A term that one lacks has u = 0.

    Terms are paired by their source, and those that are left by their size.
    """
    rounding = _TERM_TOLERANCE * _largest([term["u"] for term in before])

    def same_size(old: _Term, new: _Term) -> bool:
        return bool(abs(old["u"] - new["u"]) <= rounding and old.get("type") == new.get("type"))

    def same_source(old: _Term, new: _Term) -> bool:
        return all(old.get(key) == new.get(key) for key in ("part", "source"))

    partners: dict[int, _Term] = {}
    unpaired = sorted(after, key=lambda term: term["u"])
    by_size = sorted(enumerate(before), key=lambda entry: entry[1]["u"])
    for tests in ((same_source, same_size), (same_source,), (same_size,)):
        for index, old in by_size:
            fitting = (new for new in unpaired if all(test(old, new) for test in tests))
            if index not in partners and (partner := next(fitting, None)):
                unpaired.remove(partner)
                partners[index] = partner | {"source": old["source"]}
    return (
        before + [new | {"u": 0.0} for new in unpaired],
        [partners.get(index, old | {"u": 0.0}) for index, old in enumerate(before)] + unpaired,
    )


def _is_term(entry: Any) -> bool:
    return isinstance(entry, dict) and "source" in entry and is_number(entry.get("u"))


def is_quantity(entry: Any) -> bool:
    return isinstance(entry, dict) and all(is_number(entry.get(k)) for k in ("value", "u", "U"))


def _largest(entries: Sequence[Any]) -> float:
    return max((abs(x) for x in entries if is_number(x)), default=0.0)


def shown(value: Any) -> str:
    """A value for a message: short, and without control characters that could steer a terminal."""
    if isinstance(value, dict | list):
        return "present"
    text = "not set" if value is None else value if value is ABSENT else repr(value)
    return text if len(text) <= 80 else f"{text[:79]}…"


def by_name(entries: list[Any], pattern: list[Any]) -> dict[str, Any]:
    """A list's entries by the names that paths give them.

    A name is made of the first one or two naming keys that the rows of `pattern` have. If that does
    not tell the entries apart, they go by position.
    """
    keys = [key for key in _NAMING_KEYS if any(isinstance(e, dict) and key in e for e in pattern)]
    if all(isinstance(entry, dict) for entry in entries):
        for count in (1, 2):
            names = [
                ", ".join([str(e[key]) for key in keys if e.get(key) is not None][:count])
                for e in entries
            ]
            if all(names) and len(set(names)) == len(names):
                return dict(zip(names, entries, strict=True))
    return {str(index): entry for index, entry in enumerate(entries)}


def is_number(value: Any) -> bool:
    """Whether this is a finite number that a float can hold."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308
