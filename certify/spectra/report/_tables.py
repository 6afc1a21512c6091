"""The rows of the tables that come from spectra."""

from typing import Any

from certify.reporting._rows import Rows

from ..evaluate._spectra import Spectra


def tables(content: dict[str, Any], spectra: Spectra) -> dict[str, Rows]:
    section = content.get("gravimetric") or content.get("spectrum")
    if section is None:
        return {"areas": _areas(spectra)}
    series = section.get("series", {})
    trials = section.get("monte_carlo") or {}
    covariance = section["covariance"] or {"names": [], "matrix": []}
    return {
        "values": [{"quantity": name} | section[name] for name in section["budgets"]],
        "distribution": section["oligomers"],
        "certified-distribution": section.get("certified_oligomers", []),
        "intervals": _labelled(section["intervals"], section.get("certified_intervals")),
        "monte-carlo": _labelled(trials.get("outputs"), trials.get("certified_outputs")),
        "settings": section.get("settings", []),
        "budgets": [
            {"quantity": name} | line
            for name, lines in section["budgets"].items()
            for line in lines
        ],
        "covariance": [
            {"quantity": name} | dict(zip(covariance["names"], row, strict=True))
            for name, row in zip(covariance["names"], covariance["matrix"], strict=True)
        ],
        "series": [
            {"series": name} | {k: v for k, v in found.items() if k not in ("mixtures", "excluded")}
            for name, found in series.items()
        ],
        "mixtures": [
            {"series": name} | mixture | {"excluded": kind == "excluded"}
            for name, found in series.items()
            for kind in ("mixtures", "excluded")
            for mixture in found[kind]
        ],
        "areas": _areas(spectra),
    }


def _labelled(measured: dict[str, Any] | None, certified: dict[str, Any] | None) -> Rows:
    return [
        {"quantity": name, "budget": budget} | row
        for budget, rows in (("characterisation", measured), ("certified", certified))
        for name, row in (rows or {}).items()
    ]


def _areas(spectra: Spectra) -> Rows:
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
