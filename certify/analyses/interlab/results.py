"""The section `interlab` of results.json."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from certify._arrays import Floats
from certify.uncertainty import Json, quantity_json

from .evaluate._groups import Analysis, Group
from .evaluate._polymer import PolymerComparison
from .evaluate._round_robin import InterlabResult
from .method import METHODS, Consensus, Precision

Labs = Sequence[str | None]
_PRECISION = ("mean", "s_r", "s_L", "s_R", "r", "R")
_SCORES = ("d", "d_percent", "pa", "z", "z_prime", "zeta", "en")


def interlab_json(result: InterlabResult) -> Json:
    reported = result.section.reported
    labs = result.labs if reported is None or reported.names_labs else [None] * len(result.labs)
    return {
        "standard": result.section.standard,
        "averaged": result.section.averaged,
        "groups": [_group(group, labs) for group in result.groups],
        "excluded": [asdict(own) | {"values": list(own.values)} for own in result.excluded],
        "unusable": [asdict(entry) | {"place": entry.place or None} for entry in result.unusable],
        "levels": [
            {"measurand": relation.measurand, "unit": relation.groups[0].unit}
            | {"statistic": relation.statistic}
            | asdict(fit)
            for relation in result.levels
            for fit in relation.fits
        ],
        "distributions": [_distribution(own, result.labs) for own in result.polymers],
    }


def _group(group: Group, labs: Labs) -> Json:
    assessment, bias = group.assessment, group.bias
    return {
        "material": group.key[0],
        "measurand": group.key[1],
        "unit": group.unit,
        **_analysis(group.kept, labs),
        "method": group.method,
        "with_excluded": group.with_excluded and _analysis(group.with_excluded, labs),
        "reference": quantity_json(group.reference),
        "bias": bias and bias.quantity.to_dict() | {"significant": bias.significant},
        "assigned": assessment
        and {
            "origin": assessment.origin,
            "value": assessment.assigned.value,
            "u": assessment.assigned.u,
            "U": assessment.expanded,
            "sigma_pt": assessment.sigma_pt,
        },
        "scores": _scores(group, labs),
        "differences": [asdict(difference) for difference in group.differences],
    }


def _analysis(analysis: Analysis | None, labs: Labs) -> Json:
    if analysis is None:
        empty = ("s_xbar", "intervals", "anova", "reml", "robust_s_r", "screening", "consistency")
        return {
            "labs": 0,
            "results": 0,
            **dict.fromkeys((*_PRECISION, *empty)),
            "cells": [],
            "consensus": dict.fromkeys(METHODS),
        }
    cells, found, screening = analysis.cells, analysis.precision, analysis.screening
    names = [labs[lab] for lab in cells.lab.tolist()]
    intervals = {"s_r": found.interval_r, "s_L": found.interval_L, "s_R": found.interval_R}
    anova, test = found.anova, analysis.consistency
    squares = ("df_between", "df_within", "ss_between", "ss_within", "ms_between", "ms_within")
    return {
        "labs": found.labs,
        "results": found.results,
        **_precision(found),
        "s_xbar": found.s_xbar,
        "intervals": {name: limits and list(limits) for name, limits in intervals.items()},
        "anova": {name: getattr(anova, name) for name in (*squares, "f", "p")},
        "reml": analysis.reml and asdict(analysis.reml),
        "robust_s_r": analysis.robust_s_r,
        "cells": _rows(
            {"lab": names, "n": cells.n.tolist()},
            {"mean": cells.mean, "sd": cells.sd, "h": screening.h, "k": screening.k},
        ),
        "screening": {
            "levels": list(screening.levels),
            "h_critical": list(screening.h_critical),
            "k_critical": list(screening.k_critical),
            "tests": [
                {key: value for key, value in vars(test).items() if key != "cells"}
                | {"labs": [names[cell] for cell in test.cells]}
                for test in screening.tests
            ],
            "flags": [
                {"lab": names[flag.cell], "test": flag.test, "level": flag.level}
                for flag in screening.flags
            ],
        },
        "consensus": {method: _consensus(analysis.by(method)) for method in METHODS},
        "consistency": test and {"q": test.q, "dof": test.dof, "p": test.p, "birge": test.birge},
    }


def _precision(found: Precision) -> Json:
    return {name: getattr(found, name) for name in _PRECISION}


def _consensus(found: Consensus | None) -> Json | None:
    return found.quantity.to_dict() | {"tau": found.tau, "spread": found.spread} if found else None


def _scores(group: Group, labs: Labs) -> list[Json]:
    if not (group.assessment and (cells := group.participants)):
        return []
    unknown, equivalence = np.full(len(cells), np.nan), group.equivalence
    return _rows(
        {"lab": [labs[lab] for lab in cells.lab.tolist()], "included": group.included.tolist()},
        {
            "mean": cells.mean,
            "u": cells.u,
            **{name: getattr(group.assessment.scores, name) for name in _SCORES},
            "doe": equivalence.d if equivalence else unknown,
            "doe_U": equivalence.expanded if equivalence else unknown,
        },
    )


def _distribution(comparison: PolymerComparison, labs: Labs) -> Json:
    found = comparison.found
    columns = (comparison.n.tolist(), found.masses.tolist(), found.consensus.tolist())
    return {
        "material": comparison.material,
        "oligomers": [
            {
                "n": n,
                "mass": mass,
                "consensus": consensus,
                "number_fraction": _precision(x),
                "mass_fraction": _precision(w),
            }
            for n, mass, consensus, x, w in zip(
                *columns, found.number_precision, found.mass_precision, strict=True
            )
        ],
        "tilts": [
            {
                "lab": labs[tilt.lab],
                "included": tilt.included,
                "tilt": tilt.slope.value,
                "U": tilt.slope.expanded if tilt.slope.budget else None,
                "misfit": tilt.misfit,
            }
            for tilt in found.tilts
        ],
    }


def _rows(labels: Mapping[str, list[Any]], numbers: Mapping[str, Floats]) -> list[Json]:
    """Columns as rows, with null for NaN."""
    columns = [
        *labels.values(),
        *(np.where(np.isfinite(c), c.astype(object), None).tolist() for c in numbers.values()),  # type: ignore[call-overload]
    ]
    keys = (*labels, *numbers)
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
