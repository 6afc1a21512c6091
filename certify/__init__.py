"""Certify a reference material, from raw data to certificate and report."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import InputError
from ._examples import copy_example, list_examples
from ._version import __version__

if TYPE_CHECKING:
    from .dossier import Verification, diff, sign, verify, write_outputs
    from .study import (
        Results,
        Study,
        check_study,
        evaluate,
        interlab_study,
        load_study,
        sec_study,
        spectrum_study,
    )

__all__ = [
    "InputError",
    "Results",
    "Study",
    "Verification",
    "__version__",
    "check_study",
    "copy_example",
    "diff",
    "evaluate",
    "interlab_study",
    "list_examples",
    "load_study",
    "sec_study",
    "sign",
    "spectrum_study",
    "verify",
    "write_outputs",
]


def __getattr__(name: str) -> Any:
    """Load the numerical libraries on first use, so that `certify --help` is quick."""
    if name in __all__:
        for package in ("study", "dossier"):
            module = import_module(f"{__name__}.{package}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
