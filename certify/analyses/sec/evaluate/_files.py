"""The study's chromatograms, converted to one unit of elution."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from certify._errors import InputError
from certify._progress import Progress
from certify.fields import DataFile
from certify.readers.chromatograms import AxisUnit, Chromatogram, Trace

from ..method import Span
from ..section import Sec


@dataclass(frozen=True)
class LoadedFile:
    """A chromatogram file. `scale` converts the elutions of `content` to the study's unit."""

    name: str
    content: Chromatogram
    scale: float

    @property
    def raw(self) -> Trace | None:
        return self._scaled_trace(self.content.raw)

    @property
    def corrected(self) -> Trace | None:
        return self._scaled_trace(self.content.corrected)

    @property
    def trace(self) -> Trace:
        """The raw trace if the file has one, or else the vendor's baseline-corrected one."""
        trace = self.raw or self.corrected
        assert trace is not None
        return trace

    @property
    def has_elution(self) -> bool:
        """False for a table of masses and amounts alone, whose axis only places its slices."""
        return self.content.has_elution

    @property
    def vendor_flow_factor(self) -> float:
        """The flow correction that is already in the corrected trace, baseline and limits."""
        marker = self.content.marker
        return marker[0] / marker[1] if marker else 1.0

    def scaled(self, elutions: Span | None) -> Span | None:
        """Two of the file's elutions, in the study's unit."""
        return (elutions[0] * self.scale, elutions[1] * self.scale) if elutions else None

    def as_recorded(self, elutions: Span | None) -> Span | None:
        """Two of the file's elutions, in the study's unit and before any flow correction."""
        span, factor = self.scaled(elutions), self.vendor_flow_factor
        return (span[0] / factor, span[1] / factor) if span else None

    def _scaled_trace(self, trace: Trace | None) -> Trace | None:
        """The trace in the study's unit, with heights in place of any areas of slices."""
        if trace is None:
            return None
        elution = trace.elution * self.scale
        signal = trace.signal / np.gradient(elution) if trace.areas else trace.signal
        return Trace(elution, signal, trace.masses)


LoadedFiles = Mapping[DataFile, LoadedFile]


@contextmanager
def errors_in(place: str) -> Iterator[None]:
    """Begin the messages of any InputError with the place, such as a file's name."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{place}: {problem}" for problem in error.problems)) from None


def load_all(section: Sec, progress: Progress) -> tuple[LoadedFiles, AxisUnit | None]:
    """Read every chromatogram. Also returns the unit of elution, if study or files name one."""
    files, contents = section.chromatograms, {}
    for done, file in enumerate(files, 1):
        contents[file] = section.read(file)
        progress("Reading chromatograms", done, len(files))
    units = {content.unit: file.name for file, content in contents.items() if content.unit}
    if len(units) > 1 and not section.unit:
        raise InputError(
            f"{units['min']} is in min and {units['mL']} in mL. Give unit, that of the study's "
            "elutions."
        )
    unit = section.unit or next(iter(units), None)
    loaded = {}
    for file, content in contents.items():
        scale = 1.0
        if (file_unit := content.unit) and file_unit != unit:
            if not (flow := section.flow_ml_min or content.flow_ml_min):
                raise InputError(
                    f"{file.name}: it is in {file_unit}, not {unit}. Give flow_ml_min."
                )
            scale = flow if unit == "mL" else 1 / flow
        loaded[file] = LoadedFile(file.name, content, scale)
    return loaded, unit
