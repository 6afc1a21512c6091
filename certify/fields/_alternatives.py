"""Keys that take a value of one of several types."""

from typing import Any

from pydantic import ValidationError, ValidatorFunctionWrapHandler, WrapValidator


def one_message(message: str) -> WrapValidator:
    """For a key of several types: one message in place of one for each type."""

    def validate_once(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(message) from None

    return WrapValidator(validate_once)
