"""Plain tables: elution and signal, slices with their masses, or a differential distribution."""

import re
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from certify._arrays import Floats, Mask
from certify._errors import InputError

from .._numbers import parse_number
from ._choices import TableChoices, column_option
from ._chromatogram import Chromatogram, StoredCalibration
from ._detectors import choose_detector, confirm_detector
from ._headings import AXES, Role, axis_unit, logarithm_factor, mass_factor, role
from ._layout import headings_and_body
from ._rows import HEAD_ROWS, Rows, is_numeric
from ._trace import (
    SLICES_NUMBERED,
    checked_trace,
    distribution_trace,
    masses_from_logarithms,
    nan_if_huge,
    refuse_first,
    slice_weights,
)

_ELUTION: tuple[Role, ...] = ("volume", "time")
_MASS: tuple[Role, ...] = ("mass", "log_mass")
_SIGNALS = ("signal", "height", "area", "differential")
_YES, _NO = ("yes", "y", "true", "x", "1", "1.0"), ("no", "n", "false", "", "0", "0.0")
_STATED = re.compile(
    r"#? ?(M[nwzp])(?: ?[(\[][^\d]*[)\]])?[ :=]+(\d[\d.]*(?:[eE]\+?\d+)?)(?: ?(?:k?g/mol|k?Da))?"
)
_LIGHTEST = 100  # g/mol; a smaller stated average has lost its unit or its thousands


def read_plain_table(rows: Rows, detector: str | None, choices: TableChoices) -> Chromatogram:
    """Read a table that is in no vendor's format, by the roles of its headings or those chosen.

    Elution and signal give a raw trace. A table with molar masses or areas gives a corrected one.
    """
    headings, body = headings_and_body(rows)
    label, above = rows.label, _rows_above(rows, body)
    if not any(headings) and len(headings) == 2:
        headings = _jcamp_units(above)
    roles, texts = _roles(headings, body, choices)
    is_chosen = any(role in _SIGNALS for role, _ in choices.columns)
    signal, notes = _signal_column(headings, roles, None if is_chosen else detector, label)
    axis, mass = (_axis_of(signal, headings, roles, kinds, label) for kinds in (_ELUTION, _MASS))
    if _signals(headings) - {signal, axis, mass}:
        body = body.filled(signal)  # signals side by side may differ in length
    picked = [i for i in (axis, mass, signal) if i is not None]
    columns = dict(zip(picked, map(nan_if_huge, body.columns(picked, len(headings))), strict=True))
    kind, values = roles[signal], columns[signal]
    masses = None if mass is None else _masses(columns[mass], headings[mass], roles[mass])
    is_guessed = axis is not None and role(headings[axis]) == "signal" and not choices.columns
    if is_guessed and axis is not None and _looks_like_masses(columns[axis]):
        raise InputError(
            f"{label}: the first column has no known heading, and its steps grow as molar masses "
            "do. For dw/dlogM against g/mol, add "
            f"{column_option(headings, ('mass', axis), ('differential', signal))}. "
            f"If it is the elution, add {column_option(headings, ('time', axis))}."
        )
    if kind == "differential":
        if masses is None:
            raise InputError(
                f'{label}: "{headings[signal]}" needs a column of molar masses. Name it, as in '
                f"{column_option(headings, ('mass', int(signal == 0)))}."
            )
        values = slice_weights(body, masses, values)
    if texts:
        notes += (f"There are no numbers under {', '.join(texts)}, so that is not read.",)
    name = (headings[signal] or None) if kind == "signal" else None
    run = Chromatogram(None, None, None, detector=name, stated=_stated_averages(above))
    if axis is not None:
        unit, factor = axis_unit(headings[axis])
        areas = kind in ("area", "differential")
        trace = checked_trace(body, columns[axis] * factor, values, masses, areas=areas)
        if masses is None and not areas:
            return replace(run, unit=unit, raw=trace, notes=notes)
        run = replace(run, unit=unit)
        notes += ("The slices are taken as corrected for the baseline.",)
    elif kind == "signal" or masses is None:
        raise InputError(
            f'{label}: beside molar masses, "{headings[signal]}" may be the weight of a slice or a '
            f"density. For dw/dlogM, add {column_option(headings, ('differential', signal))}. For "
            "weights or heights, write area or height in place of differential."
        )
    else:
        if kind == "height":
            notes += ("The heights are taken as those of slices of equal width in elution.",)
        trace = distribution_trace(body, masses, values, even=kind == "height")
        run, notes = replace(run, has_elution=False), (*notes, SLICES_NUMBERED)
    if masses is not None and "extrapolated" in roles:
        marks = _extrapolated(body, roles.index("extrapolated"), headings)
        span = _unmarked_span(trace.elution, marks if masses[0] > masses[-1] else marks[::-1])
        run = replace(run, calibration=StoredCalibration(span=span))
    return replace(run, corrected=trace, notes=notes)


def _roles(headings: list[str], body: Rows, choices: TableChoices) -> tuple[list[Role], list[str]]:
    """Each column's role, and the quoted headings of those that hold no numbers."""
    roles, remarks = [role(heading) for heading in headings], []
    for index, kind in enumerate(roles):
        if kind == "extrapolated":
            answers = set(_answers(body, index))
            roles[index] = kind if any(answers) and answers <= {*_YES, *_NO} else "signal"
    if len(roles) > 2:  # a column of remarks is not a second signal
        numeric = {
            i for _, row in body.lines[:HEAD_ROWS] for i, c in enumerate(row) if is_numeric(c)
        }
        remarks = [i for i, kind in enumerate(roles) if kind == "signal" and i not in numeric]
    roles = choices.applied(headings, roles, body.label)
    named = {name.casefold() for _, name in choices.columns}
    remarks = [
        i
        for i in remarks
        if roles[i] == "signal" and not named & {headings[i].casefold(), str(i + 1)}
    ]
    roles = ["unused" if i in remarks else kind for i, kind in enumerate(roles)]
    if not set(roles) & set(AXES):
        if len(roles) != 2 or (choices.columns and roles[0] != "unused"):
            raise InputError(
                f"{body.label}: none of the {len(headings)} columns is headed as time, volume or "
                "molar mass. Say which is what, as in "
                f"{column_option(headings, ('time', 0), ('signal', 1))}. If the numbers have "
                "decimal commas, separate them by tabs or semicolons."
            )
        roles[0] = "time"  # of no known unit, unless the heading has one
    return roles, [f'"{headings[i]}"' for i in remarks if headings[i]]


def _rows_above(rows: Rows, body: Rows) -> Rows:
    return replace(
        rows, lines=[line for line in rows.lines[:HEAD_ROWS] if line[0] < body.lines[0][0]]
    )


def _jcamp_units(above: Rows) -> list[str]:
    """The headings of JCAMP-DX's two columns: blank, unless the first holds molar masses."""
    text = "\n".join(" ".join(above.words(index)) for index in range(len(above)))
    x, y = (
        re.search(rf"^##{axis}UNITS *= *(.*)", text, re.IGNORECASE | re.MULTILINE) for axis in "XY"
    )
    return [x[1], y[1] if y else ""] if x and role(x[1]) in _MASS else ["", ""]


def _stated_averages(above: Rows) -> dict[str, float]:
    """The averages in g/mol that rows such as "Mn (g/mol), 23708" state above the table."""
    stated = {}
    for index in range(len(above)):
        line = " ".join(above.words(index))
        if (match := _STATED.fullmatch(line[:200])) and (value := parse_number(match[2], ".")):
            stated[match[1].lower()] = value * mass_factor(line)
    return {name: value for name, value in stated.items() if value >= _LIGHTEST}


def _looks_like_masses(axis: Floats) -> bool:
    """Whether an axis rises over a factor of three in steps that are even in its logarithm."""
    if len(axis) < 10 or not (axis.min() >= 10 and axis.max() > max(3 * axis.min(), 1000)):
        return False
    steps, ratios = np.abs(np.diff(axis)), np.abs(np.diff(np.log(axis)))
    return bool(ratios.std() * steps.mean() < steps.std() * ratios.mean())


def _answers(body: Rows, position: int) -> list[str]:
    return ["".join(body.words(index)[position:][:1]).casefold() for index in range(len(body))]


def _extrapolated(body: Rows, position: int, headings: list[str]) -> Mask:
    """Which rows a column of yes and no marks as outside the calibration."""
    cells = _answers(body, position)
    refuse_first(
        body,
        np.array([cell not in _YES + _NO for cell in cells]),
        f'"{headings[position]}" should say yes or no. Mend the cell, or name another column.',
    )
    return np.isin(cells, _YES)


def _unmarked_span(elution: Floats, marks: Mask) -> tuple[float, float]:
    """The elutions of the first and last slice without a mark; ahead of all if there is none."""
    inside = elution[~marks] if not marks.all() else 2 * elution[:1] - elution[1]
    return float(inside[0]), float(inside[-1])


def _masses(column: Floats, heading: str, kind: Role) -> Floats:
    """Molar masses in g/mol, from a column of them or of their logarithms."""
    if kind == "log_mass":
        column = masses_from_logarithms(column * logarithm_factor(heading))
    return column * mass_factor(heading)


def _signals(headings: list[str]) -> set[int]:
    """The indices of the columns that are headed as signals."""
    return {i for i, heading in enumerate(headings) if heading and role(heading) in _SIGNALS}


def _axis_of(
    signal: int, headings: list[str], roles: list[Role], kinds: tuple[Role, ...], label: str
) -> int | None:
    """The index of the signal's column of the first of `kinds` that it has.

    Where each signal follows an axis of its own, only the axes just ahead of it count.
    """
    # A signal that is not read still parts the axes.
    signals = {signal, *_signals(headings)}
    used = [i for i, kind in enumerate(roles) if kind in kinds or i in signals]
    blocks = [list(block) for _, block in groupby(used, key=lambda i: roles[i] in kinds)]
    candidates = [i for i in used if roles[i] in kinds]
    if len(blocks) >= 4 and len(blocks) % 2 == 0 and roles[used[0]] in kinds:
        candidates = next(axes for axes, after in pairwise(blocks) if signal in after)
    for kind in kinds:
        columns = [i for i in candidates if roles[i] == kind]
        if len(columns) > 1:
            raise InputError(
                f'{label}: "{headings[columns[0]]}" and "{headings[columns[1]]}" both give the '
                f"{kind.replace('_', ' ')}. Choose one, as in "
                f"{column_option(headings, (kind, columns[0]))}."
            )
        if columns:
            return columns[0]
    return None


def _signal_column(
    headings: list[str], roles: list[Role], detector: str | None, label: str
) -> tuple[int, tuple[str, ...]]:
    """The index of the column to read as the signal, and notes on that choice.

    Unless a detector is named, areas go before heights, and heights before dw/d(lg M).
    """
    usable = [i for i, kind in enumerate(roles) if kind in _SIGNALS]
    usable = [i for i in usable if headings[i]] or usable
    if not usable:
        raise InputError(
            f"{label}: there is no column of signal. Name it as signal, height, area or "
            f"differential, as in {column_option(headings, ('signal', len(headings) - 1))}."
        )
    if len(usable) == 1 and not headings[usable[0]]:
        return usable[0], confirm_detector(None, detector, label)
    if detector is None:
        kinds = ([i for i in usable if roles[i] == k] for k in ("area", "height", "differential"))
        usable = next(filter(None, kinds), usable)
    options = [column_option(headings, (roles[i], i)) for i in usable]
    position, notes = choose_detector([headings[i] for i in usable], detector, label, options)
    return usable[position], notes
