"""pydantic's errors in the user's terms: file and row or key, cause, remedy."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from certify._errors import InputError, suggest
from certify.fields import Context

_EXPECTED = {
    "float": "a number without unit or quotation marks, such as 0.02",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotation marks",
    "list": 'a list in square brackets, such as ["C4H9", "H"]',
    "tuple": "a list in square brackets",
    "dict": "a section",
    "model": "a section, or keys in curly brackets",
    "date": "a date such as 2026-12-21",
    "path": "a path in quotation marks",
}


def explain(
    error: ValidationError,
    model: type[BaseModel],
    data: Mapping[str, Any],
    context: Context,
    label: str,
) -> Iterator[str]:
    for detail in error.errors():
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            yield from cause.problems
        else:
            yield f"{_place(detail['loc'], data, context, label)}: {_cause(detail, model)}"


def _place(location: Sequence[str | int], data: Any, context: Context, label: str) -> str:
    """Follow the location through the data, and into the file if it leads to a table."""
    place, joint = label, ", "
    for step in location:
        if isinstance(step, str):
            place, joint = f"{place}{joint}{step}", "."
            data = data.get(step) if isinstance(data, dict) else None
        elif isinstance(data, str) and data in context.table_rows:
            place, joint = f"{data}, row {context.table_rows[data][step].number}", ", "
        else:
            data = data[step] if isinstance(data, list) and step < len(data) else None
            name = data.get("name") if isinstance(data, dict) else None
            place, joint = (f'{place} "{name}"' if name else f"{place}, entry {step + 1}"), ", "
    return place


def _cause(detail: Mapping[str, Any], model: type[BaseModel]) -> str:
    kind, given, limits = detail["type"], detail["input"], detail.get("ctx", {})
    shown = f'"{given[:60]}"' if isinstance(given, str) else str(given)[:60]
    if kind == "value_error":
        return str(limits["error"])
    if kind == "missing":
        return "this is missing. Add it."
    if kind == "extra_forbidden":
        *parents, key = detail["loc"]
        return f"the key is unknown. {suggest(str(key), _model_at(model, parents).model_fields)}"
    if kind == "literal_error":
        return f"{shown} is not allowed. Use {limits['expected']}."
    if kind.startswith(("greater_than", "less_than")):
        ((bound, limit),) = limits.items()
        words = {"gt": "greater than", "ge": "at least", "lt": "less than", "le": "at most"}
        return f"{shown} is out of range. It must be {words[bound]} {limit:g}."
    if kind.endswith("too_short"):
        return "this is empty. Fill it in."
    if kind.endswith("too_long"):
        return f"this is longer than the limit of {limits['max_length']}. Shorten it."
    if isinstance(given, str) and given.startswith("="):
        return f"the formula {shown} has no stored result. Open the workbook and save it again."
    expected = _EXPECTED.get(kind.partition("_")[0])
    return f"{shown} does not fit here. Write {expected}." if expected else f"{detail['msg']}."


def _model_at(model: type[BaseModel], location: Sequence[str | int]) -> type[BaseModel]:
    keyed = False  # the next step is a name or an index, not a field
    for step in location:
        if keyed:
            keyed = False
        elif isinstance(step, str):
            annotation = model.model_fields[step].annotation
            model = _section_in(annotation) or model
            keyed = getattr(annotation, "__origin__", None) in (dict, list)
    return model


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
