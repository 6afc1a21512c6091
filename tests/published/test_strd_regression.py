"""NIST's Statistical Reference Datasets for linear regression."""

import pytest

from certify.uncertainty import fit_polynomial

POWERS = {"norris": (0, 1), "pontius": (0, 2), "filip": (0, 10), "noint1": (1, 1), "noint2": (1, 1)}


@pytest.mark.parametrize("name", POWERS)
def test_twelve_digits(published, name):
    """The sets' own tolerance, 1e-14, is for 120-digit arithmetic on the decimal data."""
    data = published(f"strd_{name}")
    lowest, degree = POWERS[name]
    fit = fit_polynomial(data.column("x"), data.column("y"), degree, through_origin=lowest == 1)
    obtained = {"residual_sd": fit.residual_sd, "R2": fit.r_squared}
    for power in range(lowest, degree + 1):
        obtained |= {f"B{power}": fit.coefficients[power], f"sd_B{power}": fit.u[power]}
    data.compare(obtained, rel=1e-12)
