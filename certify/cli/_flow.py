"""The way that every computing command goes: evaluate, write, sum up, exit."""

import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ._terminal import progress_display, tell

if TYPE_CHECKING:
    from certify.study import Study

Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write results, tables and report to this folder."),
]
NoPdf = Annotated[bool, typer.Option("--no-pdf", help="Write the documents as HTML only.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print results.json, not a summary.")]


def carry_out(
    study: "Study", out: Path | None, *, pdf: bool, as_json: bool = False, dossier: bool = False
) -> None:
    from certify.documents import NoPdfWarning, results_json
    from certify.dossier import write_outputs
    from certify.study import evaluate

    with progress_display() as progress, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NoPdfWarning)
        results = evaluate(study, progress)
        written = (
            write_outputs(results, out, pdf=pdf, dossier=dossier, progress=progress) if out else []
        )

    sys.stdout.write(results_json(results.content) if as_json else results.summary)
    sys.stdout.flush()
    untested = [c.id for c in results.checks if c.is_untested]
    for check in results.checks:
        if check.status != "pass" and not check.is_untested:
            tell(
                f"{'FAILED' if check.status == 'fail' else 'Warning'} ({check.id}): {check.message}"
            )
    if untested:
        tell(
            f"Warning: not tested for want of data, which the report names: {', '.join(untested)}."
        )
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        tell(f"Warning: {message}")
    if out:
        parts = [path.relative_to(out).parts for path in written]
        names = dict.fromkeys(f"{first}/" if rest else first for first, *rest in parts)
        tell(f"Written to {out}: {', '.join(names)}")
    if results.failed:
        tell("A check failed" + (", so the certificate is a draft." if study.certificate else "."))
        raise typer.Exit(1)
