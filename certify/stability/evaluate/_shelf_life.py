"""The span for which stability is forecast, and whether a certificate stays within it."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from certify._checks import Check, Finding, verdict
from certify.evidence.evaluate import found_once

from ..method._stability import DAYS_A_MONTH
from ..section import Stability
from ._series import Stored

_FAR = 3  # times a series' duration
_LONGEST = 12_000  # months


@dataclass(frozen=True)
class ShelfLife:
    start: date | None
    months: float | None
    valid_until: date | None

    def after(self, months: float | None) -> date | None:
        """Whole months go by the calendar, so that a leap day costs no day."""
        if self.start is None or months is None or months > _LONGEST or self.start.year > 8000:
            return None
        year, month = divmod(self.start.year * 12 + self.start.month - 1 + int(months), 12)
        day = min(self.start.day, calendar.monthrange(year, month + 1)[1])
        return date(year, month + 1, day) + timedelta(int(months % 1 * DAYS_A_MONTH))

    def is_outlived(self, months: float | None) -> bool:
        end = self.after(months)
        return bool(end and self.valid_until and self.valid_until > end)


def shelf_life_of(section: Stability, validity: tuple[date, date] | None) -> ShelfLife:
    if validity is None:
        return ShelfLife(section.start, section.shelf_life_months, None)
    issued, valid_until = validity
    start = section.start or issued
    months = section.shelf_life_months or (valid_until - start).days / DAYS_A_MONTH
    return ShelfLife(start, months, valid_until)


def check_shelf_life(section: Stability, life: ShelfLife, stored: Sequence[Stored]) -> Check:
    findings = []
    if life.months is None:
        findings.append(Finding("warn", "No shelf life is chosen, so there is no storage term."))
    if life.is_outlived(section.shelf_life_months):
        text = (
            f"The certificate is valid until {life.valid_until}, but the shelf life of "
            f"{life.months:g} months from {life.start} ends on {life.after(life.months)}."
        )
        findings.append(Finding("fail", text))
    outlived, short, far = [], [], []
    for own in stored:
        if (reach := own.months_to_target) is not None:
            if life.is_outlived(reach):
                outlived.append(f"{own.label} (on {life.after(reach)})")
            elif life.months and reach < life.months:
                short.append(f"{own.label} (after {reach:.3g} months)")
        for forecast, what in ((own.storage, "storage"), (own.transport, "transport")):
            if forecast and forecast.series and forecast.months:
                times = forecast.months / forecast.series.duration
                if times > _FAR and forecast.basis == "tested":
                    far.append(f"{own.label} ({what}, {times:.1f} times)")
    reaches = f"The storage term reaches {section.target_u_percent or 0:g} % before the"
    findings += [
        *found_once("fail", f"{reaches} certificate expires, for {{}}.", outlived),
        *found_once("warn", f"{reaches} shelf life ends, for {{}}.", short),
        *found_once(
            "warn", f"The forecast is over {_FAR} times as long as the study for {{}}.", far
        ),
    ]
    covered = ", which covers the certificate's validity" if life.valid_until else ""
    return verdict(
        "shelf-life",
        findings,
        passed=f"The storage term is for {life.months or 0:.3g} months{covered}.",
        remedy=(
            "Choose a shelf_life_months and a validity that the study supports, or continue it "
            "and monitor the material."
        ),
    )
