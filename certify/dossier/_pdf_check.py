"""Whether a PDF is as certify wrote it, and prints what it carries."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from certify._errors import InputError
from certify.documents import document_kind, seal_of

from ._manifest import ATTACHED, MANIFEST, RESULTS, Manifest, parse_manifest, sha256
from ._pdf_file import attachments_in, cause_of, open_pdf, quietly, read_file, texts_in
from ._printed import check_printed, is_draft
from ._signature import check_signatures
from ._verification import Verification

_PAGES_READ = {"certificate": 500, "report": 50}  # a report begins with its results
_TRACES = (b"certify-sha256-", b"CreatorTool>certify ")


@dataclass(frozen=True)
class PdfCheck(Verification):
    """The verification of one PDF."""

    signed: bool = False
    """Whether it has an intact signature, be that trusted or not."""
    manifest: Manifest | None = None
    """The one that it carries."""
    draft: bool = False


def check_pdf(path: Path, roots: Sequence[Path], *, allow_unsigned: bool = False) -> PdfCheck:
    """Check a PDF's seal, signatures, attachments and printed values.

    With `roots`, a signature must lead to one of them, and there must be one unless
    `allow_unsigned`. Raises InputError for a file that never came from certify.
    """
    return check_pdf_bytes(read_file(path), path.name, roots, allow_unsigned=allow_unsigned)


def check_pdf_bytes(
    data: bytes, name: str, roots: Sequence[Path], *, allow_unsigned: bool = False
) -> PdfCheck:
    """`check_pdf` for a file in memory. `name` starts each line."""
    with quietly():
        if not _is_from_certify(data):
            raise InputError(
                f"{name}: this is no PDF that certify wrote. Name the certificate or the report "
                "as it was issued."
            )
        file, signed = _check_file(data, roots)
        content = _check_content(data)
    differences = [*file.differences, *content.differences]
    if roots and not signed and not allow_unsigned:
        differences.append("it has no intact signature to check against the trusted roots.")
    return PdfCheck(
        [f"{name}: {line}" for line in differences],
        [f"{name}: {line}" for line in (*content.notes, *file.notes)],
        signed,
        content.manifest,
        content.draft,
    )


def _is_from_certify(data: bytes) -> bool:
    """Whether the file has any trace of certify. Saving or printing it anew loses most of them."""
    if document_kind(data) or any(trace in data for trace in _TRACES):
        return True
    try:
        reader = open_pdf(data)
        return (
            bool(reader.metadata and str(reader.metadata.creator).startswith("certify "))
            or {RESULTS, MANIFEST} <= {attachment.name for attachment in reader.attachment_list}
            or bool(re.search(r"Data fingerprint ([0-9a-f]{4}-){5}", "".join(texts_in(reader, 1))))
        )
    except Exception:  # a damaged file can make pypdf raise anything
        return False


def _check_file(data: bytes, roots: Sequence[Path]) -> tuple[Verification, bool]:
    """Check the seal and whatever follows the sealed bytes. Also tells whether it is signed."""
    seal, verification = seal_of(data), Verification()
    if seal is None:
        verification.differences.append(
            "its seal is gone: the file was damaged, or saved anew by another program."
        )
    elif not seal.intact:
        verification.differences.append(
            "its seal is broken: the file was changed after it was written."
        )
    else:
        verification.notes.append("its seal is intact.")
    appended = data[seal.length if seal else 0 :]
    if b"/ByteRange" not in appended:
        if seal and appended:
            verification.differences.append(
                f"something that is no signature was appended to it ({len(appended)} bytes)."
            )
        return verification, False
    signatures, signed = check_signatures(data, roots)
    verification.differences.extend(signatures.differences)
    verification.notes.extend(signatures.notes)
    return verification, signed


def _check_content(data: bytes) -> PdfCheck:
    """Check the attachments against their manifest, and the text against the attachments."""
    kind = document_kind(data) or "certificate"
    try:
        reader = open_pdf(data)
        attached = attachments_in(reader)
        if kind == "sheet" and not attached:
            return PdfCheck(notes=["a participant's sheet carries no data to compare it with."])
        kind = kind if kind in _PAGES_READ else "certificate"
        pages, count = texts_in(reader, _PAGES_READ[kind]), len(reader.pages)
    except Exception as error:
        return PdfCheck([f"it is damaged, and cannot be read ({cause_of(error)})."])
    if lost := [name for name in (MANIFEST, RESULTS) if name not in attached]:
        return PdfCheck([f"the attachment {name} is missing." for name in lost])
    try:
        manifest = parse_manifest(attached[MANIFEST], f"the attachment {MANIFEST}")
    except InputError as error:
        return PdfCheck(error.problems)

    differences = list(_attachment_differences(attached, manifest))
    notes = [f"a {kind} with the fingerprint {manifest.fingerprint}."]
    if not differences:
        notes.append(f"its attachments agree with their manifest: {', '.join(attached)}.")
    if count > len(pages):
        notes.append(f"the text of the first {len(pages)} of its {count} pages was read.")
    try:
        results = json.loads(attached[RESULTS])
        printed, draft = check_printed(pages, kind, results, manifest), is_draft(results)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        differences.append(
            f"the attached {RESULTS} or {MANIFEST} is malformed, so nothing printed was compared."
        )
        return PdfCheck(differences, notes, manifest=manifest)
    return PdfCheck(
        differences + printed.differences, notes + printed.notes, False, manifest, draft
    )


def _attachment_differences(attached: Mapping[str, bytes], manifest: Manifest) -> Iterator[str]:
    listed = {PurePosixPath(n).name: manifest.outputs[n] for n in ATTACHED if n in manifest.outputs}
    for name in sorted({*listed, *attached} - {MANIFEST}):
        if name not in attached:
            yield f"the attachment {name} is missing."
        elif name not in listed:
            yield f"the attachment {name[:100]} is not in the manifest."
        elif sha256(attached[name]) != listed[name]:
            yield f"the attachment {name} has changed."
    if not manifest.fingerprint_fits:
        yield f"the fingerprint in the attached {MANIFEST} does not follow from its hashes."
