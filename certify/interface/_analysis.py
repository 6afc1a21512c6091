"""An analysis's folder, as the rest of the program uses it."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, get_type_hints

from ._report import Report
from ._result import Inputs, Result
from ._section import AnalysisSection


@dataclass(frozen=True)
class Analysis:
    """A registered analysis. `name` is its key in study.toml, results.json and the templates.

    `package` holds the modules `section`, `evaluate` and `report`. Each is imported when it is
    first needed, so that a study does not wait for analyses that it does not use.
    """

    name: str
    package: str

    @property
    def section_type(self) -> type[AnalysisSection]:
        return self._module("section").SECTION

    @property
    def result_type(self) -> type[Result]:
        return get_type_hints(self._module("evaluate").evaluate)["return"]

    def evaluate(self, section: AnalysisSection, inputs: Inputs) -> Result:
        return self._module("evaluate").evaluate(section, inputs)

    @property
    def report(self) -> Report[Any]:
        return self._module("report").REPORT

    @property
    def templates(self) -> Path:
        """Where an analysis may keep templates that are not among the shipped ones."""
        return Path(import_module(self.package).__path__[0], "templates")

    def _module(self, name: str) -> Any:
        return import_module(f"{self.package}.{name}")
