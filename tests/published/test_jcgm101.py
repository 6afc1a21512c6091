"""The examples of JCGM 101, 9.3 and 9.4."""

import numpy as np

from certify.uncertainty import DIVISORS, Influence, agrees, monte_carlo, propagate


def mass(v):
    buoyancy = (v["rho_a"] - 1.2) * (1 / v["rho_W"] - 1 / v["rho_R"])
    return {"y": (v["m_Rc"] + v["dm_Rc"]) * (1 + buoyancy) - 100000}


def figures(prefix, summary, scale=1):
    values = (summary.mean, summary.u, *summary.shortest)
    keys = ("y", "u", "shortest_low", "shortest_high")
    return {f"{prefix}.{key}": scale * value for key, value in zip(keys, values, strict=True)}


def test_mass(published):
    data = published("jcgm101_mass")
    inputs, influences = {}, []
    for row in data.rows:
        name, shape = row["quantity"], row["distribution"]
        u = float(row["sd"] or row["half_width"]) / DIVISORS[shape]
        inputs[name] = float(row["value"])
        influences.append(Influence(name, "B", {name: np.array([u])}, shape=shape))
    first = propagate(mass, inputs, influences).quantity("y")
    summary = monte_carlo(mass, inputs, influences, trials=10**6, seed=1, outputs=["y"]).outputs[
        "y"
    ][0]
    assert not agrees(first, summary)

    def slopes(cases):
        points = [dict(zip(cases, row, strict=True)) for row in np.transpose([*cases.values()])]
        effects = [propagate(mass, point, influences).effects for point in points]
        return {"slopes": np.array([[e.shifts["y"][0] for e in row] for row in effects])}

    # JCGM 100, note to 5.1.2. The third derivatives drop out, being times slopes of zero.
    second = np.trace(propagate(slopes, inputs, influences).covariance("slopes")) / 2
    obtained = {
        "GUF1.y": first.value,
        "GUF1.u": first.u,
        "GUF1.low": first.value - first.expanded,
        "GUF1.high": first.value + first.expanded,
        "GUF2.u": np.sqrt(first.u**2 + second),
    }
    data.compare(obtained | figures("MCM", summary))


def test_comparison_loss(published):
    data = published("jcgm101_comparison_loss")

    def loss(v):
        return {"y": v["x"][:, 0] ** 2 + v["x"][:, 1] ** 2}

    obtained = {}
    for row in data.rows:
        x1, x2, u, r = (float(row[key]) for key in ("x1", "x2", "u", "r"))
        inputs = {"x": np.array([x1, x2])}
        errors = [Influence("Reflection", "B", {"x": u * np.linalg.cholesky([[1, r], [r, 1]]).T})]
        result = monte_carlo(loss, inputs, errors, trials=4 * 10**6, seed=1, outputs=["y"])
        obtained |= figures(row["case"], result.outputs["y"][0], 1e6)
        assert not agrees(propagate(loss, inputs, errors).quantity("y"), result.outputs["y"][0])
    data.compare(obtained)
