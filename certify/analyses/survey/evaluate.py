"""[survey]: the repeat unit and the series of spectra whose chemistry is not stated."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

from certify.interface import (
    Inputs,
    Result,
)
from certify.uncertainty import Json, budget_json, quantity_json

from .method import Findings, FoundSeries, check_findings, find_series
from .section import Survey

_STAGE = "Looking for series"


@dataclass(frozen=True)
class SurveyResult(Result):
    """`main` is the spectrum that is described: the one with most of its signal in series."""

    section: Survey
    spectra: Sequence[Findings]
    main: Findings
    options: Sequence[str] | None

    def command(self, files: Sequence[str]) -> str | None:
        return shlex.join(["certify", "spectrum", *files, *self.options]) if self.options else None

    def to_json(self) -> Json:
        main = self.main
        return {
            "file": main.name,
            "repeat_unit": quantity_json(main.repeat_unit),
            "basis": main.basis,
            "repeat_unit_monoisotopic": quantity_json(main.monoisotopic),
            "budget": budget_json(main.repeat_unit) if main.repeat_unit else [],
            "formulas": [
                {
                    "formula": m.unit.formula,
                    "name": m.unit.name,
                    "mass": m.mass,
                    "basis": "monoisotopic" if m.monoisotopic else "average",
                }
                for m in main.matches
            ],
            "charge": main.charge,
            "series": [_series_json(main, own) for own in main.series],
            "unassigned": main.unassigned,
            "spectra": [
                {
                    "file": own.name,
                    "repeat_unit": quantity_json(own.repeat_unit),
                    "series": len(own.series),
                    "unassigned": own.unassigned,
                }
                for own in self.spectra
            ],
            "command": self.command([own.name for own in self.spectra]),
        }


def evaluate(section: Survey, inputs: Inputs) -> SurveyResult:
    spectra: list[Findings] = []
    for file in section.spectra:
        inputs.progress(_STAGE, len(spectra), len(section.spectra))
        spectrum = inputs.loader.load(
            file, inputs.references.maldi, None if section.kind == "auto" else section.kind
        )
        spectra.append(find_series(spectrum, section.mass_tolerance_ppm / 1e6, section.repeat_unit))
    inputs.progress(_STAGE, len(spectra), len(spectra))
    main = min(spectra, key=lambda own: own.unassigned)
    # The command knows nothing of [mass_axis], and would read the files without it.
    options = (
        _options(main)
        if main.series and main.charge == 1 and not inputs.loader.calibration
        else None
    )
    if options and section.kind != "auto":
        options += ["--kind", section.kind]
    return SurveyResult(
        section, spectra, main, options, checks=check_findings(spectra, main, section.repeat_unit)
    )


def _options(found: Findings) -> list[str]:
    """For the strongest series and its other adducts; in capitals what the user must fill in."""
    likeliest = [own.suggestions[0] for own in found.series if own.suggestions]
    ends = likeliest[0].end_groups if found.series[0].suggestions else None
    cations = [s.cation for s in likeliest if s.end_groups == ends and found.series[0].suggestions]
    return [
        *("--repeat-unit", found.matches[0].unit.formula if found.matches else "FORMULA"),
        *("--end-groups", "FORMULAS" if ends is None else ",".join(ends)),
        *("--cation", ",".join(dict.fromkeys(cations)) or "CATION"),
    ]


def _series_json(found: Findings, series: FoundSeries) -> Json:
    mz = found.ions.mz[series.members] / found.charge
    return {
        "residual_mass": series.residual,
        "share": series.share,
        "peaks": len(mz),
        "first_mz": float(mz[0]),
        "last_mz": float(mz[-1]),
        "cation": series.suggestions[0].cation if series.suggestions else None,
        "suggestions": [
            {
                "cation": s.cation,
                "end_groups": None if s.end_groups is None else list(s.end_groups),
                "deviation": s.deviation,
            }
            for s in series.suggestions
        ],
    }
