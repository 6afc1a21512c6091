"""Cells that change what a number means: a "<" beside it, or a code such as -999 in its place."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from certify._arrays import Floats, Ints, Mask

from .._numbers import parse_number
from ._findings import Findings, quoted
from ._frame import Column, Frame
from ._options import TableOptions, offer, offer_role
from ._values import Place, kind_of

_SIGNS = {"<": "<", "<=": "≤", "≤": "≤", "＜": "<", ">": ">", ">=": "≥", "≥": "≥", "＞": ">"}
_NO_SIGN = frozenset(["", "=", "-", "–", "0", "no", "n", "false", "nein", "falsch"])
_YES = frozenset(["1", "x", "yes", "y", "true", "ja", "wahr"])
_CODES = np.array(
    [0, -1, -9, -99, -99.9, -99.99, -9.99, -999.9, -999.99, 999.9, 999.99, -9999.9, 9999.9]
    + [sign * int(digit * n) for sign in (1, -1) for digit in "789" for n in range(3, 10)]
)
_FAR = 10  # times the range of the central results, beyond which a code is no result


def rough_numbers(column: Column) -> Floats:
    """A column's numbers before its decimal mark is known, with NaN for other cells."""

    def number(text: str) -> float | None:
        return parse_number(text, "," if text.rfind(",") > text.rfind(".") else ".")

    if column.numbers is None:
        return np.array([number(text) for text in column.texts], float).take(column.codes)
    values, gaps = column.numbers.copy(), np.isnan(column.numbers)
    if gaps.any():
        values[gaps] = np.array([number(text) for text in column.texts], float)[column.codes[gaps]]
    return values


def is_signs(column: Column) -> bool:
    """Whether a column holds signs such as "<" and nothing else."""
    if _SIGNS.keys().isdisjoint(column.texts):
        return False
    texts = {text.casefold() for text in column.distinct()}
    return not texts.isdisjoint(_SIGNS) and texts <= _SIGNS.keys() | _NO_SIGN


def without_codes(column: Column, codes: Sequence[float | str]) -> Column:
    """The column with each cell empty that holds one of the codes for a missing result."""
    if not codes:
        return column
    texts = {str(code).strip().casefold() for code in codes}
    numbers = rough_numbers(Column(np.arange(len(texts)), list(texts)))
    is_code = np.isin(rough_numbers(column), numbers) | (
        column.where(lambda text: text.casefold() in texts) & ~column.empty
    )
    return _with_texts(column, is_code, [""] * int(is_code.sum()))


def _with_texts(column: Column, changed: Mask, texts: Sequence[str]) -> Column:
    index = {text: code for code, text in enumerate(column.texts)}
    codes = column.codes.astype(np.int32)
    added = [text for text in dict.fromkeys(texts) if text not in index]
    index |= {text: len(column.texts) + i for i, text in enumerate(added)}
    codes[changed] = [index[text] for text in texts]
    numbers = None if column.numbers is None else np.where(changed, np.nan, column.numbers)
    return Column(codes, [*column.texts, *added], numbers)


def join_signs(
    frame: Frame,
    results: Sequence[int],
    unread: dict[int, str],
    stated: Collection[int],
    headings: Mapping[int, str],
    label: str,
    findings: Findings,
) -> Frame:
    """The frame with "<" and 0.5 joined to "<0.5", and the column of signs empty.

    `unread` has the name of each column that has no other use. Those in `stated` qualify results
    by the user's word, and may also hold flags such as "n.d." or "yes". `headings` are those of
    all the table's columns.
    """
    columns = list(frame.columns)
    signs = [i for i in unread if i in stated or is_signs(columns[i])]
    for i, name in unread.items():
        if i not in signs:
            _refuse_flags(frame, i, name, results, label, findings)
    # Empty columns with the same heading show on which side of its results each stands.
    names = {headings.get(i) for i in signs} - {""}
    alike = [i for i, heading in headings.items() if heading in names and i not in results]
    steps = [step for step in (1, -1) if all(i + step in results for i in (*signs, *alike))]
    for i in signs:
        if len(results) > 1 and len(steps) != 1:
            findings.problems.append(
                f"{label}: it is not clear to which results the signs in {quoted(unread[i])} "
                'belong. Write each in the cell of its result, as in "<0.5", or leave them out '
                f"with {offer('ignore_columns', unread[i])}."
            )
            continue
        target = i + steps[0] if len(results) > 1 else results[0]
        columns[target] = _qualified(columns[target], frame, i, label, findings)
        columns[i] = Column(np.zeros(len(frame.rows), np.int8), [""])
    return Frame(frame.rows, columns)


def _qualified(values: Column, frame: Frame, at: int, label: str, findings: Findings) -> Column:
    """The results with the sign or flag of the column `at` written into their cells."""
    marks = frame.columns[at]
    marked = marks.where(lambda text: text.casefold() not in _NO_SIGN)
    known = marks.where(lambda text: text.casefold() in _YES or kind_of(text) == "censored")
    findings.refuse(
        marked & ~known,
        lambda i: (
            f"{label}, row {frame.rows[i]}: {quoted(marks[i])} does not say whether the result is "
            'a limit. Write "<" or ">", or leave the cell empty.'
        ),
    )
    marked &= known & (values.empty | ~np.isnan(rough_numbers(values)))
    texts = []
    for i in np.flatnonzero(marked).tolist():
        sign = "<" if marks[i].casefold() in _YES else _SIGNS.get(marks[i])
        # Beside "<LOQ" or "n.d." the number may be the limit, a reading below it or a filler.
        texts.append(sign + values[i] if sign else marks[i])
    return _with_texts(values, marked, texts)


def _refuse_flags(
    frame: Frame, at: int, name: str, results: Sequence[int], label: str, findings: Findings
) -> None:
    """Refuse an unread column that marks a number as a limit, in its cells or by its heading."""
    column = frame.columns[at]
    if kind_of(name) == "censored" or name.casefold().startswith("censor"):
        flagged = column.where(lambda text: text.casefold() in _YES)
    else:
        flagged = column.where(lambda text: len(text) < 20 and _is_flag(text))
    if not flagged.any():
        return
    for position in results:
        flagged &= ~np.isnan(rough_numbers(frame.columns[position]))
    if flagged.any():
        i = int(flagged.argmax())
        findings.problems.append(
            f"{label}, row {frame.rows[i]}: {quoted(column[i])} under {quoted(name)} may mean that "
            f"the row's number is no measured result. If so, add {offer_role('qualifier', name)}; "
            f"if not, {offer('ignore_columns', name)}."
        )


def _is_flag(text: str) -> bool:
    """Whether a text says "below the limit" without being a result itself, as "<0.5" is."""
    is_limit = kind_of(text) == "censored" and not re.search(r"\d", text)
    return is_limit and (text[0] in _SIGNS or text.casefold().endswith(("d", "d.", "q", "l")))


def _suspected_codes(values: Floats, groups: Ints, among: Mask) -> Iterator[int]:
    """The index of the first entry of each number that looks like a code for a missing result.

    That is a number such as -999, or 0 or -1 more than once, far from all central results of its
    group. Only the entries that `among` picks are looked at.
    """
    is_code = ((values <= 0) | (values >= _CODES[_CODES > 0].min())) & among
    is_code[is_code] = np.isin(values[is_code], _CODES)
    if not is_code.any():
        return
    kept = np.flatnonzero(among & ~is_code & ~np.isnan(values))
    kept = kept[np.lexsort((values[kept], groups[kept]))]
    if not len(kept):
        return
    indices = np.flatnonzero(is_code)
    start, end = (np.searchsorted(groups[kept], groups[indices], s) for s in ("left", "right"))
    indices, start, end = (array[end - start >= 3] for array in (indices, start, end))
    trim = (end - start) // 10
    low, high, codes = values[kept[start + trim]], values[kept[end - 1 - trim]], values[indices]
    distance = np.maximum(low - codes, codes - high)
    is_far = distance > _FAR * (high - low)
    is_far &= distance > np.minimum(np.abs(low), np.abs(high)) / 2
    # No scatter of positive results reaches -999, however wide it is.
    is_far |= (codes <= -99) & (values[kept[start]] > 0)
    for code in np.unique(codes[is_far]).tolist():
        far = indices[is_far & (codes == code)]
        if abs(code) > 1 or len(far) > 1:
            yield int(far[0])


def code_problems(
    values: Floats, groups: Ints, among: Mask, place: Place, options: TableOptions
) -> Iterator[str]:
    """The refusal of each suspected code, unless `keep_rows` names that number."""
    for index in _suspected_codes(values, groups, among):
        code = int(values[index]) if values[index].is_integer() else float(values[index])
        if str(code) not in options.keep_rows and options.doubtful_results == "refused":
            yield (
                f"{place(index)}: {code} lies far from the other results and may be a code for a "
                f"missing one. If it is, add {offer('missing_values', code)}; if it is a result, "
                f"{offer('keep_rows', str(code))}."
            )
