"""How further analyses are shown. Each has a module named like its section, with:

- `lines(results)` for the terminal,
- `tables(content)` with the rows of its CSV tables, from its part of results.json,
- `view(results)` for its templates, report/NAME/results.html and report/NAME/section.html.
"""

from importlib import import_module
from typing import Any, Protocol, TypeVar, cast

from certify.analyses._run import package_of
from certify.study._results import Results

Result = TypeVar("Result")


class Presenter(Protocol):
    def lines(self, results: Results) -> list[str]: ...

    def tables(self, content: dict[str, Any]) -> dict[str, list[dict[str, Any]]]: ...

    def view(self, results: Results) -> dict[str, Any]: ...


def presenters(results: Results) -> dict[str, Presenter]:
    return {n: cast(Presenter, import_module(f"{package_of(n)}.report")) for n in results.analyses}


def result_of(results: Results, kind: type[Result]) -> Result:
    return next(own for own in results.analyses.values() if isinstance(own, kind))
