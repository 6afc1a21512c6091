"""Averages and fractions from the deconvolved signal, for many cases at once."""

from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats
from certify.polymer import AVERAGES, distribution_outputs
from certify.uncertainty import Arrays, Propagation, Quantity


@dataclass(frozen=True)
class Estimate:
    """Of the whole sample or of one series. Fractions are of the whole sample."""

    averages: dict[str, Quantity]
    share: Quantity
    mass_fractions: tuple[Quantity, ...]

    @classmethod
    def of(cls, result: Propagation, series: int | None = None) -> "Estimate":
        prefix = "" if series is None else f"{series}."
        return cls(
            {name: result.quantity(prefix + name, unit) for name, unit in AVERAGES.items()},
            result.quantity(prefix + "share"),
            result.quantities(prefix + "mass_fraction"),
        )


def outputs(masses: Floats, inputs: Arrays) -> dict[str, Floats]:
    """`masses` go by series and n; every input has a leading axis of cases."""
    shares = inputs["shares"] * inputs["ionisation"][..., None]
    response = (shares * (masses + inputs["dndc_mass"][..., None])).sum(axis=1, keepdims=True)
    amounts = shares * inputs["w"][:, None] / response
    by_mass = amounts * masses
    by_mass /= by_mass.sum(axis=(1, 2), keepdims=True)

    def summary(prefix: str, m: Floats, own: Floats, fractions: Floats) -> dict[str, Floats]:
        found = distribution_outputs(m, own, np.zeros(len(m), bool))
        return {prefix + name: found[name] for name in AVERAGES} | {
            prefix + "share": fractions.sum(axis=-1),
            prefix + "mass_fraction": fractions,
        }

    found = summary("", masses.ravel(), amounts.reshape(len(amounts), -1), by_mass.sum(axis=1))
    for i, own in enumerate(masses if len(masses) > 1 else ()):
        found |= summary(f"{i}.", own, amounts[:, i] + 1e-200, by_mass[:, i])
    return found
