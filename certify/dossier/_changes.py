"""Where two pieces of JSON differ, by readable paths such as gravimetric.oligomers[46].mass."""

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
    def is_rounding(self) -> bool:
        """Processors differ in the last bits, which derivatives and iterations magnify."""
        if not (_is_number(self.before) and _is_number(self.after)):
            return False
        size, gap = abs(self.before), abs(self.after - self.before)
        key = self.path.rpartition(".")[2]
        if ".covariance." in self.path or (key == "u" and "budget" in self.path):
            return bool(gap <= 1e-4 * self.scale)
        if self.u:
            return bool(gap <= 1e-4 * self.u + 1e-12 * size)
        if key in _WITHOUT_UNIT:
            return bool(gap <= 1e-4 * size + 1e-8)
        return bool(gap <= 1e-6 * size + 1e-8 * self.scale)


def changes(before: Any, after: Any, path: str = "") -> Iterator[Change]:
    yield from _changes(Change(path, before, after), ())


def _changes(at: Change, peers: Sequence[Any]) -> Iterator[Change]:
    """`peers` are the entries of the list that this one stands in."""
    before, after = at.before, at.after
    if before == after:
        return
    if isinstance(before, dict) and isinstance(after, dict):
        for key in {**before, **after}:
            old, new = before.get(key, ABSENT), after.get(key, ABSENT)
            if old != new:
                u = before["u"] if key in _LIKE_U and _is_number(before.get("u")) else 0.0
                alike = [own.get(key) for own in peers[:_MOST_PEERS] if isinstance(own, dict)]
                path = f"{at.path}.{key}" if at.path else key
                is_part = key in _OF_QUANTITY and _is_quantity(before) and _is_quantity(after)
                change = Change(path, old, new, u, _largest(alike), at if is_part else None)
                yield from _changes(change, ())
    elif isinstance(before, list) and isinstance(after, list):
        # A key that a later version adds must not give the entries other names.
        keys = [k for k in _NAMES if any(isinstance(e, dict) and k in e for e in before or after)]
        olds, news, scale = _by_name(before, keys), _by_name(after, keys), _largest(before)
        for key in {**olds, **news}:
            old, new = olds.get(key, ABSENT), news.get(key, ABSENT)
            yield from _changes(Change(f"{at.path}[{key}]", old, new, scale=scale), before)
    else:
        yield at


def _is_quantity(entry: dict[str, Any]) -> bool:
    return _is_number(entry.get("value")) and _is_number(entry.get("U"))


def _largest(entries: Sequence[Any]) -> float:
    return max((abs(x) for x in entries if _is_number(x)), default=0.0)


def shown(value: Any) -> str:
    """Short, and free of the control characters that a stranger's file could send to a terminal."""
    if isinstance(value, dict | list):
        return "present"
    text = "not set" if value is None else value if value is ABSENT else repr(value)
    return text if len(text) <= 80 else f"{text[:79]}…"


def _by_name(entries: list[Any], keys: Sequence[str]) -> dict[str, Any]:
    """By the entries' own names if those tell them apart, else by position."""
    if all(isinstance(entry, dict) for entry in entries):
        for count in (1, 2):
            names = [
                ", ".join([str(e[key]) for key in keys if e.get(key) is not None][:count])
                for e in entries
            ]
            if all(names) and len(set(names)) == len(names):
                return dict(zip(names, entries, strict=True))
    return {str(index): entry for index, entry in enumerate(entries)}


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308
