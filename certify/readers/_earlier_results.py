"""Read the results.json of an earlier run, from which another study takes certified values."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from ._text import read_text

_MAX_BYTES = 50_000_000
_NO_DISTRIBUTION = (
    "this holds no certified distribution. Name the results.json of a run that certifies the "
    "oligomers' fractions, as it was written."
)


@dataclass(frozen=True)
class CertifiedDistribution:
    """The molecular mass distribution that an earlier run certified."""

    masses: Floats
    """The oligomers' molar masses, in g/mol."""
    fractions: Floats
    """Their mass fractions."""
    expanded: Floats
    """The U of each mass fraction."""
    u_mw_relative: float
    u_dispersity: float
    failed: list[str]
    """The ids of the run's checks that failed."""
    simulated: bool


@contextmanager
def earlier_results(path: Path, label: str, refusal: str) -> Iterator[Any]:
    """Give the parsed file to a `with` block that picks values from it.

    If the file is no JSON, or the block finds a key missing or a value unusable, the input is
    refused with the message `refusal`.
    """
    text = read_text(path, label, _MAX_BYTES)
    try:
        yield json.loads(text)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise InputError(f"{label}: {refusal}") from None


def read_certified_distribution(path: Path, label: str) -> CertifiedDistribution:
    """Read the certified oligomers, from whichever section has them."""
    with earlier_results(path, label, _NO_DISTRIBUTION) as content:
        sections = {key: part for key, part in content.items() if isinstance(part, dict)}
        (name,) = (key for key, part in sections.items() if "certified_oligomers" in part)
        section = sections[name]
        rows = [(row["mass"], row["mass_fraction"]) for row in section["certified_oligomers"]]
        table = np.array([(mass, w["value"], w["U"]) for mass, w in rows], float)
        masses, fractions, expanded = table.reshape(len(rows), 3).T
        # An average from another method says nothing of this distribution.
        properties = (row for row in content.get("properties", ()) if row["origin"] == name)
        assigned = {row["measurand"]: row["assigned"] for row in properties}
        mw = assigned.get("Mw") or section["mw"]
        dispersity = assigned.get("Mw/Mn") or section["dispersity"]
        u_averages = mw["u"] / mw["value"], float(dispersity["u"])
        in_range = np.all(np.abs([*table.flat, *u_averages]) < 1e9)
        if not (in_range and masses.min() > 0 and fractions.sum() > 0):
            raise ValueError
        failed = [check["id"] for check in content["checks"] if check["status"] == "fail"]
        simulated = bool(content.get("material", {}).get("simulated"))
    return CertifiedDistribution(masses, fractions, expanded, *u_averages, failed, simulated)
