"""The types that every spectrum format is decoded to, and the limits and notes that they share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from certify._arrays import Floats, Ints

Axis = Literal["mz", "time"]
Processing = Literal["smoothed", "baseline-corrected", "thresholded", "deisotoped"]

MAX_POINTS = 5_000_000
MAX_SCANS = 100_000
TOO_MANY_POINTS = f"the spectrum has more than {MAX_POINTS} points. Export a narrower range."

# Notes for the user. Later steps also look for them in `Scan.notes`.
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
    """A refusal that gives the cause and the remedy. The caller adds the file's name."""


@dataclass(frozen=True)
class Scan:
    """One decoded spectrum, with its points in the file's order until it is validated.

    `position` holds m/z or, where `axis` is "time", flight times. `time` holds flight times in ns
    that stand beside m/z. `is_profile` is None where the file does not say. `has_heights` is set
    where the file says that the intensities are peak heights.
    """

    position: Floats
    intensity: Floats
    is_profile: bool | None = None
    axis: Axis = "mz"
    time: Floats | None = None
    has_heights: bool = False
    notes: tuple[str, ...] = ()
    processing: tuple[Processing, ...] = ()

    def take(self, indices: Ints) -> "Scan":
        """The scan with only the points at `indices`, in that order."""
        time = None if self.time is None else self.time[indices]
        position, intensity = self.position[indices], self.intensity[indices]
        return replace(self, position=position, intensity=intensity, time=time)


@dataclass(frozen=True)
class TextLayout:
    """How a spectrum in text or on a sheet is laid out, in words for the user.

    `columns` has each column's heading, which may be empty, and its role. `left_out` has the
    number, text and reason of each line that is not empty and holds no point. `names_axis` is set
    where the headings say that this is a mass spectrum: they name m/z, or a time in µs or less.
    """

    columns: tuple[tuple[str, str], ...]
    left_out: tuple[tuple[int, str, str], ...]
    names_axis: bool
    is_turned: bool = False
    """Whether the points run along the lines. Columns and lines are then those after turning."""


@dataclass(frozen=True)
class StoredSpectrum:
    """One of the spectra in a file, which is decoded only when it is needed.

    `declared_points` is the number of points as the file writes it, if it does. `is_fragments`
    marks an MS/MS spectrum. Only text and sheets have a `layout`.
    """

    name: str
    decode: Callable[[], Scan]
    declared_points: str | None = None
    is_fragments: bool = False
    layout: Callable[[], TextLayout] | None = None


def acquisition_notes(
    *, electrospray: bool, negative: bool, fragments: bool, centroids: bool
) -> tuple[str, ...]:
    """The notes on what a file declares about its ions and its points."""
    applies = {
        ELECTROSPRAY: electrospray,
        NEGATIVE: negative,
        FRAGMENTS: fragments,
        CENTROIDS: centroids,
    }
    return tuple(note for note in applies if applies[note])


def point_count(text: str | None, name: str) -> int:
    """Parse the number of points that a file declares in its field `name`, up to the limit."""
    digits = (text or "").strip()
    if not (digits.isascii() and digits.isdigit()):
        raise FormatError(f"{name} is missing or no whole number. Export the spectrum again.")
    if len(digits) > 12 or int(digits) > MAX_POINTS:
        raise FormatError(TOO_MANY_POINTS)
    return int(digits)
