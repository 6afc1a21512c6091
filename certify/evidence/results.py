"""The keys homogeneity and stability of results.json."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date

from certify.homogeneity.evaluate._homogeneity import HomogeneityResult
from certify.homogeneity.evaluate._units import UnitStudy
from certify.readers import Measurement
from certify.stability.evaluate._monitoring import MonitoringResult
from certify.stability.evaluate._series import Forecast, Series, Stored
from certify.stability.evaluate._stability import StabilityResult
from certify.stability.method._arrhenius import Arrhenius
from certify.uncertainty import Json, Quantity, finite

from .evaluate import share
from .method import Trend


def homogeneity_json(result: HomogeneityResult) -> Json:
    counted = set(map(id, result.counted))
    return {
        "relative": result.section.relative,
        "minimum_sample_mg": result.minimum_mg,
        "studies": [_unit_study(own, id(own) in counted) for own in result.studies],
        "left_out": _left_out(result.section.results.rows),
    }


def stability_json(result: StabilityResult, monitoring: MonitoringResult | None) -> Json:
    life, section = result.life, result.section
    return {
        "relative": section.relative,
        "start": _day(life.start),
        "shelf_life_months": life.months,
        "measurands": [_stored(own, result) for own in result.stored],
        "monitoring": [
            {
                "measurand": point.measurand,
                "date": _day(point.day),
                "measured": point.measured.to_dict(),
                "difference": point.difference.to_dict(),
                "agrees": not point.exceeds(),
            }
            for point in (monitoring.points if monitoring else ())
        ],
        "left_out": _left_out(
            [*section.results.rows, *(section.monitoring.rows if section.monitoring else ())]
        ),
    }


def _unit_study(study: UnitStudy, counts: bool) -> Json:
    found, anova = study.found, study.found.anova
    return {
        "measurand": study.measurand,
        "part": study.part,
        "counts": counts,
        "unit": study.unit,
        "results": len(found.values),
        "mean": found.mean,
        **{
            key: finite(getattr(anova, key))
            for key in ("df_between", "df_within", "ms_between", "ms_within", "n0", "f", "p")
        },
        "s_x": found.s_x,
        "s_r": found.s_r,
        "s_bb": found.s_bb,
        "u_hidden": found.hidden,
        "u_trend": found.u_trend,
        "u_bb": found.u,
        "u_bb_relative": share(found.u, found.mean),
        "dof": found.dof,
        "basis": found.basis,
        "u_bb_with_excluded": study.u_with_excluded,
        "filling_trend": _trend(found.filling),
        "run_trend": _trend(found.run),
        "run_corrected": found.corrected,
        "minimum_sample_mg": finite(study.minimum_mg),
        "proficiency": asdict(study.sufficiency) if study.sufficiency else None,
        "stability_mean": study.later_mean,
        "units": [
            {
                "id": name,
                "n": int(found.units.n[i]),
                "mean": float(found.units.mean[i]),
                "sd": finite(found.units.sd[i]),
                "outlying_mean": i == found.outlying_mean,
                "outlying_scatter": i == found.outlying_scatter,
            }
            for i, name in enumerate(study.items)
        ],
    }


def _stored(stored: Stored, result: StabilityResult) -> Json:
    return {
        "measurand": stored.measurand,
        "unit": stored.unit,
        "mean": stored.mean,
        "first_date": _day(stored.origin),
        "storage": _forecast(stored.storage, stored.mean),
        "transport": _forecast(stored.transport, stored.mean),
        "months_to_target": finite(stored.months_to_target),
        "arrhenius": _arrhenius(stored.arrhenius, result.section.storage_temperature),
        "no_arrhenius": stored.no_arrhenius,
        "series": [_series(own) for own in stored.series],
    }


def _series(series: Series) -> Json:
    course = series.course
    return {
        "temperature": series.temperature,
        "results": series.results,
        "point_is": "unit" if course.by_unit else "time",
        "trend": _trend(course.trend),
        "curved": course.curved,
        "points": [
            {"months": float(months), "value": float(value), "outlying": i == course.outlier}
            for i, (months, value) in enumerate(zip(course.months, course.values, strict=True))
        ],
    }


def _forecast(forecast: Forecast | None, mean: float) -> Json | None:
    if not forecast:
        return None
    rate, months = forecast.rate, forecast.months
    terms = {term.kind: term.u for term in rate.terms("", months)} if months else {}
    return {
        "basis": forecast.basis,
        "temperature": forecast.series.temperature if forecast.series else None,
        "months": months,
        "slope": rate.slope,
        "u_slope": terms.get("A"),
        "u_drift": terms.get("B"),
        "u": forecast.u,
        "u_relative": share(forecast.u, mean),
        "dof": finite(Quantity(0, rate.terms("", 1)).dof),
    }


def _arrhenius(law: Arrhenius | None, celsius: float | None) -> Json | None:
    if not law:
        return None
    energy, u = law.energy
    rate = None if celsius is None else law.rate(celsius, 1)
    return {
        "activation_energy": energy,
        "u_activation_energy": u,
        "dof": law.dof,
        "storage_rate": rate.slope if rate else None,
        "u_storage_rate": rate.u if rate else None,
        "rates": [
            {"temperature": float(t), "rate": float(law.sign * size), "u": float(u_size)}
            for t, size, u_size in zip(law.temperatures, law.rates, law.u_rates, strict=True)
        ],
    }


def _trend(trend: Trend | None) -> Json | None:
    return {"slope": trend.slope, "u": trend.u, "dof": trend.dof, "p": trend.p} if trend else None


def _left_out(rows: Sequence[Measurement]) -> list[Json]:
    return [
        {"place": row.place, "measurand": row.measurand, "entry": row.text, "reason": row.reason}
        for row in rows
        if not row.counts
    ]


def _day(day: date | None) -> str | None:
    return day.isoformat() if day else None
