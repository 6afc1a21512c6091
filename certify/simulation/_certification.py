"""Whole certification studies of known truth: round robin, homogeneity, storage and transport."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np

from certify._arrays import Floats

Rows = list[dict[str, Any]]

_VALUE = 100.0
_VALIDITY_MONTHS = 36
_STORAGE_MONTHS = (0, 3, 6, 9, 12, 18)
_TRANSPORT_WEEKS = (1, 2, 4)  # the first is the time that the certificate covers
_BATCH = 500
_CERTIFICATE = {
    "number": "SIM-1",
    "version": "1",
    "issued": date(2030, 1, 1),
    "valid_until": date(2033, 1, 1),
    "specimen": True,
    "producer": dict.fromkeys(("name", "address", "contact"), "(producer)"),
    "approver": dict.fromkeys(("name", "function"), "(approver)"),
    "storage": "At 20 °C.",
    **dict.fromkeys(("description", "intended_use", "handling", "traceability"), "Simulated."),
}


@dataclass(frozen=True)
class Certification:
    """The design and the faults of a study. The true mean at time zero is 100 mg/kg.

    Standard deviations and offsets are in mg/kg. Every measurement is on a unit of the batch.
    """

    measurands: int = 1
    labs: int = 8
    """With none, the value is stated, and errs by its standard uncertainty `stated_u`."""
    stated_u: float = 0.1
    replicates: tuple[int, int] = (3, 3)
    """The least and the most results of a laboratory."""
    s_L: float = 2.0
    s_r: float = 1.0
    precision_range: float = 1.0
    """The laboratories' own s_r lie between `s_r` divided and multiplied by this."""
    states_u: float = 0.0
    """If not zero, each laboratory states its true uncertainty, multiplied by this."""
    consensus: str | None = None
    tail_dof: float | None = None
    """The laboratories' biases follow Student's t with these degrees of freedom."""
    biased_labs: int = 0
    lab_bias: float = 0.0
    limit: float | None = None
    """Laboratories report a result below this as the limit."""

    units: int = 12
    s_bb: float = 0.3
    study_s_r: float = 0.3
    """The repeatability in the studies of homogeneity and stability."""
    s_run: float = 0.0
    """The standard deviation between the homogeneity study's three runs."""
    run_column: Literal["run", "replicate", "nested"] = "replicate"
    """The heading that tells the runs. "nested" measures each unit within one run."""
    run_drift: float = 0.0
    """The instrument's change over the homogeneity study, which has a random order."""
    filling_trend: float = 0.0
    """The change from the batch's first unit to its last."""
    bad_share: float = 0.0
    bad_offset: float = 0.0
    samples_bad_unit: bool = False
    """Whether the homogeneity study is sure to meet one."""
    study_limit: float | None = None
    """Results on homogeneity and storage below this are reported as the limit."""

    studies_stability: bool = True
    drift: float = 0.0
    """The change in storage by the end of the validity, which is twice as long as the study."""
    drift_power: float = 1.0
    """The change grows with this power of the time."""
    transport_loss: float = 0.0
    """The loss in one week of transport."""
    transport_power: float = 1.0

    def simulate(self, rng: np.random.Generator) -> tuple[dict[str, Any], Floats]:
        """A study as the keys of study.toml, and the truth; shape (measurands, units).

        The truth is the value of each unit of the batch after transport, at the end of validity.
        """
        tables: dict[str, Rows] = {}
        truth = np.empty((self.measurands, _BATCH))
        for index in range(self.measurands):
            batch = self._batch(rng)
            truth[index] = batch + self.drift - self.transport_loss
            of_measurand = {
                "characterisation": self._characterisation(batch, rng),
                "homogeneity": self._homogeneity(batch, rng),
                "storage": self._storage(batch, rng),
                "transport": self._transport(batch, rng),
            }
            for name, rows in of_measurand.items():
                tables.setdefault(name, []).extend({"measurand": f"X{index}"} | row for row in rows)
        stability = {
            "results": tables["storage"],
            "storage_temperature": 20.0,
            "transport_results": tables["transport"],
            "transport_reference_temperature": -20.0,
            "transport_temperature": 60.0,
            "transport_days": 7.0,
        }
        study = {
            "format": 1,
            "material": {"id": "SIM", "name": "Simulated material", "simulated": True},
            "homogeneity": {"results": tables["homogeneity"], "batch_size": _BATCH},
            **({"stability": stability} if self.studies_stability else {}),
            "certificate": _CERTIFICATE,
        }
        if not self.labs:
            return study | {"properties": tables["characterisation"]}, truth
        method = {"consensus": self.consensus} if self.consensus else {}
        interlab = {"results": tables["characterisation"], "unit": "mg/kg"} | method
        return study | {"interlab": interlab}, truth

    def _batch(self, rng: np.random.Generator) -> Floats:
        trend = self.filling_trend * np.linspace(-0.5, 0.5, _BATCH)
        is_bad = rng.random(_BATCH) < self.bad_share
        return _VALUE + trend + rng.normal(0, self.s_bb, _BATCH) + self.bad_offset * is_bad

    def _characterisation(self, batch: Floats, rng: np.random.Generator) -> Rows:
        if not self.labs:
            value = rng.normal(batch.mean(), self.stated_u)
            return [{"value": value, "u": self.stated_u, "unit": "mg/kg", "method": "Simulated"}]
        rows = []
        for lab in range(self.labs):
            bias = self.s_L * (rng.standard_t(self.tail_dof) if self.tail_dof else rng.normal())
            bias += self.lab_bias * (lab < self.biased_labs)
            n = int(rng.integers(*self.replicates, endpoint=True))
            s_r = self.s_r * self.precision_range ** rng.uniform(-1, 1)
            u = self.states_u * float(np.sqrt(self.s_L**2 + self.s_bb**2 + s_r**2 / n))
            for result in rng.normal(rng.choice(batch) + bias, s_r, n):
                row = {"lab": f"L{lab}", "value": _reported(result, self.limit)}
                rows.append(row | {"u": u} if u else row)
        return rows

    def _homogeneity(self, batch: Floats, rng: np.random.Generator) -> Rows:
        """Three results on each of the units, which are spread evenly over the filling order."""
        stride = _BATCH // self.units
        sampled = rng.integers(stride) + stride * np.arange(self.units)
        if self.samples_bad_unit:
            bad = rng.choice(np.flatnonzero((batch - _VALUE) / self.bad_offset > 0.5))
            sampled[min(bad // stride, self.units - 1)] = bad
        unit, replicate = np.repeat(sampled, 3), np.tile(np.arange(3), self.units)
        is_nested = self.run_column == "nested"
        run = np.repeat(rng.permutation(self.units) % 3, 3) if is_nested else replicate
        place = rng.permutation(len(unit))
        results = rng.normal(batch[unit], self.study_s_r) + rng.normal(0, self.s_run, 3)[run]
        results += self.run_drift * (place / len(unit) - 0.5)
        heading = "run" if is_nested else self.run_column
        return [
            {"bottle": int(unit[i]) + 1, heading: int(run[i]) + 1}
            | ({"run order": int(place[i]) + 1} if self.run_drift else {})
            | {"value": _reported(results[i], self.study_limit)}
            for i in range(len(unit))
        ]

    def _storage(self, batch: Floats, rng: np.random.Generator) -> Rows:
        """Three units at each time, in a run whose error is half the repeatability."""
        rows = []
        for months in _STORAGE_MONTHS:
            change = self.drift * (months / _VALIDITY_MONTHS) ** self.drift_power if months else 0
            level = rng.choice(batch, 3) + change + rng.normal(0, self.study_s_r / 2)
            for result in rng.normal(level, self.study_s_r):
                value = _reported(result, self.study_limit)
                rows.append({"months": months, "temperature": 20, "value": value})
        return rows

    def _transport(self, batch: Floats, rng: np.random.Generator) -> Rows:
        """An isochronous study with duplicates on four reference units and two for each time."""
        rows = []
        for bottle, weeks in enumerate([0] * 4 + [*_TRANSPORT_WEEKS] * 2):
            loss = self.transport_loss * weeks**self.transport_power if weeks else 0
            unit = {"bottle": bottle + 1, "weeks": weeks, "temperature": 60 if weeks else -20}
            results = rng.normal(rng.choice(batch) - loss, self.study_s_r, 2)
            rows += [unit | {"value": float(result)} for result in results]
        return rows


def _reported(result: float, limit: float | None) -> float | str:
    return f"<{limit}" if limit is not None and result < limit else float(result)
