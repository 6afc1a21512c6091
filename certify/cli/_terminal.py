"""What the commands share: options, the way from a study to its summary, messages, progress.

Results go to standard output, and all else to standard error.
"""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from certify._progress import Progress

if TYPE_CHECKING:
    from certify.study import Study

Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write results, tables and report to this folder."),
]
NoPdf = Annotated[bool, typer.Option("--no-pdf", help="Write the documents as HTML only.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print results.json, not a summary.")]

# Control characters but tab and line feed, and those that break a line or reverse its direction.
_STEERING = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def evaluate_and_report(
    study: "Study", out: Path | None, *, pdf: bool, as_json: bool = False, dossier: bool = False
) -> None:
    """Evaluate a study, write to `out` if given, and print a summary. Exits 1 if a check failed."""
    from certify.study import evaluate

    with progress_display() as progress, warnings.catch_warnings(record=True) as caught:
        results = evaluate(study, progress)
        if out:
            from certify.documents import NoPdfWarning
            from certify.dossier import write_outputs

            warnings.simplefilter("always", NoPdfWarning)
            written = write_outputs(results, out, pdf=pdf, dossier=dossier, progress=progress)

    sys.stdout.writelines(results.json_text() if as_json else [harmless(results.summary)])
    sys.stdout.flush()
    untested = ", ".join(check.id for check in results.checks if check.is_untested)
    for check in results.checks:
        if check.status != "pass" and not check.is_untested:
            severity = "FAILED" if check.status == "fail" else "Warning"
            tell(f"{severity} ({check.id}): {check.message}")
    if untested:
        tell(f"Warning: not tested for want of data, which the report names: {untested}.")
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        tell(f"Warning: {message}")
    if out:
        parts = [path.relative_to(out).parts for path in written]
        names = dict.fromkeys(f"{first}/" if rest else first for first, *rest in parts)
        tell(f"Written to {out}: {', '.join(names)}")
    if results.failed:
        tell("A check failed" + (", so the certificate is a draft." if study.certificate else "."))
        raise typer.Exit(1)


def harmless(text: str) -> str:
    """The text without control characters, by which an untrusted file could steer the terminal."""
    return _STEERING.sub("?", text)


def tell(message: str) -> None:
    """Print a message on standard error."""
    print(harmless(message), file=sys.stderr)


@contextmanager
def progress_display() -> Iterator[Progress]:
    """Show progress: as a bar on a terminal, and in a log as one line when each stage begins."""
    if not sys.stderr.isatty():
        yield lambda stage, done, total: tell(f"{stage} ({total})") if done == 0 else None
        return

    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total
        )
