"""Rendering templates. A study's may be untrusted, so all run in Jinja2's sandbox."""

import re
import traceback
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

import jinja2
from jinja2.loaders import split_template_path
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from certify._errors import InputError
from certify._shipped import shipped
from certify.reporting import printed


class _RecordingLoader(jinja2.FileSystemLoader):
    """A loader that notes the file of each template that it loads, by name, in `loaded`."""

    def __init__(self, *folders: Path) -> None:
        super().__init__(folders, encoding="utf-8-sig")
        self.loaded: dict[str, Path] = {}

    def get_source(self, environment: jinja2.Environment, template: str) -> Any:
        source = super().get_source(environment, template)
        self.loaded["/".join(split_template_path(template))] = Path(source[1])
        return source


class Templates:
    """The templates of one run.

    A file in the study's folder `overrides` replaces the shipped one, which stays at hand as
    default/NAME. `shipped_used` and `custom_used` list the files that were loaded.
    """

    def __init__(self, overrides: Path | None, analysis_folders: Sequence[Path] = ()) -> None:
        self._overrides = overrides
        default = _RecordingLoader(shipped("templates"), *analysis_folders)
        custom = _RecordingLoader(*([overrides] if overrides else []))
        self.shipped_used, self.custom_used = default.loaded, custom.loaded
        self._environment = ImmutableSandboxedEnvironment(
            loader=jinja2.ChoiceLoader(
                [custom, default, jinja2.PrefixLoader({"default": default})]
            ),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._environment.filters |= {"formula": _formula, "number": _number}

    def render(self, name: str, context: Mapping[str, Any]) -> str:
        """Render a template. In a study with overrides, any error becomes an InputError."""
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
    """The innermost file and line of the study's templates that the error passed through."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if (path := Path(frame.filename)).is_relative_to(overrides):
            return f"{path.relative_to(overrides.parent).as_posix()}, line {frame.lineno}"
    return overrides.name


def _formula(text: str) -> Markup:
    """The filter `formula`: a chemical formula with its digits as subscripts."""
    parts = re.split(r"(\d+)", unicodedata.normalize("NFKC", text))
    return Markup().join(Markup("<sub>{}</sub>").format(p) if p.isdigit() else p for p in parts)


def _number(entry: Decimal | int | str) -> str:
    """The filter `number`: a rounded number as it is printed. Text passes unchanged."""
    return entry if isinstance(entry, str) else printed(entry)
