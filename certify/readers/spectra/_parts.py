"""Which spectra of a file the text after # picks."""

import re
from collections.abc import Sequence

from ._scan import FormatError

EACH = "each"
_RANGE = re.compile(r"(\d{1,9})(?:\s*[-–]\s*(\d{1,9}))?", re.ASCII)
_SHOWN = 8


def pick(names: Sequence[str], part: str | None) -> range:
    """Positions from 0. A number always counts spectra, whatever they are named."""
    if not names:
        raise FormatError("the file holds no spectrum. Export it again.")
    everything = range(len(names))
    if part is None or part.lower() == EACH:
        if len(names) > 1:
            raise FormatError(f"the file holds {len(names)} spectra. {_choices(names)}")
        return everything
    if part.lower() == "sum":
        return everything
    if numbers := _RANGE.fullmatch(part):
        first, last = int(numbers[1]), int(numbers[2] or numbers[1])
        if 1 <= first <= last <= len(names):
            return range(first - 1, last)
    # "scan=3" is enough for "controllerType=0 controllerNumber=1 scan=3".
    found = [i for i in everything if names[i] == part] or [
        i for i in everything if "=" in part and part in names[i].split()
    ]
    if len(found) != 1:
        cause = f"{len(found)} spectra are named" if found else "there is no spectrum"
        raise FormatError(f'{cause} "{part[:60]}" in the file. {_choices(names)}')
    return range(found[0], found[0] + 1)


def _choices(names: Sequence[str]) -> str:
    if len(names) == 1:
        return "It holds one: leave out the # and what follows."
    listed = [f"#{n} ({name[:60]})" if name else f"#{n}" for n, name in enumerate(names, start=1)]
    if len(listed) > _SHOWN:
        listed[_SHOWN - 1 : -1] = ["…"]
    return (
        f"End the path with one of {', '.join(listed)}; with #1-{len(names)} or #sum to add "
        "spectra; or with #each for a spot each."
    )
