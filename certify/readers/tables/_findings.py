"""Collect problems and notes while files are read, and quote names in them."""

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
    """The `problems` for which the input will be refused, and the `notes` for its user."""

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def refuse(self, wrong: Mask, message: Callable[[int], str]) -> None:
        """Add `message(index)` as a problem for the first few indices at which `wrong` is set."""
        indices = np.flatnonzero(wrong)
        self.problems += [message(int(index)) for index in indices[:_MOST_OF_A_KIND]]
        if (more := len(indices) - _MOST_OF_A_KIND) > 0:
            self.problems[-1] += f" There are {more} more like it."

    def stop_if_refused(self) -> None:
        """Raise an InputError with the problems so far, if there are any."""
        if problems := list(dict.fromkeys(self.problems)):
            raise InputError(*problems[:_MOST_PROBLEMS])

    @contextmanager
    def part(self) -> Iterator["Findings"]:
        """Collect for one file or sheet, so that its refusal does not stop the others' reading."""
        of_part = Findings(notes=self.notes)
        try:
            yield of_part
        except InputError as error:
            of_part.problems += error.problems
        self.problems += of_part.problems


def quoted(text: object) -> str:
    """The text in quotation marks, on one line and cut to 60 characters."""
    shown = " ".join(str(text).split())
    return f'"{shown}"' if len(shown) <= 60 else f'"{shown[:60]}…"'


def in_full(name: object) -> str:
    """A name in quotation marks and uncut, since files' names may differ only at the end."""
    return f'"{name}"'


def listed(names: Iterable[object], show: Callable[[object], str] = quoted) -> str:
    """The first few distinct names as a list for a message, each formatted by `show`."""
    return listing(map(show, dict.fromkeys(names)), _MOST_NAMES)
