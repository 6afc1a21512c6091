"""The seal: a PDF's SHA-256, kept in its file identifier. It shows consistency, not origin."""

import hashlib
import re
from dataclasses import dataclass

_PREFIX = b"certify-sha256-"
BLANK_SEAL = _PREFIX + b"0" * 64
KIND_KEY = "Certify_Document"

_TRAILER = re.compile(
    rb"/ID ?\[\(" + _PREFIX + rb"([0-9a-f]{64})\).*?\nstartxref\n\d+\n%%EOF\n", re.DOTALL
)
_KIND = re.compile(rf"/{KIND_KEY} ?/([a-z]{{1,20}})".encode())


@dataclass(frozen=True)
class Seal:
    """The state of a PDF's seal. `length` counts the sealed bytes; signatures come after them."""

    intact: bool
    length: int


def sealed(pdf: bytes) -> bytes:
    """Fill in the seal, which is the hash of the file with zeros in the seal's place."""
    trailer = _trailer(pdf)
    assert trailer
    return pdf[: trailer.start(1)] + _digest(pdf, trailer) + pdf[trailer.end(1) :]


def seal_of(pdf: bytes) -> Seal | None:
    """The PDF's seal, or None if it has none."""
    trailer = _trailer(pdf)
    return Seal(_digest(pdf, trailer) == trailer[1], trailer.end()) if trailer else None


def document_kind(pdf: bytes) -> str | None:
    """Whether a PDF is marked as "certificate", "report" or "sheet", if at all.

    The mark is near the start, so a file that is cut short still has it.
    """
    match = _KIND.search(pdf)
    return match[1].decode() if match else None


def _trailer(pdf: bytes) -> re.Match[bytes] | None:
    """The match from the first seal to the end of the PDF's first revision."""
    start = re.search(rb"/ID ?\[\(" + _PREFIX, pdf)
    return _TRAILER.match(pdf, start.start()) if start else None


def _digest(pdf: bytes, trailer: re.Match[bytes]) -> bytes:
    blank = pdf[: trailer.start(1)] + b"0" * 64 + pdf[trailer.end(1) : trailer.end()]
    return hashlib.sha256(blank).hexdigest().encode()
