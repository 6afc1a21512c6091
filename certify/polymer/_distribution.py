"""A molecular mass distribution and its averages (ASTM D7134, 15.2 and 15.3)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from certify._arrays import Floats, Ints, Mask
from certify._checks import Check, Finding, verdict
from certify.uncertainty import Arrays, Propagation, Quantity, propagate

from ._signal import Signal, signal_influences, signal_inputs

AVERAGES = {"mn": "g/mol", "mw": "g/mol", "mz": "g/mol", "dispersity": "1"}  # with their units
FRACTIONS = ("number_fraction", "mass_fraction")
LEAST_RESPONSE = 0.02  # of k(M)/k0; nearer to zero, a correction by 1/k has no meaning
_DISPERSITY_LIMIT = 1.2  # D7134, 4.3


@dataclass(frozen=True)
class Distribution:
    """A molecular mass distribution over the chain lengths `n`, with its uncertainty.

    `masses` are in g/mol, and `averages` holds Mn, Mw, Mz and the dispersity. `covariance` is that
    of the averages, the number fractions and the mass fractions, in this order. `shortest` holds
    Monte Carlo's 95 % intervals where value ± U does not hold, by the name and index in `outputs`.
    """

    n: Ints
    masses: Floats
    averages: dict[str, Quantity]
    number_fractions: tuple[Quantity, ...]
    mass_fractions: tuple[Quantity, ...]
    covariance: Floats
    shortest: Mapping[tuple[str, int], tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def from_propagation(
        cls, signal: Signal, result: Propagation, prefix: str = ""
    ) -> "Distribution":
        """Collect the `distribution_outputs` of a model that names them with `prefix`."""
        number, mass = (result.quantities(prefix + name) for name in FRACTIONS)
        return cls(
            signal.n,
            signal.masses,
            {name: result.quantity(prefix + name, unit) for name, unit in AVERAGES.items()},
            number,
            mass,
            result.covariance(*(prefix + name for name in (*AVERAGES, *FRACTIONS))),
        )

    @property
    def outputs(self) -> dict[str, tuple[Quantity, ...]]:
        """The averages and fractions, by their names in `distribution_outputs`."""
        fractions = dict(zip(FRACTIONS, (self.number_fractions, self.mass_fractions), strict=True))
        return {name: (average,) for name, average in self.averages.items()} | fractions

    def no_narrower_than(self, other: "Distribution") -> "Distribution":
        """This distribution, with k raised where a fraction's U is less than in the `other`."""

        def widened(name: str) -> tuple[Quantity, ...]:
            pairs = zip(self.outputs[name], other.outputs[name], strict=True)
            return tuple(fraction.widened_to(least.expanded) for fraction, least in pairs)

        number, mass = map(widened, FRACTIONS)
        return replace(self, number_fractions=number, mass_fractions=mass)

    def interval(self, name: str, index: int = 0) -> tuple[float, float] | None:
        """The 95 % interval to give in place of value ± U, if any; never below zero."""
        quantity, shortest = self.outputs[name][index], self.shortest.get((name, index))
        if quantity.value <= 0 and quantity.value < quantity.expanded:  # lost in the noise
            return 0.0, quantity.expanded
        if shortest is None and quantity.value < quantity.expanded:
            return 0.0, quantity.value + quantity.expanded
        return shortest and (max(shortest[0], 0.0), shortest[1])


def distribution_outputs(masses: Floats, amounts: Floats, inside: Mask) -> dict[str, Floats]:
    """The averages and fractions of a distribution, as the outputs of a measurement model.

    `amounts` are numbers of molecules on any scale, with the oligomers on the last axis. All of
    them enter the sums, but fractions are returned only for those `inside`.
    """
    by_mass = amounts * masses
    by_square = by_mass * masses
    sums = [terms.sum(axis=-1) for terms in (amounts, by_mass, by_square, by_square * masses)]
    mn, mw, mz = sums[1] / sums[0], sums[2] / sums[1], sums[3] / sums[2]
    return {
        "mn": mn,
        "mw": mw,
        "mz": mz,
        "dispersity": mw / mn,
        "number_fraction": amounts[..., inside] / sums[0][..., None],
        "mass_fraction": by_mass[..., inside] / sums[1][..., None],
    }


def measured_distribution(signal: Signal) -> Distribution:
    """The distribution with the response taken as constant (D7134, 13.2)."""

    def model(inputs: Arrays) -> Arrays:
        return distribution_outputs(
            inputs[signal.masses_key], inputs[signal.areas_key], signal.inside
        )

    result = propagate(model, signal_inputs([signal]), signal_influences([signal]))
    return Distribution.from_propagation(signal, result)


def check_dispersity(signals: list[Signal]) -> Check:
    """Warn of polymers that are too broad for ASTM D7134."""
    measured = {s.name: s.measured_mw / s.measured_mn for s in signals}
    return verdict(
        "dispersity",
        [
            Finding("warn", f"The measured dispersity of {name} is {dispersity:.3f}.")
            for name, dispersity in measured.items()
            if dispersity >= _DISPERSITY_LIMIT
        ],
        passed=f"The highest measured dispersity is {max(measured.values()):.3f} "
        f"(limit {_DISPERSITY_LIMIT}).",
        remedy=f"ASTM D7134 holds only below {_DISPERSITY_LIMIT}: fractionate the polymer, or "
        "confirm the distribution by another method.",
    )
