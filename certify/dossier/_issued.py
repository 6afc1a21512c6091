"""Protecting an issued certificate: one number and version always stand for one content.

A certificate counts as issued unless it is a draft or a specimen.
"""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from certify._errors import InputError

from ._filesystem import kind_in, kind_of
from ._manifest import ARCHIVE, MANIFEST, Manifest, read_manifest

SUPERSEDED = "superseded"
_SIGNED = "certificate-signed.pdf"
_REMEDY = (
    "To revise it, give [certificate] a new version and `supersedes`. For anything else name "
    "another output folder, and set `specimen = true` while drafting."
)


def require_issued_kept(earlier: Manifest | None, new: Manifest, out: Path) -> None:
    """Refuse a run that would displace an issued certificate, or reuse its number and version."""
    if earlier and _is_issued(earlier) and not _is_issued(new):
        what = "a run without a certificate"
        if new.certificate:
            what = "a draft (a check has failed)" if new.certificate.get("draft") else "a specimen"
        raise InputError(
            f"{out}: it holds the issued certificate {_title(earlier)}, which {what} does not "
            f"replace. {_REMEDY}"
        )
    for folder, old in [(out, earlier), *_superseded(out)]:
        if old and _is_issued(old) and _key(old) == _key(new) and _content(old) != _content(new):
            what = "data" if old.fingerprint != new.fingerprint else "wording or layout"
            raise InputError(
                f"{folder}: certificate {_title(old)} was issued with other {what} than this run "
                f"gives. {_REMEDY}"
            )


def kept_outputs(earlier: Manifest | None, new: Manifest, out: Path) -> dict[str, str]:
    """The PDFs and the dossier that a repeat of an issued run keeps, with their hashes.

    They are those that the repeat did not make again, as with --no-pdf.
    """
    if not (earlier and _is_issued(earlier) and _key(earlier) == _key(new)):
        return {}
    lacking = {
        name: digest
        for name, digest in earlier.outputs.items()
        if name not in new.files and kind_in(out, name) == "file"
    }
    kept = {name: digest for name, digest in lacking.items() if name.endswith(".pdf")}
    if ARCHIVE in lacking and new.files | kept | {ARCHIVE: lacking[ARCHIVE]} == earlier.files:
        kept[ARCHIVE] = lacking[ARCHIVE]
    return kept


def moves_aside(earlier: Manifest | None, new: Manifest, out: Path) -> dict[str, str]:
    """Where each file of an issued output goes when another certificate takes its place."""
    if not (earlier and _is_issued(earlier) and _key(earlier) != _key(new)):
        return {}
    if kind_of(out / SUPERSEDED) not in (None, "folder"):
        raise InputError(
            f"{out / SUPERSEDED}: certify needs a folder of this name for the earlier "
            "certificate. Move it away, or name another output folder."
        )
    stem = re.sub(r"[^A-Za-z0-9]+", "-", "-".join(_identity(earlier)))[:80].strip("-")
    stem = stem if "-" in stem else f"certificate-{stem}".strip("-")  # never CON or NUL
    candidates = (f"{SUPERSEDED}/{stem}" + (f"_{n}" if n > 1 else "") for n in count(1))
    folder = next(name for name in candidates if not kind_of(out / name))
    return {
        name: f"{folder}/{name}"
        for name in (MANIFEST, *earlier.files, _SIGNED)
        if kind_in(out, name) == "file" and not is_superseded(name)
    }


def is_superseded(name: str) -> bool:
    return name.casefold().startswith(f"{SUPERSEDED}/")


def _superseded(out: Path) -> Iterator[tuple[Path, Manifest]]:
    """The folder and manifest of each certificate that was moved aside."""
    for file in sorted(out.glob(f"{SUPERSEDED}/*/{MANIFEST}")):
        yield file.parent, read_manifest(file.parent, str(file.parent))


def _is_issued(manifest: Manifest) -> bool:
    certificate = manifest.certificate
    return (
        certificate is not None and not certificate.get("draft") and not certificate.get("specimen")
    )


def _identity(manifest: Manifest) -> tuple[str, str]:
    """The certificate's number and version."""
    certificate = manifest.certificate or {}
    return str(certificate.get("number", "")), str(certificate.get("version", ""))


def _key(manifest: Manifest) -> list[str]:
    """Number and version for comparison, whatever their case and spacing."""
    return [" ".join(part.casefold().split()) for part in _identity(manifest)]


def _title(manifest: Manifest) -> str:
    return ", version ".join(_identity(manifest))


def _content(manifest: Manifest) -> tuple[str, str | None]:
    """The hashes of the certificate's data and of its wording."""
    return manifest.fingerprint, manifest.outputs.get("certificate.html")
