"""A mass spectrum from a file of any format: a profile or a list of peaks."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Literal

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from ._formats import entries_of
from ._parts import EACH, pick
from ._scan import MAX_POINTS, NO_TIME_UNIT, Axis, FormatError, Processing, Scan
from ._summing import add_scans

SpectrumKind = Literal["auto", "profile", "peaks"]

MAX_MZ = 200_000
MAX_SUMMED_POINTS = 20 * MAX_POINTS
_MAX_NANOSECONDS = 1e7
_MAX_INTENSITY = 1e30
_LEAST_PEAKS = 3
_LEAST_PROFILE = 200
_WITHOUT_ZEROS = (
    "The export leaves out the points without counts, which raises the baseline found. Use the "
    "raw data, or an export with every point."
)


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

        def scans() -> Iterator[Scan]:
            points = 0
            for index in picked:
                with _named(f"{label}, spectrum {index + 1}" if len(picked) > 1 else label):
                    scan = _checked(entries[index].decode(), kind)
                if (points := points + len(scan.x)) > MAX_SUMMED_POINTS:
                    raise FormatError(f"the sum has over {MAX_SUMMED_POINTS} points. Add fewer.")
                yield scan

        total = reduce(add_scans, scans())
    notes = total.notes
    if len(picked) > 1:
        notes += (f"The spectrum is the sum of spectra {picked[0] + 1} to {picked[-1] + 1}.",)
    if part in names and list(picked) != [names.index(part)]:
        notes += (f'#{part} was not taken as a name; "{part}" is #{names.index(part) + 1}.',)
    return RawSpectrum(
        total.x, total.y, bool(total.is_profile), total.axis, total.time, notes, total.processing
    )


def spots_in(path: Path, label: str, part: str) -> dict[str, range]:
    """The part of each spot that `part` stands for, and the positions of its spectra from 0."""
    with _named(label):
        names = [entry.name for entry in entries_of(path, label)]
        if part.lower() == EACH:
            return {str(i + 1): range(i, i + 1) for i in pick(names, "sum")}
        return {part: pick(names, part)}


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
    if steps.min() < 0:
        order = np.argsort(x, kind="stable")
        time = None if scan.time is None else scan.time[order]
        scan = replace(scan, x=x[order], y=scan.y[order], time=time)
    scan = _with_kind(scan, kind)
    repeated = np.diff(scan.x) == 0

    if not scan.is_profile and scan.heights:
        raise FormatError(
            "the list holds peak heights, which are no measure of amount where the width changes "
            "with mass. Export the areas or the profile."
        )
    if scan.is_profile and (len(x) < _LEAST_PROFILE or np.ptp(x) == 0):
        raise FormatError(f'{len(x)} points are too few for a profile. Is it kind = "peaks"?')
    if not in_order and (scan.is_profile or repeated.any()):
        turn = int(np.argmax(steps * np.sign(np.median(steps)) <= 0))
        raise FormatError(
            f"{name} turns back after {x[turn]:g}. A file holds one spectrum, in order of "
            f"{name}, with {name} in the first column."
        )
    if not scan.is_profile and repeated.any():
        raise FormatError(
            f"the peak at {name} {scan.x[repeated.argmax()]:g} is listed twice. Remove one row."
        )
    return scan


def _check_values(scan: Scan) -> None:
    x = scan.x
    if len(x) < _LEAST_PEAKS:
        raise FormatError(f"the file has only {len(x)} rows of numbers. Export the whole spectrum.")
    if not (np.isfinite(x).all() and np.isfinite(scan.y).all()):
        raise FormatError("a value is NaN or infinite. Export the spectrum again.")
    if scan.axis == "mz" and (x.min() < 0 or not 10 < x.max() <= MAX_MZ):
        raise FormatError(
            f"m/z runs from {x.min():g} to {x.max():g}, outside 0 to {MAX_MZ}. The first column "
            'must be m/z and the second the intensity; flight times need the heading "time".'
        )
    longest = _MAX_INTENSITY if NO_TIME_UNIT in scan.notes else _MAX_NANOSECONDS
    if scan.axis == "time" and np.abs(x).max() > longest:
        raise FormatError(
            f"the times reach {np.abs(x).max():g} ns, too long for a flight time. Check their "
            "unit, and that this is no chromatogram."
        )
    if np.abs(scan.y).max() > _MAX_INTENSITY:
        raise FormatError(f"an intensity is over {_MAX_INTENSITY:g}. Export the spectrum again.")


def _with_kind(scan: Scan, kind: SpectrumKind) -> Scan:
    """The user's word goes before the file's, and that before the spacing."""
    notes, is_profile = scan.notes, scan.is_profile
    if kind != "auto":
        if is_profile == (kind == "peaks"):
            marked = "a profile" if is_profile else "a peak list"
            notes += (f'The file is marked as {marked}, and was read as kind = "{kind}".',)
        is_profile = kind == "profile"
    if is_profile is not False and _lacks_zeros(scan):
        return replace(scan, is_profile=True, notes=(*notes, _WITHOUT_ZEROS))
    if is_profile is None:
        is_profile = _looks_like_profile(scan)
    return replace(scan, is_profile=is_profile, notes=notes)


def _lacks_zeros(scan: Scan) -> bool:
    """Whether the points are some of the ticks of a digitiser's clock, and none is zero."""
    if len(scan.x) <= _LEAST_PROFILE or not 0 < scan.y.min() < scan.y.max() / 10:
        return False
    # Flight time goes with the root of m/z.
    steps = np.diff(np.sqrt(scan.x) if scan.axis == "mz" else scan.x)
    if steps.max() <= 2.9 * steps.min():  # no gap, and the quantiles are slow
        return False
    tick = np.quantile(steps, 0.1)
    if tick <= 0 or (scan.axis == "mz" and np.quantile(np.diff(scan.x), 0.1) > 0.3):
        return False  # isotope peaks are as regular, but farther apart
    ticks = steps[steps < 10.5 * tick] / tick
    on_clock = np.mean(np.abs(ticks - np.maximum(np.round(ticks), 1)) < 0.1)
    return bool(
        on_clock > 0.9 and np.mean(ticks < 1.1) > 0.3 and np.mean(steps > 2.9 * tick) > 0.01
    )


def _looks_like_profile(scan: Scan) -> bool:
    """A profile has many small steps, each about as long as the one before."""
    steps = np.diff(scan.x)
    steps = steps[steps > 0]
    if len(steps) < _LEAST_PROFILE:
        return False
    regular = np.mean(np.abs(np.diff(np.log(steps))) < 0.75)
    if scan.axis == "mz" and regular >= 0.995 and steps.max() <= 10:  # spares the slow median
        return True
    typical = np.median(steps)
    if scan.axis == "time":
        if typical > np.abs(scan.x).max() / 1000 and np.ptp(steps) > typical / 10:
            return False  # oligomers, which follow no clock
    elif typical > 10 or (abs(typical - 1.003) < 0.02 and regular < 0.995):  # isotope clusters
        return False
    if regular > 0.9 or (regular > 0.5 and np.mean(scan.y == 0) > 0.05):
        return True
    if regular > 0.75:
        raise FormatError(
            'the points could be a profile or a list of peaks. State kind = "profile" or "peaks" '
            "under [maldi], or give --kind."
        )
    return False
