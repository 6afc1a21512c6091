"""Read a file's bytes or text, whatever its compression, encoding and line ends."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from certify._errors import InputError

MAX_BYTES = 200_000_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has no long runs of accented letters, and no use for these few bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{3}|[\x81\x83\x8d\x8f\x90\x9d]")


def read_bytes(path: Path, label: str, limit: int = MAX_BYTES) -> bytes:
    """The file's content, unpacked if it is gzipped. `label` names the file in messages."""
    too_large = InputError(
        f"{label}: the file holds more than {limit / 1e6:g} MB, the limit for this input. "
        "Check that it is the right file, or export less."
    )
    try:
        if not path.is_file():
            raise InputError(f"{label}: there is no such file. Check the path and its letter case.")
        if path.stat().st_size > limit:
            raise too_large
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(
            f"{label}: the gzip file is damaged or cut short. Copy it again."
        ) from None
    except OSError as error:
        raise InputError(f"{label}: {error.strerror}. Make the file readable.") from None
    if len(data) > limit:
        raise too_large
    return data


def decode(data: bytes, label: str, *, numbers_only: bool = False) -> str:
    """The text of a file's bytes, with line feeds as line ends.

    A byte-order mark is followed. Without one, UTF-16 is recognised by its zero bytes; otherwise
    UTF-8 is tried, then Windows-1252. Text that would come out garbled is refused, unless the
    caller uses only the file's numbers.
    """
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        if not numbers_only and b"\x00" not in data.rstrip(b"\x00") and not _is_western(data):
            line = error.object.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{label}, line {line}: the encoding is neither UTF-8 nor Western European "
                "throughout, so letters would be garbled. Save the file as UTF-8."
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")  # old exports end with Ctrl-Z
    if "\x00" in text:
        raise InputError(f"{label}: this is not a text file, or it is damaged. Export it as text.")
    if not text or text.isspace():
        raise InputError(f"{label}: the file is empty. Export or copy it again.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def read_text(path: Path, label: str, limit: int = MAX_BYTES) -> str:
    """The decoded content of a text file of at most `limit` bytes."""
    return decode(read_bytes(path, label, limit), label)


def _is_western(data: bytes) -> bool:
    """Whether bytes that are not UTF-8 are plausible as Windows-1252."""
    partly_utf8 = not data.decode("utf-8", errors="ignore").isascii()
    return not partly_utf8 and not _NOT_WESTERN.search(data)


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return "utf-8"
