"""The variables of the report's templates."""

import numpy as np

from certify.interface import ReportContext, View
from certify.reporting import (
    Entry,
    as_given,
    budget_table,
    fixed,
    significant,
    stated,
    symbol,
    table,
    unit,
)
from certify.uncertainty import round_like

from ..evaluate import CertifiedFractions, SecMsResult
from ._plots import plot_distribution, plot_profiles, plot_series, plot_spreading, plot_trace


def view(result: SecMsResult, context: ReportContext) -> View:
    section, policy = result.section, context.rounding
    entropy, tikhonov = (estimate.averages for estimate in result.deconvolution.estimates.values())
    certified = result.certified or _certified_in_study(context, section.repeat_unit)
    methods = (result.maximum_entropy, result.tikhonov)
    averages: list[list[Entry]] = []
    series_rows: list[list[Entry]] = []
    for name, average in entropy.items():
        first, second = ([*stated(q, policy), fixed(q.k, 2)] for q in (average, tikhonov[name]))
        uncorrected = round_like(result.uncorrected[name], stated(average, policy)[0])
        averages.append([symbol(name), *first, *second, uncorrected, unit(average.unit)])
    for name, series in result.series.items():
        if series.mass_share:
            values = (series.mass_share, series.mn, series.mw, series.dispersity)
            series_rows.append([name, *(number for q in values for number in stated(q, policy))])
    return {
        "section": section,
        "given": {
            key: as_given(getattr(section, key)) for key in ("delay", "delay_u", "width_u_percent")
        },
        "unit": result.unit or "",
        "averages": table(averages),
        "series": table(series_rows),
        "chemistry": table(
            [
                name,
                ", ".join(s.end_groups) or "none",
                sum(profile.series == name for profile in result.profiles),
                *map(as_given, (s.ionisation, s.ionisation_u_percent, s.dndc_mass, s.dndc_mass_u)),
            ]
            for name, s in section.series.items()
        ),
        "span": result.calibrated,
        "zones": [[f"{end:.5g}" for end in zone] for zone in result.baseline.zones],
        "slices": result.maximum_entropy.slices,
        "points": result.noise.readings_in_slice,
        "noise": significant(result.noise.of_slice),
        "weights": [significant(method.weight) for method in methods],
        "chi2": [fixed(method.chi2, 1) for method in methods],
        "flagged": table(
            [p.name, fixed(100 * p.misfit, 1), p.flags] for p in result.profiles if p.flags
        ),
        "excluded": table([profile.name, profile.reason] for profile in result.excluded),
        "budget": budget_table(entropy, policy),
        "certified": certified,
        "profiles_plot": plot_profiles(result),
        "spreading_plot": plot_spreading(result),
        "trace_plot": plot_trace(result),
        "distribution_plot": plot_distribution(result.deconvolution, certified),
        "series_plot": plot_series(result) if series_rows else None,
    }


def _certified_in_study(context: ReportContext, repeat_unit: str) -> CertifiedFractions | None:
    """The distribution that this study certifies, if it has one with this repeat unit."""
    if not (distribution := context.certified_distribution):
        return None
    fractions, expanded = np.array([(w.value, w.expanded) for w in distribution.mass_fractions]).T
    remark = "The study failed a check." if context.is_draft else ""
    certified = CertifiedFractions(distribution.masses, fractions, expanded, remark)
    return certified if certified.has_repeat_unit(repeat_unit) else None
