"""The certified distribution that calibrates the columns, from an earlier run."""

import math
from dataclasses import dataclass

from certify._arrays import Floats
from certify._errors import InputError
from certify.fields._sources import DataFile
from certify.readers import certified_oligomers, earlier_results

_REFUSAL = (
    "this holds no certified distribution. Give the results.json of a study with [gravimetric]."
)


@dataclass(frozen=True)
class Certified:
    masses: Floats
    fractions: Floats
    u_mw_relative: float
    u_dispersity: float


def read_certified(file: DataFile) -> Certified:
    with earlier_results(file.path, file.name, _REFUSAL) as content:
        section = content["gravimetric"]
        masses, fractions = certified_oligomers(content, "value")
        assigned = {own["measurand"]: own["assigned"] for own in content.get("properties", ())}
        mw = assigned.get("Mw") or section["mw"]
        dispersity = assigned.get("Mw/Mn") or section["dispersity"]
        found = Certified(masses, fractions.clip(0), mw["u"] / mw["value"], float(dispersity["u"]))
        failed = [check["id"] for check in content["checks"] if check["status"] == "fail"]
        total = masses.sum() + fractions.sum() + found.u_mw_relative + found.u_dispersity
        if not (math.isfinite(total) and masses.min() > 0 and fractions.sum() > 0):
            raise ValueError
    if failed:
        raise InputError(
            f"{file.name}: its check {failed[0]} failed, so its distribution cannot calibrate. "
            "Remove the cause and run that study again."
        )
    return found
