"""What a laboratory states beside a result: its uncertainty, or the spread behind a mean."""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache

import numpy as np

from certify._arrays import Floats, Mask

from .._units import Conversion
from ..tables import Column, Findings, Place, kind_of, quoted, read_numbers

MAX_N = 1_000_000
_MAX_K = 100
_MOST_ROUNDING = 0.25  # the relative gap between u and U/k that rounding may explain
_RULES: dict[str, tuple[Callable[[Floats], Mask], str]] = {
    "u": (lambda x: x > 0, "a standard uncertainty over zero"),
    "expanded": (lambda x: x > 0, "an expanded uncertainty over zero"),
    "k": (lambda x: (x >= 1) & (x <= _MAX_K), f"a coverage factor from 1 to {_MAX_K}"),
    "dof": (lambda x: x >= 1, "a number of degrees of freedom, 1 or more"),
    "sd": (lambda x: x >= 0, "a standard deviation, zero or more"),
    "range": (lambda x: x >= 0, "a range, zero or more"),
    "n": (
        lambda x: (x >= 1) & (x <= MAX_N) & (x == np.round(x)),
        f"a whole number of results from 1 to {MAX_N}",
    ),
}
_INFINITE = ("inf", "+inf", "infinity", "infinite", "∞")


def read_stated(
    columns: Mapping[str, Column],
    conversions: Mapping[str, Conversion],
    mark: str,
    place: Place,
    label: str,
    findings: Findings,
) -> dict[str, Floats]:
    """Those of "n", "sd", "u", "expanded" and "dof" that the columns give or imply; NaN in gaps."""
    stated = {role: _read(role, column, mark, place, findings) for role, column in columns.items()}
    if findings.problems:
        return {}
    stated |= {role: exact.difference(stated[role]) for role, exact in conversions.items()}
    _derive_uncertainty(stated, place, label, findings)
    _derive_sd(stated, place, label, findings)
    return stated


def _read(role: str, column: Column, mark: str, place: Place, findings: Findings) -> Floats:
    """The numbers of one column, each checked against the rule for its role."""
    values = read_numbers(column, mark, place, Findings())
    is_valid, wanted = _RULES[role]
    gap = column.where(lambda text: kind_of(text) == "missing" or text.lower() == "nan")
    valid = (is_valid(values) & (values <= 1e100) & ~((values > 0) & (values < 1e-100))) | (
        gap & np.isnan(values)
    )
    if role == "dof":
        infinite = column.where(lambda text: text.lower() in _INFINITE)
        values[infinite], valid[infinite] = math.inf, True
    findings.refuse(
        ~valid,
        lambda i: (
            f"{place(i)}: {quoted(column[i])} is not {wanted}. Correct it, or leave it empty."
        ),
    )
    return values


def _derive_uncertainty(
    stated: dict[str, Floats], place: Place, label: str, findings: Findings
) -> None:
    """Replace "k" in `stated` by u = U / k or U = k u, and refuse figures that contradict."""
    k = stated.pop("k", None)
    if "expanded" not in stated:
        if k is not None and "u" in stated:
            stated["expanded"] = k * stated["u"]
            findings.notes.append(
                f"{label}: u is read as a standard uncertainty, and k times u as the expanded one. "
                'If the column holds expanded uncertainties, head it "U".'
            )
        return
    expanded = stated["expanded"]
    gaps = np.full(len(expanded), np.nan)
    u, k = stated.get("u", gaps), gaps if k is None else k
    derived = expanded / k
    findings.refuse(
        _contradict(u, expanded, k) | (np.isnan(k) & (u > expanded)),
        lambda i: (
            f"{place(i)}: u = {u[i]:g} contradicts U = {expanded[i]:g}"
            + (f" with k = {k[i]:g}" * bool(k[i] > 0))
            + ". Correct one of them."
        ),
    )
    u = np.where(np.isnan(u), derived, u)
    if (without := np.isnan(u) & ~np.isnan(expanded)).any():
        findings.notes.append(
            f"{place(int(without.argmax()))}: an expanded uncertainty without k, here or below, "
            "gives no standard uncertainty. State k for it to be used as one."
        )
    if "u" in stated or not np.isnan(u).all():
        stated["u"] = u


def _contradict(u: Floats, expanded: Floats, k: Floats) -> Mask:
    """Where u and U / k differ by more than their rounding explains."""
    gap = np.abs(u - expanded / k)
    wrong = gap > _MOST_ROUNDING * np.fmax(u, expanded / k)
    for i in np.flatnonzero((gap > 0.01 * u) & ~wrong).tolist():
        wrong[i] = gap[i] > 0.01 * u[i] + _last_place(u[i]) + _last_place(expanded[i]) / k[i]
    return wrong


def _last_place(value: float) -> float:
    """One unit in a number's last digit. Uncertainties are often rounded up by that much."""
    return 10.0 ** int(Decimal(f"{value:.15g}").normalize().as_tuple().exponent)


def _derive_sd(stated: dict[str, Floats], place: Place, label: str, findings: Findings) -> None:
    """Replace "range" in `stated` by "sd", and refuse a spread without its number of results."""
    spread = stated.pop("range", None)
    if spread is not None and "sd" not in stated:
        n = stated.get("n", np.full(len(spread), np.nan))
        n = stated["n"] = np.where(np.isnan(n) & ~np.isnan(spread), 2, n)
        sizes, which = np.unique(np.nan_to_num(n, nan=1), return_inverse=True)
        stated["sd"] = spread / np.array([_range_over_sd(int(size)) for size in sizes])[which]
        findings.notes.append(
            f"{label}: each range is read as that of n results, and sd as the range over d₂ "
            "(over √2 for two results)."
            if np.any(n > 2)
            else f"{label}: each range is read as that of duplicates, so that sd is the range "
            "over √2."
        )
    if "sd" in stated:
        sd = stated["sd"]
        n = stated.get("n", np.full(len(sd), np.nan))
        findings.refuse(
            (np.isnan(n) & ~np.isnan(sd)) | ((n == 1) & (sd > 0)),
            lambda i: (
                f"{place(i)}: a standard deviation or range needs its number of results, 2 or "
                'more. Give it under "n"; or head an uncertainty "standard uncertainty".'
            ),
        )
        stated["sd"] = np.where(n > 1, sd, np.nan)


@cache
def _range_over_sd(n: int) -> float:
    """The divisor from a range to a standard deviation: √2 for two results, and d₂ for more.

    d₂ is the mean range of n standard normal values.
    """
    if n <= 2:
        return math.sqrt(2)
    step = 0.05
    below = np.array([math.erfc(-x / math.sqrt(2)) / 2 for x in np.arange(-10, 10, step)])
    return float(np.sum(1 - below**n - (1 - below) ** n) * step)
