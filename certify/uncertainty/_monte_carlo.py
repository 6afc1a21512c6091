"""Propagation of distributions (JCGM 101) through the models that `propagate` takes."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError
from certify._threads import serial_blas

from ._propagation import DIVISORS, Arrays, Influence, Model, consecutive_slices, stack_rows
from ._summary import Summary, Tally

MIN_TRIALS = 1000
MAX_TRIALS = 10**7

# The model is called with a block of trials that is small enough for the processor's cache.
# Blocks are gathered into a batch, which is sorted for its quantiles.
_BLOCK_VALUES = 2**17
_BLOCK_TRIALS = (128, 2**14)
_BATCH_VALUES = 2**22
_BATCH_TRIALS = (2 * 10**4, 10**6)

_NO_EFFECT = 1e-10  # a relative change of an output that is only rounding error


@dataclass(frozen=True)
class MonteCarlo:
    """A Monte Carlo run, with a summary of each element of each output.

    `failed` of the `trials` gave an output that is not finite; no summary includes them.
    """

    trials: int
    seed: int
    failed: int
    outputs: Mapping[str, tuple[Summary, ...]]


@serial_blas()
def monte_carlo(
    model: Model,
    inputs: Arrays,
    influences: Sequence[Influence],
    *,
    trials: int,
    seed: int,
    outputs: Sequence[str],
    positive: Collection[str] = (),
) -> MonteCarlo:
    """Draw every influence `trials` times, evaluate the model and summarise the named `outputs`.

    In the inputs named in `positive`, an element above zero stays above zero in every trial.
    """
    if not MIN_TRIALS <= trials <= MAX_TRIALS:
        raise InputError(
            f"Monte Carlo cannot run {trials} trials. Ask for {MIN_TRIALS} to {MAX_TRIALS}."
        )
    if seed < 0:
        raise InputError(f"The Monte Carlo seed is {seed}. Give a whole number from 0 up.")
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):  # what goes wrong in a trial is counted instead
        runner = _Runner(model, inputs, influences, outputs, positive)
        tally = Tally(len(runner.nominal))
        batch_size = _trials_that_fit(_BATCH_VALUES, len(runner.nominal), _BATCH_TRIALS)
        batches = math.ceil(trials / batch_size)
        for batch in range(batches):
            tally.add(runner.run(rng, (trials + batch) // batches))
        least_dof = runner.least_dof()
    summaries = {
        name: tuple(tally.summary(i, least_dof[i], trials) for i in range(span.start, span.stop))
        for name, span in runner.output_spans.items()
    }
    return MonteCarlo(trials, seed, trials - tally.count, summaries)


class _Runner:
    """The model as a function of standardised errors. Arrays have a column for each trial."""

    def __init__(
        self,
        model: Model,
        inputs: Arrays,
        influences: Sequence[Influence],
        outputs: Sequence[str],
        positive: Collection[str],
    ) -> None:
        self._model = model
        self._inputs = {name: np.asarray(value, float) for name, value in inputs.items()}
        self._positive = {name: self._inputs[name] for name in positive}
        self._influences = stack_rows(influences)
        self._rows = sum(influence.rows for influence, _ in self._influences)
        self._shifts = {name: self._shifts_of(name) for name in inputs}
        width = self._rows + sum(value.size for value in self._inputs.values())
        self._block = _trials_that_fit(_BLOCK_VALUES, width, _BLOCK_TRIALS)

        unshifted = model(self._cases(np.zeros((self._rows, 1))))
        nominal = {name: np.ravel(unshifted[name]) for name in outputs}
        spans = consecutive_slices([value.size for value in nominal.values()])
        self.output_spans = dict(zip(nominal, spans, strict=True))
        self.nominal = np.concatenate([np.zeros(0), *nominal.values()])

    def run(self, rng: np.random.Generator, trials: int) -> Floats:
        """Run a batch, and return the trials that succeed; shape (output elements, trials)."""
        batch, kept = np.empty((len(self.nominal), trials)), 0
        for start in range(0, trials, self._block):
            errors = np.empty((self._rows, min(self._block, trials - start)))
            for influence, span in self._influences:
                errors[span] = _draw(rng, influence, errors.shape[1])
            values = self._evaluate(errors)
            if not (succeeded := np.isfinite(values).all(axis=0)).all():
                values = values[:, succeeded]
            batch[:, kept : kept + values.shape[1]] = values
            kept += values.shape[1]
        return batch[:, :kept]

    def least_dof(self) -> Floats:
        """For each output, the fewest degrees of freedom of any influence that moves it.

        More than two count as infinite: they only decide whether a mean and a variance exist.
        """
        least = np.full(len(self.nominal), np.inf)
        for influence, span in self._influences:
            if influence.dof <= 2:
                errors = np.eye(self._rows, influence.rows, -span.start)
                moved = self._evaluate(np.hstack([errors, -errors]))
                same = np.isclose(moved, self.nominal[:, None], _NO_EFFECT, 0).all(axis=1)
                least = np.where(same, least, np.minimum(least, influence.dof))
        return least

    def _shifts_of(self, name: str) -> tuple[list[int], Floats]:
        """The rows of errors that move an input, and by how much."""
        shifts = np.zeros((self._rows, *self._inputs[name].shape))
        for influence, span in self._influences:
            if name in influence.shifts:
                shifts[span] = influence.shifts[name]
        shifts = shifts.reshape(self._rows, self._inputs[name].size)
        rows = np.flatnonzero(shifts.any(axis=1))
        return rows.tolist(), shifts[rows]

    def _cases(self, errors: Floats) -> Arrays:
        """The model's inputs for a block of errors."""
        cases: dict[str, Floats] = {}
        for name, value in self._inputs.items():
            rows, shifts = self._shifts[name]
            moved = errors[rows[0], :, None] * shifts if len(rows) == 1 else errors[rows].T @ shifts
            cases[name] = moved.reshape(len(moved), *value.shape)
            cases[name] += value
        for name, value in self._positive.items():
            cases[name] = _kept_positive(cases[name], value)
        return cases

    def _evaluate(self, errors: Floats) -> Floats:
        trials = errors.shape[1]
        values = np.full((len(self.nominal), trials), np.nan)
        try:
            outputs = self._model(self._cases(errors))
        except np.linalg.LinAlgError:  # one singular trial spoils its block: find it
            if trials == 1:
                return values
            return np.hstack([self._evaluate(half) for half in np.array_split(errors, 2, axis=1)])
        for name, span in self.output_spans.items():
            values[span] = outputs[name].reshape(trials, -1).T
        return values


def _draw(rng: np.random.Generator, influence: Influence, trials: int) -> Floats:
    """Random errors in standard uncertainties (JCGM 101, 6.4); shape (rows, trials).

    With finite degrees of freedom, the rows of a trial share one draw of the uncertainty itself.
    """
    size, limit = (influence.rows, trials), DIVISORS[influence.shape]
    if influence.shape == "normal":
        errors = rng.standard_normal(size)
    elif influence.shape == "rectangular":
        errors = rng.uniform(-limit, limit, size)
    else:
        errors = rng.triangular(-limit, 0, limit, size)
    if math.isfinite(influence.dof):
        errors *= np.sqrt(influence.dof / rng.chisquare(influence.dof, trials))
    return errors


def _kept_positive(drawn: Floats, value: Floats) -> Floats:
    """Map draws below half the input's value onto a hyperbola that joins with the same slope."""
    return np.where((drawn < value / 2) & (value > 0), value**2 / (4 * (value - drawn)), drawn)


def _trials_that_fit(capacity: int, values_per_trial: int, limits: tuple[int, int]) -> int:
    return min(max(capacity // max(values_per_trial, 1), limits[0]), limits[1])
