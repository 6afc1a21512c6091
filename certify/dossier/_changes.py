"""Where two pieces of JSON differ, by readable paths such as gravimetric.oligomers[46].mass."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Final

ABSENT: Final = "(none)"
_NAMES = ("id", "name", "source", "lab", "measurand", "material", "n")
_LIKE_U = ("value", "u", "u_a", "u_b", "U")
_OF_QUANTITY = (*_LIKE_U, "dof", "k")
# Statistics that are printed to few digits, and can be zero but for rounding.
_WITHOUT_UNIT = ("dof", "h", "k", "p", "z", "z_prime", "zeta", "en", "misfit", "d_percent", "pa")
_MOST_PEERS = 100
_OF_LARGEST = 1e-4  # the rounding of a budget's term or a covariance

_Term = dict[str, Any]


@dataclass(frozen=True)
class Change:
    """`u` is a number's uncertainty, and `scale` the largest of its kind nearby.

    `quantity` is the change of the value with its U that the number is a part of.
    """

    path: str
    before: Any
    after: Any
    u: float = 0.0
    scale: float = 0.0
    quantity: "Change | None" = None

    @property
    def is_of_budget(self) -> bool:
        return bool(re.search(r"\.budgets?($|[.\[])", self.path))

    @property
    def is_rounding(self) -> bool:
        """Processors differ in the last bits, which derivatives and iterations magnify."""
        if not (is_number(self.before) and is_number(self.after)):
            return False
        size, gap = abs(self.before), abs(self.after - self.before)
        key = self.path.rpartition(".")[2]
        if ".covariance." in self.path or (key == "u" and self.is_of_budget):
            return bool(gap <= _OF_LARGEST * self.scale)
        if self.u:
            return bool(gap <= 1e-4 * self.u + 1e-12 * size)
        if key in _WITHOUT_UNIT:
            return bool(gap <= 1e-4 * size + 1e-8)
        return bool(gap <= 1e-6 * size + 1e-8 * self.scale)


def changes(before: Any, after: Any, path: str = "", *, reworded: bool = False) -> Iterator[Change]:
    """Budgets that may be `reworded` are compared whatever their terms' names and order."""
    yield from _changes(Change(path, before, after), (), reworded)


def _changes(at: Change, peers: Sequence[Any], reworded: bool) -> Iterator[Change]:
    """`peers` are the entries of the list that this one stands in."""
    before, after = at.before, at.after
    if before == after:
        return
    if isinstance(before, dict) and isinstance(after, dict):
        for key in {**before, **after}:
            old, new = before.get(key, ABSENT), after.get(key, ABSENT)
            if old != new:
                u = _uncertainty_of(key, before)
                alike = [own.get(key) for own in peers[:_MOST_PEERS] if isinstance(own, dict)]
                path = f"{at.path}.{key}" if at.path else key
                is_part = key in _OF_QUANTITY and is_quantity(before) and is_quantity(after)
                change = Change(path, old, new, u, _largest(alike), at if is_part else None)
                yield from _changes(change, (), reworded)
    elif isinstance(before, list) and isinstance(after, list):
        if reworded and at.is_of_budget and all(map(_is_term, before + after)):
            before, after = _aligned_terms(before, after)
        # A key that a later version adds must not give the entries other names.
        olds, news = (by_name(entries, before or after) for entries in (before, after))
        scale = _largest(before)
        for key in {**olds, **news}:
            old, new = olds.get(key, ABSENT), news.get(key, ABSENT)
            change = Change(f"{at.path}[{key}]", old, new, scale=scale)
            yield from _changes(change, before, reworded)
    else:
        yield at


def _uncertainty_of(key: str, record: dict[str, Any]) -> float:
    """The standard uncertainty of a number, where its record tells it, and otherwise 0."""
    low, high, u = (record.get(name, ABSENT) for name in ("low", "high", "u"))
    if key in ("low", "high") and is_number(low) and is_number(high):
        return (high - low) / 4  # of a 95 % interval, whose end may lie next to zero
    return u if key in (*_LIKE_U, "mean", "median") and is_number(u) else 0.0


def _aligned_terms(before: list[_Term], after: list[_Term]) -> tuple[list[_Term], list[_Term]]:
    """Two budgets, term beside term and in the earlier wording. A term that one lacks has u = 0.

    Terms are paired by their source, and those that are left by their size.
    """
    rounding = _OF_LARGEST * _largest([term["u"] for term in before])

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
    """Short, and free of the control characters that a stranger's file could send to a terminal."""
    if isinstance(value, dict | list):
        return "present"
    text = "not set" if value is None else value if value is ABSENT else repr(value)
    return text if len(text) <= 80 else f"{text[:79]}…"


def by_name(entries: list[Any], pattern: list[Any]) -> dict[str, Any]:
    """By the naming keys that `pattern` has if those tell them apart, else by position."""
    keys = [key for key in _NAMES if any(isinstance(e, dict) and key in e for e in pattern)]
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
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308
