"""What each reader makes of a file, as lines for the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any, get_args

from certify._arrays import Floats
from certify._checks import listing
from certify._errors import InputError, suggest
from certify.readers import (
    Hidden,
    RawSpectrum,
    Reading,
    TableOptions,
    as_command_line,
    preview_table,
)
from certify.readers.chromatograms import Chromatogram, TableChoices, Trace, read_chromatogram
from certify.readers.spectra import (
    TextLayout,
    describe_spectrum_file,
    notes_on_spots,
    read_spectrum,
    spots_in,
)
from certify.readers.tables import column_letters

_FIRST = 5  # values
_MOST_LINES = 12  # of columns, and of lines left out
_LONGEST_QUOTE = 70
_FEWEST_POINTS = 50  # of a trace; fewer may as well be results against time
_LATEST_ELUTION = 200  # in min or mL; a polymer's m/z is higher
_REFUSED = "Refused: "


class Fit(IntEnum):
    """How surely a file is of the kind that it was read as."""

    NONE = 0
    READABLE = 1
    """The reader takes it, as it would take any columns of numbers."""
    BEGUN = 2
    """The reader finds that kind's columns, and then refuses it."""
    LIKELY = 3
    """Its values look like that kind's."""
    NAMED = 4
    """It has that kind's headings, and is read."""
    DECLARED = 5
    """Its format or its headings belong to no other kind, whether it is read or not."""


@dataclass(frozen=True)
class Preview:
    """What is known of a file, and the `problems` for which it is refused."""

    lines: Sequence[str]
    problems: Sequence[str] = ()
    fit: Fit = Fit.NONE
    is_against_time: bool = False


def as_table(path: Path, label: str, keys: Mapping[str, Any], purpose: Any) -> Preview:
    """`keys` are those of `TableOptions`. Without a `purpose`, the headings tell it."""
    if "hidden" in keys and keys["hidden"] not in get_args(Hidden):
        raise InputError(f"--hidden {keys['hidden']}: write {' or '.join(get_args(Hidden))}.")
    try:
        options = Reading(purpose, **keys) if purpose else TableOptions(**keys)
        lines = preview_table(path, label, options)
    except InputError as error:
        return Preview([], [as_command_line(problem) for problem in error.problems])
    problems = [line.removeprefix(_REFUSED) for line in lines if line.startswith(_REFUSED)]
    has_columns = lines[0] != f"{label}: a table"
    fit = Fit.NAMED if not problems else Fit.BEGUN if has_columns else Fit.NONE
    known = [line for line in lines if not line.startswith(_REFUSED)]
    return Preview(known, problems, fit, lines[0] == f"{label}: a stability table")


def as_spectrum(path: Path, label: str, part: str | None, sheet: str | None) -> Preview:
    """`part` picks among the file's spectra as it does after a #, and `sheet` by name alone."""
    file = describe_spectrum_file(path, label, part)
    if sheet is not None:
        sheets = file.names if file.format == "workbook" else ()
        if sheet not in sheets:
            remedy = suggest(sheet, sheets) if sheets else "Leave out --sheet."
            return Preview([], [f"{label}: there is no sheet {_quoted(sheet)}. {remedy}"])
        file = describe_spectrum_file(path, label, part := str(sheets.index(sheet) + 1))
    lines = [f"{label}: a mass spectrum" + f" ({file.format})" * bool(file.format)]
    if len(file.names) > 1:
        names = (f"#{n} {_quoted(name)}" for n, name in enumerate(file.names, start=1))
        lines.append(f"{len(file.names)} spectra: {listing(names)}")
    fit = Fit.DECLARED if file.is_declared else Fit.NONE
    try:
        notes = notes_on_spots(path, label, part) if part else ()
        if part and len(file.names) > 1:
            part, *more = spots_in(path, label, part)
            lines.append(f"Shown: #{part}" + f", the first of {len(more) + 1} spots" * bool(more))
        spectrum = read_spectrum(path, label, part=part)
    except InputError as error:
        return Preview([*lines, *_layout_lines(file.layout)], error.problems, fit)
    lines += [*_layout_lines(file.layout), *_spectrum_lines(spectrum)]
    lines += [f"Note: {note}" for note in (*notes, *spectrum.notes)]
    is_likely = spectrum.is_profile and _is_axis(spectrum.mz) and spectrum.mz[-1] > _LATEST_ELUTION
    return Preview(lines, (), max(fit, Fit.LIKELY if is_likely else Fit.READABLE))


def _layout_lines(layout: TextLayout | None) -> Iterator[str]:
    if layout is None:
        return
    if layout.is_turned:
        yield "The points run along the lines, so the file is turned: each point becomes a line."
    yield "Columns:"
    yield from _at_most(
        [
            f"  {column_letters(i)}  {_quoted(heading) if heading else 'no heading'}: {role}"
            for i, (heading, role) in enumerate(layout.columns)
        ]
    )
    if layout.left_out:
        yield "Lines that hold no point:"
        yield from _at_most([f"  {n}  {_quoted(text)}: {why}" for n, text, why in layout.left_out])


def _spectrum_lines(spectrum: RawSpectrum) -> Iterator[str]:
    axis = "m/z" if spectrum.axis == "mz" else "flight time"
    unit = "" if spectrum.axis == "mz" else ", in ns unless a note says otherwise"
    yield f"Axis: {axis} from {spectrum.mz[0]:.8g} to {spectrum.mz[-1]:.8g}{unit}"
    if spectrum.processing:
        yield f"Declared processing: {', '.join(spectrum.processing)}"
    kind, points = ("profile", "points") if spectrum.is_profile else ("list", "peaks")
    yield f"A {kind} of {len(spectrum.mz)} {points}, which begin:"
    signal = "intensity" if spectrum.is_profile else "area"
    yield from _first_values(
        {axis: spectrum.mz, signal: spectrum.intensity, "time/ns": spectrum.time}
    )


def as_chromatogram(
    path: Path, label: str, keys: Mapping[str, Any], detector: str | None
) -> Preview:
    """Of `keys`, those for the columns and the sheet count."""
    columns, ignored = keys.get("columns", {}), keys.get("ignore_columns", ())
    choices = TableChoices(tuple(columns.items()), tuple(ignored), keys.get("sheet"))
    try:
        run = read_chromatogram(path, label, detector=detector, choices=choices)
    except InputError as error:
        # The reader asks for a detector once it has found several traces.
        has_traces = any("detector" in problem for problem in error.problems)
        return Preview(
            [f"{label}: a chromatogram"], error.problems, Fit.BEGUN if has_traces else Fit.NONE
        )
    traces = {"raw": run.raw, "baseline-corrected": run.corrected}
    format_name = run.details.get("Format")
    lines = [f"{label}: a chromatogram ({format_name or 'plain table'})", *_settings(run)]
    for name, trace in traces.items():
        lines += _trace_lines(name, trace, run) if trace else ()
    lines += [f"Note: {note}" for note in run.notes]

    main = run.raw or run.corrected
    assert main is not None
    is_long = len(main.elution) >= _FEWEST_POINTS
    if format_name or (is_long and (run.unit or main.masses is not None)):
        return Preview(lines, (), Fit.DECLARED)
    is_likely = is_long and _is_axis(main.elution) and main.elution[-1] <= _LATEST_ELUTION
    return Preview(lines, (), Fit.LIKELY if is_likely else Fit.READABLE)


def _is_axis(values: Floats) -> bool:
    """Whole numbers may just as well count laboratories or bottles."""
    return bool((values % 1).any())


def _settings(run: Chromatogram) -> Iterator[str]:
    """What a chromatogram's file stores beside its traces."""

    def span(ends: tuple[float, float] | None) -> str | None:
        return ends and f"{ends[0]:.6g} to {ends[1]:.6g}"

    stored, calibration = run.calibration, []
    if stored and stored.coefficients:
        calibration.append("lg M by " + ", ".join(f"{c:.6g}" for c in stored.coefficients))
    if stored and stored.standards:
        calibration.append(f"{len(stored.standards)} standards")
    if stored and stored.span:
        calibration.append(f"holds from {span(stored.span)}")
    settings = {
        "Sample": run.name and _quoted(run.name),
        "Signal": run.detector and _quoted(run.detector),
        **{name: _quoted(text) for name, text in run.details.items() if name != "Format"},
        "Unit of elution": run.has_elution and (run.unit or "none stated"),
        "Flow": run.flow_ml_min and f"{run.flow_ml_min:g} mL/min",
        "Stored calibration": "; ".join(calibration),
        "Stored baseline": span(run.baseline),
        "Stored limits": span(run.limits),
        "Standards in this injection, Mp in g/mol": ", ".join(f"{m:.8g}" for m in run.standards_mp),
        "The vendor's results": ", ".join(f"{k} {v:.8g}" for k, v in run.stated.items()),
    }
    return (f"{name}: {text}" for name, text in settings.items() if text)


def _trace_lines(name: str, trace: Trace, run: Chromatogram) -> Iterator[str]:
    elution = trace.elution if run.has_elution else None
    span = "" if elution is None else f" from {elution[0]:.6g} to {elution[-1]:.6g}"
    yield f"A {name} trace of {len(trace.signal)} points{span}, which begin:"
    yield from _first_values(
        {
            f"elution/{run.unit}" if run.unit else "elution": elution,
            "area" if trace.areas else "signal": trace.signal,
            "M/(g/mol)": trace.masses,
        }
    )


def _first_values(columns: Mapping[str, Floats | None]) -> Iterator[str]:
    given = {name: values[:_FIRST] for name, values in columns.items() if values is not None}
    yield "".join(f"{name:>18}" for name in given)
    for row in zip(*given.values(), strict=True):
        yield "".join(f"{value:>18.10g}" for value in row)


def _at_most(lines: list[str]) -> list[str]:
    """The first and the last lines of a long list."""
    if (more := len(lines) - _MOST_LINES) <= 1:
        return lines
    return [*lines[: _MOST_LINES - 3], f"  … and {more} more …", *lines[-3:]]


def _quoted(text: str) -> str:
    text = " ".join(text.split())
    return f'"{text}"' if len(text) <= _LONGEST_QUOTE else f'"{text[:_LONGEST_QUOTE]}…"'
