"""The examples of JCGM 100, annex H."""

import numpy as np
import pytest
from scipy.stats import t

from certify.uncertainty import (
    Influence,
    Quantity,
    Term,
    Terms,
    fit_polynomial,
    one_way,
    propagate,
)


def compare_with_rounded(data, obtained, disagree):
    """Figures printed from rounded intermediates give way to the set's own recomputation."""
    data.compare(obtained, blocks=[0], disagree=disagree)
    if len(data.blocks) > 1:
        data.compare(obtained, blocks=[1], rel=1e-7)
    for key in disagree:
        assert not data.entry(key)["agrees"]
        assert obtained[key] == pytest.approx(data.entry(key)["recomputed"], rel=1e-7)


def test_end_gauge(published):
    data = published("gum_h1_end_gauge")
    terms = {
        row["quantity"]: Term(row["quantity"], float(row["u"]), dof=float(row["dof"]))
        for row in data.rows
    }

    def excess(v):
        """Over 50 mm, since a difference quotient of the whole length would lose digits."""
        expansion = v["d_alpha"] * (v["theta_bar"] + v["Delta"]) + v["alpha_s"] * v["d_theta"]
        return {"l": v["l_s"] - 5e7 + v["d0"] + v["d1"] + v["d2"] - v["l_s"] * expansion}

    influences = [Terms((term,)).influences({name: 1.0})[0] for name, term in terms.items()]
    inputs = dict(zip(terms, data.column("value"), strict=True))
    length = propagate(excess, inputs, influences).quantity("l")
    k99 = t.ppf(0.995, int(length.dof))
    obtained = {
        "l": length.value + 5e7,
        "u_c": length.u,
        "u_d": Quantity(0, Terms((terms["d0"], terms["d1"], terms["d2"])).budget()).u,
        "dof_eff": length.dof,
        "k99": k99,
        "U99": k99 * length.u,
    }
    compare_with_rounded(data, obtained, {"dof_eff", "U99"})


def test_impedance(published):
    data = published("gum_h2_impedance")
    readings = {name: data.column(name) for name in ("V", "I_mA", "phi")}
    means = {name: values.mean() for name, values in readings.items()}
    shifts = {name: (values - means[name]) / np.sqrt(5 * 4) for name, values in readings.items()}

    def model(v):
        z = 1000 * v["V"] / v["I_mA"]
        return {"R": z * np.cos(v["phi"]), "X": z * np.sin(v["phi"]), "Z": z}

    result = propagate(model, means, [Influence("Readings", "A", shifts, 4)])
    obtained = {}
    for name in "RXZ":
        obtained |= {name: result.quantity(name).value, f"u_{name}": result.quantity(name).u}
    for a, b in ("RX", "RZ", "XZ"):
        obtained[f"r_{a}{b}"] = (
            result.covariance(a, b)[0, 1] / obtained[f"u_{a}"] / obtained[f"u_{b}"]
        )
    compare_with_rounded(data, obtained, {"u_X"})

    # The same from three correlated terms, with the derivatives by hand.
    r = np.corrcoef(list(readings.values()))
    pairs = {("V", "I_mA"): r[0, 1], ("V", "phi"): r[0, 2], ("I_mA", "phi"): r[1, 2]}
    for name, by_phase in (("R", -obtained["X"]), ("X", obtained["R"]), ("Z", 0)):
        slopes = (obtained[name] / means["V"], -obtained[name] / means["I_mA"], by_phase)
        terms = tuple(
            Term(source, np.linalg.norm(shift), slope, dof=4)
            for (source, shift), slope in zip(shifts.items(), slopes, strict=True)
        )
        (line,) = Terms(terms, pairs).budget()
        obtained[f"u_{name}"] = line.u
        assert round(line.dof, 9) == 4
    compare_with_rounded(data, obtained, {"u_X"})


def test_thermometer(published):
    data = published("gum_h3_thermometer")
    fit = fit_polynomial(data.column("t") - 20, data.column("b"), 1)
    data.compare(
        dict(zip(("a", "b", "u_a", "u_b"), (*fit.coefficients, *fit.u), strict=True))
        | {"r_ab": fit.covariance[0, 1] / fit.u.prod(), "s": fit.residual_sd}
        | {"at_30": fit.at(10.0), "u_at_30": fit.u_at(10.0)}
    )


def test_zener_standard(published):
    data = published("gum_h5_zener")
    microvolts = (data.column("mean_V") - 10) * 1e6
    anova = one_way(data.column("n").astype(int), microvolts, data.column("sd_uV"))
    obtained = {
        "mean_V": 10 + anova.mean / 1e6,
        "sd_of_means_uV": np.sqrt(anova.ms_between / anova.n0),
        "s_within_uV": np.sqrt(anova.ms_within),
        "F": anova.f,
    }
    compare_with_rounded(data, obtained, {"F"})
