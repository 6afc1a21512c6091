import numpy as np
import pytest

from certify.analyses.interlab.method import ResultColumns, cells_by_group


@pytest.fixture
def cells_of():
    def make(*labs):
        lab = np.repeat(np.arange(len(labs)), [len(results) for results in labs])
        return cells_by_group(ResultColumns(0 * lab, lab, np.concatenate(labs).astype(float)))[0]

    return make


@pytest.fixture
def summarised():
    def make(n, means, sd=None):
        lab = np.arange(len(n))
        sd = None if sd is None else np.array(sd, float)
        return cells_by_group(ResultColumns(0 * lab, lab, np.array(means, float), np.array(n), sd))[
            0
        ]

    return make


@pytest.fixture
def simulated():
    def make(seed, n, s_L, rounds):
        """Rounds with a true s_r of 1."""
        rng, lab = np.random.default_rng(seed), np.repeat(np.arange(len(n)), n)
        values = s_L * rng.normal(size=(rounds, len(n)))[:, lab] + rng.normal(
            size=(rounds, len(lab))
        )
        group = np.repeat(np.arange(rounds), len(lab))
        return cells_by_group(ResultColumns(group, np.tile(lab, rounds), values.ravel())).values()

    return make
