"""Parse numbers as people write them: with a decimal point or comma, and digits in groups."""

import math
import re
import statistics
from collections.abc import Iterable, Sequence

_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '’\u00a0\u2009\u202f]\d{3})+(?:[.,]\d*)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_WHOLE = re.compile(r"[+-]?\d+(?:[eE][+-]?\d+)?", re.ASCII)
_OTHER_MARK = {".": ",", ",": "."}
_PLAIN = {
    mark: re.compile(rf"[+-]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
    for mark in _OTHER_MARK
}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?", re.ASCII)
    for mark, group in _OTHER_MARK.items()
}


class AmbiguousNumberError(ValueError):
    """The decimal mark of `cell` cannot be decided. The caller adds the file and the line."""

    def __init__(self, cell: str, reason: str) -> None:
        super().__init__(
            f'"{cell}" is ambiguous: {reason}. Save the file with decimal points and without '
            "thousands separators."
        )
        self.cell = cell


def parse_number(cell: str, mark: str) -> float | None:
    """The cell's value with `mark` as the decimal mark, or None if it is no finite number."""
    text = _tidy(cell)
    if not _PLAIN[mark].fullmatch(text):
        if not _GROUPED[mark].fullmatch(text):
            return None
        text = text.replace(_OTHER_MARK[mark], "")
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    """Whether the cell is a finite number with either decimal mark."""
    return any(parse_number(cell, mark) is not None for mark in _OTHER_MARK)


def decimal_mark(columns: Sequence[Iterable[str]], delimiter: str | None) -> str:
    """The one decimal mark of a table's numeric columns.

    A cell such as 1,234 fits both readings. Other cells decide it, or else the mark that is
    customary with the delimiter, unless the column's whole numbers speak against that.
    """
    proof: dict[str, str] = {}  # for each mark, a cell that is a number only with that mark
    ambiguous: dict[str, str] = {}  # for each mark, a cell that has it as in 1,234
    has_groups = False
    doubtful = None  # an ambiguous cell that fits its column better as thousands
    for column in columns:
        undecided, whole = [], []
        for cell in dict.fromkeys(column):
            text = _tidy(cell)
            if _WHOLE.fullmatch(text):
                whole.append(abs(float(text)))
            elif text == cell.strip().replace("−", "-") and _AMBIGUOUS.fullmatch(text):
                ambiguous.setdefault(text[-4], cell)
                undecided.append(cell)
            else:
                for mark in _OTHER_MARK:
                    if parse_number(text, mark) is not None:
                        proof.setdefault(mark, cell)
                        has_groups |= _OTHER_MARK[mark] in text
        if undecided and _fit_as_thousands(undecided, whole):
            doubtful = undecided[0]

    if len(proof) == 2:
        raise AmbiguousNumberError(proof[","], f'the file also has "{proof["."]}"')
    if proof:
        (mark,) = proof
        stray = ambiguous.get(_OTHER_MARK[mark])
        if stray and not has_groups and not doubtful:
            raise AmbiguousNumberError(stray, f'the file also has "{proof[mark]}"')
        return mark
    if len(ambiguous) == 2:
        raise AmbiguousNumberError(ambiguous[","], f'the file also has "{ambiguous["."]}"')
    mark = next(iter(ambiguous), ".")
    is_customary = (mark == "," and delimiter == ";" and not doubtful) or (
        mark == "." and (delimiter == "," or not doubtful)
    )
    if not is_customary:
        raise AmbiguousNumberError(
            doubtful or ambiguous[mark], "its mark may set off decimals or thousands"
        )
    return mark


def _fit_as_thousands(undecided: list[str], whole: list[float]) -> bool:
    """Whether 1.234 lies nearer to the column's whole numbers as 1234 than as 1.234."""
    if not any(whole) or max(whole) >= 1000:
        return False
    decimals = statistics.median(abs(float(_tidy(cell).replace(",", "."))) for cell in undecided)
    return max(whole) / decimals > math.sqrt(1000)


def _tidy(cell: str) -> str:
    """The cell with an ASCII minus sign, and without spaces or apostrophes between digit groups."""
    text = cell.strip().replace("−", "-")
    return re.sub(r"[^\d.,+-]", "", text) if _SPACED.fullmatch(text) else text
