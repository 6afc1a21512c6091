"""The certified distribution in the results.json of an earlier run."""

from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError
from certify.fields._sources import DataFile
from certify.polymer import Formula
from certify.readers import certified_oligomers, earlier_results

_REFUSAL = (
    "it has no distribution under gravimetric.certified_oligomers. Name the results.json of a run "
    "with [gravimetric], as it was written."
)


@dataclass(frozen=True)
class Certified:
    """Mass fractions with their U. `remark` is what a reader must know of their origin."""

    masses: Floats
    fractions: Floats
    expanded: Floats
    remark: str = ""

    def has_unit(self, formula: str) -> bool:
        """Fractions of single oligomers compare only between polymers of one repeat unit."""
        steps = np.diff(np.sort(self.masses))
        return not len(steps) or bool(abs(steps.min() - Formula.parse(formula).mass) < 0.01)


def read_certified(file: DataFile, repeat_unit: str) -> Certified:
    with earlier_results(file.path, file.name, _REFUSAL) as content:
        table = certified_oligomers(content, "value", "U")
        failed = any(check["status"] == "fail" for check in content["checks"])
        simulated = bool(content.get("material", {}).get("simulated"))
        if not np.all(np.abs(table) < 1e9):
            raise ValueError
    remarks = ["It comes from simulated data."] * simulated
    remarks += ["Its run failed a check."] * failed
    certified = Certified(table[0], table[1], table[2], " ".join(remarks))
    if not certified.has_unit(repeat_unit):
        raise InputError(
            f"{file.name}: its oligomers are not spaced by the repeat unit {repeat_unit}, so it is "
            "of another polymer. Correct sec_ms.certified, or remove it."
        )
    return certified
