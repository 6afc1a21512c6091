"""The section [blend]: weighings and spectra or averages, joined into a correction."""

import numpy as np

from certify._checks import Check, found, verdict
from certify.interface import (
    AVERAGE_KEYS,
    AnalysisSection,
    Assigned,
    Characterisation,
    Inputs,
    Measurand,
    References,
    Report,
    ReportContext,
    Result,
    View,
    canonical,
    offered_averages,
)
from certify.polymer import Signal
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest
from certify.weighing.evaluate import weigh_pair

from ..method import Areas, Averages, Blend, Design, Pure, check_blend, solve
from ..section import Blend as BlendSection
from ._common_range import measure_together
from ._result import BlendResult


def evaluate(section: BlendSection, inputs: Inputs) -> BlendResult:
    polymers = inputs.references.polymers
    weighed, checks = weigh_pair(polymers, section, section.used, "blend")
    ratios = {mixture.name: ratio for mixture, ratio in zip(section.used, weighed, strict=True)}
    names = section.pair

    observable: Areas | Averages
    signals: dict[str, Signal] = {}
    if section.averages:
        observable = Averages()
        spots = {
            name: np.array([[r.mn, r.mw, r.mz] for r in section.averages if r.name == name])
            for name in (*names, *ratios)
        }
        checks.append(_check_rows([name for name, rows in spots.items() if len(rows) < 3]))
    else:
        common, check = measure_together(section, inputs)
        checks.append(check)
        if common is None:
            return BlendResult(section, polymers, None, checks=checks)
        observable, spots, signals = Areas(common.masses), common.spots, common.signals

    candidate, partner = (Pure(name, spots[name], signals.get(name)) for name in names)
    mixtures = [Blend(name, ratio, spots[name]) for name, ratio in ratios.items()]
    solution = solve(Design(observable, candidate, partner, mixtures, section.m0))
    return BlendResult(section, polymers, solution, checks=checks + check_blend(solution))


def _check_rows(few: list[str]) -> Check:
    return verdict(
        "blend-spectra",
        found("warn", "The averages of fewer than three spots are given for {}.", few),
        passed="Every sample has the averages of three spots or more; the spectra behind them "
        "could not be checked.",
        remedy="Give a row for each of three spots or more (ASTM D7134, 14.1).",
    )
