"""The three MS-Numpress encodings of mzML's arrays.

The format is described in the README of github.com/ms-numpress/ms-numpress. All three round the
values. A scale is a big-endian double, and all other numbers are little-endian.
"""

import math
import struct
from typing import Literal, NamedTuple

import numpy as np

from certify._arrays import Floats, Ints

from ._scan import FormatError

Encoding = Literal["linear prediction", "positive integer", "short logged float"]

_SCALE_BYTES = 8
_HALF_BYTES = 8  # of a whole integer
# How many half bytes follow each head: it counts leading 0x0 up to 8, and leading 0xf beyond.
_FOLLOWING = np.array([_HALF_BYTES - (head if head <= 8 else head - 8) for head in range(16)], "u1")


class Unpacked(NamedTuple):
    """The values of an array, and the most by which the encoding has rounded any of them."""

    values: Floats
    rounding: float


def most_bytes(count: int) -> int:
    """An upper limit on the size of `count` values in any encoding."""
    return _SCALE_BYTES + 5 * count


def unpack(data: bytes, encoding: Encoding, count: int) -> Unpacked:
    """Decode exactly `count` values, one or more."""
    if encoding == "positive integer":
        counts = _truncated_integers(data, count)
        if counts.min() < 0:
            raise _damaged(count)
        return Unpacked(counts.astype(float), 0.5)

    head, data = data[:_SCALE_BYTES], data[_SCALE_BYTES:]
    if len(head) < _SCALE_BYTES or not 0 < (scale := struct.unpack(">d", head)[0]) < math.inf:
        raise _damaged(count)
    with np.errstate(over="ignore"):  # what is not finite is refused later
        if encoding == "linear prediction":
            return Unpacked(_predicted(data, count) / scale, 0.5 / scale)
        if len(data) != 2 * count:
            raise _damaged(count)
        values = np.expm1(np.frombuffer(data, "<u2") / scale)
    return Unpacked(values, (float(values.max()) + 1) * 0.5 / scale)


def _predicted(data: bytes, count: int) -> Floats:
    """Whole numbers from the first two of them and the second differences of the rest."""
    stated = min(count, 2)
    if len(data) < 4 * stated:
        raise _damaged(count)
    first = np.frombuffer(data, "<u4", stated).astype(float)
    bends = _truncated_integers(data[4 * stated :], count - stated)
    steps = np.cumsum(np.append(np.diff(first), bends))
    return np.cumsum(np.append(first[0], steps))


def _truncated_integers(data: bytes, count: int) -> Ints:
    """Signed integers of 32 bits, each stored as a head and its half bytes that are not leading."""
    packed = np.frombuffer(data, np.uint8)
    halves = np.column_stack([packed >> 4, packed & 15]).ravel()
    # Each head tells where the next one is, so they must be followed one by one.
    following, heads, end = _FOLLOWING[halves].tobytes(), np.empty(count, np.int64), 0
    for index in range(count):
        if end >= len(following):
            raise _damaged(count)
        heads[index] = end
        end += 1 + following[end]
    if end + end % 2 != len(halves) or halves[end:].any():  # a zero may fill the last byte
        raise _damaged(count)

    lengths = _FOLLOWING[halves[heads]].astype(np.int64)
    values = np.where(halves[heads] > 8, -1 << 4 * lengths, 0)
    for place in range(_HALF_BYTES):
        is_stored = lengths > place
        values[is_stored] |= halves[heads[is_stored] + 1 + place].astype(np.int64) << 4 * place
    return values.astype(np.int32)


def _damaged(count: int) -> FormatError:
    return FormatError(
        f"an MS-Numpress array is damaged, or does not hold the {count} values declared. Convert "
        "the file again."
    )
