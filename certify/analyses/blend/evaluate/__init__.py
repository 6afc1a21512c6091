"""Evaluate [blend]: join the weighings with the spectra or averages, and fit the response."""

import numpy as np

from certify._checks import Check, findings_on, verdict
from certify.interface import Inputs
from certify.polymer import Signal
from certify.weighing.evaluate import weigh_pair

from ..method import (
    Design,
    MixtureSpots,
    PureSpots,
    SpotsAsAreas,
    SpotsAsAverages,
    check_blend,
    solve,
)
from ..section import Blend
from ._common_range import measure_together
from ._result import NOT_LINEAR, BlendResult, blend_result, characterised, counted_molecules


def evaluate(section: Blend, inputs: Inputs) -> BlendResult:
    weighed, checks = weigh_pair(inputs.references.polymers, section, section.used, "blend")
    ratios = {mixture.name: ratio for mixture, ratio in zip(section.used, weighed, strict=True)}

    observable: SpotsAsAreas | SpotsAsAverages
    signals: dict[str, Signal] = {}
    if section.averages:
        observable = SpotsAsAverages()
        spots = {
            name: np.array([[r.mn, r.mw, r.mz] for r in section.averages if r.name == name])
            for name in (*section.pair, *ratios)
        }
        checks.append(_check_rows([name for name, rows in spots.items() if len(rows) < 3]))
    else:
        common, check = measure_together(section, inputs)
        checks.append(check)
        if common is None:
            return blend_result(section, inputs, None, checks)
        observable, spots, signals = SpotsAsAreas(common.masses), common.spots, common.signals

    candidate, partner = (PureSpots(name, spots[name], signals.get(name)) for name in section.pair)
    mixtures = [MixtureSpots(name, ratio, spots[name]) for name, ratio in ratios.items()]
    solution = solve(Design(observable, candidate, partner, mixtures, section.m0))
    return blend_result(section, inputs, solution, checks + check_blend(solution))


def _check_rows(few: list[str]) -> Check:
    return verdict(
        "blend-spectra",
        findings_on("warn", "The averages of fewer than three spots are given for {}.", few),
        passed="Every sample has the averages of three spots or more; the spectra behind them "
        "could not be checked.",
        remedy="Give a row for each of three spots or more (ASTM D7134, 14.1).",
    )
