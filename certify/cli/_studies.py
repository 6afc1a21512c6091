"""The commands for study files: run, check, new and schema."""

import json
import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from certify._errors import InputError
from certify._examples import copy_example, list_examples

from ._terminal import NoPdf, evaluate_and_report

StudyPath = Annotated[Path, typer.Argument(help="A study's folder, or its study.toml.")]


def run(
    study: StudyPath,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The output folder; by default output/ beside the study file."
        ),
    ] = None,
    no_pdf: NoPdf = False,
    dossier: Annotated[
        bool, typer.Option("--dossier", help="Also pack inputs and outputs into dossier.zip.")
    ] = False,
) -> None:
    """Evaluate a study, and write its results, report and certificate.

    \b
    Example:
      certify run my-study --out my-study/first-batch
    """
    from certify.study import load_study, study_file

    loaded, out = load_study(study), out or study_file(study).parent / "output"
    evaluate_and_report(loaded, out, pdf=not no_pdf, dossier=dossier)


def check(study: StudyPath) -> None:
    """List every problem of a study and its files, without computing.

    \b
    Example:
      certify check my-study
    """
    from certify.study import check_study

    if problems := check_study(study):
        raise InputError(*problems)
    print(f"{study}: the study and its files can be read.")


def new(
    example: Annotated[str | None, typer.Argument(help="Leave it out for a list.")] = None,
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[DIR]", help="A new folder; by default the example's name."),
    ] = None,
) -> None:
    """Copy an example study to start from.

    \b
    Example:
      certify new polystyrene-mmd my-study
    """
    if example is None:
        for name, description in list_examples().items():
            print(f"{name:<26}{description}")
        return
    file = copy_example(example, folder or example)
    print(f"Made {file}. Run it with: certify run {shlex.quote(file.parent.as_posix())}")


class Subject(StrEnum):
    """The files that have a JSON Schema."""

    STUDY = "study"
    RESULTS = "results"


def schema(
    of: Annotated[Subject, typer.Argument(help="The study file, or results.json.")],
) -> None:
    """Print a JSON Schema, for an editor or another program.

    \b
    Example:
      certify schema study > study.schema.json
    """
    from certify.schemas import results_schema, study_schema

    print(json.dumps(study_schema() if of is Subject.STUDY else results_schema(), indent=1))
