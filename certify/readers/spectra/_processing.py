"""What a file declares to have been done to its intensities since they were measured."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple, get_args

from ._scan import FormatError, Processing

Step = Processing | Literal["transformed", "deconvoluted", "clipped", "heights"]


class _Declaration(NamedTuple):
    """A step's terms in the PSI-MS vocabulary, and its wording where a format has no terms."""

    accessions: tuple[int, ...]
    wording: str


_DECLARATIONS: dict[Step, _Declaration] = {
    "smoothed": _Declaration((1000592, 1000782, 1000783, 1000784, 1000785, 1001997), "smooth"),
    "baseline-corrected": _Declaration(
        (1000593, 1001994, 1001995, 1001996), r"baseline\W*(reduc|correct|subtract|remov)"
    ),
    "thresholded": _Declaration(
        (
            1000594,
            1000629,
            1000787,
        ),  # The last three are what msconvert writes for its threshold filter.
        r"low intensity (data|threshold)|threshold(ed|ing)"
        r"|intensity greater than|with greater intensity|^most intense (count|tic)",
    ),
    "deisotoped": _Declaration((1000033, 1003367, 1003368, 1003369), "de-?isotop"),
    "transformed": _Declaration(
        (1003240, 1003241, 1003242), r"(intensity|square root|sqrt|rank|log\w*)\W*transform"
    ),
    "deconvoluted": _Declaration(
        (1000034, 1003220, 1003370), r"(charge( state)?|adduct)\W*deconvol|summed singly charged"
    ),
    "clipped": _Declaration(
        (1000746,),
        r"high intensity data point removal|intensity less than|with less intensity|^least intense",
    ),
    "heights": _Declaration((1000802,), "height peak picking"),
}
_BY_ACCESSION = {
    f"MS:{number}": step for step, terms in _DECLARATIONS.items() for number in terms.accessions
}
_REFUSALS: dict[Step, str] = {
    "transformed": "the intensities were transformed, as to square roots or ranks, so they are "
    "not in proportion to the number of ions",
    "deconvoluted": "charges or adducts were deconvoluted, so its masses and intensities are not "
    "those of the measured ions",
    "clipped": "the most intense points were removed, so the largest peaks are cut off",
}
_DENIAL = re.compile(r"\b(no|non|not|none|without|off|false)\b|\bun(smooth|correct)")


def is_switched_on(value: str) -> bool:
    """Some writers list a step that was not taken, with "false" or a threshold of 0."""
    return not re.fullmatch(r"false|no|none|off|0+\.?0*(e[+-]?\d+)?", value.strip().lower())


def steps_of_terms(terms: Iterable[tuple[str, str]]) -> set[Step]:
    """`terms` are pairs of a PSI-MS accession and its value."""
    return {
        _BY_ACCESSION[accession]
        for accession, value in terms
        if accession in _BY_ACCESSION and is_switched_on(value)
    }


def steps_in_words(text: str) -> set[Step]:
    """The steps that a description names, apart from those in a clause such as "no smoothing"."""
    clauses = re.split(r"[,;\n]|\.\s", text[:5000].lower().replace("_", " "))
    return {
        step
        for clause in clauses
        for step, declaration in _DECLARATIONS.items()
        if re.search(declaration.wording, clause) and not _DENIAL.search(clause)
    }


def steps_of_operations(operations: Iterable[Mapping[str, str]]) -> set[Step]:
    """Each has a `name` in free words, and may have a `value`."""
    return {
        step
        for operation in operations
        if is_switched_on(operation.get("value", ""))
        for step in steps_in_words(operation.get("name", ""))
    }


def accepted_processing(steps: Iterable[Step]) -> tuple[Processing, ...]:
    """Each step once, in a fixed order. One that leaves no measure of amount is refused."""
    declared = set(steps)
    for step, cause in _REFUSALS.items():
        if step in declared:
            raise FormatError(
                f"the file declares that {cause}. Export the spectrum without this step."
            )
    return tuple(step for step in get_args(Processing) if step in declared)
