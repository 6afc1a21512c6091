"""The workbook of Polymer Char's GPC One: series on the sheet "Data", settings on "Results"."""

from dataclasses import replace

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from ._chromatogram import Chromatogram, MarkHouwink, Standard, StoredCalibration, Trace
from ._detectors import choose_detector
from ._rows import Rows, setting_number
from ._trace import (
    checked_trace,
    confirmed_calibration,
    masses_from_logarithms,
    nan_if_huge,
    refuse_first,
)

_NOMINAL_VOLUME = "Retention Volume Nominal mL"
_SELECTED_SIGNAL = "Selected Conc Polarized"
_ML_PER_DL = 100.0
_AVERAGES = ("Mn", "Mw", "Mz", "Mp", "Mv")
_DETAILS = ("Run Number", "Sample id", "Type", "Instrument id", "Sw Version")


class _Workbook:
    """The columns of the sheet "Data", and the keys and values of the sheet "Results", by name."""

    def __init__(self, data: Rows, results: Rows) -> None:
        self.data, self.label = data, data.label
        self.headings = data.words(0)
        self._results_label = results.label
        lines = [(n, row[1:] if row[0] == "" else row) for n, row in results.lines]
        self.settings = replace(results, lines=lines).settings()

    def series(self, heading: str) -> Floats:
        """The numbers under a heading, or none if it is absent. Columns differ in length."""
        if heading not in self.headings:
            return np.zeros(0)
        column = self.headings.index(heading)
        lines = [(n, row[column : column + 1] or [""]) for n, row in self.data.lines[1:]]
        while lines and lines[-1][1] == [""]:
            lines.pop()
        rows = Rows(f'{self.label}, column "{heading}"', lines, None)
        values = nan_if_huge(rows.columns([0], 1)[0])
        refuse_first(
            rows, np.isnan(values), "the value is out of range. Export the workbook again."
        )
        return values

    def paired_series(self, *headings: str) -> list[Floats]:
        """The numbers under several headings, which must be equally many."""
        columns = [self.series(heading) for heading in headings]
        if len({len(column) for column in columns}) > 1:
            names = " and ".join(f'"{heading}"' for heading in headings)
            raise InputError(f"{self.label}: {names} differ in length. Export the workbook again.")
        return columns

    def positive_setting(self, key: str) -> float | None:
        """A setting's number, or None if it is absent or not above zero."""
        value = setting_number(self.settings.get(key), key, self._results_label)
        return value if value is not None and value > 0 else None


def is_polymer_char(sheets: dict[str, Rows]) -> bool:
    """Whether a workbook has the sheets and the column of volumes that GPC One writes."""
    data = sheets.get("Data")
    return bool(data and "Results" in sheets and _NOMINAL_VOLUME in data.words(0))


def read_polymer_char(sheets: dict[str, Rows], detector: str | None) -> Chromatogram:
    """Read one detector's traces against volume in mL, and the stored evaluation."""
    book = _Workbook(sheets["Data"], sheets["Results"])
    name, is_selected, notes = _detector(book, detector)
    raw = checked_trace(
        book.data[1:],
        *book.paired_series(_NOMINAL_VOLUME, _SELECTED_SIGNAL if is_selected else name),
    )
    front, rear = (
        book.positive_setting("IL front"),
        book.positive_setting("Il rear") or book.positive_setting("IL rear"),
    )
    limits = (front, rear) if front and rear and front < rear else None
    corrected = _corrected(book, limits)
    sample = _mark_houwink(book, "Nominal")
    calibration, calibration_notes = _calibration(book, sample, corrected)
    details = {key: book.settings[key] for key in _DETAILS if book.settings.get(key)}
    chromatogram = Chromatogram(
        name=book.settings.get("Name") or None,
        unit="mL",
        raw=raw,
        detector=name,
        flow_ml_min=book.positive_setting("Pump Flow Rate"),
        calibration=calibration,
        limits=limits,
        marker=_marker(book),
        mark_houwink=sample,
        details={"Format": "Polymer Char", **details},
        notes=notes + calibration_notes,
    )
    if not is_selected:  # the baseline and the results belong to the vendor's choice of signal
        return chromatogram
    stated = {key.lower(): mass for key in _AVERAGES if (mass := book.positive_setting(key))}
    if viscosity := book.positive_setting("IVmwd"):
        stated["intrinsic_viscosity"] = viscosity * _ML_PER_DL
    chromatogram = replace(chromatogram, corrected=corrected, stated=stated)
    start, end = (book.series(f"BL Points {side}  ()").tolist() for side in ("Front", "Rear"))
    if len(start) == len(end) == 2 and start[0] < end[0]:
        return replace(
            chromatogram, baseline=(start[0], end[0]), baseline_levels=(start[1], end[1])
        )
    return chromatogram


def _detector(book: _Workbook, wanted: str | None) -> tuple[str, bool, tuple[str, ...]]:
    """The signal's name, whether the vendor took it for the concentration, and notes."""
    names = [heading for heading in book.headings if " raw" in heading]
    selected = book.series(_SELECTED_SIGNAL)
    chosen = next((name for name in names if np.array_equal(book.series(name), selected)), None)
    if chosen is None:
        names.append(chosen := _SELECTED_SIGNAL)
    if wanted is None:
        return chosen, True, (f'"{chosen}" was read: the file selects it for the concentration.',)
    name = names[choose_detector(names, wanted, book.label)[0]]
    return name, name == chosen, ()


def _corrected(book: _Workbook, limits: tuple[float, float] | None) -> Trace | None:
    """The baseline-corrected trace with its slices' masses, if the workbook has one.

    The vendor writes zero for the signal outside the integration limits, and farther out for lg M
    too. Those rows are left off.
    """
    headings = (
        "Retention volume interpolated mL",
        "Concentration Interpolated",
        "LogM conventional",
    )
    if not set(headings) <= set(book.headings):
        return None
    volume, signal, lg_mass = book.paired_series(*headings)
    low, high = limits or (np.inf, -np.inf)
    used = np.flatnonzero((signal != 0) | ((volume >= low) & (volume <= high) & (lg_mass != 0)))
    if not used.size:
        return None
    part = slice(used[0], used[-1] + 1)
    masses = masses_from_logarithms(np.where(lg_mass == 0, -1, lg_mass)[part])
    return checked_trace(book.data[1:][part], volume[part], signal[part], masses)


def _marker(book: _Workbook) -> tuple[float, float] | None:
    """The flow marker's volume in the calibration and in this run, if the flow was corrected.

    The file prints the run's volume too coarsely, so it is taken from the ratio of nominal to
    corrected volumes.
    """
    reference = book.positive_setting("Calib Flow Marker")
    if not reference or not book.positive_setting("Flow rate correction active"):
        return None
    nominal, processed = book.paired_series(_NOMINAL_VOLUME, "Retention volume processed mL")
    if not (nominal[-1] > 0 and processed[-1] > 1e-6):
        raise InputError(
            f"{book.label}: the last volume is not positive. Export the workbook again."
        )
    return reference, reference * float(nominal[-1] / processed[-1])


def _mark_houwink(book: _Workbook, polymer: str) -> MarkHouwink | None:
    """The constants of the "Calibrant" or of the sample, "Nominal". The file has K in dL/g."""
    k, a = book.positive_setting(f"{polymer} MHK"), book.positive_setting(f"{polymer} MHa")
    return (k * _ML_PER_DL, a) if k and a else None


def _calibration(
    book: _Workbook, sample: MarkHouwink | None, corrected: Trace | None
) -> tuple[StoredCalibration | None, tuple[str, ...]]:
    """The stored calibration, or None with a note if it does not give the slices' masses."""
    coefficients = tuple(book.series("Calib NS PS coefficients").tolist())
    volumes, lg_mass = book.paired_series("Calib NS Volumes mL", "Calib LogM Points NS")
    if len(coefficients) < 2:
        return None, ()
    points = sorted(zip(volumes.tolist(), masses_from_logarithms(lg_mass).tolist(), strict=True))
    calibrant = _mark_houwink(book, "Calibrant")
    calibration = StoredCalibration(
        coefficients=coefficients,
        standards=tuple(Standard(*point) for point in points),
        degree=len(coefficients) - 1,
        span=(points[0][0], points[-1][0]) if len(points) > 1 else None,
        mark_houwink=(calibrant, sample) if calibrant and sample else None,
    )
    if corrected is not None and corrected.masses is not None:
        confirmed = confirmed_calibration(calibration, corrected.elution, corrected.masses)
        if confirmed:
            return confirmed, ()
    return None, (
        "The stored calibration could not be confirmed by the masses of the file's slices, and is "
        "not used.",
    )
