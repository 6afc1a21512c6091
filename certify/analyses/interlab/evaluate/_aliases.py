"""What laboratories are called in the output: their names, or codes."""

import hashlib
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import PurePosixPath

from ..section._keys import Interlab

_SHORTEST_NAME = 3  # a shorter one, or a number, cannot be told from other words of a text


class Aliases:
    """Laboratories are numbered in the order of `shown`; `rank` maps the input's order to it."""

    def __init__(self, section: Interlab, names: Sequence[str | None]) -> None:
        self._files = _files(section) if section.uses_codes else []
        self.codes = _codes(section, [n for n in names if n]) if section.uses_codes else {}
        shown = [self.codes.get(name, name) if name else None for name in names]
        order = list(range(len(names)))
        if self.codes:
            order.sort(key=lambda i: (len(shown[i] or ""), shown[i] or ""))
        self.shown = [shown[i] for i in order]
        self.rank = sorted(range(len(names)), key=order.__getitem__)

    def of(self, name: str | None) -> str | None:
        return self.codes.get(name, name) if name else None

    def scrub(self, text: str) -> str:
        """Free text and file names would give a coded laboratory away."""
        if not self.codes or not self._telling:
            return text
        return self._pattern.sub(lambda found: self._telling.get(found[0].lower(), "…"), text)

    @cached_property
    def _telling(self) -> dict[str, str]:
        names = {
            name.lower(): code
            for name, code in self.codes.items()
            if len(name) >= _SHORTEST_NAME and not name.isdigit()
        }
        return {file.lower(): "a file" for file in self._files} | names

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        words = "|".join(map(re.escape, sorted(self._telling, key=len, reverse=True)))
        return re.compile(rf"(?<![^\W_])(?:{words})(?![^\W_])", re.IGNORECASE)


def _codes(section: Interlab, names: list[str]) -> dict[str, str]:
    """Drawn from all the data, so they are the same in each run and follow no order of names."""
    if section.codes:
        return dict(section.codes)
    secret = hashlib.sha256("\n".join(sorted(names)).encode())
    if section.reported:
        secret.update(section.reported.value.astype("<f8").tobytes())
    for sent in section.polymer.submissions if section.polymer else ():
        for file in sent.files:
            secret.update(file.path.read_bytes())
    drawn = sorted(names, key=lambda n: hashlib.sha256(secret.digest() + n.encode()).digest())
    width = max(2, len(str(len(names))))
    # Codes that look like the names would be taken for them.
    taken = {name[0].upper() for name in names if re.match(r"(?i)[a-z]+\W*\d", name)}
    letter = next((letter for letter in "LCPQXYZ" if letter not in taken), "Code ")
    return {name: f"{letter}{number:0{width}}" for number, name in enumerate(drawn, start=1)}


def _files(section: Interlab) -> list[str]:
    names = [name for name in section.reported.file.names if name] if section.reported else []
    for sent in section.polymer.submissions if section.polymer else ():
        names += [file.name for file in sent.files]
    return [*names, *(PurePosixPath(name).name for name in names)]
