"""A molecular mass distribution and its averages (ASTM D7134, 15.2 and 15.3)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from certify._arrays import Floats, Ints, Mask
from certify._checks import Check, Finding, verdict
from certify.uncertainty import Arrays, Propagation, Quantity, propagate

from ._signal import Signal, signal_influences, signal_inputs

AVERAGES = {"mn": "g/mol", "mw": "g/mol", "mz": "g/mol", "dispersity": "1"}
FRACTIONS = ("number_fraction", "mass_fraction")
Intervals = Mapping[tuple[str, int], tuple[float, float]]
LEAST_RESPONSE = 0.02  # of k(M)/k0; nearer to zero, a correction by 1/k has no meaning
_WIDEST = 1.2  # D7134, 4.3


@dataclass(frozen=True)
class Distribution:
    """`covariance` is that of the averages, the number fractions and the mass fractions.

    `shortest` holds Monte Carlo's 95 % intervals where value ± U will not do, by the name and
    index in `outputs`.
    """

    n: Ints
    masses: Floats
    averages: dict[str, Quantity]
    number_fractions: tuple[Quantity, ...]
    mass_fractions: tuple[Quantity, ...]
    covariance: Floats
    shortest: Intervals = field(default_factory=dict)

    @classmethod
    def from_propagation(
        cls, signal: Signal, result: Propagation, prefix: str = ""
    ) -> "Distribution":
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
        fractions = dict(zip(FRACTIONS, (self.number_fractions, self.mass_fractions), strict=True))
        return {name: (average,) for name, average in self.averages.items()} | fractions

    def with_intervals(self, shortest: Intervals) -> "Distribution":
        return replace(self, shortest=shortest)

    def interval(self, name: str, index: int = 0) -> tuple[float, float] | None:
        """The 95 % interval to give in place of value ± U, if any. It ends at zero."""
        quantity, found = self.outputs[name][index], self.shortest.get((name, index))
        if quantity.value <= 0 and quantity.value < quantity.expanded:  # lost in the noise
            return 0.0, quantity.expanded
        if found is None and quantity.value < quantity.expanded:
            return 0.0, quantity.value + quantity.expanded
        return found and (max(found[0], 0.0), found[1])


def distribution_outputs(masses: Floats, amounts: Floats, inside: Mask) -> dict[str, Floats]:
    """Averages, and the fractions of the oligomers `inside`, from amounts in any unit."""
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
    measured = {s.name: s.measured_mw / float(s.mean @ s.masses) for s in signals}
    return verdict(
        "dispersity",
        [
            Finding("warn", f"The measured dispersity of {name} is {value:.3f}.")
            for name, value in measured.items()
            if value >= _WIDEST
        ],
        passed=f"The highest measured dispersity is {max(measured.values()):.3f} "
        f"(limit {_WIDEST}).",
        remedy=f"ASTM D7134 holds only below {_WIDEST}: fractionate the polymer, or confirm the "
        "distribution by another method.",
    )
