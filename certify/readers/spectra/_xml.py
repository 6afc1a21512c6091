"""XML and the binary arrays in it, at a cost in proportion to what the file declares."""

import base64
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np

from certify._arrays import Floats

from ._scan import FormatError

MAX_ELEMENTS = 2_000_000
_MAX_DEPTH = 100
_ONE_POINT = 24  # characters of base64 for two numbers of 64 bits
_WITH_TEXT = ("binary", "peaks")


@dataclass(slots=True)
class Element:
    """`tag` is without its namespace. Only the text of binary arrays is kept."""

    tag: str
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def below(self, tag: str) -> Iterator["Element"]:
        """At any depth, in the file's order."""
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.below(tag)


def parse_xml(data: bytes, roots: Collection[str]) -> Element:
    """Entities need a DOCTYPE, so none is expanded and nothing outside the file is opened."""
    stack, count = [Element("", {})], 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        element = Element(name.rpartition(":")[2], attributes)
        if count == 1 and element.tag not in roots:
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
        if stack[-1].tag in _WITH_TEXT:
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
    """With room for one point at most, as some writers give an empty scan a pair of zeros."""
    return len("".join(array.text).strip()) <= _ONE_POINT


def decode_array(element: Element, dtype: str, count: int, *, packed: bool) -> Floats:
    """Exactly `count` values; zlib is never asked for more."""
    size = count * np.dtype(dtype).itemsize
    try:
        data = base64.b64decode("".join("".join(element.text).split()), validate=True)
        if packed and data:
            inflater = zlib.decompressobj()
            data = inflater.decompress(data, size + 1)
            if len(data) == size and not inflater.eof:
                raise zlib.error
    except (ValueError, zlib.error):
        raise FormatError("a binary array is damaged. Copy or export the file again.") from None
    if len(data) != size:
        raise FormatError(
            f"a binary array does not hold the {count} values declared. Export the file again."
        )
    with np.errstate(invalid="ignore"):  # a NaN is refused later
        return np.frombuffer(data, dtype).astype(np.float64)
