"""Choose which of a file's signals measures the concentration."""

import re
from collections.abc import Sequence

from certify._errors import InputError

_REFRACTIVE = re.compile(r"(?<![a-z])(d?rid?|refracti\w+|refractometer)(?![a-z])", re.IGNORECASE)


def choose_detector(
    names: Sequence[str], wanted: str | None, label: str
) -> tuple[int, tuple[str, ...]]:
    """The index among `names` of the signal to read, and a note if it was chosen for the user.

    `wanted` is a full name, or whole words of exactly one. Without it, the only signal is read, or
    else the only refractometer.
    """
    listed = ", ".join(f'"{name}"' for name in names)
    if wanted is not None:
        key = wanted.strip().casefold()
        part = re.compile(rf"(?<![^\W_]){re.escape(key)}(?![^\W_])")
        matches = [i for i, name in enumerate(names) if name.casefold() == key] or [
            i for i, name in enumerate(names) if key and part.search(name.casefold())
        ]
        if len(matches) != 1:
            raise InputError(
                f"{label}: {'several detectors match' if matches else 'there is no detector'} "
                f'"{wanted}". The file has {listed}. Name one of them.'
            )
        return matches[0], ()
    if len(names) == 1:
        return 0, ()
    refractometers = [i for i, name in enumerate(names) if _REFRACTIVE.search(name)]
    if len(refractometers) != 1:
        raise InputError(
            f"{label}: the file has several signals: {listed}. Name the one that measures the "
            "concentration as the detector."
        )
    return refractometers[0], (
        f'Of the signals {listed}, the refractometer "{names[refractometers[0]]}" was read.',
    )


def confirm_detector(name: str | None, wanted: str | None, label: str) -> tuple[str, ...]:
    """Refuse a file whose one signal is not the wanted one. Returns a note if it has no name."""
    if name:
        return choose_detector([name], wanted, label)[1]
    return (
        (f'The file names no detector; its one signal is taken as "{wanted}".',) if wanted else ()
    )
