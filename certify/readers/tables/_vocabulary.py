"""What the structure of a table needs to know of its headings."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from ._options import TableOptions
from ._table import column_key

# A "key" names its row, and a "condition" does so with a unit, as a time does. A "figure" is a
# number about one result, such as its uncertainty. An "aside" may be about a whole row.
Use = Literal["key", "condition", "result", "figure", "aside"]


@dataclass(frozen=True)
class Vocabulary:
    """The headings of one kind of table."""

    score: Callable[[list[str]], int]
    """How many cells of a row are known headings."""
    role_of: Callable[[str], str | None]
    """The role of a heading, or None for an unknown one."""
    uses: Mapping[str, Use]
    """The use of each role. Those that are not listed are asides."""
    role_of_names: Callable[[list[str]], str | None]
    """What some names plainly are: "measurand" for Cd and Pb. None if they leave it open."""
    is_unit: Callable[[str], bool]
    roles: Mapping[str, str]
    """The role for each name that the user may give a column."""

    def score_with(self, options: TableOptions) -> Callable[[list[str]], int]:
        """The score, to which the headings that the user names add."""
        named = {column_key(name) for _, name in options.named}
        if not named:
            return self.score
        return lambda cells: self.score(cells) + len(named.intersection(map(column_key, cells)))

    def use_of(self, role: str | None) -> Use | None:
        """None for an unknown heading, and for one that the user says is a name ("of_lab")."""
        return self.uses.get(role, "aside") if role and not role.startswith("of_") else None
