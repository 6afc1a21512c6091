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
_TRANSPORT = measurements("stability", "stability.transport_results")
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
    transport_results: Annotated[Measurements, _TRANSPORT] | None = None
    """The table of a separate transport study. By default, the transport term is from `results`."""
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
    transport_reference_temperature: Celsius | None = None
    """The reference temperature of `transport_results`, where it is not `reference_temperature`."""
    arrhenius: bool = False
    """`true` takes the storage term from the Arrhenius line through the rates at several
    temperatures, unless the results at the storage temperature give a larger one."""
    drift: Literal["significant", "always"] = "always"
    """Whether the fitted drift enters a term `"always"`, or only where it is `"significant"`. The
    second misses a drift that is real but too small to be shown."""

    @property
    def transport_study(self) -> "Stability | None":
        """The separate table for transport, as a section of its own."""
        if (table := self.transport_results) is None:
            return None
        reference = self.transport_reference_temperature
        if reference is None and any(self.is_reference(row.temperature) for row in table.rows):
            reference = self.reference_temperature
        keys = {"results": table, "reference_temperature": reference, "transport_results": None}
        return self.model_copy(update=keys | {"arrhenius": False, "target_u_percent": None})

    @property
    def tested_temperatures(self) -> list[float]:
        """Those in `results` at which units have aged, in °C from cold to warm."""
        aged = {r.temperature for r in self.results.rows if not r.elapsed or r.elapsed[0]}
        return sorted(t for t in aged if t is not None and not self.is_reference(t))

    @property
    def covered_temperature(self) -> float | None:
        """The temperature in °C for which the storage term holds, if that is known."""
        if self.storage_temperature is not None:
            return self.storage_temperature
        return next(iter(self.tested_temperatures), None)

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
        separate, tested = self.transport_study, self.tested_temperatures
        yield from self._table_problems("results", "reference_temperature")
        if separate:
            yield from separate._table_problems(
                "transport_results", "transport_reference_temperature"
            )
            if self.transport_days is None:
                yield "transport_results: add transport_days and transport_temperature."
        elif self.transport_reference_temperature is not None:
            yield "transport_reference_temperature: it goes with transport_results. Give both."
        if (self.transport_days is None) != (self.transport_temperature is None):
            yield "transport_days: it goes with transport_temperature. Give both."
        if self.storage_temperature is None and (len(tested) > 1 or self.arrhenius):
            shown = f", and {_shown(tested)}" if tested else ""
            yield f"storage_temperature: this is missing{shown}. Add it."
        in_transport = (separate or self).tested_temperatures
        if self.transport_temperature is not None and not (in_transport or separate):
            yield 'transport_temperature: the table has no column "temperature". Add it.'
        for key, known in (
            ("storage_temperature", tested),
            ("transport_temperature", in_transport),
        ):
            wanted = getattr(self, key)
            if known and wanted is not None and wanted > known[-1] + SAME_TEMPERATURE:
                yield (
                    f"{key}: {wanted:g} °C is warmer than any that was tested; {_shown(known)}. "
                    "Test it, or keep the material cooler."
                )

    def _table_problems(self, table_key: str, reference_key: str) -> Iterator[str]:
        rows = self.results.rows
        if len({row.day is None for row in rows}) > 1:
            yield f"{table_key}: some sheets have dates and others times of storage. Use one kind."
        if self.reference_temperature is not None and not any(
            self.is_reference(row.temperature) for row in rows
        ):
            yield f"{reference_key}: no result is for it. Check the table's temperatures."


def _shown(temperatures: list[float]) -> str:
    return f"the table has {listing(f'{t:g}' for t in temperatures)} °C"


SECTION = Stability
