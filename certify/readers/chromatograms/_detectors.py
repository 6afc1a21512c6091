"""Choose which of a file's signals measures the concentration."""

import re
from collections.abc import Sequence

from certify._errors import InputError

from ._choices import text_option

_REFRACTIVE = re.compile(r"(?<![a-z])(d?rid?|refracti\w+|refractometer)(?![a-z])", re.IGNORECASE)


def matching(names: Sequence[str], wanted: str) -> list[int]:
    """The indices of the names that are `wanted`, or else of those that have its words."""
    key = wanted.strip().casefold()
    part = re.compile(rf"(?<![^\W_]){re.escape(key)}(?![^\W_])")
    return [i for i, name in enumerate(names) if name.casefold() == key] or [
        i for i, name in enumerate(names) if key and part.search(name.casefold())
    ]


def choose_detector(
    names: Sequence[str], wanted: str | None, label: str, options: Sequence[str] = ()
) -> tuple[int, tuple[str, ...]]:
    """The index among `names` of the signal to read, and a note if it was chosen for the user.

    `wanted` is a full name, or whole words of exactly one. Without it, the only signal is read, or
    else the only refractometer. `options` choose each signal where its name does not.
    """

    def option(index: int) -> str:
        is_repeated = options and names.count(names[index]) > 1
        return options[index] if is_repeated else text_option("detector", names[index])

    listed = ", ".join(f'"{name}"' for name in names)
    if wanted is not None:
        matches = matching(names, wanted)
        if len(matches) != 1:
            raise InputError(
                f"{label}: {'several detectors match' if matches else 'there is no detector'} "
                f'"{wanted}". The file has {listed}. Name one of them, as in '
                f"{option(matches[0] if matches else 0)}."
            )
        return matches[0], ()
    if len(names) == 1:
        return 0, ()
    refractometers = [i for i, name in enumerate(names) if _REFRACTIVE.search(name)]
    if len(refractometers) != 1:
        raise InputError(
            f"{label}: the file has several signals: {listed}. Name the one that measures the "
            f"concentration, as in {option(refractometers[0] if refractometers else 0)}."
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
