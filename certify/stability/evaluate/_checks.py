"""The checks of a stability study."""

import math
from collections.abc import Sequence

from certify._checks import NOT_TESTED, Check, Finding, percent, verdict
from certify.evidence.evaluate import check_table, fail_for, warn_for
from certify.evidence.method import label_of
from certify.interface import canonical
from certify.uncertainty import Quantity, coverage_factor

from ..method import StabilitySeries
from ..section import SAME_TEMPERATURE, Stability
from ._forecasts import MeasurandStability
from ._shelf_life import ShelfLife

_FEWEST_POINTS = 4
_MOST_EXTRAPOLATION = 3  # a forecast's time over the duration of its series
_STORE_RANGE = 5  # K, by which a store may be colder than stated
_MOST_CHANGE = 0.1  # of the level at time zero; a U that covers more says little

Studies = Sequence[MeasurandStability]


def check_stability(
    section: Stability, life: ShelfLife, stored: Studies, in_transport: Studies
) -> list[Check]:
    """`in_transport` are the studies of a separate table for transport."""
    studies = [*stored, *in_transport]
    tables = [table for table in (section.results, section.transport_results) if table]
    limit_problems = [f"{s.label}, as {problem}" for s in studies for problem in s.limit_problems]
    checks = [
        check_table("stability-table", tables, limit_problems),
        _check_design(section, studies),
    ]
    if any(study.forecasts for study in studies):
        checks += [_check_trend(section, studies), _check_line(studies)]
    if section.covered_temperature is not None and life.months:
        checks += _check_other_series(section.covered_temperature, life.months, studies)
    checks.append(_check_shelf_life(section, life, studies))
    if section.arrhenius:
        checks.append(_check_arrhenius(stored))
    return checks


def _used_series(studies: Studies) -> list[tuple[str, StabilitySeries]]:
    """The series behind a term, each with its name for a message."""
    return [
        (study.label + ("" if s.temperature is None else f" at {s.temperature:g} °C"), s)
        for study in studies
        for s in study.series
        if any(forecast.series is s for forecast in study.forecasts.values())
    ]


def _check_design(section: Stability, studies: Studies) -> Check:
    def lacking(cause: str) -> list[str]:
        having = {canonical(study.label) for study in studies if cause in study.forecasts}
        labels = map(label_of, section.tested_measurands)
        return [label for label in labels if canonical(label) not in having]

    used = _used_series(studies)
    no_storage = lacking("storage")
    no_transport = lacking("transport") if section.transport_days else []
    flat = [name for name, s in used if s.trend and not (s.trend.u or s.trend.slope)]
    few = [name for name, series in used if len(series.points) < _FEWEST_POINTS]
    warm = [
        f"{study.label} ({cause})"
        for study in studies
        for cause, forecast in study.forecasts.items()
        if forecast.basis == "warmer"
    ]
    late = [name for name, series in used if series.months.min() > 0]
    too_few = "There are fewer than three points at the"
    return verdict(
        "stability-design",
        fail_for(f"{too_few} storage temperature, or above it, for {{}}.", no_storage)
        + fail_for(f"{too_few} transport temperature, or above it, for {{}}.", no_transport)
        + fail_for("All points are equal for {}, so their rounding hides any change.", flat)
        + warn_for("No result is for time zero, so an early change would go unseen for {}.", late)
        + warn_for("Only three independent points support the line for {}.", few)
        + warn_for(
            "The temperature was not tested, so the next warmer one stands in for {}.", warm
        ),
        passed="Each term rests on four or more independent points.",
        remedy="Measure at four or more times at each temperature that counts, and keep all "
        "digits.",
    )


def _check_trend(section: Stability, studies: Studies) -> Check:
    excessive, vague, changing, predicted, hidden = [], [], [], [], []
    for study in studies:
        for cause, forecast in study.forecasts.items():
            # A target that the study states takes the place of the limit, and is checked by itself.
            is_limited = study.is_proportional and not (
                cause == "storage" and section.target_u_percent
            )
            most = _MOST_CHANGE * abs(study.initial_level) if is_limited else math.inf
            name, rate = f"{study.label} in {cause}", forecast.rate
            if (forecast.u or 0) > 2 * most and forecast.least_change <= most:
                vague.append(name)
            elif forecast.change is not None:
                size = f"{forecast.change:+.3g} {study.unit}".strip()
                if study.is_proportional:
                    size = f"{100 * forecast.change / study.initial_level:+.3g} %"
                if forecast.least_change > most:
                    excessive.append(f"{name} ({size})")
                elif forecast.basis == "arrhenius":
                    predicted.append(f"{name} ({size})")
                else:
                    changing.append(f"{name} ({size})")
            elif not forecast.months and rate.least_size:
                changing.append(f"{name} ({rate.slope:+.3g} a month)")
            elif coverage_factor(rate.dof) * (forecast.u_slope or 0) > most:
                hidden.append(name)
    limit = percent(_MOST_CHANGE, 0)
    return verdict(
        "stability-trend",
        warn_for(
            f"{NOT_TESTED} the study could not have shown a change of {limit} of {{}}.", hidden
        )
        + fail_for(f"The value changes by more than {limit} for {{}}.", excessive)
        + fail_for(f"The term exceeds {percent(2 * _MOST_CHANGE, 0)} of the value for {{}}.", vague)
        + warn_for("The value changes with time for {}; the term includes that.", changing)
        + warn_for("A change is predicted for {}; the term includes that.", predicted),
        passed="No change behind a term is significant at 5 %.",
        remedy="Rule out a drift of the method. Keep the material cooler or for a shorter time, or "
        "study it for longer.",
    )


def _check_other_series(celsius: float, months: float, studies: Studies) -> list[Check]:
    """The storage term against series of either table that are no warmer than the store."""
    stored = {canonical(study.label): study for study in studies if study.storage}
    near: list[str] = []
    colder: list[str] = []
    is_tested = False
    for study in studies:
        if not ((main := stored.get(canonical(study.label))) and (storage := main.storage)):
            continue
        covered = Quantity(0, storage.rate.terms("", months)).expanded
        if main.is_proportional and study.is_proportional:
            covered *= study.initial_level / main.initial_level
        for series in study.series:
            tested = series.temperature
            if series is storage.series or tested is None or tested > celsius + SAME_TEMPERATURE:
                continue
            is_tested = True
            if series.least_change(months) > covered:
                is_near = tested >= celsius - _STORE_RANGE
                (near if is_near else colder).append(f"{study.label} at {tested:g} °C")
    text = "The value changes by more than the storage term covers for {}."
    check = verdict(
        "other-temperatures",
        fail_for(text, near) + warn_for(text, colder),
        passed="No other series at the storage temperature or below contradicts the storage term.",
        remedy="Base the term on those results, or keep the material from that temperature.",
    )
    return [check] if is_tested else []


def _check_line(studies: Studies) -> Check:
    used = _used_series(studies)
    curved = [name for name, series in used if series.curved]
    otherwise = [
        f"{study.label} ({cause})"
        for study in studies
        for cause, forecast in study.forecasts.items()
        if forecast.course != "line" or (forecast.series and forecast.series.curve)
    ]
    untested = [name for name, series in used if len(set(series.months)) < 3]
    odd = [f"month {p.months:.3g} of {name}" for name, s in used for p in s.points if p.outlying]
    return verdict(
        "stability-line",
        warn_for("The change with time is not linear for {}.", curved)
        + warn_for(
            "A line does not describe the change of {}, so the term is the largest that the line, "
            "a curve or the comparison with the reference gives.",
            otherwise,
        )
        + warn_for("Two times cannot show whether the change is linear for {}.", untested)
        + warn_for("A point is outlying and still counts: {}.", odd),
        passed="No line behind a term shows curvature or an outlier at 1 %.",
        remedy="Look at the plot before relying on the line. Exclude only for a technical cause.",
    )


def _check_shelf_life(section: Stability, life: ShelfLife, studies: Studies) -> Check:
    findings = []
    if life.months is None:
        findings.append(Finding("warn", "No shelf life is chosen, so there is no storage term."))
    if life.is_outlived(section.shelf_life_months):
        text = (
            f"The certificate is valid until {life.valid_until}, but the shelf life of "
            f"{life.months:g} months from {life.start} ends on {life.after(life.months)}."
        )
        findings.append(Finding("fail", text))
    before_expiry, before_end, extrapolated = [], [], []
    for study in studies:
        if (to_target := study.months_to_target) is not None:
            if life.is_outlived(to_target):
                before_expiry.append(f"{study.label} (on {life.after(to_target)})")
            elif life.months and to_target < life.months:
                before_end.append(f"{study.label} (after {to_target:.3g} months)")
        for cause, forecast in study.forecasts.items():
            if forecast.series and forecast.months and forecast.basis == "tested":
                times = forecast.months / forecast.series.duration
                if times > _MOST_EXTRAPOLATION:
                    extrapolated.append(f"{study.label} ({cause}, {times:.1f} times)")
    reaches = f"The storage term reaches {section.target_u_percent or 0:g} % before the"
    findings += fail_for(f"{reaches} certificate expires, for {{}}.", before_expiry)
    findings += warn_for(f"{reaches} shelf life ends, for {{}}.", before_end)
    text = f"The forecast is over {_MOST_EXTRAPOLATION} times as long as the study for {{}}."
    findings += warn_for(text, extrapolated)
    covered = ", which covers the certificate's validity" if life.valid_until else ""
    return verdict(
        "shelf-life",
        findings,
        passed=f"The storage term is for {life.months or 0:.3g} months{covered}.",
        remedy="Choose a shelf_life_months and a validity that the study supports, or continue it "
        "and monitor the material.",
    )


def _check_arrhenius(studies: Studies) -> Check:
    findings = []
    for why in dict.fromkeys(study.no_arrhenius for study in studies if study.no_arrhenius):
        text = f"The storage term is not from the Arrhenius line for {{}}, as {why}."
        findings += warn_for(text, [study.label for study in studies if study.no_arrhenius == why])
    return verdict(
        "arrhenius",
        findings,
        passed="The rates follow the Arrhenius law, which gives the storage term.",
        remedy="Test for longer or at more temperatures, or remove arrhenius. A change at the "
        "storage temperature that the line does not predict may have another mechanism.",
    )
