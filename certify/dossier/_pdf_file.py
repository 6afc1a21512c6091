"""Reading an untrusted PDF, within limits on size and time."""

import io
import logging
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from certify._errors import InputError

if TYPE_CHECKING:
    from pypdf import PdfReader

_MAX_FILE_BYTES = 200_000_000
_MAX_ATTACHED_BYTES = 300_000_000
_MAX_STREAM_BYTES = 30_000_000
_MAX_ATTACHMENTS = 20
_MAX_PAGES = 5000
_MAX_TEXT_SECONDS = 120  # of the processor; pages that share one drawing cost time, not bytes
_MAX_CHARACTERS = 2_000_000


def is_pdf(path: Path) -> bool:
    """Whether the file starts like a PDF, or is named like one: its start may be damaged."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(5) == b"%PDF-" or path.suffix.lower() == ".pdf"
    except OSError:
        return False


def read_file(path: Path, limit: int = _MAX_FILE_BYTES) -> bytes:
    """A file's bytes. Raises InputError if it is unreadable or has more than `limit` of them."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such file. Check the path.")
        if path.stat().st_size > limit:
            raise InputError(f"{path}: it is larger than {limit // 10**6} MB. Check the path.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Make the file readable.") from None


def attachments_of(path: Path) -> dict[str, bytes]:
    """The files attached to a PDF, by name. Raises InputError if it cannot be read."""
    data = read_file(path)
    try:
        with quietly():
            return attachments_in(open_pdf(data))
    except Exception as error:  # a damaged file can make pypdf raise anything
        raise InputError(
            f"{path}: it cannot be read as a PDF ({cause_of(error)}). Get an intact copy."
        ) from None


@contextmanager
def quietly() -> Iterator[None]:
    """Set pypdf's limits, and silence the PDF libraries, whose complaints our messages replace."""
    from pypdf import apply_configuration

    loggers = [logging.getLogger(name) for name in ("pypdf", "pyhanko", "pyhanko_certvalidator")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            apply_configuration(
                zlib_maximum_output_length=_MAX_STREAM_BYTES,
                page_tree_maximum_entries=2 * _MAX_PAGES,
                maximum_declared_stream_length=_MAX_FILE_BYTES,
                jbig2dec_binary=None,
            ),
        ):
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def cause_of(error: BaseException) -> str:
    """A library's error as a short phrase for a message."""
    return " ".join(str(error).split())[:150].rstrip(".") or type(error).__name__


def open_pdf(data: bytes) -> "PdfReader":
    from pypdf import PdfReader

    reader = PdfReader(io.BytesIO(data))
    if reader.is_encrypted:
        raise ValueError("it is encrypted")
    if len(reader.pages) > _MAX_PAGES:
        raise ValueError(f"it has more than {_MAX_PAGES} pages")
    return reader


def attachments_in(reader: "PdfReader") -> dict[str, bytes]:
    from pypdf import apply_configuration

    attached: dict[str, bytes] = {}
    for attachment in reader.attachment_list:
        room = _MAX_ATTACHED_BYTES - sum(map(len, attached.values()))
        if len(attached) == _MAX_ATTACHMENTS or room <= 0:
            raise ValueError("its attachments are too many or too large")
        if attachment.name in attached:
            raise ValueError(f"{attachment.name} is attached twice")
        with apply_configuration(zlib_maximum_output_length=room):
            attached[attachment.name] = attachment.content
    return attached


def texts_in(reader: "PdfReader", most_pages: int) -> list[str]:
    """The text of each of the first pages. Raises ValueError beyond the limits."""
    deadline = time.process_time() + _MAX_TEXT_SECONDS
    texts: list[str] = []

    def keep_time(*_: object) -> None:
        if time.process_time() > deadline:
            raise ValueError(f"its pages take more than {_MAX_TEXT_SECONDS} s to read")

    for page in reader.pages[:most_pages]:
        keep_time()
        _read_codes_as_pairs(page)
        texts.append(page.extract_text(visitor_operand_before=keep_time))
        if sum(map(len, texts)) > _MAX_CHARACTERS:
            raise ValueError(f"its pages hold more than {_MAX_CHARACTERS} characters")
    return texts


def _read_codes_as_pairs(page: Any) -> None:
    """Make pypdf read the page's composite fonts with two bytes a character.

    A font that lacks a glyph gets a custom encoding, which pypdf would take byte by byte.
    """
    from pypdf.generic import NameObject

    resources = page["/Resources"]
    for reference in resources["/Font"].values() if "/Font" in resources else ():
        if (font := reference.get_object()).get("/Subtype") == "/Type0":
            font[NameObject("/Encoding")] = NameObject("/Identity-H")
