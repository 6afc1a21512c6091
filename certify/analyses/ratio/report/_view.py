"""The test report of ISO 19929, clause 11."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from certify.interface import (
    ReportContext,
)
from certify.polymer import AVERAGES, Distribution
from certify.reporting._cells import table
from certify.reporting._numbers import as_given, as_read, fixed, probability, significant, stated
from certify.spectra.method import Assignment
from certify.uncertainty import Rounding
from certify.weighing.report import make_up
from certify.weighing.section import ROLES

from ..evaluate import RatioResult
from ..method import Curve, Found
from ._plain import limit_text

_K10 = ("Slope of the calibration curve", "<i>k</i><sub>10</sub>")
_RATIO = "<i>W</i><sub>1</sub>/<i>W</i><sub>0</sub>"
_FRACTION = "<i>w</i><sub>1</sub>"


def view(result: RatioResult, context: ReportContext) -> dict[str, Any]:
    section, curve, policy = result.section, result.curve, context.rounding
    keys = {"candidate", "partner", "weighting", "analysed", "calibrated", "calibrants", "software"}
    shown = section.model_dump(include=keys) | {"excluded": result.excluded, "values": None}
    rows = (*section.mixtures, *section.unknowns)
    shown["notes"] = [(row.name, row.note) for row in rows if row.note]
    if curve is None:
        return shown
    from certify.reporting._quantities import budget_table, values_table

    from ._plot import plot_curve

    values = {_K10: curve.k10}
    for u in result.unknowns:
        if u.mass_ratio and u.mass_fraction:
            values[f"Mass ratio in {u.sample.name}", _RATIO] = u.mass_ratio
            values[f"Mass fraction in {u.sample.name}", _FRACTION] = u.mass_fraction
    samples: list[tuple[str, Mapping[str, Distribution]]] = [
        (result.stand_ins.get(name, "pure"), {name: pure}) for name, pure in result.pure.items()
    ]
    samples += [(u.sample.name, u.distributions) for u in result.unknowns]
    return shown | {
        "values": values_table(values, policy),
        "limits": [(u.sample.name, limit_text(u)) for u in result.unknowns if not u.mass_ratio],
        "balance_u": as_given(section.balance_u_mg),
        **make_up(result.spectra.plan.polymers, section, section.used[0]),
        "stand_ins": list(result.stand_ins.items()),
        "mixtures": _mixtures(result, curve),
        "plot": plot_curve(curve, result.unknowns),
        "terms": table(
            [name, *stated(term.quantity, policy), probability(term.p)]
            for name, term in (("Intercept", curve.intercept), ("Square term", curve.curvature))
            if term
        ),
        "unweighted_slope": significant(curve.unweighted_slope, 4),
        "unweighted_line": [significant(value, 4) for value in curve.unweighted_line or ()],
        "budget": budget_table({_K10: curve.k10}, policy),
        "averages": table(
            [sample, name, *(x for key in AVERAGES for x in stated(own.averages[key], policy))]
            for sample, polymers in samples
            for name, own in polymers.items()
        ),
        "unknowns": [_unknown(result, u, policy) for u in result.unknowns],
        "pure": None if result.unknowns else _fractions(result.pure, policy),
    }


def _mixtures(result: RatioResult, curve: Curve) -> Any:
    used = result.section.used
    own, other = (as_read([mixture.portion(role)[1] for mixture in used]) for role in ROLES)
    return table(
        [
            mixture.name,
            own[i],
            other[i],
            len(mixture.spectra),
            significant(curve.weighed[i], 5),
            significant(curve.detected[i], 4),
            fixed(100 * curve.residuals[i], 2),
        ]
        for i, mixture in enumerate(used)
    )


def _unknown(result: RatioResult, unknown: Found, policy: Rounding) -> dict[str, Any]:
    from certify.reporting._quantities import budget_table
    from certify.spectra.report._spectrum_plots import plot_spectrum

    polymers = result.spectra.polymers

    def as_counted(name: str, n: Any) -> Assignment:
        inside = np.isin(polymers[name].comb.n, n)
        own = polymers[name].signal
        assert own is not None
        spots = np.interp(n, own.n, own.mean, 0, 0)[None]
        return replace(polymers[name], inside=inside, signal=replace(own, n=n, spots=spots))

    sample, ratio = unknown.sample, unknown.mass_ratio
    trace = result.traces.get(sample.name)
    pair = [as_counted(p.signal.name, p.signal.n) for p in (sample.candidate, sample.partner)]
    return {
        "name": sample.name,
        "limit": None if ratio else limit_text(unknown),
        "budget": ratio and budget_table({("Mass ratio", _RATIO): ratio}, policy),
        "file": trace and trace.spectrum.name,
        "plot": trace and plot_spectrum(trace, pair),
        "fractions": _fractions(unknown.distributions, policy) if trace else None,
    }


def _fractions(
    distributions: Mapping[str, Distribution], policy: Rounding
) -> dict[str, Any] | None:
    """Mass, number fraction and its U of each polymer, side by side."""
    columns = [
        {
            int(n): [fixed(mass, 1), *stated(x, policy, -2)]
            for n, mass, x in zip(own.n, own.masses, own.number_fractions, strict=True)
            if x.value or x.u  # a peak that no list holds is not known to be zero
        }
        for own in distributions.values()
    ]
    rows = table(
        [n, *(cell for column in columns for cell in column.get(n, [None] * 3))]
        for n in sorted({n for column in columns for n in column})
    )
    return {"polymers": list(distributions), "rows": rows} if rows else None
