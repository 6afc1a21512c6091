"""The rows below a CSV file's first lines, split by pandas a block at a time.

pandas only converts cells that are plain numbers. All others stay text, to be judged as in a small
file, and a block that pandas cannot split line by line is split as a small file is.
"""

import io
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._frame import Column, Frame, grid_frame
from ._grid import text_grid

_BLOCK_CHARS = 4_000_000
_CELL_BYTES = 32
_MOST_LINES_IN_A_CELL = 100
_NO_MARK = "\x01"


@dataclass(frozen=True)
class Dialect:
    """How a CSV file is split. `numeric` has the positions of the columns of numbers.

    Without a decimal `mark`, pandas converts only whole numbers.
    """

    delimiter: str
    width: int
    numeric: Collection[int]
    mark: str | None


def block_end(text: str, start: int, least: int) -> int:
    """The offset of the first line end from `least` on that is not within quotation marks."""
    first = end = text.find("\n", least) + 1 or len(text)
    if text.find('"', start, end) < 0:
        return end
    quotes = text.count('"', start, end)
    for _ in range(_MOST_LINES_IN_A_CELL):
        if quotes % 2 == 0:
            return end
        start, end = end, text.find("\n", end) + 1 or len(text)
        quotes += text.count('"', start, end)
    return first


def read_blocks(text: str, start: int, dialect: Dialect, label: str) -> Iterator[Frame]:
    """The rows of `text` from the offset `start` on, in frames of a few megabytes each."""
    before = text.count("\n", 0, start)
    # The empty first row fixes the width, so that pandas refuses any longer one.
    ruler = '""' + dialect.delimiter * (dialect.width - 1) + "\n"
    clean = True
    while start < len(text):
        end = block_end(text, start, start + _BLOCK_CHARS)
        data = (ruler + text[start:end]).encode()
        lines = count_lines(data) - 1
        columns = _split_clean(data, dialect) if clean else None
        if columns is None:
            clean, columns = False, _split_mixed(data, dialect)
        if columns is not None and len(columns[0]) == lines:
            yield Frame(np.arange(before + 1, before + lines + 1, dtype=np.int32), columns)
        else:
            yield grid_frame(text_grid(text[start:end], dialect.delimiter, label, before), 0, label)
        start, before = end, before + lines


def count_lines(data: bytes) -> int:
    ends = np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    return int(ends) + (not data.endswith(b"\n"))


def _split(data: bytes, dialect: Dialect, numeric_type: str) -> Any:
    """A pandas DataFrame of the block, with `numeric_type` as the numeric columns' dtype."""
    import pandas as pd

    types = {i: numeric_type if i in dialect.numeric else "category" for i in range(dialect.width)}
    # Before pandas 3.1 the default conversion was not correctly rounded.
    is_exact = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    return pd.read_csv(
        io.BytesIO(data),
        sep=dialect.delimiter,
        decimal=dialect.mark or _NO_MARK,
        header=None,
        dtype=types,
        keep_default_na=False,
        na_values={i: [""] for i in dialect.numeric},
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
        **({} if is_exact else {"float_precision": "round_trip"}),
    )


def _split_clean(data: bytes, dialect: Dialect) -> list[Column] | None:
    """A block's columns, or None unless the numeric ones hold only plain numbers and gaps."""
    try:
        table = _split(data, dialect, "float64")
    except ValueError:
        return None
    columns = []
    for position in range(dialect.width):
        if position not in dialect.numeric:
            columns.append(_categories(table[position]))
            continue
        numbers = table[position].to_numpy()[1:]
        # pandas reads a column of nothing but True and False as ones and zeros.
        maybe_truth = np.any(numbers >= 0) and not np.any((numbers != 1) & (np.abs(numbers) > 0))
        if np.isinf(numbers).any() or maybe_truth:
            return None
        columns.append(Column(np.zeros(len(numbers), np.int8), [""], numbers))
    return columns


def _split_mixed(data: bytes, dialect: Dialect) -> list[Column] | None:
    """A block's columns where numeric ones also hold text, or None if pandas cannot split it."""
    try:
        table = _split(data, dialect, f"S{_CELL_BYTES}")
        columns = []
        for position in range(dialect.width):
            if position not in dialect.numeric:
                columns.append(_categories(table[position]))
                continue
            cells = np.array(table[position].to_numpy()[1:], f"S{_CELL_BYTES}")
            columns.append(_mixed_column(cells, position, data, dialect))
    except ValueError:
        return None
    return columns


def _categories(series: Any) -> Column:
    texts = [text.strip() for text in series.cat.categories.tolist()]
    return Column(series.array.codes[1:], texts)


def _mixed_column(cells: Any, position: int, data: bytes, dialect: Dialect) -> Column:
    """A column from byte strings, with the plain numbers converted and the rest kept as text."""
    longest = max(int(np.strings.str_len(cells).max()), 1)
    chars = cells.astype(f"S{longest}").view(np.uint8).reshape(-1, longest)
    mark = ord(dialect.mark or _NO_MARK)
    kinds = np.full(256, 2, np.uint8)
    kinds[[*b"\0+-eE", mark]] = 0
    kinds[list(b"0123456789")] = 1
    plain = np.maximum.reduce(kinds.take(chars.T)) == 1
    if longest == _CELL_BYTES:  # such cells may have been cut short
        plain &= chars[:, -1] == 0
    chars[chars == mark] = ord(".")
    numbers = np.full(len(cells), np.nan)
    with np.errstate(over="ignore"):
        numbers[plain] = chars.view(f"S{longest}")[plain, 0].astype(float)
    numbers[np.isinf(numbers)] = np.nan

    others = np.flatnonzero(np.isnan(numbers) & (chars[:, 0] != 0))
    if longest == _CELL_BYTES:
        texts = _split(data, dialect, "object")[position].to_numpy()[1:][others].tolist()
    else:
        texts = [cell.decode() for cell in cells[others].tolist()]
    index = {"": 0}
    codes = np.zeros(len(cells), np.int32)
    codes[others] = [index.setdefault(text.strip(), len(index)) for text in texts]
    return Column(codes, list(index), numbers)
