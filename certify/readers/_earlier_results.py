"""Read the results.json of an earlier run, from which another study takes certified values."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError

from ._text import read_text

_MAX_BYTES = 50_000_000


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


def certified_oligomers(content: Any, *keys: str) -> Floats:
    """The certified oligomers of a gravimetric run; shape (1 + len(keys), oligomers).

    The first row has their molar masses. The others have the `keys` of their mass fractions, such
    as "value" and "U". Call it inside `earlier_results`, which turns its errors into a refusal.
    """
    rows = [
        (oligomer["mass"], *(oligomer["mass_fraction"][key] for key in keys))
        for oligomer in content["gravimetric"]["certified_oligomers"]
    ]
    if not rows:
        raise ValueError
    return np.array(rows, float).reshape(len(rows), 1 + len(keys)).T
