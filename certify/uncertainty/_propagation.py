"""First-order propagation through a model with many outputs (JCGM 102, clause 6.2).

A model maps named input arrays to named output arrays. Every array carries a leading axis of
cases, so one call evaluates all the displaced inputs that the Jacobian needs.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from certify._arrays import Floats

from ._quantity import Contribution, Kind, Quantity

Arrays = Mapping[str, Floats]
Model = Callable[[Arrays], Arrays]
Shape = Literal["normal", "rectangular", "triangular"]  # of an error's probability distribution

# Half-width over standard uncertainty (JCGM 100, 4.3). A normal error is stated by its u.
DIVISORS: Mapping[Shape, float] = {
    "normal": 1.0,
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
}

# In standard uncertainties: small enough to be linear, large enough to clear rounding error.
_STEP = 1e-2


@dataclass(frozen=True)
class Influence:
    """One source of uncertainty, as the shifts that it causes in the inputs.

    Each row of `shifts[name]` is an independent error of one standard uncertainty. A row may
    move several inputs at once, which is how correlation is expressed. Only Monte Carlo reads
    `shape`.
    """

    source: str
    kind: Kind
    shifts: Arrays
    dof: float = math.inf
    shape: Shape = "normal"

    @property
    def rows(self) -> int:
        """The number of independent errors in this source."""
        return len(next(iter(self.shifts.values())))


@dataclass(frozen=True)
class Propagation:
    """The result of `propagate`: a model's outputs, and how far each influence shifts them."""

    values: Arrays
    effects: tuple[Influence, ...]

    def quantities(self, name: str, unit: str = "1") -> tuple[Quantity, ...]:
        """Each element of an output, with a budget line for each influence."""
        values = np.atleast_1d(self.values[name]).tolist()
        sizes = [np.linalg.norm(_columns(effect, name), axis=0).tolist() for effect in self.effects]
        return tuple(
            Quantity(
                value,
                tuple(
                    Contribution(effect.source, effect.kind, size[index], effect.dof)
                    for effect, size in zip(self.effects, sizes, strict=True)
                ),
                unit,
            )
            for index, value in enumerate(values)
        )

    def quantity(self, name: str, unit: str = "1") -> Quantity:
        """A scalar output with its budget."""
        (quantity,) = self.quantities(name, unit)
        return quantity

    def covariance(self, *names: str) -> Floats:
        """The covariance matrix of the named outputs, laid end to end."""
        size = sum(np.size(self.values[name]) for name in names)
        blocks = [np.hstack([_columns(effect, name) for name in names]) for effect in self.effects]
        shifts = np.vstack([np.zeros((0, size)), *blocks])
        return shifts.T @ shifts


def propagate(model: Model, inputs: Arrays, influences: Sequence[Influence]) -> Propagation:
    """Evaluate `model` and its central differences along every row of every influence."""
    stacked = stack_rows(influences)
    rows = sum(influence.rows for influence, _ in stacked)

    cases = {}
    for name, value in inputs.items():
        steps = np.zeros((rows, *np.shape(value)))
        for influence, span in stacked:
            if name in influence.shifts:
                steps[span] = _STEP * influence.shifts[name]
        cases[name] = np.concatenate([value + steps, value - steps, np.asarray(value)[None]])

    outputs = model(cases)
    slopes = {name: (y[:rows] - y[rows:-1]) / (2 * _STEP) for name, y in outputs.items()}
    effects = tuple(
        replace(influence, shifts={name: slope[span] for name, slope in slopes.items()})
        for influence, span in stacked
    )
    return Propagation({name: y[-1] for name, y in outputs.items()}, effects)


def stack_rows(influences: Sequence[Influence]) -> list[tuple[Influence, slice]]:
    """The influences that shift anything, each with its place among the rows of all of them."""
    active = [i for i in influences if any(np.any(shift) for shift in i.shifts.values())]
    return list(zip(active, consecutive_slices([i.rows for i in active]), strict=True))


def consecutive_slices(sizes: list[int]) -> list[slice]:
    """The places of arrays of these sizes when they are laid end to end."""
    stops = np.cumsum(sizes).tolist()
    return [slice(stop - size, stop) for size, stop in zip(sizes, stops, strict=True)]


def _columns(effect: Influence, name: str) -> Floats:
    """The shifts of one output; shape (independent errors, elements)."""
    return effect.shifts[name].reshape(effect.rows, -1)
