"""[survey]: the repeat unit and the series of spectra whose chemistry is not stated."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from certify._records import Internal
from certify.interface import Inputs, Result
from certify.uncertainty import Quantity

from .method import SeriesSearch, check_searches, find_series
from .section import Survey

_STAGE = "Looking for series"


@dataclass(frozen=True)
class SurveyedSpectrum:
    """The outcome of the search in one spectrum, in short."""

    file: str
    repeat_unit: Quantity | None
    series: int
    """The number of series."""
    unassigned: float
    """The fraction of the area of all peaks that is in no series."""


@dataclass(frozen=True, kw_only=True)
class SurveyResult(Result, SeriesSearch):
    """The repeat unit and the series of the spectrum that has most of its signal in series."""

    spectra: Sequence[SurveyedSpectrum]
    command: str | None
    """The command that gives the distribution, to be run next in the study's folder."""
    options: Internal[Sequence[str]]
    """That command's options; empty if none can be suggested."""
    section: Internal[Survey]


def evaluate(section: Survey, inputs: Inputs) -> SurveyResult:
    searches: list[SeriesSearch] = []
    kind = None if section.kind == "auto" else section.kind
    tolerance = section.mass_tolerance_ppm / 1e6
    for file in section.spectra:
        inputs.progress(_STAGE, len(searches), len(section.spectra))
        spectrum = inputs.loader.load(file, inputs.references.maldi, kind)
        searches.append(find_series(spectrum, tolerance, section.repeat_unit))
    inputs.progress(_STAGE, len(searches), len(searches))
    main, options = min(searches, key=lambda search: search.unassigned), []
    # The command knows nothing of [mass_axis], and would read the files without it.
    if main.series and main.charge == 1 and not inputs.loader.calibration:
        options = _chemistry_options(main) + (["--kind", kind] if kind else [])
    return SurveyResult(
        **vars(main),
        spectra=[
            SurveyedSpectrum(s.file, s.repeat_unit, len(s.series), s.unassigned) for s in searches
        ],
        command=spectrum_command([search.file for search in searches], options),
        options=options,
        section=section,
        checks=check_searches(searches, main, section.repeat_unit),
    )


def spectrum_command(files: Sequence[str], options: Sequence[str]) -> str | None:
    return shlex.join(["certify", "spectrum", *files, *options]) if options else None


def _chemistry_options(search: SeriesSearch) -> list[str]:
    """The options for the strongest series and its other adducts.

    What the user must fill in stands in capitals.
    """
    likeliest = [series.suggestions[0] for series in search.series if series.suggestions]
    ends, cations = None, []
    if search.series[0].suggestions:
        ends = likeliest[0].end_groups
        cations = [ion.cation for ion in likeliest if ion.end_groups == ends]
    return [
        *("--repeat-unit", search.formulas[0].formula if search.formulas else "FORMULA"),
        *("--end-groups", "FORMULAS" if ends is None else ",".join(ends)),
        *("--cation", ",".join(dict.fromkeys(cations)) or "CATION"),
    ]
