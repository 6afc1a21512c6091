"""The keys homogeneity and stability of results.json."""

from collections.abc import Sequence
from datetime import date

from certify.readers import Measurement
from certify.uncertainty import Json

from .method import Trend


def trend_json(trend: Trend | None) -> Json | None:
    return {"slope": trend.slope, "u": trend.u, "dof": trend.dof, "p": trend.p} if trend else None


def left_out_json(rows: Sequence[Measurement]) -> list[Json]:
    return [
        {"place": row.place, "measurand": row.measurand, "entry": row.text, "reason": row.reason}
        for row in rows
        if not row.counts
    ]


def day_json(day: date | None) -> str | None:
    return day.isoformat() if day else None
