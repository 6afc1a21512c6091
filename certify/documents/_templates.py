"""Filling templates. They may be a stranger's, so they run in Jinja2's sandbox."""

import re
import traceback
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from jinja2.loaders import split_template_path
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from certify._errors import InputError
from certify._shipped import shipped
from certify.reporting._numbers import printed


class _Recording(jinja2.FileSystemLoader):
    def __init__(self, *folders: Path) -> None:
        super().__init__(folders, encoding="utf-8-sig")
        self.loaded: dict[str, Path] = {}

    def get_source(self, environment: jinja2.Environment, template: str) -> Any:
        source = super().get_source(environment, template)
        self.loaded["/".join(split_template_path(template))] = Path(source[1])
        return source


class Templates:
    """A file in `overrides` replaces the shipped one, which stays at hand as default/NAME."""

    def __init__(self, overrides: Path | None, of_analyses: Sequence[Path] = ()) -> None:
        self._overrides = overrides
        default = _Recording(shipped("templates"), *of_analyses)
        own = [_Recording(overrides)] if overrides else []
        self.shipped_used = default.loaded
        self.own_used = own[0].loaded if own else {}
        self._environment = ImmutableSandboxedEnvironment(
            loader=jinja2.ChoiceLoader([*own, default, jinja2.PrefixLoader({"default": default})]),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._environment.filters |= {"formula": _formula, "number": _number}

    def render(self, name: str, context: Mapping[str, Any]) -> str:
        try:
            return self._environment.get_template(name).render(context)
        except Exception as error:  # an expression in a template can raise anything
            if self._overrides is None:
                raise
            raise InputError(
                f"{_place(error, self._overrides)}: {type(error).__name__}: {error}. Mend the "
                "template (UTF-8, Jinja2), or remove it to use the shipped one."
            ) from None


def _place(error: Exception, overrides: Path) -> str:
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if (path := Path(frame.filename)).is_relative_to(overrides):
            return f"{path.relative_to(overrides.parent).as_posix()}, line {frame.lineno}"
    return overrides.name


def _formula(text: str) -> Markup:
    parts = re.split(r"(\d+)", unicodedata.normalize("NFKC", text))
    return Markup().join(Markup("<sub>{}</sub>").format(p) if p.isdigit() else p for p in parts)


def _number(entry: Any) -> str:
    return entry if isinstance(entry, str) else printed(entry)
