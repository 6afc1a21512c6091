"""The examples of ISO/TS 28037, and Pearson's data with York's weights."""

import numpy as np
import pandas as pd
import pytest

from certify.uncertainty import Influence, fit_line, propagate


def figures(fit):
    found = dict(zip(("a", "b", "u_a", "u_b"), (*fit.coefficients, *fit.u), strict=True))
    scatter = {"chi2": fit.squares} if fit.stated else {"residual_sd": fit.residual_sd}
    return found | {"cov_ab": fit.covariance[0, 1]} | scatter


def fitted(data):
    return fit_line(**{key: data.column(key) for key in data.rows[0]})


@pytest.mark.parametrize("name", ["wls_unequal", "gdr", "unknown_scale"])
def test_independent_points(published, name):
    data = published(f"iso28037_{name}")
    data.compare(figures(fitted(data)))


def test_scaling_by_the_scatter(published):
    data = published("iso28037_unknown_scale")
    data.compare(figures(fit_line(data.column("x"), data.column("y"), u_y=1).scaled()))


def test_predictions(published):
    data = published("iso28037_wls_equal")
    fit = fitted(data)
    x1, u_x1 = fit.inverse(10.5, 0.5)
    found = {"x1": x1, "u_x1": u_x1, "y2": fit.at(3.5), "u_y2": fit.u_at(3.5, 0.2)}
    data.compare(figures(fit) | found)


def test_full_covariance(published):
    data = published("iso28037_ggmr")
    entries = pd.read_csv(data.file.with_suffix(".covariance.csv"))
    n = len(data.rows)
    i, j = (entries[key].to_numpy() - 1 for key in "ij")
    covariance = np.zeros((2 * n, 2 * n))
    covariance[i, j], covariance[n + i, n + j] = entries.cov_x, entries.cov_y
    data.compare(figures(fit_line(data.column("x"), data.column("y"), covariance=covariance)))


def test_pearson_york(published):
    data = published("pearson_york")
    inputs = {axis: data.column(axis) for axis in "xy"}
    u_x, u_y = data.column("w_x") ** -0.5, data.column("w_y") ** -0.5
    fit = fit_line(**inputs, u_x=u_x, u_y=u_y)

    def refit(cases):
        pairs = zip(cases["x"], cases["y"], strict=True)
        return {"line": np.array([fit_line(x, y, u_x=u_x, u_y=u_y).coefficients for x, y in pairs])}

    errors = [Influence("x", "B", {"x": np.diag(u_x)}), Influence("y", "B", {"y": np.diag(u_y)})]
    a, b = propagate(refit, inputs, errors).quantities("line")
    found = {"u_a_propagated": a.u, "u_b_propagated": b.u, "reduced_chi2": fit.residual_sd**2}
    data.compare(figures(fit) | found, blocks=[0])
    data.compare(figures(fit) | found, blocks=[1], rel=1e-7)
