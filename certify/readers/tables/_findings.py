"""The problems and notes that gather while files are read."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from certify._arrays import Mask
from certify._checks import listing
from certify._errors import InputError

_MOST_PROBLEMS = 20
_MOST_OF_A_KIND = 5
_MOST_NAMES = 8


@dataclass
class Findings:
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def refuse(self, wrong: Mask, message: Callable[[int], str]) -> None:
        """A problem for each of the first few places where `wrong` holds."""
        indices = np.flatnonzero(wrong)
        self.problems += [message(int(index)) for index in indices[:_MOST_OF_A_KIND]]
        if (more := len(indices) - _MOST_OF_A_KIND) > 0:
            self.problems[-1] += f" There are {more} more like it."

    def stop_if_refused(self) -> None:
        if problems := list(dict.fromkeys(self.problems)):
            raise InputError(*problems[:_MOST_PROBLEMS])

    @contextmanager
    def part(self) -> Iterator["Findings"]:
        """For one file or sheet, whose refusal leaves the others to be read."""
        of_part = Findings(notes=self.notes)
        try:
            yield of_part
        except InputError as error:
            of_part.problems += error.problems
        self.problems += of_part.problems


def quoted(text: object) -> str:
    shown = " ".join(str(text).split())
    return f'"{shown}"' if len(shown) <= 60 else f'"{shown[:60]}…"'


def in_full(name: object) -> str:
    """For the names of files, which may differ only where `quoted` would cut them."""
    return f'"{name}"'


def listed(names: Iterable[object], show: Callable[[object], str] = quoted) -> str:
    return listing(map(show, dict.fromkeys(names)), _MOST_NAMES)
