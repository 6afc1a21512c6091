"""How [ratio] is shown. The report's section is the test report of ISO 19929, clause 11."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from certify._arrays import Ints
from certify._records import Json
from certify.interface import Report, ReportContext, View
from certify.polymer import AVERAGES, Distribution
from certify.reporting import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Cell,
    Figure,
    Rows,
    as_given,
    as_image,
    as_read,
    budget_table,
    canvas,
    fixed,
    probability,
    significant,
    stated,
    stated_text,
    table,
    values_table,
)
from certify.spectra.method import Assignment
from certify.spectra.report import plot_spectrum
from certify.uncertainty import Rounding
from certify.weighing.report import make_up
from certify.weighing.section import ROLES

from .evaluate import RatioResult
from .method import MeasuredUnknown, RatioCurve

_K10 = ("Slope of the calibration curve", "<i>k</i><sub>10</sub>")
_RATIO = "<i>W</i><sub>1</sub>/<i>W</i><sub>0</sub>"
_FRACTION = "<i>w</i><sub>1</sub>"


def lines(result: RatioResult, context: ReportContext) -> list[str]:
    if result.k10 is None:
        return ["Mass ratio: no calibration curve"]
    shown = [
        f"Mass ratio of {result.candidate} to {result.partner}",
        f"  k10  {stated_text(result.k10, context.rounding)}",
    ]
    for name, unknown in result.unknowns.items():
        ratio = unknown.mass_ratio
        text = stated_text(ratio, context.rounding) if ratio else _limit_text(unknown)
        shown.append(f"  {name}  {text}")
    return shown


def tables(content: Json) -> dict[str, Rows]:
    unknowns = content["unknowns"]
    samples = [(None, content["polymers"]), *((n, u["polymers"]) for n, u in unknowns.items())]
    return {
        "ratio-mixtures": [
            {key: mixture[key] for key in ("name", "weighed", "detected")}
            for mixture in (content["curve"]["mixtures"] if content["curve"] else ())
        ],
        "ratio-unknowns": [
            {"name": name}
            | _columns(unknown, "mass_ratio")
            | _columns(unknown, "mass_fraction")
            | {key: unknown[key] for key in ("upper_limit", "lower_limit")}
            for name, unknown in unknowns.items()
        ],
        "ratio-distributions": [
            {"unknown": sample, "polymer": name, "n": row["n"], "mass": row["mass"]}
            | _columns(row, "number_fraction")
            for sample, polymers in samples
            for name, distribution in polymers.items()
            for row in distribution["oligomers"]
        ],
    }


def _columns(row: Json, key: str) -> dict[str, float | None]:
    """A quantity's value and U, which are empty if it is null."""
    quantity = row[key] or {}
    return {key: quantity.get("value"), f"{key}_U": quantity.get("U")}


def view(result: RatioResult, context: ReportContext) -> View:
    section, curve, policy = result.section, result.curve, context.rounding
    keys = {"candidate", "partner", "weighting", "analysed", "calibrated", "calibrants", "software"}
    shown = section.model_dump(include=keys) | {"excluded": result.excluded, "values": None}
    rows = (*section.mixtures, *section.unknowns)
    shown["notes"] = [(row.name, row.note) for row in rows if row.note]
    if curve is None:
        return shown
    unknowns, line = result.unknowns.values(), curve.unweighted_line
    values = {_K10: curve.k10}
    for u in unknowns:
        if u.mass_ratio and u.mass_fraction:
            values[f"Mass ratio in {u.sample.name}", _RATIO] = u.mass_ratio
            values[f"Mass fraction in {u.sample.name}", _FRACTION] = u.mass_fraction
    samples: list[tuple[str, Mapping[str, Distribution]]] = [
        (result.stand_ins.get(name, "pure"), {name: pure}) for name, pure in result.pure.items()
    ]
    samples += [(u.sample.name, u.distributions) for u in unknowns]
    return shown | {
        "values": values_table(values, policy),
        "is_assigned": any(assigned.origin == "ratio" for assigned in context.properties),
        "limits": [(u.sample.name, _limit_text(u)) for u in unknowns if not u.mass_ratio],
        "balance_u": as_given(section.balance_u_mg),
        **make_up(result.spectra.plan.polymers, section, section.used[0]),
        "stand_ins": list(result.stand_ins.items()),
        "mixtures": _mixtures(result, curve),
        "plot": plot_curve(curve, unknowns),
        "terms": table(
            [name, *stated(term.estimate, policy), probability(term.p)]
            for name, term in (("Intercept", curve.intercept), ("Square term", curve.curvature))
            if term
        ),
        "unweighted_slope": significant(curve.unweighted_slope, 4),
        "unweighted_line": [significant(line.intercept, 4), significant(line.slope, 4)]
        if line
        else [],
        "budget": budget_table({_K10: curve.k10}, policy),
        "averages": table(
            [sample, name, *(x for key in AVERAGES for x in stated(polymer.averages[key], policy))]
            for sample, polymers in samples
            for name, polymer in polymers.items()
        ),
        "unknowns": [_unknown(result, u, policy) for u in unknowns],
        "pure": None if result.unknowns else _fractions(result.pure, policy),
    }


def _mixtures(result: RatioResult, curve: RatioCurve) -> list[list[Cell]]:
    used = result.section.used
    candidate, partner = (as_read([mixture.portion(role)[1] for mixture in used]) for role in ROLES)
    return table(
        [
            mixture.name,
            candidate[i],
            partner[i],
            len(mixture.spectra),
            significant(curve.weighed[i], 5),
            significant(curve.detected[i], 4),
            fixed(100 * curve.residuals[i], 2),
        ]
        for i, mixture in enumerate(used)
    )


def _unknown(result: RatioResult, unknown: MeasuredUnknown, policy: Rounding) -> View:
    polymers = result.spectra.polymers

    def as_counted(name: str, n: Ints) -> Assignment:
        """The polymer with the oligomers `n` as its range, so that the plot marks those."""
        polymer = polymers[name]
        assert polymer.signal is not None
        spots = np.interp(n, polymer.signal.n, polymer.signal.mean, 0, 0)[None]
        signal = replace(polymer.signal, n=n, spots=spots)
        return replace(polymer, inside=np.isin(polymer.comb.n, n), signal=signal)

    sample, ratio = unknown.sample, unknown.mass_ratio
    trace = result.traces.get(sample.name)
    pair = [as_counted(p.signal.name, p.signal.n) for p in (sample.candidate, sample.partner)]
    return {
        "name": sample.name,
        "limit": None if ratio else _limit_text(unknown),
        "budget": ratio and budget_table({("Mass ratio", _RATIO): ratio}, policy),
        "file": trace and trace.spectrum.name,
        "plot": trace and plot_spectrum(trace, pair),
        "fractions": _fractions(unknown.distributions, policy) if trace else None,
    }


def _fractions(distributions: Mapping[str, Distribution], policy: Rounding) -> View | None:
    """Mass, number fraction and its U of each polymer, side by side."""
    columns = [
        {
            int(n): [fixed(mass, 1), *stated(x, policy, -2)]
            for n, mass, x in zip(polymer.n, polymer.masses, polymer.number_fractions, strict=True)
            if x.value or x.u  # an unlisted peak is left blank, as it need not be zero
        }
        for polymer in distributions.values()
    ]
    rows = table(
        [n, *(cell for column in columns for cell in column.get(n, [None] * 3))]
        for n in sorted({n for column in columns for n in column})
    )
    return {"polymers": list(distributions), "rows": rows} if rows else None


def _limit_text(unknown: MeasuredUnknown) -> str:
    """Words for an unknown without a mass ratio. A limit is rounded outwards."""
    candidate, partner = unknown.sample.candidate.signal.name, unknown.sample.partner.signal.name
    if unknown.upper_limit is not None:
        limit = Context(2, ROUND_CEILING).create_decimal(repr(unknown.upper_limit))
        return f"below {limit:f} ({candidate} is not detected)"
    if unknown.lower_limit is not None:
        limit = Context(2, ROUND_FLOOR).create_decimal(repr(unknown.lower_limit))
        return f"above {limit:f} ({partner} is not detected)"
    return "not given (neither polymer is detected)"


@as_image
def plot_curve(curve: RatioCurve, unknowns: Iterable[MeasuredUnknown]) -> Figure:
    """The calibration curve with the unknowns on it, and the standards' residuals."""
    figure = canvas(2.5)
    line, residuals = figure.subplots(1, 2, gridspec_kw={"wspace": 0.28})
    k10 = curve.k10.value
    read = np.array([u.mass_ratio.value for u in unknowns if u.mass_ratio])
    end = 1.05 * max([*curve.weighed, *read])
    line.plot([0, end], [0, k10 * end], color=INK)
    line.plot(curve.weighed, curve.detected, "o", color=BLUE, label="Standards")
    if len(read):
        line.plot(read, k10 * read, "D", color=ORANGE, fillstyle="none", label="Unknowns")
    line.set(xlabel="$W_1/W_0$", ylabel=r"$(A_1/A_0)(M_\mathrm{n,1}/M_\mathrm{n,0})$")
    line.legend()
    residuals.axhline(0, color=INK)
    for point in curve.mixtures:
        deviations = 100 * (np.array(point.spots) / (k10 * point.weighed) - 1)
        residuals.plot(np.full(len(deviations), point.weighed), deviations, ".", color=GREY)
    residuals.plot(curve.weighed, 100 * curve.residuals, "o", color=BLUE)
    residuals.set(xlabel="$W_1/W_0$", ylabel="Residual / %")
    return figure


REPORT = Report(lines, tables, view)
