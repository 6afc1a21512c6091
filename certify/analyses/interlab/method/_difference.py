"""Whether two test results differ by more than r or R (ASTM D5296, 17.2.1)."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Difference:
    """A verdict is None where the round robin gives no such limit."""

    first: float
    second: float
    difference: float
    exceeds_r: bool | None
    exceeds_R: bool | None


def judge_difference(first: float, second: float, r: float | None, R: float | None) -> Difference:
    size = abs(first - second)
    return Difference(
        first, second, size, None if r is None else size > r, None if R is None else size > R
    )
