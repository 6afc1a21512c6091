"""The XML parser and the decoder of binary arrays that mzML and mzXML share.

Both bound the memory that a damaged or hostile file can take.
"""

import base64
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from certify._arrays import Floats

from ._scan import FormatError

MAX_ELEMENTS = 2_000_000
_MAX_DEPTH = 100
_ONE_POINT = 24  # characters of base64 for two numbers of 64 bits
_ROOT_TAGS = ("indexedmzML", "mzML", "mzXML", "msRun")
_ARRAY_TAGS = ("binary", "peaks")


@dataclass(slots=True)
class Element:
    """An XML element. `tag` lacks the namespace, and `text` is kept only for binary arrays."""

    tag: str
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def get(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, default)

    def descendants(self, tag: str) -> Iterator["Element"]:
        """The elements with this tag at any depth, in the file's order."""
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.descendants(tag)


def parse_xml(data: bytes) -> Element:
    """The root element of an mzML or mzXML file.

    A DOCTYPE is refused, so no entity is expanded and nothing outside the file is opened.
    """
    stack, count = [Element("", {})], 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        element = Element(name.rpartition(":")[2], attributes)
        if count == 1 and element.tag not in _ROOT_TAGS:
            raise FormatError(
                f'this is XML of the kind "{element.tag[:40]}", neither mzML nor mzXML. Export '
                "the spectrum as mzML or text."
            )
        if count > MAX_ELEMENTS or len(stack) > _MAX_DEPTH:
            raise FormatError(
                f"the XML has more than {MAX_ELEMENTS} elements or {_MAX_DEPTH} levels. Export "
                "only the spectra that are needed."
            )
        stack[-1].children.append(element)
        stack.append(element)

    def text(characters: str) -> None:
        if stack[-1].tag in _ARRAY_TAGS:
            stack[-1].text.append(characters)

    def doctype(*_: object) -> None:
        raise FormatError(
            "the XML has a DOCTYPE, which may define entities and belongs in no mzML or mzXML "
            "file. Export the spectrum again."
        )

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = text
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(data, True)
    except FormatError:
        raise
    except (expat.ExpatError, ValueError, LookupError) as error:  # the last two: its encoding
        raise FormatError(
            f"the XML is damaged or cut short ({error}). Copy or export it again."
        ) from None
    return stack[0].children[0]


def is_placeholder(array: Element) -> bool:
    """Whether an array holds one point at most: some writers give an empty scan two zeros."""
    return len("".join(array.text).strip()) <= _ONE_POINT


def array_bytes(element: Element, size: int, *, compressed: bool) -> bytes:
    """Decode an array from base64. No more than one byte beyond `size` is ever decompressed."""
    try:
        data = base64.b64decode("".join("".join(element.text).split()), validate=True)
        if compressed and data:
            inflater = zlib.decompressobj()
            data = inflater.decompress(data, size + 1)
            if len(data) <= size and not inflater.eof:
                raise zlib.error
    except (ValueError, zlib.error):
        raise FormatError("a binary array is damaged. Copy or export the file again.") from None
    return data


def decode_array(element: Element, dtype: str, count: int, *, compressed: bool) -> Floats:
    """Decode exactly `count` numbers of the type `dtype`."""
    size = count * np.dtype(dtype).itemsize
    if len(data := array_bytes(element, size, compressed=compressed)) != size:
        raise FormatError(
            f"a binary array does not hold the {count} values declared. Export the file again."
        )
    with np.errstate(invalid="ignore"):  # a NaN is refused later
        return np.frombuffer(data, dtype).astype(np.float64)
