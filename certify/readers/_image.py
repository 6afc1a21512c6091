"""Read a logo, and refuse a damaged one, which would be left out of the PDF unnoticed."""

import io
from pathlib import Path
from xml.etree import ElementTree

from certify._errors import InputError

from ._text import read_bytes

_MAX_BYTES = 5_000_000


def read_image(path: Path, label: str) -> tuple[str, bytes]:
    """The media type and content of a PNG, JPEG or SVG file."""
    from PIL import Image, ImageFile

    data = read_bytes(path, label, _MAX_BYTES)
    # WeasyPrint makes Pillow accept truncated images, for the whole process.
    was_tolerant, ImageFile.LOAD_TRUNCATED_IMAGES = ImageFile.LOAD_TRUNCATED_IMAGES, False
    try:
        if b"<svg" not in data[:4000]:
            with Image.open(io.BytesIO(data), formats=["PNG", "JPEG"]) as image:
                image.load()
                return Image.MIME[str(image.format)], data
        if b"<!ENTITY" not in data and ElementTree.fromstring(data).tag.endswith("svg"):
            return "image/svg+xml", data
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        pass
    finally:
        ImageFile.LOAD_TRUNCATED_IMAGES = was_tolerant
    raise InputError(
        f"{label}: this is no readable PNG, JPEG or plain SVG image. Save it again as PNG."
    )
