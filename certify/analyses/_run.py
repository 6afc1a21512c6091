"""Further analyses. Each has a module named like its section, loaded only if a study has it.

The module's `evaluate(study, inputs)` returns an `Analysis`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Protocol

from certify._checks import Check
from certify._progress import Progress
from certify.spectra.evaluate._load import Loader
from certify.spectra.evaluate._spectra import Spectra
from certify.study import Study
from certify.uncertainty import Json


class Analysis(Protocol):
    @property
    def checks(self) -> Sequence[Check]: ...

    def to_json(self) -> Json: ...


@dataclass(frozen=True)
class Inputs:
    """`spectra` are those of [polymers] and the mixed samples; `earlier` goes by section."""

    loader: Loader
    spectra: Spectra | None
    earlier: Mapping[str, Analysis]
    progress: Progress


def package_of(name: str) -> str:
    nested = {
        "correction": "analyses.blend.correction",
        "molar_ratio": "analyses.ratio.molar",
        "mass_axis": "mass_axis",
    }
    return "certify." + nested.get(name, f"analyses.{name}")


def evaluate_analyses(
    study: Study, loader: Loader, spectra: Spectra | None, progress: Progress
) -> dict[str, Analysis]:
    found: dict[str, Analysis] = {}
    for name in study.analyses:
        evaluate: Callable[[Study, Inputs], Analysis] = import_module(
            f"{package_of(name)}.evaluate"
        ).evaluate
        found[name] = evaluate(study, Inputs(loader, spectra, found, progress))
    return found
