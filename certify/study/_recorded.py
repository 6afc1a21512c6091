"""A study with the settings of an earlier run in place of this version's defaults and choices."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from certify._errors import InputError
from certify.analyses import ANALYSES
from certify.fields import Context, Section
from certify.interface import TableSection

from ._study import Study

_AUTO = "auto"


def as_recorded(
    study: Study, recorded: Mapping[str, Any], in_force: Mapping[str, Any] | None = None
) -> Study:
    """Fill in from `recorded`, a manifest's settings, what the study file leaves open.

    A setting is open if the file omits it or says "auto". One whose default is None follows from
    the data. Stating it can change more than its value, so it is filled in only where `in_force`,
    the settings that an evaluation arrived at, has another.
    """
    context = Context(study.sources)

    def fill(value: Any, then: Any, now: Any, path: tuple[str, ...]) -> Any:
        if isinstance(value, Section):
            return fill_section(value, then if isinstance(then, dict) else {}, now, path)
        if isinstance(value, dict):
            filled = {k: fill(v, _at(then, k), _at(now, k), path) for k, v in value.items()}
            return value if all(filled[key] is value[key] for key in value) else filled
        if isinstance(value, list):
            rows = [fill(row, _at(then, i), _at(now, i), path) for i, row in enumerate(value)]
            return value if all(a is b for a, b in zip(rows, value, strict=True)) else rows
        return value

    def fill_section(
        section: Section, then: Mapping[str, Any], now: Any, path: tuple[str, ...]
    ) -> Section:
        members, settings = {}, {}
        for key in type(section).model_fields:
            value = getattr(section, key)
            filled = fill(value, then.get(key), _at(now, key), (*path, key))
            if filled is not value:
                members[key] = filled
            elif key not in section.model_fields_set or (isinstance(value, str) and value == _AUTO):
                if key in then:
                    current = _at(now, key) if value is None else _as_json(value)
                    is_known = value is not None or in_force is not None
                    if is_known and _is_plain(then[key]) and then[key] != current:
                        settings[key] = then[key]
                elif section.before_the_setting.get(key, value) != value:
                    settings[key] = section.before_the_setting[key]
        if not (members or settings):
            return section
        changed = section.model_copy(update=members)
        for key in vars(changed).keys() - type(changed).model_fields.keys():
            del vars(changed)[key]  # cached properties
        for key, value in settings.items():
            _assign(changed, key, value, context, ".".join((*path, key)))
        return changed

    result: Study = fill(study, dict(recorded), in_force, ())
    return result


def with_earlier_reading(data: Mapping[str, Any], recorded: Mapping[str, Any]) -> dict[str, Any]:
    """A parsed study file with the keys that read its tables as the `recorded` run's version did.

    Tables are read while a study is loaded, which is too early for `as_recorded`.
    """
    keys = dict(data)
    for analysis in ANALYSES:
        section, then = data.get(analysis.name), recorded.get(analysis.name)
        if not (isinstance(section, dict) and isinstance(then, dict)):
            continue
        if issubclass(analysis.section_type, TableSection):
            earlier = TableSection.before_the_setting
            keys[analysis.name] = {k: v for k, v in earlier.items() if k not in then} | section
    return keys


def _assign(section: Section, key: str, value: Any, context: Context, name: str) -> None:
    """With the validation that the study file's own value would get."""
    try:
        section.__pydantic_validator__.validate_assignment(section, key, value, context=context)
    except (ValidationError, InputError):
        raise InputError(
            f"manifest.json, settings.{name}: this version of certify cannot use {value!r:.80} "
            "there. Verify with the version that made the run, or a later one."
        ) from None


def _at(settings: Any, key: str | int) -> Any:
    if isinstance(settings, list) and isinstance(key, int):
        return settings[key] if key < len(settings) else None
    return settings.get(key) if isinstance(settings, Mapping) else None


def _as_json(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _is_plain(value: Any) -> bool:
    """Sections and rows are the study's content, which a manifest cannot add to."""
    members = value if isinstance(value, list) else [value]
    return not any(isinstance(member, dict | list) for member in members)
