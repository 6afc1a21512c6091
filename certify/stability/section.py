"""The section [stability]."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field, model_validator

from certify._checks import listing
from certify._errors import InputError
from certify.evidence.section import MaterialStudy, Percent, measurements
from certify.fields import Date
from certify.readers import DateOrder, Measurements, TimeUnit

Celsius = Annotated[float, Field(gt=-273, lt=2000, strict=True)]
SAME_TEMPERATURE = 0.5  # K, so that 293 K is 20 °C
_MONITORING = measurements("monitoring", "stability.monitoring")


class Stability(MaterialStudy):
    """Results after different times of storage, which give the uncertainty from storage and
    transport. See [Stability](stability.md)."""

    date_order: DateOrder | None = None
    """`"day-month-year"`, `"month-day-year"` or `"year-month-day"`. By default, the table's dates
    must show their order."""
    time_unit: TimeUnit | None = None
    """`"hours"`, `"days"`, `"weeks"`, `"months"` or `"years"`. By default, the table must name the
    unit of its times."""
    results: Annotated[Measurements, measurements("stability", "stability.results")]
    """The [table of results](stability.md#the-table): a CSV or xlsx file, or a list of rows."""
    monitoring: Annotated[Measurements, _MONITORING] | None = None
    """A table of [later results](stability.md#monitoring), which are compared with the certified
    values."""
    start: Date | None = None
    """The date of characterisation, from which the shelf life runs. By default, it is the
    certificate's date of issue."""
    shelf_life_months: Annotated[float, Field(ge=0.01, le=1200, strict=True)] | None = None
    """The months from `start` that the storage term covers. By default, it covers the time until
    the certificate expires."""
    target_u_percent: Percent | None = None
    """The largest acceptable storage term, as a standard uncertainty in per cent of the value. The
    report then says after how many months it is reached."""
    storage_temperature: Celsius | None = None
    """The temperature at which the material is stored, in °C. It is needed where several were
    tested, and with `arrhenius`."""
    reference_temperature: Celsius | None = None
    """The temperature in °C of the units that stand for time zero. It declares an isochronous
    study, in which all units were measured in one run."""
    transport_days: Annotated[float, Field(ge=0.01, le=1000, strict=True)] | None = None
    """The days of transport that the transport term covers. By default, there is no such term."""
    transport_temperature: Celsius | None = None
    """The temperature during transport, in °C. It goes with `transport_days`."""
    arrhenius: bool = False
    """`true` takes the storage term from the Arrhenius line through the rates at several
    temperatures."""
    drift: Literal["significant", "always"] = "significant"
    """Whether the fitted drift enters a term only where it is `"significant"`, or `"always"`."""

    def is_reference(self, temperature: float | None) -> bool:
        if temperature is None or self.reference_temperature is None:
            return False
        return abs(temperature - self.reference_temperature) <= SAME_TEMPERATURE

    @model_validator(mode="after")
    def _keys_agree(self) -> "Stability":
        if problems := [f"stability.{problem}" for problem in self._problems()]:
            raise InputError(*problems)
        return self

    def _problems(self) -> Iterator[str]:
        rows = [row for row in self.results.rows if row.temperature is not None]
        aged = {r.temperature for r in rows if not r.elapsed or r.elapsed[0]}
        tested = sorted(t for t in aged if t is not None and not self.is_reference(t))
        shown = f"the table has {listing(f'{t:g}' for t in tested)} °C" if tested else ""
        if len({row.day is None for row in self.results.rows}) > 1:
            yield "results: some sheets have dates and others times of storage. Use one of them."
        if (self.transport_days is None) != (self.transport_temperature is None):
            yield "transport_days: it goes with transport_temperature. Give both."
        if self.reference_temperature is not None and not any(
            self.is_reference(row.temperature) for row in rows
        ):
            yield "reference_temperature: no result is for it. Check the table's temperatures."
        if self.storage_temperature is None and (len(tested) > 1 or self.arrhenius):
            yield f"storage_temperature: this is missing{shown and f', and {shown}'}. Add it."
        if self.transport_temperature is not None and not tested:
            yield 'transport_temperature: the table has no column "temperature". Add it.'
        for key in ("storage_temperature", "transport_temperature"):
            wanted = getattr(self, key)
            if tested and wanted is not None and wanted > tested[-1] + SAME_TEMPERATURE:
                yield (
                    f"{key}: {wanted:g} °C is warmer than any that was tested; {shown}. Test it, "
                    "or keep the material cooler."
                )


SECTION = Stability
