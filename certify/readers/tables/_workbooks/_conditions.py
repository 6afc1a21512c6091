"""Number formats that an xlsx sheet's conditional formatting gives to cells (ECMA-376, 18.3.1.10).

Laboratories use it to show all results below a limit as "<0.5".
"""

import re
from dataclasses import dataclass

from ..._numbers import parse_number
from .._cells import Cell
from .._ranges import CellRange, parse_range
from ._number_formats import COMPARE, shown_text, unit_in_format
from ._page import Page

# It begins as a spreadsheet's errors do, and is reported like them.
UNDECIDED = "#CONDITIONAL FORMAT"
_OPERATORS = {
    "lessThan": ("<",),
    "lessThanOrEqual": ("<=",),
    "greaterThan": (">",),
    "greaterThanOrEqual": (">=",),
    "equal": ("=",),
    "notEqual": ("<>",),
    "between": (">=", "<="),
}
_REFERENCE = re.compile(r"(\$?)[A-Z]{1,3}(\$?)[1-9][0-9]{0,6}")
_COMPARISON = re.compile(r'([^<>="]+)(<=|>=|<>|<|>|=)("[^"]*"|[^<>="]+)')


@dataclass(frozen=True)
class Rule:
    """Where its test holds, a cell of `ranges` has the number format `code`."""

    ranges: list[CellRange]
    priority: int
    operator: str
    formulas: list[str]
    code: str


def apply_rules(rules: list[Rule], page: Page) -> None:
    """Give each number the format of its first rule that holds.

    Only comparisons of cells and constants are evaluated. Where another test decides whether a
    number stands for a limit or a word, the cell becomes an error.
    """
    settled = set()
    for rule in sorted(rules, key=lambda rule: rule.priority):
        for cells in rule.ranges:
            for number, position, value in page.numbers_in(cells):
                holds = _holds(rule, page, number, position)
                if (number, position) in settled or holds is False:
                    continue
                if holds:
                    page.put(number, position, value, rule.code)
                elif shown_text(value, rule.code) and not unit_in_format(value, rule.code):
                    page.put(number, position, UNDECIDED)
                else:
                    continue
                settled.add((number, position))


def _holds(rule: Rule, page: Page, number: int, position: int) -> bool | None:
    """Whether the rule's test holds for a cell; None if that cannot be told."""

    def operand(text: str) -> float | str | None:
        if reference := _REFERENCE.fullmatch(text := text.strip()):
            # References are written as for the first cell of the ranges.
            first, target = rule.ranges[0], parse_range(text)
            right = 0 if reference[1] else position - first.positions.start
            down = 0 if reference[2] else number - first.rows.start
            return page.get(target.rows.start + down, target.positions.start + right)
        if re.fullmatch(r'"[^"]*"', text):
            return text[1:-1]
        return parse_number(text, ".")

    tests: list[tuple[Cell, str, Cell]] = []
    if len(signs := _OPERATORS.get(rule.operator, ())) == len(rule.formulas):
        cell = page.get(number, position)
        tests = [(cell, s, operand(f)) for s, f in zip(signs, rule.formulas, strict=True)]
    elif rule.operator == "expression" and (parts := _COMPARISON.fullmatch(rule.formulas[0])):
        tests = [(operand(parts[1]), parts[2], operand(parts[3]))]
    kinds = {type(side) for left, _, right in tests for side in (left, right)}
    if not tests or not (kinds <= {int, float} or (kinds == {str} and tests[0][1] in ("=", "<>"))):
        return None
    if kinds == {str}:
        tests = [(left.casefold(), sign, right.casefold()) for left, sign, right in tests]
    return all(COMPARE[sign](left, right) for left, sign, right in tests)
