"""The program `certify`: its list of commands, and its entry point."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from certify._errors import InputError
from certify._version import __version__

from ._dossiers import diff, sign, verify
from ._preview import preview
from ._shortcuts import interlab, sec, spectrum
from ._studies import check, new, run, schema
from ._terminal import tell

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (run, check, preview, new, spectrum, interlab, sec, verify, diff, sign, schema):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"certify {__version__}")
        raise typer.Exit


@app.callback()
def _certify(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Certify a reference material, from raw data to certificate and report.

    \b
    Example:
      certify new polystyrene-mmd my-study
      certify run my-study

    Exit status: 0 done, 1 a check failed, 2 the input was refused.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command, by default that of the process's arguments, and exit with its status."""
    # Imports and typesetting make millions of objects that stay, so looking for cycles among them
    # every 700, and again at exit, is time lost.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if "numpy" not in sys.modules:
        # Linear algebra is kept to one thread anyway, and idle ones spin while they start.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console that lacks a character
    try:
        app(arguments, prog_name="certify")
    except InputError as error:
        count = f"{len(error.problems)} problems" if len(error.problems) > 1 else "1 problem"
        tell(f"The input was refused, and nothing was written ({count}):")
        for problem in error.problems:
            tell(f"  - {problem}")
        sys.exit(2)
