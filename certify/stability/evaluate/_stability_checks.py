"""The named checks of a stability study."""

from collections.abc import Sequence

from certify._checks import Check, verdict
from certify.evidence.evaluate import found_once, table_findings

from ..section import Stability
from ._series import Series, Stored, forecasts_of
from ._shelf_life import ShelfLife, check_shelf_life

_FEWEST_POINTS = 4


def check_stability(
    section: Stability, life: ShelfLife, stored: Sequence[Stored], lacking: Sequence[str]
) -> list[Check]:
    checks = [
        verdict(
            "stability-table",
            table_findings(section.results),
            passed="Every entry was read as a result and counts.",
            remedy="Confirm that this is meant, or correct the table.",
        ),
        _check_design(section, stored, lacking),
    ]
    if any(map(forecasts_of, stored)):
        checks += [_check_trend(stored), _check_line(stored)]
    checks.append(check_shelf_life(section, life, stored))
    if section.arrhenius:
        checks.append(_check_arrhenius(stored))
    return checks


def _used(stored: Sequence[Stored]) -> list[tuple[str, Series]]:
    """The series behind a term, with their names."""
    return [
        (own.label + ("" if s.temperature is None else f" at {s.temperature:g} °C"), s)
        for own in stored
        for s in own.series
        if any(forecast.series is s for _, forecast in forecasts_of(own))
    ]


def _check_design(section: Stability, stored: Sequence[Stored], lacking: Sequence[str]) -> Check:
    used = _used(stored)
    return verdict(
        "stability-design",
        [
            *found_once(
                "fail",
                "There are not three points at the storage temperature, or above it, for {}.",
                [*lacking, *(own.label for own in stored if not own.storage)],
            ),
            *found_once(
                "fail",
                "There are not three points at the transport temperature, or above it, for {}.",
                [own.label for own in stored if section.transport_days and not own.transport],
            ),
            *found_once(
                "fail",
                "All points are equal for {}, so their rounding hides any change.",
                [n for n, s in used if (t := s.course.trend) and not (t.u or t.slope)],
            ),
            *found_once(
                "warn",
                "Only three independent points support the line for {}.",
                [name for name, own in used if len(own.course.months) < _FEWEST_POINTS],
            ),
            *found_once(
                "warn",
                "The temperature was not tested, so the next warmer one stands in for {}.",
                [
                    f"{own.label} ({source.lower()})"
                    for own in stored
                    for source, forecast in forecasts_of(own)
                    if forecast.basis == "warmer"
                ],
            ),
        ],
        passed="Each term rests on four or more independent points.",
        remedy="Measure at four or more times at each temperature that counts, and keep all "
        "digits.",
    )


def _check_trend(stored: Sequence[Stored]) -> Check:
    changing = [
        f"{name} (p = {trend.p:.2g})"
        for name, own in _used(stored)
        if (trend := own.course.trend) and trend.significant
    ]
    predicted = [own.label for own in stored if own.storage and not own.storage.series]
    return verdict(
        "stability-trend",
        [
            *found_once(
                "warn", "The value changes with time for {}; the term includes that.", changing
            ),
            *found_once(
                "warn", "A change in storage is predicted and in the term for {}.", predicted
            ),
        ],
        passed="No slope behind a term is significant at 5 %.",
        remedy="Rule out a drift of the method. Keep the material cooler, or for a shorter time.",
    )


def _check_line(stored: Sequence[Stored]) -> Check:
    courses = [(name, own.course) for name, own in _used(stored)]
    return verdict(
        "stability-line",
        [
            *found_once(
                "warn", "The course is curved for {}.", [n for n, c in courses if c.curved]
            ),
            *found_once(
                "warn",
                "A point is outlying and still counts: {}.",
                [
                    f"month {course.months[course.outlier]:.3g} of {name}"
                    for name, course in courses
                    if course.outlier is not None
                ],
            ),
        ],
        passed="No line behind a term shows curvature or an outlier at 1 %.",
        remedy="Look at the plot before relying on the line. Exclude only for a technical cause.",
    )


def _check_arrhenius(stored: Sequence[Stored]) -> Check:
    return verdict(
        "arrhenius",
        [
            finding
            for why in dict.fromkeys(own.no_arrhenius for own in stored if own.no_arrhenius)
            for finding in found_once(
                "warn",
                f"The storage term is not from the Arrhenius line for {{}}, as {why}.",
                [own.label for own in stored if own.no_arrhenius == why],
            )
        ],
        passed="The rates follow the Arrhenius law, which gives the storage term.",
        remedy="Test for longer or at more temperatures, or remove arrhenius.",
    )
