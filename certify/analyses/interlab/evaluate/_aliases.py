"""What laboratories are called in the output: their names, or codes."""

import hashlib
import re
from functools import cached_property
from pathlib import PurePosixPath

from ..section import Interlab

_SHORTEST_NAME = 3  # a shorter one, or a number, cannot be told from other words of a text


class Aliases:
    """The laboratories' names as the output shows them.

    `codes` maps names to codes, and is empty if names are shown. `shown` lists the names in the
    input's order, or the codes in their order. A laboratory's position in it is its index in the
    statistics, which `index` gives for each laboratory of the roster.
    """

    def __init__(self, section: Interlab) -> None:
        self._section, names = section, section.roster.labs
        self.codes = section.codes or (_drawn_codes(section) if section.anonymous else {})
        shown = [self.of(name) for name in names]
        order = list(range(len(names)))
        if self.codes:
            order.sort(key=lambda i: (len(shown[i] or ""), shown[i] or ""))
        self.shown = [shown[i] for i in order]
        self.index = sorted(range(len(names)), key=order.__getitem__)

    def of(self, name: str | None) -> str | None:
        return self.codes.get(name, name) if name else None

    def redact(self, text: str) -> str:
        """Replace the names of laboratories and files, which would give a code away."""
        if not self.codes or not self._replacements:
            return text
        return self._pattern.sub(lambda name: self._replacements.get(name[0].lower(), "…"), text)

    @cached_property
    def _replacements(self) -> dict[str, str]:
        reported = self._section.reported
        paths = [path for path in reported.file.names if path] if reported else []
        paths += [file.name for sent in self._section.submissions for file in sent.files]
        files = [*paths, *(PurePosixPath(path).name for path in paths)]
        return {file.lower(): "a file" for file in files} | {
            name.lower(): code
            for name, code in self.codes.items()
            if len(name) >= _SHORTEST_NAME and not name.isdigit()
        }

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        words = "|".join(map(re.escape, sorted(self._replacements, key=len, reverse=True)))
        return re.compile(rf"(?<![^\W_])(?:{words})(?![^\W_])", re.IGNORECASE)


def _drawn_codes(section: Interlab) -> dict[str, str]:
    """Codes from a hash of all the data: the same in each run, and in no order of the names."""
    names = [name for name in section.roster.labs if name]
    secret = hashlib.sha256("\n".join(sorted(names)).encode())
    if section.reported:
        secret.update(section.reported.value.astype("<f8").tobytes())
    for sent in section.submissions:
        for file in sent.files:
            secret.update(file.path.read_bytes())
    drawn = sorted(names, key=lambda n: hashlib.sha256(secret.digest() + n.encode()).digest())
    width = max(2, len(str(len(names))))
    # Codes that look like the names would be taken for them.
    taken = {name[0].upper() for name in names if re.match(r"(?i)[a-z]+\W*\d", name)}
    letter = next((letter for letter in "LCPQXYZ" if letter not in taken), "Code ")
    return {name: f"{letter}{number:0{width}}" for number, name in enumerate(drawn, start=1)}
