"""The processing steps, such as smoothing, that a file declares for its intensities."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, get_args

from ._scan import FormatError, Processing

Step = Processing | Literal["transformed", "deconvoluted", "clipped", "heights"]

# The terms of the PSI-MS vocabulary that declare each step.
_ACCESSIONS: dict[Step, tuple[int, ...]] = {
    "smoothed": (1000592, 1000782, 1000783, 1000784, 1000785, 1001997),
    "baseline-corrected": (1000593, 1001994, 1001995, 1001996),
    "thresholded": (1000594, 1000629, 1000787),
    "deisotoped": (1000033, 1003367, 1003368, 1003369),
    "transformed": (1003240, 1003241, 1003242),
    "deconvoluted": (1000034, 1003220, 1003370),
    "clipped": (1000746,),
    "heights": (1000802,),
}
_BY_ACCESSION = {f"MS:{number}": step for step in _ACCESSIONS for number in _ACCESSIONS[step]}
# How free text names each step.
_WORDINGS: dict[Step, str] = {
    "smoothed": "smooth",
    "baseline-corrected": r"baseline\W*(reduc|correct|subtract|remov)",
    "thresholded": r"low intensity (data|threshold)|threshold(ed|ing)"
    r"|intensity greater than|with greater intensity|^most intense (count|tic)",  # from msconvert
    "deisotoped": "de-?isotop",
    "transformed": r"(intensity|square root|sqrt|rank|log\w*)\W*transform",
    "deconvoluted": r"(charge( state)?|adduct)\W*deconvol|summed singly charged",
    "clipped": "high intensity data point removal"
    "|intensity less than|with less intensity|^least intense",
    "heights": "height peak picking",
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
    """Whether a listed step was taken: some writers list the others with "false" or 0."""
    return not re.fullmatch(r"false|no|none|off|0+\.?0*(e[+-]?\d+)?", value.strip().lower())


def steps_of_terms(terms: Iterable[tuple[str, str]]) -> set[Step]:
    """The steps that pairs of a PSI-MS accession and its value declare."""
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
        for step, wording in _WORDINGS.items()
        if re.search(wording, clause) and not _DENIAL.search(clause)
    }


def steps_of_operations(operations: Iterable[Mapping[str, str]]) -> set[Step]:
    """The steps that XML elements declare by the attributes `name`, in free text, and `value`."""
    return {
        step
        for operation in operations
        if is_switched_on(operation.get("value", ""))
        for step in steps_in_words(operation.get("name", ""))
    }


def accepted_processing(steps: Iterable[Step]) -> tuple[Processing, ...]:
    """The steps to report, each once and in a fixed order.

    A step after which the intensities no longer measure the amount of each ion is refused.
    """
    declared = set(steps)
    for step, cause in _REFUSALS.items():
        if step in declared:
            raise FormatError(
                f"the file declares that {cause}. Export the spectrum without this step."
            )
    return tuple(step for step in get_args(Processing) if step in declared)
