"""What the report's templates show of [blend]."""

from dataclasses import replace
from typing import Any

from certify.polymer import measured_distribution
from certify.reporting._cells import Cell, table
from certify.reporting._numbers import Entry, as_given, as_read, fixed
from certify.reporting._quantities import Label, budget_table, values_table
from certify.spectra.report._corrected import distribution_view
from certify.uncertainty import Quantity, Rounding
from certify.weighing.section import ROLES

from ..evaluate import BlendResult
from ..method import Corrected, Pure, Solution
from ._plots import plot_mixtures, plot_sums

_THETA = ("Response of partner over candidate", "<i>θ</i>")


def blend_view(result: BlendResult, policy: Rounding) -> dict[str, Any]:
    section, found = result.section, result.solution
    view = {
        "candidate": section.candidate,
        "partner": section.partner,
        "from_spectra": not section.averages,
        "balance_u_mg": as_given(section.balance_u_mg),
        "excluded": table([m.name, m.reason] for m in section.mixtures if m.excluded),
        "notes": [(m.name, m.note) for m in section.mixtures if m.note],
        "averages": table([r.name, *as_read([r.mn, r.mw, r.mz])] for r in section.averages),
        "samples": _samples(result, found) if found else None,
        "files": _files(result, found) if found else None,
        "span": [fixed(mass, 0) for mass in found.design.span] if found else None,
        "response": None,
        "polymers": [],
    }
    if not (found and found.theta):
        return view
    fitted = _fitted(found.theta, found.q_over_k0)
    return view | {
        "m0": as_given(found.design.reference_mass),
        "response": values_table(fitted, policy),
        "response_budget": budget_table(fitted, policy),
        "mixtures_plot": plot_mixtures(found),
        "sums_plot": plot_sums(found),
        "polymers": [
            _polymer(pure, corrected, policy)
            for pure, corrected in zip(found.design.pure, found.corrected, strict=False)
        ],
    }


def _samples(result: BlendResult, found: Solution) -> list[list[Cell]]:
    design, used = found.design, result.section.used
    rows: list[list[Entry]] = [
        [pure.name, None, None, share, len(pure.spots), fixed(mw, 1), None, None]
        for pure, share, mw in zip(design.pure, (1, 0), design.measured_mw[:2], strict=True)
    ]
    readings = as_read([m.portion(role)[1] for m in used for role in ROLES])
    curves = (found.theta_curve, found.q_curve)
    rows += [
        [
            mixture.name,
            *readings[2 * index : 2 * index + 2],
            fixed(design.shares[index], 4),
            len(mixture.spots),
            fixed(design.measured_mw[2 + index], 1),
            *(fixed(curve.residuals[index], 1) if curve else None for curve in curves),
        ]
        for index, mixture in enumerate(design.mixtures)
    ]
    return table(rows)


def _files(result: BlendResult, found: Solution) -> list[list[Cell]]:
    design = found.design
    return table(
        [file.name, mixture.name, fixed(mw, 1)]
        for given, mixture in zip(result.section.used, design.mixtures, strict=True)
        if given.spectra
        for file, mw in zip(
            given.spectra, design.observable.measured_mw(mixture.spots), strict=True
        )
    )


def _fitted(theta: Quantity, q: Quantity | None) -> dict[str | Label, Quantity]:
    """Without the sources that act on the distributions only, which would read as found nil."""
    named: dict[str | Label, Quantity] = {_THETA: theta}
    if q:
        named["q_over_k0"] = q
    acting = {c.source for own in named.values() for c in own.budget if c.u or c.kind == "A"}
    return {
        key: replace(own, budget=tuple(c for c in own.budget if c.source in acting))
        for key, own in named.items()
    }


def _polymer(pure: Pure, corrected: Corrected, policy: Rounding) -> dict[str, Any]:
    shown = None
    if pure.signal and corrected.distribution:
        shown = distribution_view(
            measured_distribution(pure.signal), corrected.distribution, policy
        )
    return {
        "name": pure.name,
        "averages": values_table(corrected.averages, policy),
        "budget": budget_table(corrected.averages, policy),
        "distribution": shown,
    }
