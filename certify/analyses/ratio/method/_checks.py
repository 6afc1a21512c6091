"""Whether the curve is a line through the origin, and whether it holds for the unknowns."""

import math
from collections.abc import Mapping, Sequence

from certify._checks import Check, Finding, found, percent, verdict
from certify.polymer import Distribution

from ._curve import Curve, Term
from ._unknown import Found

_LEVEL = 0.01
_SCATTER_WARN, _SCATTER_FAIL = 0.10, 0.30
_SHIFT, _SHIFT_FAIL = 0.02, 0.10
_LEAST_SPOTS = 3  # ISO 19929, 7.2.1
_SCOPE = (500, 20_000)  # clause 1


def check_curve(curve: Curve, pure: Mapping[str, Distribution]) -> list[Check]:
    findings = []
    if curve.scatter > _SCATTER_WARN:
        worst = curve.standards[int(abs(curve.residuals).argmax())].name
        text = f"The mixtures scatter by {percent(curve.scatter)} about the line, {worst} most."
        findings.append(Finding("fail" if curve.scatter > _SCATTER_FAIL else "warn", text))
    outside = [n for n, d in pure.items() if not _SCOPE[0] <= d.averages["mn"].value <= _SCOPE[1]]
    return [
        verdict(
            "ratio-curve",
            findings,
            passed=f"The {len(curve.standards)} mixtures scatter by {percent(curve.scatter)} "
            "about the line.",
            remedy="Check the weighings, the order of the columns and the files of each mixture.",
        ),
        _check_term(
            "intercept", curve.intercept, "an intercept", "Look for impurities and background."
        ),
        _check_term(
            "linearity", curve.curvature, "curvature", "Dilute, or narrow the range of ratios."
        ),
        verdict(
            "ratio-scope",
            found("warn", "Mn of {} is outside 500 to 20 000 g/mol.", outside),
            passed="Both polymers are within 500 to 20 000 g/mol.",
            remedy="ISO 19929 does not cover it: confirm the result by another method.",
        ),
    ]


def _check_term(name: str, term: Term | None, what: str, remedy: str) -> Check:
    if term is None:
        text = f"The weighed ratios are too alike to test for {what}. Spread them more widely."
        return Check(f"ratio-{name}", "warn", text)
    if term.p < _LEVEL:
        text = f"The curve shows {what} (p = {term.p:.2g}), which formula (5) of ISO 19929 ignores."
        return Check(f"ratio-{name}", "warn", f"{text} {remedy}")
    return Check(f"ratio-{name}", "pass", f"The test for {what} gives p = {term.p:.2g}.")


def check_unknowns(
    curve: Curve, unknowns: Sequence[Found], pure: Mapping[str, Distribution]
) -> list[Check]:
    low, high = curve.weighed.min(), curve.weighed.max()
    span = f"the standards' ratios, {low:.3g} to {high:.3g}"
    ratios = {u.sample.name: u.mass_ratio.value for u in unknowns if u.mass_ratio}
    beyond = [f"{name} ({r:.3g})" for name, r in ratios.items() if not low <= r <= high]
    too_far = f"k10 does not hold for {{}}, whose Mw is over {percent(_SHIFT_FAIL, 0)} off."
    checks = [_check_detection(unknowns)]
    if ratios:
        checks += [
            verdict(
                "ratio-extrapolation",
                found("warn", f"The curve is extrapolated beyond {span}, for {{}}.", beyond),
                passed=f"Every mass ratio lies within {span}.",
                remedy="The budget does not cover that: add standards on that side.",
            ),
            verdict(
                "ratio-distributions",
                found("warn", "Unlike the standards' polymers: {}.", _shifted(unknowns, pure))
                + found("fail", too_far, _far_shifted(unknowns)),
                passed=f"No Mn or Mw in an unknown differs from the standards' by over "
                f"{percent(_SHIFT, 0)} beyond its repeatability.",
                remedy="k10 changes with the polymers' masses, for which the budget has only a "
                "default term: calibrate with polymers like those in the unknown.",
            ),
        ]
    return checks


def _check_detection(unknowns: Sequence[Found]) -> Check:
    def names(polymers: int) -> list[str]:
        return [
            u.sample.name
            for u in unknowns
            if not u.mass_ratio and (u.upper_limit is not None or bool(u.lower_limit)) == polymers
        ]

    few = [u.sample.name for u in unknowns if len(u.sample.partner.detected) < _LEAST_SPOTS]
    return verdict(
        "ratio-detection",
        found("fail", "Neither polymer is detected in {}.", names(0))
        + found("warn", "Only one polymer is detected in {}, so a limit is given.", names(1))
        + found("warn", "Fewer than three spots were measured of {}.", few),
        passed="Both polymers are detected in every unknown, on three spots or more.",
        remedy="Check the files, and record more spots or shots; confirm a limit with a standard "
        "near it.",
    )


def _far_shifted(unknowns: Sequence[Found]) -> list[str]:
    return [
        f"{name} in {unknown.sample.name}"
        for unknown in unknowns
        for name, shift in unknown.mass_shifts.items()
        if abs(math.expm1(shift)) > _SHIFT_FAIL
    ]


def _shifted(unknowns: Sequence[Found], pure: Mapping[str, Distribution]) -> list[str]:
    texts = []
    for unknown in (u for u in unknowns if u.mass_ratio):
        for name, distribution in unknown.distributions.items():
            for key in ("mn", "mw"):
                own, usual = distribution.averages[key], pure[name].averages[key]
                if abs(own.value - usual.value) > _SHIFT * usual.value + 2 * own.u_a:
                    shift = percent(own.value / usual.value - 1)
                    texts.append(f"{key.title()} of {name} in {unknown.sample.name} ({shift})")
                    break
    return texts
