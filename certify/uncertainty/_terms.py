"""The budget terms that a user states, and their correlations (JCGM 100, 5.2)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError, suggest

from ._propagation import Arrays, Influence, Shape
from ._quantity import Contribution, Kind

Correlations = Mapping[tuple[str, str], float]

_ROUNDING = 1e-10


@dataclass(frozen=True)
class Term:
    """One stated error. `sensitivity` turns its standard uncertainty into the result's unit."""

    source: str
    u: float
    sensitivity: float = 1.0
    shape: Shape = "normal"
    dof: float = math.inf
    kind: Kind = "B"


@dataclass(frozen=True)
class Terms:
    """Errors that add to one quantity. `correlations` go by pairs of sources, in either order."""

    terms: tuple[Term, ...] = ()
    correlations: Correlations = field(default_factory=dict)

    def budget(self) -> tuple[Contribution, ...]:
        """The terms as independent budget lines; correlated terms are merged into one line."""
        return tuple(
            Contribution(t.source, t.kind, abs(t.sensitivity * t.u), t.dof)
            for t in self._independent()
        )

    def influences(self, shift_per_unit: Arrays) -> list[Influence]:
        """The lines of `budget` as influences on a model.

        One unit of the quantity moves the model's inputs by `shift_per_unit`.
        """

        def shifts(error: float) -> Arrays:
            return {name: error * np.array([shift]) for name, shift in shift_per_unit.items()}

        return [
            Influence(t.source, t.kind, shifts(t.sensitivity * t.u), t.dof, t.shape)
            for t in self._independent()
        ]

    def _independent(self) -> list[Term]:
        sources = [term.source for term in self.terms]
        if problem := correlation_problem(sources, self.correlations):
            raise InputError(problem)
        matrix = _correlation_matrix(sources, self.correlations)
        return [
            _merged([self.terms[i] for i in group], matrix[np.ix_(group, group)])
            for group in _correlated_groups(matrix)
        ]


def correlation_problem(sources: Sequence[str], correlations: Correlations) -> str | None:
    """A message for the user if these correlations are invalid or contradictory, else None."""
    for (first, second), r in correlations.items():
        pair = f'The correlation of "{first}" and "{second}"'
        for source in (first, second):
            if source not in sources:
                return f'{pair} names "{source}", which is not a term. {suggest(source, sources)}'
            if sources.count(source) > 1:
                return f'{pair} is ambiguous: several terms are named "{source}". Rename one.'
        if first == second:
            return f"{pair} names one term twice. Name two different terms."
        if not -1 <= r <= 1:
            return f"{pair} is {r:g}. Give a coefficient from -1 to 1."
        if correlations.get((second, first), r) != r:
            return f"{pair} is given twice, with different values. Remove one."
    matrix = _correlation_matrix(sources, correlations)
    for group in _correlated_groups(matrix):
        if np.linalg.eigvalsh(matrix[np.ix_(group, group)])[0] < -_ROUNDING:
            names = _listed([f'"{sources[i]}"' for i in group])
            return (
                f"The correlations of {names} contradict each other: their matrix is not "
                "positive semi-definite. Check the signs, and state every pair; one that is "
                "left out counts as 0."
            )
    return None


def _correlation_matrix(sources: Sequence[str], correlations: Correlations) -> Floats:
    matrix = np.eye(len(sources))
    for (first, second), r in correlations.items():
        i, j = sources.index(first), sources.index(second)
        matrix[i, j] = matrix[j, i] = r
    return matrix


def _correlated_groups(matrix: Floats) -> Iterator[list[int]]:
    """The groups that chains of correlations join, in the order of their first members."""
    remaining = set(range(len(matrix)))
    while remaining:
        group = [min(remaining)]
        for member in group:
            group.extend(i for i in np.flatnonzero(matrix[member]).tolist() if i not in group)
        remaining.difference_update(group)
        yield sorted(group)


def _merged(terms: list[Term], correlation: Floats) -> Term:
    """One term with the variance of the sum of these correlated terms."""
    if len(terms) == 1:
        return terms[0]
    effects = np.array([term.sensitivity * term.u for term in terms])
    shares = effects * (correlation @ effects)
    variance = max(float(shares.sum()), 0.0)

    # Welch-Satterthwaite for estimates of u that err together in the worst way. Terms from one
    # set of observations keep its degrees of freedom, which the lower bound ensures.
    dofs = [term.dof for term in terms]
    spread = float(np.abs(shares) @ np.power(dofs, -0.5))
    dof = max(min(dofs), (variance / spread) ** 2) if spread > _ROUNDING * variance else math.inf

    # Coefficients define a joint distribution only for normal errors, or for one common error.
    one_error = np.all(np.abs(correlation) == 1) and len({term.shape for term in terms}) == 1
    return Term(
        f"{_listed([term.source for term in terms])} (correlated)",
        math.sqrt(variance),
        shape=terms[0].shape if one_error else "normal",
        dof=dof,
        kind="A" if all(term.kind == "A" for term in terms) else "B",
    )


def _listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"
