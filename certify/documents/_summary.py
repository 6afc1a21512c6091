"""The summary for the terminal."""

from collections import Counter

from certify.analyses.interlab.evaluate import InterlabResult
from certify.evidence.report._summary import homogeneity_lines, stability_lines
from certify.polymer import Distribution
from certify.reporting._presenter import presenters
from certify.reporting._terminal import MOST_LINES, SYMBOLS, rest_line, stated_text
from certify.study._results import Results
from certify.uncertainty import Rounding, round_significant


def summary(results: Results) -> str:
    study = results.study
    lines = []
    if material := study.material:
        label = " [simulated data]" if material.simulated else ""
        lines.append(f"{material.id}: {material.name}{label}")
    if results.spectra and (results.gravimetric or len(study.polymers) == 1):
        lines += _distribution_lines(results)
    for presenter in presenters(results).values():
        lines += presenter.lines(results)
    if results.interlab:
        lines += _interlab_lines(results.interlab, study.documents.rounding)
    if results.homogeneity:
        lines += homogeneity_lines(results.homogeneity)
    if results.stability:
        lines += stability_lines(results.stability)
    if any(len(own.parts) > 1 or own.plan.origin == "stated" for own in results.properties):
        lines.append("Assigned values, with all terms and U at 95 %:")
        lines += [
            f"  {own.plan.measurand:<17} {stated_text(own.quantity, study.documents.rounding)}"
            + ("" if own.is_certified else ", for information")
            for own in results.properties[:MOST_LINES]
            if own.quantity
        ]
    counts = Counter(check.status for check in results.checks)
    lines.append(
        f"Checks: {counts['pass']} passed, {counts['warn']} warned, {counts['fail']} failed"
    )
    return "\n".join(lines) + "\n"


def _distribution_lines(results: Results) -> list[str]:
    gravimetric = results.gravimetric
    distribution: Distribution | None = (
        gravimetric.distribution if gravimetric else results.distribution
    )
    if distribution is None:
        return ["No distribution could be given."]
    quantities = {SYMBOLS[name]: quantity for name, quantity in distribution.averages.items()}
    if gravimetric and gravimetric.calibration and (response := gravimetric.calibration.response):
        quantities |= {
            "Q/k0": response.coefficients[0],
            "End-group factor": response.end_group_factor,
        }
    state = "Corrected" if gravimetric else "Uncorrected"
    return [
        f"{state} distribution, n = {distribution.n[0]} to {distribution.n[-1]}, with U at 95 %:",
        *(
            f"  {name:<18}{stated_text(quantity, results.study.documents.rounding)}"
            for name, quantity in quantities.items()
        ),
    ]


def _interlab_lines(result: InterlabResult, policy: Rounding) -> list[str]:
    lines = []
    for group in result.groups[:MOST_LINES]:
        labs = "1 laboratory" if group.labs == 1 else f"{group.labs} laboratories"
        lines.append(f"Results for {group.name}: {labs}")
        if group.consensus:
            lines.append(f"  {group.method:<18}{stated_text(group.consensus.quantity, policy)}")
        if group.kept:
            found = {n: getattr(group.kept.precision, n) for n in ("s_r", "s_R", "r", "R")}
            figures = [
                f"{n} = {round_significant(x, 3):f}" for n, x in found.items() if x is not None
            ]
            lines.append(f"  {'precision':<18}{', '.join(figures) or 'none can be given'}")
        for own in group.differences:
            verdicts = [
                f"{'exceeds' if exceeds else 'is within'} {limit}"
                for limit, exceeds in (("r", own.exceeds_r), ("R", own.exceeds_R))
                if exceeds is not None
            ]
            verdict = " and ".join(verdicts) or "cannot be judged"
            lines.append(f"  The difference of {own.first:.12g} and {own.second:.12g} {verdict}.")
    return lines + rest_line(len(result.groups))
