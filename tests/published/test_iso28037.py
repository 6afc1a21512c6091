"""The examples of ISO/TS 28037, and Pearson's data with York's weights."""

import numpy as np
import pytest

from certify.uncertainty import Influence, fit_line, fit_polynomial, propagate


def figures(fit):
    obtained = dict(zip(("a", "b", "u_a", "u_b"), (*fit.coefficients, *fit.u), strict=True))
    scatter = {"chi2": fit.squares} if fit.stated else {"residual_sd": fit.residual_sd}
    return obtained | {"cov_ab": fit.covariance[0, 1]} | scatter


def fitted(data):
    columns = {key: data.column(key) for key in data.rows[0]}
    if "u_x" in columns:
        return fit_line(**columns)
    return fit_polynomial(columns["x"], columns["y"], 1, u=columns.get("u_y"))


@pytest.mark.parametrize("name", ["wls_unequal", "gdr", "unknown_scale"])
def test_independent_points(published, name):
    data = published(f"iso28037_{name}")
    data.compare(figures(fitted(data)))


def test_scaling_by_the_scatter(published):
    data = published("iso28037_unknown_scale")
    data.compare(figures(fit_polynomial(data.column("x"), data.column("y"), 1, u=1).scaled()))


def test_predictions(published):
    data = published("iso28037_wls_equal")
    fit = fitted(data)
    x1, u_x1 = fit.inverse(10.5, 0.5)
    obtained = {"x1": x1, "u_x1": u_x1, "y2": fit.at(3.5), "u_y2": fit.u_at(3.5, 0.2)}
    data.compare(figures(fit) | obtained)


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
    obtained = {"u_a_propagated": a.u, "u_b_propagated": b.u, "reduced_chi2": fit.residual_sd**2}
    data.compare(figures(fit) | obtained, blocks=[0])
    data.compare(figures(fit) | obtained, blocks=[1], rel=1e-7)
