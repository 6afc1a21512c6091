"""The distribution that a study results in, corrected or not."""

from typing import Any

import numpy as np

from certify.analyses.gravimetric.report._monte_carlo import (
    fraction_intervals,
    monte_carlo_view,
    printed_interval,
)
from certify.polymer import FRACTIONS, Distribution
from certify.reporting._cells import table
from certify.reporting._numbers import Entry, Numeral, fixed, significant, stated
from certify.reporting._quantities import budget_table, symbol, values_table
from certify.study._results import Results
from certify.uncertainty import Rounding

from ._distribution_plots import plot_correction, plot_distribution

_MOST_CERTIFIED = 200  # oligomers that fit on a certificate's four pages
_ROWS_UNDER_CAPTION = 46  # the rest fit on one more page
_SEE_INTERVAL = Numeral("†")


def distribution_view(results: Results) -> dict[str, Any] | None:
    gravimetric, policy = results.gravimetric, results.study.documents.rounding
    distribution = gravimetric.distribution if gravimetric else results.distribution
    if distribution is None:
        return None
    top = int(np.argmax([fraction.value for fraction in distribution.number_fractions]))
    rows = _rows(distribution, policy)
    view = {
        "averages": values_table(distribution.averages, policy),
        "budget": budget_table(distribution.averages, policy),
        "first": int(distribution.n[0]),
        "last": int(distribution.n[-1]),
        "top_n": int(distribution.n[top]),
        "top_mass": fixed(distribution.masses[top], 1),
        "plot": plot_distribution(distribution),
        "intervals": fraction_intervals(distribution, policy),
        "monte_carlo": None,
        "correlations": _correlations(distribution),
    }
    if gravimetric is None or gravimetric.uncorrected is None:
        return view | {"oligomers": table(rows)}

    before, calibration = gravimetric.uncorrected, gravimetric.calibration
    assert calibration and calibration.certified
    material = [term.source for term in calibration.design.material_terms if term.u]
    certified = certified_table(calibration.certified, top, policy) | {
        "material_terms": material,
        "plot": plot_distribution(calibration.certified) if material else view["plot"],
    }
    for row, fraction in zip(rows, before.number_fractions, strict=True):
        row.insert(2, stated(fraction, policy, -2)[0])
    return view | {
        "oligomers": table(rows),
        "certified": certified,
        "monte_carlo": monte_carlo_view(calibration),
        "correction_plot": plot_correction(before, distribution),
        "correction": table(
            [
                symbol(name),
                *stated(before.averages[name], policy),
                *stated(after, policy),
                after.unit,
            ]
            for name, after in distribution.averages.items()
        ),
    }


def _rows(distribution: Distribution, policy: Rounding) -> list[list[Entry]]:
    """n, mass, and both fractions with U, in per cent, with their coverage factors."""
    rows: list[list[Entry]] = [
        [n, fixed(mass, 1)]
        for n, mass in zip(distribution.n.tolist(), distribution.masses.tolist(), strict=True)
    ]
    for name in FRACTIONS:
        for index, (row, fraction) in enumerate(zip(rows, distribution.outputs[name], strict=True)):
            value, expanded = stated(fraction, policy, -2)
            if printed_interval(distribution, name, index, policy):
                row += [value, _SEE_INTERVAL, None]
            else:
                row += [value, expanded, fixed(fraction.k, 2)]
    return rows


def certified_table(distribution: Distribution, top: int, policy: Rounding) -> dict[str, Any]:
    """The table for the certificate, without outer oligomers that cannot be told from zero."""
    fractions = distribution.number_fractions
    distinct = [index for index, x in enumerate(fractions) if x.value > x.expanded] or [top]
    first, last = distinct[0], distinct[-1]
    while last - first >= _MOST_CERTIFIED:
        first, last = (
            (first + 1, last)
            if fractions[first].value < fractions[last].value
            else (first, last - 1)
        )
    kept = slice(first, last + 1)
    factors = [q.k for q in (*fractions[kept], *distribution.mass_fractions[kept])]
    rows = table([*row[:4], *row[5:7]] for row in _rows(distribution, policy)[kept])
    pages = [rows[: 2 * _ROWS_UNDER_CAPTION], rows[2 * _ROWS_UNDER_CAPTION :]]
    left_out = sum(x.value for x in (*fractions[:first], *fractions[last + 1 :]))
    return {
        "first": int(distribution.n[first]),
        "last": int(distribution.n[last]),
        "left_out": significant(100 * left_out) if len(rows) < len(fractions) else None,
        "least_k": fixed(min(factors), 2),
        "most_k": fixed(max(factors), 2),
        "intervals": fraction_intervals(distribution, policy, kept),
        "pairs": [pair for page in pages for pair in _side_by_side(page)],
    }


def _side_by_side(rows: list[Any]) -> list[tuple[Any, Any]]:
    half = (len(rows) + 1) // 2
    return list(zip(rows[:half], [*rows[half:], []], strict=False))


def _correlations(distribution: Distribution) -> dict[str, Any]:
    names = list(distribution.averages)
    covariance = distribution.covariance[: len(names), : len(names)]
    u = np.sqrt(np.diag(covariance))
    scale = np.outer(u, u)
    matrix = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)
    return {
        "heads": [symbol(name) for name in names],
        "rows": table(
            [symbol(name), *(fixed(r, 3) for r in row)]
            for name, row in zip(names, matrix, strict=True)
        ),
    }
