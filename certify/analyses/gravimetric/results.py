"""The sections `gravimetric` and `spectrum` of results.json. What was not found is null."""

from uncertainties import nominal_value

from certify.polymer import AVERAGES, FRACTIONS, Distribution
from certify.spectra.results import distribution_json
from certify.uncertainty import Json, Quantity, budget_json, finite, quantity_json

from .evaluate import GravimetricResult
from .method import CERTIFIED, Calibration, Comparison, Line, Setting, TermTest
from .section import Gravimetric, Series


def gravimetric_json(section: Gravimetric, result: GravimetricResult) -> Json:
    calibration = result.calibration
    response = calibration.response if calibration else None
    lines = {line.series.name: line for line in calibration.lines} if calibration else {}
    fitted = response.named if response else {}

    content: Json = {
        "m0": calibration.design.reference_mass if calibration else section.m0,
        **{n: quantity_json(fitted.get(n)) for n in ("q_over_k0", "quadratic", "end_group_factor")},
        "mass_range": calibration and _mass_range(calibration),
        "series": {s.name: _series(s, lines.get(s.name), result) for s in section.series},
        "uncorrected": result.uncorrected
        and {name: q.to_dict() for name, q in result.uncorrected.averages.items()},
        **distribution_json(result.distribution),
        "certified_oligomers": _oligomers(result.certified) if result.certified else [],
        "certified_intervals": _intervals(result.certified) if result.certified else {},
        "weighting": calibration
        and ("generalised" if calibration.weights.generalised else "equal"),
        "curvature": calibration and _term(calibration.curvature),
        "settings": [_setting(s) for s in calibration.settings] if calibration else [],
        "monte_carlo": calibration and _monte_carlo(calibration),
    }
    return content | {"budgets": _budgets(fitted) | content["budgets"]}


def _mass_range(calibration: Calibration) -> list[float]:
    masses = [mass for signal in calibration.design.signals for mass in signal.masses.tolist()]
    return [min(masses), max(masses)]


def _oligomers(distribution: Distribution) -> list[Json]:
    rows = zip(
        distribution.n.tolist(),
        distribution.masses.tolist(),
        distribution.number_fractions,
        distribution.mass_fractions,
        strict=True,
    )
    return [
        {"n": n, "mass": mass, "number_fraction": x.to_dict(), "mass_fraction": w.to_dict()}
        for n, mass, x, w in rows
    ]


def _elements(distribution: Distribution) -> list[tuple[str, str, int]]:
    """For each average and fraction: its label, its output's name and its index in that."""
    return [(name, name, 0) for name in AVERAGES] + [
        (f"{name}[{n}]", name, index)
        for name in FRACTIONS
        for index, n in enumerate(distribution.n.tolist())
    ]


def _intervals(distribution: Distribution) -> Json:
    return {
        label: _ends(interval)
        for label, name, index in _elements(distribution)
        if (interval := distribution.interval(name, index))
    }


def _ends(interval: tuple[float, float]) -> Json:
    return {"low": finite(interval[0]), "high": finite(interval[1])}


def _setting(setting: Setting) -> Json:
    found, term = setting.sensitivity, setting.term
    return {
        "name": setting.name,
        "u": setting.u,
        "sensitivity": {"value": found.value, "u": found.u, "dof": finite(found.dof)},
        "u_q_over_k0": term.u * term.sensitivity,
    }


def _monte_carlo(calibration: Calibration) -> Json | None:
    if calibration.validation is None:
        return None
    assert calibration.response and calibration.distribution
    run, compared = calibration.validation.run, calibration.validation.compared
    elements = _elements(calibration.distribution)

    def summaries(prefix: str) -> Json:
        return {label: _summary(compared[prefix + name][i]) for label, name, i in elements}

    response = {name: _summary(compared[name][0]) for name in calibration.response.named}
    return {
        "seed": run.seed,
        "trials": run.trials,
        "failed": run.failed,
        "outputs": response | summaries(""),
        "certified_outputs": summaries(CERTIFIED) if calibration.design.material_terms else None,
    }


def _summary(comparison: Comparison) -> Json:
    summary = comparison.summary
    return {
        "mean": finite(summary.mean),
        "u": finite(summary.u),
        "median": finite(summary.median),
        "symmetric": _ends(summary.symmetric),
        "shortest": _ends(summary.shortest),
        "agrees": comparison.agrees,
    }


def _series(series: Series, line: Line | None, result: GravimetricResult) -> Json:
    measured = {mixture.name: mixture for mixture in line.series.mixtures} if line else {}
    return {
        "partner": series.partner,
        "slope": line.slope.to_dict() if line else None,
        "intercept": _term(line.intercept) if line else None,
        "lack_of_fit": _term(line.lack_of_fit) if line else None,
        "mixtures": [
            {
                "name": mixture.name,
                "weighed_ratio": float(nominal_value(result.weighed[series.name, mixture.name])),
                "detected_ratio": measured[mixture.name].detected_ratio if line else None,
            }
            for mixture in series.used
        ],
        "excluded": [{"name": m.name, "reason": m.reason} for m in series.mixtures if m.excluded],
    }


def _term(test: TermTest | None) -> Json | None:
    if test is None:
        return None
    return {
        "value": test.estimate,
        "u": finite(test.u),
        "dof": finite(test.dof),
        "p": finite(test.p),
    }


def _budgets(quantities: dict[str, Quantity]) -> Json:
    return {name: budget_json(quantity) for name, quantity in quantities.items()}
