"""The study's chromatograms, on one axis and with their flow markers found."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np

from certify._errors import InputError
from certify._progress import Progress
from certify.fields._sources import DataFile
from certify.readers.chromatograms import Chromatogram, Trace

from ..method import Flow, Span, find_peaks
from ..section import Sec

MARKER_WITHIN = 0.03  # of its elution in the calibration


@dataclass(frozen=True)
class Loaded:
    """`scale` takes the file's elutions to the study's unit."""

    name: str
    content: Chromatogram
    scale: float

    @property
    def raw(self) -> Trace | None:
        return self._scaled(self.content.raw)

    @property
    def corrected(self) -> Trace | None:
        return self._scaled(self.content.corrected)

    @property
    def trace(self) -> Trace:
        """As recorded, if the file has that."""
        trace = self.raw or self.corrected
        assert trace is not None
        return trace

    @property
    def has_elution(self) -> bool:
        """A table of masses and amounts alone has its slices' numbers instead."""
        trace = self.trace
        numbered = np.array_equal(trace.elution, np.arange(len(trace.elution)) + 1)
        return bool(self.content.unit) or trace.masses is None or not numbered

    @property
    def applied(self) -> float:
        """The flow correction that is in the file's corrected trace, baseline and limits."""
        marker = self.content.marker
        return marker[0] / marker[1] if marker else 1.0

    def as_recorded(self, elutions: Span | None) -> Span | None:
        own = self.pair(elutions)
        return (own[0] / self.applied, own[1] / self.applied) if own else None

    def pair(self, elutions: Span | None) -> Span | None:
        return (elutions[0] * self.scale, elutions[1] * self.scale) if elutions else None

    def _scaled(self, trace: Trace | None) -> Trace | None:
        """With heights for its signal."""
        if trace is None:
            return None
        elution = trace.elution * self.scale
        signal = trace.signal / np.gradient(elution) if trace.areas else trace.signal
        return Trace(elution, signal, trace.masses)


@contextmanager
def about(place: str) -> Iterator[None]:
    """Puts the place before a method's refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{place}: {problem}" for problem in error.problems)) from None


def load_all(section: Sec, progress: Progress) -> tuple[dict[DataFile, Loaded], str | None]:
    """With the unit of all elutions, if anything names one."""
    files, contents = section.chromatograms, {}
    for done, file in enumerate(files, 1):
        contents[file] = section.read(file)
        progress("Reading chromatograms", done, len(files))
    units = {own.unit: file.name for file, own in contents.items() if own.unit}
    if len(units) > 1 and not section.unit:
        raise InputError(
            f"{units['min']} is in min and {units['mL']} in mL. Give unit, that of the study's "
            "elutions."
        )
    unit = section.unit or next(iter(units), None)
    loaded = {}
    for file, own in contents.items():
        scale = 1.0
        if own.unit and own.unit != unit:
            if not (flow := section.flow_ml_min or own.flow_ml_min):
                raise InputError(f"{file.name}: it is in {own.unit}, not {unit}. Give flow_ml_min.")
            scale = flow if unit == "mL" else 1 / flow
        loaded[file] = Loaded(file.name, own, scale)
    return loaded, unit


def marker_flow(file: Loaded, marker: float) -> Flow:
    """D5296, equation 7. The marker's place is as uncertain in the calibration as here."""
    window = (marker * (1 - MARKER_WITHIN), marker * (1 + MARKER_WITHIN))
    trace = file.trace
    if not (peaks := find_peaks(trace.elution, trace.signal, window)):
        raise InputError(
            f"there is no positive peak of the marker between {window[0]:.4g} and "
            f"{window[1]:.4g}. Check marker and the flow."
        )
    return corrected_flow(file, marker, peaks[0].elution, peaks[0].u)


def corrected_flow(file: Loaded, marker: float, found: float, u: float = 0.0) -> Flow:
    step = float(np.median(np.diff(file.trace.elution)))
    return Flow(marker / found, sqrt(2) * hypot(u, step / sqrt(12)) / found, "Flow marker")
