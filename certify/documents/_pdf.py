"""HTML to sealed PDF/A-3, whose bytes depend on nothing but the page and its attachments."""

import contextlib
import io
import sys
import unicodedata
import warnings
from collections.abc import Mapping
from datetime import datetime
from functools import partial
from typing import Any

from certify._checks import listing
from certify._progress import Progress
from certify._version import __version__

from ._seal import BLANK_SEAL, KIND_KEY, sealed
from ._typesetter import Typesetter, environment

_STAGE = "Typesetting PDFs"
_WITH_ATTACHMENTS = ("certificate", "report")
_OPTIONS = {"pdf_variant": "pdf/a-3b", "output_intent": "srgb"}
_NO_DATE = datetime(1980, 1, 1)  # PDF/A wants a date on each attachment
# Each attachment's relationship to the document (PDF/A-3), and its description.
_ROLES = {
    "results.json": ("Data", "All results, unrounded"),
    "covariance.csv": ("Data", "Covariance matrix of the characterisation"),
    "certificate.xml": ("Alternative", "The certificate, for programs to read"),
    "manifest.json": ("Supplement", "Hashes of the files, settings and software of the run"),
}
_INSTALL = {
    "darwin": "On macOS: brew install pango, then set "
    'DYLD_FALLBACK_LIBRARY_PATH="$(brew --prefix)/lib"',
    "win32": "On Windows: install MSYS2, run pacman -S mingw-w64-ucrt-x86_64-pango in its shell, "
    r"then set WEASYPRINT_DLL_DIRECTORIES=C:\msys64\ucrt64\bin",
    "linux": "On Debian or Ubuntu: sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 "
    "libharfbuzz-subset0",
}


class NoPdfWarning(UserWarning):
    """The documents were written as HTML only."""


class MissingCharacterWarning(UserWarning):
    """A document has characters that the shipped fonts lack."""


def pdf_documents(
    pages: Mapping[str, str], progress: Progress, attachments: Mapping[str, bytes] | None = None
) -> dict[str, bytes]:
    """A PDF for each HTML page, under the same name.

    Only the certificate and the report carry the attachments. Gives a NoPdfWarning and no PDFs
    where WeasyPrint cannot be loaded.
    """
    progress(_STAGE, 0, len(pages))
    try:
        # It prints advice of its own, which must not land in --json output.
        with (
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.redirect_stderr(io.StringIO()),
            warnings.catch_warnings(action="ignore"),  # about the host's fonts
        ):
            import weasyprint  # noqa: F401
    except (OSError, ImportError) as error:
        remedy = _INSTALL.get(sys.platform, _INSTALL["linux"])
        if isinstance(error, ImportError):
            remedy = "Install it with: pip install weasyprint"
        message = (
            "No PDF was written, because WeasyPrint or its system library Pango is missing. "
            f"The HTML files have the same content. {remedy}"
        )
        warnings.warn(message, NoPdfWarning, stacklevel=3)
        return {}

    typesetter = Typesetter(host_fonts=False)
    documents, lacking, boxes = {}, set(), set()
    for name, page in pages.items():
        kind, attached = (name, attachments or {}) if name in _WITH_ATTACHMENTS else ("sheet", {})
        documents[name], missing = _typeset(typesetter, page, kind, attached)
        if missing:  # a legible name matters more than equal bytes
            with_host_fonts, still_missing = _typeset(
                Typesetter(host_fonts=True), page, kind, attached
            )
            if still_missing != missing:
                documents[name] = with_host_fonts
            lacking |= missing
            boxes |= still_missing
        progress(_STAGE, len(documents), len(pages))
    _warn_of(lacking - boxes, "come from this computer's fonts, so another may write other bytes")
    _warn_of(boxes, "print as boxes. Install a font that has them, or write them otherwise")
    return documents


def _typeset(
    typesetter: Typesetter, page: str, kind: str, attached: Mapping[str, bytes]
) -> tuple[bytes, set[int]]:
    """The sealed PDF, and the code points for which there was no glyph."""
    from weasyprint import Attachment

    document = typesetter.lay_out(page, **_OPTIONS)
    date = _settle_metadata(document.metadata)
    for name in sorted(attached):  # a PDF's name tree must be sorted
        relationship, description = _ROLES.get(name, ("Supplement", name))
        document.metadata.attachments.append(
            Attachment(
                string=attached[name],
                name=name,
                description=description,
                relationship=relationship,
                created=date,
                modified=date,
            )
        )
    with environment("SOURCE_DATE_EPOCH", "0"):  # or fontTools may date the fonts
        pdf = document.write_pdf(
            finisher=partial(_finish, kind), pdf_identifier=BLANK_SEAL, **_OPTIONS
        )
    return sealed(pdf), {code for font in document.fonts.values() for code in font.missing}


def _settle_metadata(metadata: Any) -> datetime:
    """Put the metadata in forms that read the same in XMP and the information dictionary.

    Returns the document's date.
    """
    metadata.generator = f"certify {__version__}"
    metadata.authors = [", ".join(metadata.authors)] if metadata.authors else []
    try:
        date = datetime.fromisoformat((metadata.created or "").strip()[:10])
    except ValueError:
        metadata.created = metadata.modified = None
        return _NO_DATE
    metadata.created = metadata.modified = f"{date.isoformat()}Z"
    return date


def _finish(kind: str, document: Any, pdf: Any) -> None:
    """Mark the PDF with its kind, and mend what WeasyPrint leaves unfit for PDF/A or signing."""
    streams = [member for member in pdf.objects if hasattr(member, "extra")]
    streams[0].extra[KIND_KEY] = f"/{kind}"
    for stream in streams:
        stream.extra.pop("Interpolate", None)  # PDF/A forbids it
        if stream.extra.get("Type") == "/Metadata":
            stream.compress = False  # for programs that search a file for its XMP
    # pyHanko can tell a signature from other changes only where there was a form before.
    form = type(pdf.catalog)({"Fields": "[]"})
    pdf.add_object(form)
    pdf.catalog["AcroForm"] = form.reference
    if associated := pdf.catalog.get("AF"):
        associated[:] = dict.fromkeys(associated)  # WeasyPrint lists each twice


def _warn_of(codes: set[int], outcome: str) -> None:
    if codes:
        names = [f"U+{c:04X} {unicodedata.name(chr(c), 'unnamed')}" for c in sorted(codes)]
        message = f"The shipped fonts lack {listing(names)}. In the PDFs these {outcome}."
        warnings.warn(message, MissingCharacterWarning, stacklevel=4)
