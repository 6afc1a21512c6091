"""A mass spectrum from a file of any format: a profile or a list of peaks."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np

from certify._arrays import Floats
from certify._checks import listing
from certify._errors import InputError

from ._formats import entries_of
from ._kind import LEAST_PROFILE, SpectrumKind, runs_as_profiles, with_kind
from ._overlaps import join_stretches
from ._parts import EACH, pick
from ._scan import MAX_POINTS, NO_TIME_UNIT, Axis, Entry, FormatError, Processing, Scan, point_count
from ._summing import add_scans

MAX_MZ = 200_000
MAX_SUMMED_POINTS = 20 * MAX_POINTS
_LEAST_HIGHEST_MZ = 10
_MAX_NANOSECONDS = 1e7
_MAX_INTENSITY = 1e30
_LEAST_PEAKS = 3


@dataclass(frozen=True)
class RawSpectrum:
    """In ascending order. Where `axis` is "time", `mz` holds flight times.

    Flight times are in ns, unless one of the `notes` says that the file names no unit. `time`
    has those that the file gives beside m/z. `processing` is what the file declares to have been
    done to the intensities, in a sum to those of any spectrum; most formats declare nothing.
    """

    mz: Floats
    intensity: Floats
    is_profile: bool
    axis: Axis = "mz"
    time: Floats | None = None
    notes: tuple[str, ...] = ()
    processing: tuple[Processing, ...] = ()


def read_spectrum(
    path: Path, label: str, kind: SpectrumKind = "auto", part: str | None = None
) -> RawSpectrum:
    """`part` picks among a file's spectra: a number from 1, a name, a range or "sum"."""
    with _named(label):
        entries = entries_of(path, label)
        names = [entry.name for entry in entries]
        picked = pick(names, part)
        empty = {index for index in picked if len(picked) > 1 and _is_empty(entries[index])}
        if len(empty) == len(picked):
            raise FormatError("all these spectra are empty. Pick or export some with a signal.")

        def scans() -> Iterator[Scan]:
            points = 0
            for index in picked:
                if index in empty:
                    continue
                with _named(f"{label}, spectrum {index + 1}" if len(picked) > 1 else label):
                    scan = _checked(entries[index].decode(), kind)
                if (points := points + len(scan.x)) > MAX_SUMMED_POINTS:
                    raise FormatError(f"the sum has over {MAX_SUMMED_POINTS} points. Add fewer.")
                yield scan

        total = reduce(add_scans, scans())
    notes = total.notes
    if len(picked) > 1:
        note = f"The spectrum is the sum of spectra {picked[0] + 1} to {picked[-1] + 1}."
        notes += (note + f" Empty ones add nothing: {_numbers(sorted(empty))}." * bool(empty),)
    if part in names and list(picked) != [names.index(part)]:
        notes += (f'#{part} was not taken as a name; "{part}" is #{names.index(part) + 1}.',)
    return RawSpectrum(
        total.x, total.y, bool(total.is_profile), total.axis, total.time, notes, total.processing
    )


def spots_in(path: Path, label: str, part: str) -> dict[str, range]:
    """The part of each spot that `part` stands for, and the positions of its spectra from 0."""
    with _named(label):
        entries = entries_of(path, label)
        names = [entry.name for entry in entries]
        if part.lower() != EACH:
            return {part: pick(names, part)}
        everything = pick(names, "sum")
        left_out = {index for indices in _no_spots(entries).values() for index in indices}
        if len(left_out) == len(entries):
            raise FormatError(
                "every spectrum of the file is empty or of fragments (MS/MS), so #each finds no "
                "spot. Export the spectra of the intact chains."
            )
        return {str(i + 1): range(i, i + 1) for i in everything if i not in left_out}


def notes_on_spots(path: Path, label: str, part: str) -> tuple[str, ...]:
    """Which spectra of the file `spots_in` leaves out, and why."""
    if part.lower() != EACH:
        return ()
    with _named(label):
        return tuple(
            f"#each leaves out the file's {what}: {_numbers(indices)}."
            for what, indices in _no_spots(entries_of(path, label)).items()
            if indices
        )


def _no_spots(entries: Sequence[Entry]) -> dict[str, list[int]]:
    return {
        "spectra of fragments (MS/MS)": [i for i, e in enumerate(entries) if e.is_fragments],
        "empty spectra": [i for i, e in enumerate(entries) if not e.is_fragments and _is_empty(e)],
    }


def _is_empty(entry: Entry) -> bool:
    """Without points, or with only the few zeros that mark the ends of its range."""
    try:
        return point_count(entry.points, "") < LEAST_PROFILE and not entry.decode().y.any()
    except FormatError:
        return False  # it is refused, by its number, when it is read


def _numbers(indices: Sequence[int]) -> str:
    return listing(f"#{index + 1}" for index in indices)


@contextmanager
def _named(label: str) -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        raise InputError(f"{label}: {error}") from None


def _checked(scan: Scan, kind: SpectrumKind) -> Scan:
    """In ascending order, and of a known kind."""
    _check_values(scan)
    x, name = scan.x, "m/z" if scan.axis == "mz" else "time"
    steps = np.diff(x)
    in_order = bool(np.all(steps >= 0) or np.all(steps <= 0))
    as_written = scan
    joined = None if in_order or kind == "peaks" else join_stretches(scan)
    if joined and (joined := with_kind(joined, kind)).is_profile:
        scan, in_order = joined, True
    else:
        scan = with_kind(scan.at(np.argsort(x, kind="stable")) if steps.min() < 0 else scan, kind)
    repeated = np.diff(scan.x) == 0

    if not scan.is_profile and scan.heights:
        raise FormatError(
            "the list holds peak heights, which are no measure of amount where the width changes "
            "with mass. Export the areas or the profile."
        )
    if scan.is_profile and (len(x) < LEAST_PROFILE or np.ptp(x) == 0):
        raise FormatError(f'{len(x)} points are too few for a profile. Is it kind = "peaks"?')
    if not in_order and (
        scan.is_profile or repeated.any() or (kind == "auto" and runs_as_profiles(as_written))
    ):
        turn = int(np.argmin(steps if np.sum(steps > 0) >= np.sum(steps < 0) else -steps))
        raise FormatError(
            f"{name} turns back after {x[turn]:g}. A file holds one spectrum, in order of "
            f"{name}, with {name} in the first column."
        )
    if not scan.is_profile and repeated.any():
        raise FormatError(
            f"the peak at {name} {scan.x[repeated.argmax()]:g} is listed twice. Remove one row."
        )
    return scan


def _broken_limit(mz: Floats) -> str | None:
    if mz.min() < 0 or mz.max() > MAX_MZ:
        return f"outside 0 to {MAX_MZ}"
    if mz.max() <= _LEAST_HIGHEST_MZ:
        return f"and a mass spectrum must reach above {_LEAST_HIGHEST_MZ}"
    return None


def _check_values(scan: Scan) -> None:
    x = scan.x
    if len(x) == 0:
        raise FormatError("the spectrum is empty. Pick or export one with a signal.")
    if len(x) < _LEAST_PEAKS:
        raise FormatError(f"the file has only {len(x)} rows of numbers. Export the whole spectrum.")
    if not (np.isfinite(x).all() and np.isfinite(scan.y).all()):
        raise FormatError("a value is NaN or infinite. Export the spectrum again.")
    if scan.axis == "mz" and (broken := _broken_limit(x)):
        raise FormatError(
            f"m/z runs from {x.min():g} to {x.max():g}, {broken}. The first column must be m/z "
            '(not in kDa) and the second the intensity; flight times need the heading "time".'
        )
    longest = _MAX_INTENSITY if NO_TIME_UNIT in scan.notes else _MAX_NANOSECONDS
    if scan.axis == "time" and np.abs(x).max() > longest:
        raise FormatError(
            f"the times reach {np.abs(x).max():g} ns, too long for a flight time. Check their "
            "unit, and that this is no chromatogram."
        )
    if np.abs(scan.y).max() > _MAX_INTENSITY:
        raise FormatError(f"an intensity is over {_MAX_INTENSITY:g}. Export the spectrum again.")
