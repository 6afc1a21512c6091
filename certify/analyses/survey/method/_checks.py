"""The checks of a search for series."""

from collections.abc import Sequence

from certify._checks import Check, findings_on, percent, verdict
from certify.polymer import Formula

from ._ladders import LEAST_MEMBERS
from ._series import SeriesSearch
from ._suggestions import match_units

_MOST_MULTIPLY_CHARGED, _MOST_UNASSIGNED = 0.2, 0.3  # shares of the area of all peaks
_SAME_UNIT = 0.005  # relative difference within which two repeat units are the same

Searches = Sequence[SeriesSearch]


def check_searches(searches: Searches, main: SeriesSearch, hint: str | None) -> list[Check]:
    """Check the search in each spectrum. `main` is the one that the report describes."""
    checks = [_check_repeat_unit(searches, main, hint), _check_charge(searches)]
    if main.series:
        checks += [_check_unassigned(searches, main), _check_merged(main)]
    return checks


def _check_repeat_unit(searches: Searches, main: SeriesSearch, hint: str | None) -> Check:
    findings = findings_on(
        "warn",
        f"No repeat unit was found in {{}}: no {LEAST_MEMBERS} or more peaks are evenly spaced "
        "beyond chance.",
        [search.file for search in searches if not search.series],
    )
    mass = main.repeat_unit.value if main.repeat_unit else 0.0
    differing = [
        f"{search.file} ({search.repeat_unit.value:.2f} u)"
        for search in searches
        if search.repeat_unit and abs(search.repeat_unit.value / mass - 1) > _SAME_UNIT
    ]
    text = f"The repeat unit is {mass:.2f} u in {main.file}, but not in {{}}."
    findings += findings_on("warn", text, differing)
    if hint and (spacing := main.spacing_without_hint):
        hinted_mass = Formula.parse(hint).mass
        if abs(spacing / hinted_mass - 1) > _SAME_UNIT:
            text = f"The spectrum itself points to a repeat unit of {spacing:.2f} u, not to {{}}."
            findings += findings_on("warn", text, [f"{hint} ({hinted_mass:.2f} u)"])
    return verdict(
        "survey-repeat-unit",
        findings,
        passed=f"Peaks repeat every {mass:.2f} u.",
        remedy="Check that the files show one polymer with resolved oligomers, and check the "
        "repeat unit if you gave one.",
    )


def _check_charge(searches: Searches) -> Check:
    multiply_charged, fractions = [], []
    for search in searches:
        if (share := search.multiply_charged_share) > _MOST_MULTIPLY_CHARGED:
            multiply_charged.append(f"{search.file} ({percent(share, 0)} of the area)")
        # Without resolved isotopes, only the spacing can give the charge away.
        spacing = search.repeat_unit
        if spacing and not search.formulas and not search.repeat_unit_monoisotopic:
            for charge in (2, 3):
                if matches := match_units(charge * spacing.value, charge * spacing.expanded, True):
                    fractions.append(f"{search.file} (1/{charge} of {matches[0].formula})")
    text = "There are multiply charged ions: isotope peaks lie a fraction of 1 u apart in {}."
    findings = findings_on("warn", text, multiply_charged) + findings_on(
        "warn",
        "The spacing is a fraction of a common repeat unit, so the ions may be multiply charged: "
        "{}.",
        fractions,
    )
    return verdict(
        "survey-charge",
        findings,
        passed="Nothing points to multiply charged ions.",
        remedy="Distributions need singly charged ions: record a MALDI spectrum, or deconvolute "
        "the charges.",
    )


def _check_unassigned(searches: Searches, main: SeriesSearch) -> Check:
    unexplained = [
        f"{search.file} ({percent(search.unassigned, 0)})"
        for search in searches
        if search.series and search.unassigned > _MOST_UNASSIGNED
    ]
    return verdict(
        "survey-unassigned",
        findings_on("warn", "Much of the peaks' area is in no series: {}.", unexplained),
        passed=f"{percent(main.unassigned)} of the peaks' area is in no series.",
        remedy="Look in the Kendrick plot for matrix peaks, a second polymer or a copolymer.",
    )


def _check_merged(main: SeriesSearch) -> Check:
    findings = findings_on(
        "warn",
        "The residual mass drifts along series {}: two series may have merged, or the mass axis "
        "is off. The repeat unit may be wrong by more than its U.",
        [str(number) for number, series in enumerate(main.series, 1) if series.drifts],
    )
    findings += findings_on(
        "warn",
        "The isotope patterns of series {} are too wide: two series may have merged, or the ions "
        "hold an element such as bromine.",
        [str(number) for number, series in enumerate(main.series, 1) if series.too_wide],
    )
    return verdict(
        "survey-merged",
        findings,
        passed="No series shows signs of being two. Series that share one unresolved peak in a "
        "steady ratio would show none.",
        remedy="No end groups are suggested there. Calibrate the axis, raise the resolution, or "
        "try another cation.",
    )
