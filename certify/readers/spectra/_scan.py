"""What every format of spectrum is decoded to, before its values are checked."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from certify._arrays import Floats, Ints

Axis = Literal["mz", "time"]
Processing = Literal["smoothed", "baseline-corrected", "thresholded", "deisotoped"]

MAX_POINTS = 5_000_000
MAX_SCANS = 100_000

ELECTROSPRAY = (
    "The spectrum is from electrospray, whose ions carry several charges. certify reads every "
    "peak as singly charged, so the averages do not hold for such a series."
)
NEGATIVE = "The spectrum is of negative ions; certify takes each ion as a chain plus a cation."
FRAGMENTS = "The spectrum is of fragments (MS/MS), and shows no molecular mass distribution."
CENTROIDS = (
    "The intensities of the listed peaks are taken as areas. If the software stored heights, "
    "export the profile."
)
NO_TIME_UNIT = "The time axis names no unit, so its values are used as they stand."


class FormatError(ValueError):
    """A cause and its remedy. The caller adds the file's name."""


@dataclass(frozen=True)
class Scan:
    """In the file's order. `is_profile` is None where the file does not say."""

    x: Floats
    y: Floats
    is_profile: bool | None = None
    axis: Axis = "mz"
    time: Floats | None = None
    heights: bool = False
    notes: tuple[str, ...] = ()
    processing: tuple[Processing, ...] = ()

    def at(self, positions: Ints) -> "Scan":
        time = None if self.time is None else self.time[positions]
        return replace(self, x=self.x[positions], y=self.y[positions], time=time)


@dataclass(frozen=True)
class Entry:
    """One spectrum of a file. It is decoded only if it is picked.

    `points` is their number as the file writes it, if it does.
    """

    name: str
    decode: Callable[[], Scan]
    points: str | None = None
    is_fragments: bool = False


def ion_notes(*, electrospray: bool, negative: bool, fragments: bool) -> tuple[str, ...]:
    found = {ELECTROSPRAY: electrospray, NEGATIVE: negative, FRAGMENTS: fragments}
    return tuple(note for note, applies in found.items() if applies)


def point_count(text: str | None, name: str) -> int:
    """The number of points that a file declares under `name`."""
    digits = (text or "").strip()
    if not (digits.isascii() and digits.isdigit()):
        raise FormatError(f"{name} is missing or no whole number. Export the spectrum again.")
    if len(digits) > 12 or int(digits) > MAX_POINTS:
        raise FormatError(
            f"the spectrum has more than {MAX_POINTS} points. Export a narrower range."
        )
    return int(digits)
