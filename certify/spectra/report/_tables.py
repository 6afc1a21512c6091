"""The rows of the tables that come from spectra."""

from typing import Any

from certify.reporting._rows import Rows

from ..evaluate._spectra import Spectra


def distribution_tables(content: dict[str, Any]) -> dict[str, Rows]:
    """The tables of a study's main distribution, from its part of results.json."""
    covariance = content["covariance"] or {"names": [], "matrix": []}
    return {
        "values": [{"quantity": name} | content[name] for name in content["budgets"]],
        "distribution": content["oligomers"],
        "intervals": labelled_rows(content["intervals"], content.get("certified_intervals")),
        "budgets": [
            {"quantity": name} | line
            for name, lines in content["budgets"].items()
            for line in lines
        ],
        "covariance": [
            {"quantity": name} | dict(zip(covariance["names"], row, strict=True))
            for name, row in zip(covariance["names"], covariance["matrix"], strict=True)
        ],
    }


def labelled_rows(measured: dict[str, Any] | None, certified: dict[str, Any] | None) -> Rows:
    return [
        {"quantity": name, "budget": budget} | row
        for budget, rows in (("characterisation", measured), ("certified", certified))
        for name, row in (rows or {}).items()
    ]


def area_rows(spectra: Spectra) -> Rows:
    return [
        {"file": spectrum.name, "polymer": name, "n": n, "mass": mass, "area": area}
        for name, polymer in spectra.polymers.items()
        if polymer.signal
        for spectrum in (*polymer.pure, *polymer.mixed)
        for n, mass, area in zip(
            polymer.signal.n.tolist(),
            polymer.signal.masses.tolist(),
            polymer.areas(spectrum).tolist(),
            strict=True,
        )
    ]
