"""Evaluate [ratio]: fit the calibration curve, and read the unknowns' mass ratios from it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from certify._checks import NOT_TESTED, Check, findings_on, verdict
from certify.interface import Inputs
from certify.polymer import measured_distribution
from certify.spectra.method import Assignment, leak
from certify.weighing.evaluate import unstated_purities, weigh_pair

from .. import method as ratio
from ..section import Ratio, Unknown
from ._result import ExcludedFromRatio, RatioResult
from ._unknowns import check_peaks, sample_of, traces_of


def evaluate(section: Ratio, inputs: Inputs) -> RatioResult:
    spectra, polymers, maldi = inputs.spectra, inputs.references.polymers, inputs.references.maldi
    assert spectra is not None
    weighed, checks = weigh_pair(polymers, section, section.used, "ratio")
    checks.append(_check_purity(unstated_purities(polymers, section.pair)))
    stand_ins = {name: m.name for name, m in section.stand_ins(polymers).items()}
    if stand_ins:
        checks.append(_check_stand_ins(stand_ins))

    excluded = [
        ExcludedFromRatio(s.name, "unknown" if isinstance(s, Unknown) else "mixture", s.reason)
        for s in (*section.mixtures, *section.unknowns)
        if s.excluded
    ]
    result = RatioResult(
        candidate=section.candidate,
        partner=section.partner,
        excluded=excluded,
        section=section,
        spectra=spectra,
        stand_ins=stand_ins,
        checks=checks,
    )
    candidate, partner = pair = [spectra.polymers[name] for name in section.pair]
    detected = [
        np.array([[p.detected_mass(spectra.integrations[f]) for f in m.spectra] for p in pair])
        for m in section.used
    ]
    if not (candidate.signal and partner.signal) or min(masses.min() for masses in detected) <= 0:
        message = (
            "A polymer has no peaks in some of its spectra, so no curve is given. Settle the "
            "check of the chemistry first."
        )
        return replace(result, checks=[*checks, Check("ratio-curve", "fail", message)])

    curve = ratio.fit_curve(
        [
            ratio.WeighedStandard(mixture.name, amounts, masses[0] / masses[1])
            for mixture, amounts, masses in zip(section.used, weighed, detected, strict=True)
        ],
        weighted=section.weighting == "relative",
        leaks=(
            0.0 if partner.name in stand_ins else leak(partner, candidate),
            0.0 if candidate.name in stand_ins else leak(candidate, partner),
        ),
        distortions=_distortions(pair),
    )
    pure = {
        signal.name: measured_distribution(signal) for signal in (candidate.signal, partner.signal)
    }
    checks += ratio.check_curve(curve, pure)
    spots = {u.name: [spectra.integrations[f] for f in u.spectra] for u in section.used_unknowns}
    segmented = bool(maldi and maldi.integration == "segmentation")
    samples = [sample_of(name, spots[name], pair, stand_ins, segmented=segmented) for name in spots]
    unknowns = [ratio.measure_unknown(curve, sample, pure) for sample in samples]
    if unknowns:
        checks += [*ratio.check_unknowns(curve, unknowns, pure), check_peaks(unknowns, spots, pair)]
    return replace(
        result,
        k10=curve.k10,
        budget=curve.k10.budget,
        curve=curve,
        polymers=ratio.uncorrected_polymers(pure),
        unknowns={unknown.sample.name: unknown for unknown in unknowns},
        pure=pure,
        traces=traces_of(section, inputs, pair),
        checks=checks,
    )


def _check_purity(unstated: Sequence[str]) -> Check:
    text = (
        "No uncertainty is stated for the purity of {}, so U has no term for it. An impurity of "
        "1 % changes every mass ratio by as much."
    )
    return verdict(
        "ratio-purity",
        findings_on("warn", text, unstated),
        passed="The purity of both polymers is stated with its uncertainty.",
        remedy="State purity and purity_u for each polymer.",
    )


def _check_stand_ins(stand_ins: Mapping[str, str]) -> Check:
    taken = " and ".join(f"{name} from standard {mixture}" for name, mixture in stand_ins.items())
    return Check(
        "ratio-pure-spectra",
        "warn",
        f"{NOT_TESTED} without pure spectra of {' and '.join(stand_ins)}, it is not known whether "
        "one polymer holds the other or shows in its windows, and neither U nor a limit of "
        f"detection allows for that. Windows, range and distribution are those of {taken}. "
        "Record each polymer pure, above all for ratios beyond the standards'.",
    )


def _distortions(pair: Sequence[Assignment]) -> dict[str, float]:
    """By source, the relative error of the detected ratio from processing the spectra."""
    candidate, partner = (polymer.signal for polymer in pair if polymer.signal)
    return {
        source: candidate.mass_error(source) - partner.mass_error(source)
        for source in {**candidate.distortions, **partner.distortions}
    }
