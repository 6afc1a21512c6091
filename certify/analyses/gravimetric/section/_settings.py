"""The instrument's settings, and the experiment that shows what they do to the response."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo, model_validator

from certify._arrays import Floats
from certify._checks import listing
from certify._errors import InputError
from certify.fields import Name, NonNegative, Number, Stated, context_of, table_of
from certify.readers import column_key, read_table
from certify.uncertainty import DIVISORS, Shape

Observed = Literal["q_over_k0", "mn", "mw"]

MAX_SETTINGS, MAX_RUNS = 30, 2000
_KEY = "gravimetric.settings_experiment"
_ALIASED = 1e-3  # the independent share of a setting's spread that rounded levels alone may give
# In the order of preference: the headings of what was measured, and its plausible values.
_OBSERVED: dict[Observed, tuple[tuple[str, ...], float, float]] = {
    "q_over_k0": (("q_over_k0", "q_k0", "q_over_k0_mol_g", "q_k0_mol_g"), -0.01, 0.01),
    "mn": (("mn", "mn_g_mol"), 100, 1e6),
    "mw": (("mw", "mw_g_mol"), 100, 1e6),
}


class StatedSetting(Stated):
    """An instrument setting that affects the response. Give one of `u`, `U` with `k`, and
    `half_width`, for how far the setting may differ between the spectra of the mixtures and those
    of the pure candidate."""

    name: Name
    """The name of the setting."""
    unit: Name | None = None
    """The unit of the setting."""
    half_width: NonNegative | None = None
    """The half-width of a rectangular distribution, in the setting's unit."""
    sensitivity: Number | None = None
    """The change of Q/k0, in mol/g, for one unit of the setting. By default it is fitted to
    `settings_experiment`."""

    @property
    def shape(self) -> Shape:
        return "normal" if self.half_width is None else "rectangular"

    @property
    def uncertainty(self) -> float:
        """The standard uncertainty, however it is stated."""
        return (self.half_width or self.standard_u or 0.0) / DIVISORS[self.shape]

    @property
    def headings(self) -> tuple[str, ...]:
        """The headings that its column may have: the name alone, or with the unit."""
        return column_key(self.name), column_key(f"{self.name} {self.unit or ''}")

    @model_validator(mode="after")
    def _has_one_uncertainty(self) -> "StatedSetting":
        if (self.half_width is None) == (self.standard_u is None):
            raise ValueError("give one of u, U with k, and half_width.")
        return self


@dataclass(frozen=True, eq=False)
class Runs:
    """The runs of an experiment on the settings."""

    names: tuple[str, ...]
    """The settings that were varied."""
    levels: Floats
    """Their values; shape (runs, settings)."""
    observed: Observed
    results: Floats
    """What each run gave for the `observed` quantity."""


Rows = Mapping[str, Mapping[str, Any]]  # each row's cells, by the row's name in a message


def _distinct(settings: list[StatedSetting]) -> list[StatedSetting]:
    counts = Counter(setting.headings[0] for setting in settings)
    if repeated := [f'"{s.name}"' for s in settings if counts[s.headings[0]] > 1]:
        raise ValueError(f"the names {listing(repeated)} read alike. Give each its own name.")
    return settings


def _runs(value: Any, info: ValidationInfo) -> Runs | None:
    """Read the experiment, and refuse one that cannot give the sensitivities."""
    settings: Sequence[StatedSetting] | None = info.data.get("settings")
    if settings is None:
        return None  # the settings are invalid, which is reported already
    fitted = [setting for setting in settings if setting.sensitivity is None]
    if not fitted:
        raise ValueError(
            "no setting takes its sensitivity from this table. List the varied ones under "
            "settings, each with its uncertainty and without a sensitivity."
        )
    label, rows = _rows(value, settings, info)
    if not len(fitted) + 2 <= len(rows) <= MAX_RUNS:
        raise InputError(
            f"{label}: there are {len(rows)} runs. The sensitivities and their scatter need "
            f"{len(fitted) + 2} or more, up to {MAX_RUNS}. Change the number of runs."
        )
    present = {key for row in rows.values() for key in row}
    observed = next((name for name, (keys, *_) in _OBSERVED.items() if present & set(keys)), None)
    if observed is None:
        raise InputError(f"{label}: no column holds a result. Add q_over_k0, mn or mw.")
    if twice := [s.name for s in settings if s not in fitted and present & set(s.headings)]:
        raise InputError(
            f"{label}: {listing(twice)} has both a column and a stated sensitivity. Remove one."
        )
    levels = np.column_stack([_column(label, rows, s.headings, -1e12, 1e12) for s in fitted])
    names = tuple(setting.name for setting in fitted)
    results = _column(label, rows, *_OBSERVED[observed])
    cells = np.column_stack([levels, results])
    for place, row in zip(rows, cells, strict=True):
        if results.any() and np.allclose(2 * row, cells.sum(axis=0), rtol=1e-3, atol=0):
            raise InputError(f"{place}: this row is the sum of the others, not a run. Remove it.")
    _require_separable(label, names, levels)
    return Runs(names, levels, observed, results)


def _rows(value: Any, settings: Sequence[StatedSetting], info: ValidationInfo) -> tuple[str, Rows]:
    """The table's name in a message, and its rows: inline or from a file."""
    if isinstance(value, list) and all(isinstance(row, dict) for row in value):
        return _KEY, {
            f"{_KEY}, entry {number}": {column_key(key): cell for key, cell in row.items()}
            for number, row in enumerate(value, start=1)
        }
    if not isinstance(value, str):
        raise ValueError("this must be the path of a table, or a list of rows in curly brackets.")
    context = context_of(info)
    file = context.existing(value)
    context.tables.append(file)
    keys = [key for setting in settings for key in setting.headings]
    keys += [key for headings, *_ in _OBSERVED.values() for key in headings]
    columns, notes = dict.fromkeys(keys, float), context.sources.notes
    table = read_table(file.path, file.name, columns, (), lenient=True, notes=notes)
    return file.name, {f"{file.name}, row {row.number}": row.cells for row in table}


def _column(label: str, rows: Rows, headings: Sequence[str], low: float, high: float) -> Floats:
    """The numbers, from `low` to `high`, in the one column that has any of the `headings`."""
    keys = {key for key in headings if any(key in row for row in rows.values())}
    if len(keys) != 1:
        fault, remedy = ("appears twice", "Keep one") if keys else ("is missing", "Add it")
        raise InputError(f'{label}: the column "{headings[0]}" {fault}. {remedy}.')
    (key,) = keys
    problems = []
    for place, row in rows.items():
        cell = row.get(key, "")
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            problems.append(f'{place}, {key}: "{str(cell)[:60]}" is no number. Fill one in.')
        elif not low <= cell <= high:
            problems.append(
                f"{place}, {key}: {str(cell)[:60]} lies outside {low:g} to {high:g}. Check the "
                "unit: Q/k0 is in mol/g, and Mn and Mw are in g/mol."
            )
    if problems:
        raise InputError(*problems[:20])
    return np.array([row[key] for row in rows.values()], float)


def _require_separable(label: str, names: Sequence[str], levels: Floats) -> None:
    """Refuse settings that are constant, or aliased with others."""
    spreads = np.ptp(levels, axis=0)
    least = 1e-12 * np.maximum(np.abs(levels).max(axis=0), 1e-12)
    if constant := [f'"{name}"' for name, no in zip(names, spreads <= least, strict=True) if no]:
        raise InputError(
            f"{label}: the runs never vary {listing(constant)}, so they show no effect. Add runs "
            "at another level, or state the sensitivity and remove the column."
        )
    centred = levels - levels.mean(axis=0)
    _, sizes, axes = np.linalg.svd(centred / np.linalg.norm(centred, axis=0), full_matrices=False)
    involved = np.linalg.norm(axes[sizes < _ALIASED], axis=0) > 0.01
    if aliased := [f'"{name}"' for name, tied in zip(names, involved, strict=True) if tied]:
        raise InputError(
            f"{label}: the settings {listing(aliased, MAX_SETTINGS)} are aliased: they change "
            "together, so their effects cannot be told apart. Add runs that vary them separately."
        )


Settings = Annotated[
    list[StatedSetting],
    Field(max_length=MAX_SETTINGS),
    AfterValidator(_distinct),
    table_of(StatedSetting),
]
Experiment = Annotated[Runs | None, PlainValidator(_runs)]
