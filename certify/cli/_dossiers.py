"""The commands for a run's outputs: verify, diff and sign."""

import getpass
import json
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from certify._errors import InputError

from ._terminal import harmless, progress_display, tell

_RUN = "An output folder, a dossier's zip or a PDF."
_LONGEST_PASSWORD = 4096


def verify(
    path: Annotated[Path, typer.Argument(help=_RUN)],
    study: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also compare this study's own files.")
    ] = None,
    trust: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A root certificate that the signature must lead to."),
    ] = None,
) -> None:
    """Check hashes and signature, and recompute from the raw data. Exits 1 on a difference.

    \b
    Example:
      certify verify my-study/output/dossier.zip
    """
    from certify import dossier

    with progress_display() as progress:
        verification = dossier.verify(path, study=study, trust=trust or (), progress=progress)
    print(f"{path}: " + ("verified." if verification.ok else "NOT VERIFIED. These differ:"))
    for line in [f"  - {line}" for line in verification.differences] + verification.notes:
        print(harmless(line))
    if not verification.ok:
        raise typer.Exit(1)


def diff(
    first: Annotated[Path, typer.Argument(metavar="A", help=_RUN)],
    second: Annotated[Path, typer.Argument(metavar="B", help="The later run.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the changes as JSON.")] = False,
) -> None:
    """Show which inputs, settings and values changed between two runs.

    \b
    Example:
      certify diff version-1/dossier.zip my-study/output
    """
    from certify import dossier

    difference = dossier.diff(first, second)
    print(
        json.dumps(difference, indent=1)
        if as_json
        else harmless(dossier.diff_text(difference)).rstrip()
    )


def sign(
    pdf: Annotated[Path, typer.Argument(help="The certificate or the report.")],
    key: Annotated[
        Path, typer.Option(metavar="FILE", help="A PKCS#12 file with key and certificate.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write this, not NAME-signed.pdf.")
    ] = None,
    password_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Its first line is the key's password.")
    ] = None,
) -> None:
    """Write a copy of a PDF with a PAdES signature. A draft cannot be signed.

    The password comes from --password-file, else from CERTIFY_PASSWORD, else from a prompt.

    \b
    Example:
      certify sign my-study/output/certificate.pdf --key laboratory.p12
    """
    from certify import dossier

    tell(f"Written to {dossier.sign(pdf, key, _password(password_file), out)}")


def _password(file: Path | None) -> str | None:
    """The key's password, from the file, the environment or a prompt; None if there is none."""
    if file:
        return _first_line(file)
    if "CERTIFY_PASSWORD" in os.environ:
        return os.environ["CERTIFY_PASSWORD"]
    try:
        return getpass.getpass("Password of the key: ") if sys.stdin.isatty() else None
    except EOFError:
        return None


def _first_line(path: Path) -> str:
    """The first line of a password file in UTF-8, or in UTF-16 as PowerShell writes it."""
    try:
        with path.open("rb") as file:
            data = file.read(_LONGEST_PASSWORD)
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name the file with the password.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is no UTF-8 text. Save the password as that.") from None
    return text.replace("\r", "\n").partition("\n")[0]
