"""The time for which the storage term holds."""

import calendar
from dataclasses import dataclass
from datetime import date, timedelta

from ..method import DAYS_A_MONTH
from ..section import Stability

_MOST_MONTHS = 12_000  # beyond which no date is worked out


@dataclass(frozen=True)
class ShelfLife:
    """The time that the storage term covers, and the date on which the certificate expires."""

    start: date | None
    months: float | None
    valid_until: date | None

    @classmethod
    def of(cls, section: Stability, validity: tuple[date, date] | None) -> "ShelfLife":
        """As the section states it, and otherwise from the certificate's issue to its expiry."""
        if validity is None:
            return cls(section.start, section.shelf_life_months, None)
        issued, valid_until = validity
        start = section.start or issued
        months = section.shelf_life_months or (valid_until - start).days / DAYS_A_MONTH
        return cls(start, months, valid_until)

    def after(self, months: float | None) -> date | None:
        """The date so many months after the start. Whole months go by the calendar."""
        if self.start is None or months is None or months > _MOST_MONTHS or self.start.year > 8000:
            return None
        year, month = divmod(self.start.year * 12 + self.start.month - 1 + int(months), 12)
        day = min(self.start.day, calendar.monthrange(year, month + 1)[1])
        return date(year, month + 1, day) + timedelta(int(months % 1 * DAYS_A_MONTH))

    def is_outlived(self, months: float | None) -> bool:
        """Whether the certificate is still valid beyond so many months after the start."""
        end = self.after(months)
        return bool(end and self.valid_until and self.valid_until > end)
