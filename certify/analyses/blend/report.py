"""How [blend] is shown: summary, tables, the templates' variables and the plots."""

from dataclasses import replace

import numpy as np

from certify._records import Json
from certify.interface import Report, ReportContext, View
from certify.polymer import measured_distribution
from certify.reporting import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Axes,
    Cell,
    Entry,
    Figure,
    Label,
    Rows,
    as_given,
    as_image,
    as_read,
    budget_table,
    canvas,
    fixed,
    table,
    values_table,
)
from certify.spectra.report import NO_TYPE_B, distribution_view, polymer_tables, value_lines
from certify.uncertainty import Quantity, Rounding
from certify.weighing.report import make_up
from certify.weighing.section import ROLES

from .evaluate import BlendResult
from .method import THETA_LIMITS, Corrected, Design, PureSpots, SumOfSquares

_THETA = ("Response of partner over candidate", "<i>θ</i>")


def standing(for_information: bool) -> str:
    """What a corrected value is worth. A certified one has a wider U, under the properties."""
    return "for information" if for_information else "before value assignment"


def corrected_tables(
    prefix: str, polymers: Json, for_information: bool, reason: str
) -> dict[str, Rows]:
    """Values, distribution and budgets, each row with its standing. No fraction is certified."""
    averages = polymer_tables(prefix, polymers, standing(for_information) + reason)
    fractions = polymer_tables(prefix, polymers, standing(True) + reason)
    return averages | {f"{prefix}-distribution": fractions[f"{prefix}-distribution"]}


def lines(result: BlendResult, context: ReportContext) -> list[str]:
    if not result.theta:
        return ["The blend gave no values."]
    fitted = {"theta": result.theta} | ({"q_over_k0": result.q_over_k0} if result.q_over_k0 else {})
    status = "for information only" if result.for_information else standing(False)
    shown = [
        f"Blend, {status}: {NO_TYPE_B}.",
        f"Response about M0 = {result.m0:g} g/mol, with U at 95 %:",
        *value_lines(fitted, context.rounding),
    ]
    for name, polymer in result.corrected.items():
        status = standing(result.for_information or name != result.name)
        shown += [f"Corrected {name}, {status}:", *value_lines(polymer.averages, context.rounding)]
    return shown


def tables(content: Json) -> dict[str, Rows]:
    partner, reason = content["partner"], f": {NO_TYPE_B}"
    first = corrected_tables(
        "blend", {content["name"]: content}, content["for_information"], reason
    )
    second = corrected_tables("blend", {partner["name"]: partner}, True, reason)
    return {name: [*first[name], *second[name]] for name in first} | {
        "blend-mixtures": [
            mixture | {"excluded": kind == "excluded"}
            for kind in ("mixtures", "excluded")
            for mixture in content[kind]
        ],
        "blend-sum-of-squares": [
            {"parameter": name, "value": at, "sum_of_squares": total}
            for name, curve in content["sum_of_squares"].items()
            if curve
            for at, total in zip(curve["at"], curve["sums"], strict=True)
        ],
    }


def view(result: BlendResult, context: ReportContext) -> View:
    section, solution, policy = result.section, result.solution, context.rounding
    shown = make_up(result.polymers, section, section.used[0]) | {
        "for_information": result.for_information,
        "candidate": section.candidate,
        "partner": section.partner,
        "from_spectra": not section.averages,
        "balance_u_mg": as_given(section.balance_u_mg),
        "excluded": table([mixture.name, mixture.reason] for mixture in result.excluded),
        "notes": [(mixture.name, mixture.note) for mixture in section.mixtures if mixture.note],
        "averages": table([r.name, *as_read([r.mn, r.mw, r.mz])] for r in section.averages),
        "samples": solution and _samples(result, solution.design),
        "files": solution and _files(result, solution.design),
        "span": [fixed(mass, 0) for mass in result.mass_range or ()],
        "response": None,
        "polymers": [],
    }
    if not (solution and result.theta and solution.theta_curve):
        return shown
    fitted = _fitted(result.theta, result.q_over_k0)
    return shown | {
        "m0": as_given(result.m0),
        "response": values_table(fitted, policy),
        "response_budget": budget_table(fitted, policy),
        "mixtures_plot": plot_mixtures(solution.design, result.theta, solution.theta_curve),
        "sums_plot": plot_sums(result),
        "polymers": [
            _polymer(pure, corrected, policy)
            | {"for_information": result.for_information or pure.name != result.name}
            for pure, corrected in zip(solution.design.pure, solution.corrected, strict=False)
        ],
    }


def _samples(result: BlendResult, design: Design) -> list[list[Cell]]:
    rows: list[list[Entry]] = [
        [pure.name, None, None, share, len(pure.spots), fixed(mw, 1), None, None]
        for pure, share, mw in zip(design.pure, (1, 0), design.measured_mw[:2], strict=True)
    ]
    readings = as_read([m.portion(role)[1] for m in result.section.used for role in ROLES])
    rows += [
        [
            mixture.name,
            *readings[2 * index : 2 * index + 2],
            fixed(mixture.candidate_fraction, 4),
            mixture.spots,
            *(
                None if mw is None else fixed(mw, 1)
                for mw in (mixture.measured_mw, mixture.theta_residual, mixture.q_residual)
            ),
        ]
        for index, mixture in enumerate(result.mixtures)
    ]
    return table(rows)


def _files(result: BlendResult, design: Design) -> list[list[Cell]]:
    return table(
        [file.name, mixture.name, fixed(mw, 1)]
        for row, mixture in zip(result.section.used, design.mixtures, strict=True)
        if row.spectra
        for file, mw in zip(row.spectra, design.observable.measured_mw(mixture.spots), strict=True)
    )


def _fitted(theta: Quantity, q_over_k0: Quantity | None) -> dict[str | Label, Quantity]:
    """θ and Q/k0, without the lines of zero from sources that act on the distributions only."""
    named: dict[str | Label, Quantity] = {_THETA: theta}
    if q_over_k0:
        named["q_over_k0"] = q_over_k0
    acting = {
        line.source for q in named.values() for line in q.budget if line.u or line.kind == "A"
    }
    return {
        key: replace(q, budget=tuple(line for line in q.budget if line.source in acting))
        for key, q in named.items()
    }


def _polymer(pure: PureSpots, corrected: Corrected, policy: Rounding) -> View:
    signal, distribution = pure.signal, corrected.distribution
    return {
        "name": pure.name,
        "averages": values_table(corrected.averages, policy),
        "budget": budget_table(corrected.averages, policy),
        "distribution": distribution_view(measured_distribution(signal), distribution, policy)
        if signal and distribution
        else None,
    }


@as_image
def plot_mixtures(design: Design, theta: Quantity, curve: SumOfSquares) -> Figure:
    """Measured Mw against composition with the curve of eq. 17, and the residuals below."""
    figure = canvas(3.0)
    main, misfit = figure.subplots(
        2, sharex=True, height_ratios=[2.2, 1], gridspec_kw={"hspace": 0.1}
    )
    x, (candidate, partner) = np.linspace(0, 1, 101), design.measured_mw[:2]
    for ratio, colour, label in ((1.0, GREY, "No bias"), (theta.value, BLUE, "Fitted")):
        mw = (candidate * x + ratio * partner * (1 - x)) / (x + ratio * (1 - x))
        main.plot(x, mw, color=colour, label=label)
    main.plot(design.shares, design.measured_mw[2:], "o", color=BLUE, label="Mixture")
    main.plot([1, 0], [candidate, partner], "s", color=ORANGE, label="Pure polymer")
    main.set(ylabel=r"Measured $M_\mathrm{w}$ / (g/mol)")
    main.legend()
    misfit.axhline(0, color=INK, linewidth=0.4)
    misfit.plot(design.shares, curve.residuals, "o", color=BLUE)
    misfit.set(xlabel="Mass fraction of the candidate, $X$", ylabel="Δ / (g/mol)")
    figure.align_ylabels()
    return figure


@as_image
def plot_sums(result: BlendResult) -> Figure:
    """The sums of squares against θ and Q/k0, each with its minimum."""
    curves = result.sum_of_squares
    assert result.theta and curves.theta
    figure = canvas(2.3)
    left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.28})
    _draw_sums(left, curves.theta, result.theta, 1.0, r"$\theta$")
    for limit in THETA_LIMITS:
        left.axvline(limit, color=GREY, linestyle="--", linewidth=0.6)
    if curves.q_over_k0 and result.q_over_k0:
        _draw_sums(right, curves.q_over_k0, result.q_over_k0, 1e5, "$Q/k_0$ / ($10^{-5}$ mol/g)")
    else:
        right.remove()
    return figure


def _draw_sums(axes: Axes, curve: SumOfSquares, best: Quantity, scale: float, label: str) -> None:
    least = np.sum(curve.residuals**2)
    axes.plot(scale * np.array(curve.at), np.array(curve.sums) / 1e3, color=BLUE)
    axes.plot(scale * best.value, least / 1e3, "o", color=ORANGE, clip_on=False)
    axes.set(xlabel=label, ylabel="$SS$ / ($10^3$ g²/mol²)", ylim=(0, None))


REPORT = Report(lines, tables, view)
