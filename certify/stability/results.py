"""[stability] in results.json."""

from certify.evidence.evaluate import share
from certify.evidence.results import day_json, left_out_json, trend_json
from certify.stability.evaluate._monitoring import MonitoringResult
from certify.stability.evaluate._series import Forecast, Series, Stored
from certify.stability.evaluate._stability import StabilityResult
from certify.stability.method._arrhenius import Arrhenius
from certify.uncertainty import Json, Quantity, finite


def stability_json(result: StabilityResult, monitoring: MonitoringResult | None) -> Json:
    life, section = result.life, result.section
    return {
        "relative": section.relative,
        "start": day_json(life.start),
        "shelf_life_months": life.months,
        "measurands": [_stored(own, result) for own in result.stored],
        "monitoring": [
            {
                "measurand": point.measurand,
                "date": day_json(point.day),
                "measured": point.measured.to_dict(),
                "difference": point.difference.to_dict(),
                "agrees": not point.exceeds(),
            }
            for point in (monitoring.points if monitoring else ())
        ],
        "left_out": left_out_json(
            [*section.results.rows, *(section.monitoring.rows if section.monitoring else ())]
        ),
    }


def _stored(stored: Stored, result: StabilityResult) -> Json:
    return {
        "measurand": stored.measurand,
        "unit": stored.unit,
        "mean": stored.mean,
        "first_date": day_json(stored.origin),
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
        "trend": trend_json(course.trend),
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
