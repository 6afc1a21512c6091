"""What a search for series says of its own result."""

from collections.abc import Sequence

from certify._checks import Check, found, percent, verdict
from certify.polymer import Formula

from ._findings import Findings
from ._ladders import LEAST_MEMBERS
from ._suggestions import match_units

_MOST_MULTIPLE, _MOST_UNASSIGNED = 0.2, 0.3
_SAME_UNIT = 0.005  # relative


def check_findings(spectra: Sequence[Findings], main: Findings, hint: str | None) -> list[Check]:
    checks = [_repeat_unit(spectra, main, hint), _charge(spectra)]
    if main.series:
        left = [
            f"{s.name} ({percent(s.unassigned, 0)})"
            for s in spectra
            if s.series and s.unassigned > _MOST_UNASSIGNED
        ]
        checks.append(
            verdict(
                "survey-unassigned",
                found("warn", "Much of the peaks' area is in no series: {}.", left),
                passed=f"{percent(main.unassigned)} of the peaks' area is in no series.",
                remedy="Look in the Kendrick plot for matrix peaks, a second polymer or a "
                "copolymer.",
            )
        )
        checks.append(_merged(main))
    return checks


def _merged(main: Findings) -> Check:
    numbered = list(enumerate(main.series, 1))
    return verdict(
        "survey-merged",
        found(
            "warn",
            "The residual mass drifts along series {}: two series may have merged, or the mass "
            "axis is off. The repeat unit may be wrong by more than its U.",
            (str(number) for number, own in numbered if own.drifts),
        )
        + found(
            "warn",
            "The isotope patterns of series {} are too wide: two series may have merged, or the "
            "ions hold an element such as bromine.",
            (str(number) for number, own in numbered if own.too_wide),
        ),
        passed="No series shows signs of being two. Series that share one unresolved peak in a "
        "steady ratio would show none.",
        remedy="No end groups are suggested there. Calibrate the axis, raise the resolution, or "
        "try another cation.",
    )


def _repeat_unit(spectra: Sequence[Findings], main: Findings, hint: str | None) -> Check:
    none = (
        f"No repeat unit was found in {{}}: no {LEAST_MEMBERS} or more peaks are evenly spaced "
        "beyond chance."
    )
    findings = found("warn", none, [own.name for own in spectra if not own.series])
    value = main.repeat_unit.value if main.repeat_unit else 0.0
    others = [
        f"{own.name} ({own.repeat_unit.value:.2f} u)"
        for own in spectra
        if own.repeat_unit and abs(own.repeat_unit.value / value - 1) > _SAME_UNIT
    ]
    findings += found(
        "warn", f"The repeat unit is {value:.2f} u in {main.name}, but not in {{}}.", others
    )
    if hint and main.unhinted and abs(main.unhinted / Formula.parse(hint).mass - 1) > _SAME_UNIT:
        text = f"The spectrum itself points to a repeat unit of {main.unhinted:.2f} u, not to {{}}."
        findings += found("warn", text, [f"{hint} ({Formula.parse(hint).mass:.2f} u)"])
    return verdict(
        "survey-repeat-unit",
        findings,
        passed=f"Peaks repeat every {value:.2f} u.",
        remedy="Check that the files show one polymer with resolved oligomers, and any repeat "
        "unit given.",
    )


def _charge(spectra: Sequence[Findings]) -> Check:
    multiple = [
        f"{s.name} ({percent(s.multiply_charged, 0)} of the area)"
        for s in spectra
        if s.multiply_charged > _MOST_MULTIPLE
    ]
    text = "This is no singly charged series: isotope peaks lie a fraction of 1 u apart in {}."
    findings = found("warn", text, multiple)
    fractions = [
        f"{own.name} (1/{charge} of {matches[0].unit.formula})"
        for own in spectra
        if own.repeat_unit and not own.matches and not own.monoisotopic
        for charge in (2, 3)
        if (
            matches := match_units(
                charge * own.repeat_unit.value, charge * own.repeat_unit.expanded, True
            )
        )
    ]
    findings += found(
        "warn",
        "The spacing is a fraction of a common repeat unit, so this may be no singly charged "
        "series: {}.",
        fractions,
    )
    return verdict(
        "survey-charge",
        findings,
        passed="Nothing points to multiply charged ions.",
        remedy="Distributions need singly charged ions: record a MALDI spectrum, or deconvolute "
        "the charges.",
    )
