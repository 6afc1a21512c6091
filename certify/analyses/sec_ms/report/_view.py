"""The tables and figures of the report."""

from typing import Any

import numpy as np

from certify.interface import ReportContext
from certify.reporting._cells import table
from certify.reporting._numbers import Entry, as_given, fixed, significant, stated, unit
from certify.reporting._quantities import budget_table, symbol
from certify.uncertainty import round_like

from ..evaluate import Certified, SecMsResult
from ._plots import plot_distribution, plot_profiles, plot_series, plot_spreading, plot_trace


def sec_ms_view(own: SecMsResult, context: ReportContext) -> dict[str, Any]:
    found, section, policy = own.found, own.section, context.rounding
    entropy, tikhonov = (estimate.averages for estimate in found.estimates.values())
    certified = own.certified or _own_certified(context, section.repeat_unit)
    averages: list[list[Entry]] = []
    for name, quantity in entropy.items():
        value, expanded = stated(quantity, policy)
        plain = round_like(found.plain[name], value)
        averages.append(
            [
                symbol(name),
                value,
                expanded,
                fixed(quantity.k, 2),
                *stated(tikhonov[name], policy),
                fixed(tikhonov[name].k, 2),
                plain,
                unit(quantity.unit),
            ]
        )
    return {
        "section": section,
        "given": {
            key: as_given(getattr(section, key)) for key in ("delay", "delay_u", "width_u_percent")
        },
        "unit": own.unit or "",
        "averages": table(averages),
        "series": table(
            [
                name,
                *(
                    x
                    for q in (
                        part.share,
                        *(part.averages[key] for key in ("mn", "mw", "dispersity")),
                    )
                    for x in stated(q, policy)
                ),
            ]
            for name, part in found.series.items()
        ),
        "chemistry": table(
            [
                name,
                ", ".join(s.end_groups) or "none",
                sum(fit.profile.series == name for fit in found.fits),
                *map(as_given, (s.ionisation, s.ionisation_u_percent, s.dndc_mass, s.dndc_mass_u)),
            ]
            for name, s in section.series.items()
        ),
        "span": found.spreading.span,
        "zones": [[f"{end:.5g}" for end in zone] for zone in found.baseline.zones],
        "slices": int(found.baseline.inside.sum()),
        "points": found.slices.points,
        "noise": significant(found.noise),
        "weights": [significant(choice.chosen.weight) for choice in found.choices.values()],
        "chi2": [fixed(choice.chosen.chi2, 1) for choice in found.choices.values()],
        "flagged": table(
            [fit.profile.name, fixed(100 * fit.misfit, 1), ", ".join(fit.flags)]
            for fit in found.fits
            if fit.flags
        ),
        "excluded": table([entry.profile.name, entry.reason] for entry in own.excluded),
        "budget": budget_table(entropy, policy),
        "certified": certified,
        "profiles_plot": plot_profiles(own),
        "spreading_plot": plot_spreading(own),
        "trace_plot": plot_trace(own),
        "distribution_plot": plot_distribution(own, certified),
        "series_plot": plot_series(own) if found.series else None,
    }


def _own_certified(context: ReportContext, repeat_unit: str) -> Certified | None:
    if not (own := context.certified_distribution):
        return None
    fractions, expanded = np.array([(w.value, w.expanded) for w in own.mass_fractions]).T
    failed = context.is_draft
    certified = Certified(own.masses, fractions, expanded, "The study failed a check." * failed)
    return certified if certified.has_unit(repeat_unit) else None
