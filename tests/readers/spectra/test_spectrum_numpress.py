"""MS-Numpress. The bytes were encoded by pynumpress 0.1.5, which wraps the reference library."""

import base64
import struct
import zlib
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from certify.readers import read_spectrum
from certify.readers.spectra._numpress import unpack
from certify.readers.spectra._scan import FormatError

MZ = [100.0, 200.0, 300.00005, 400.0001, 450.0, 451.0, 4000.25]
COUNTS = [0, 23, 1, 255, 256, 2e9, 65536]
LINEAR = bytes.fromhex("40f86a000000000080969800002d3101758a1b4b3baa6b35b082336251")
INTEGERS = bytes.fromhex("8671716ff5001000495377300001")
LOGGED = bytes.fromhex("40a770000000000000003e251f08fc400741f9faf781")
# As pynumpress decodes LOGGED.
ROUNDED = [0, 22.9987081064, 0.9997056605, 255.039910657, 255.980446926, 1999840637.0, 65533.587346]
ENCODED = {"linear prediction": LINEAR, "positive integer": INTEGERS, "short logged float": LOGGED}


def mzml(mz, intensity, count=7):
    """Each array is given as its bytes, followed by the numbers of its terms."""
    arrays = "".join(
        "<binaryDataArray>"
        + "".join(f'<cvParam accession="MS:{term}"/>' for term in (role, 1000523, *terms))
        + f"<binary>{base64.b64encode(data).decode()}</binary></binaryDataArray>"
        for role, (data, *terms) in ((1000514, mz), (1000515, intensity))
    )
    return f'<mzML><spectrum id="1" defaultArrayLength="{count}">{arrays}</spectrum></mzML>'


@pytest.mark.parametrize(
    ("mz", "intensity", "expected"),
    [
        ((LINEAR, 1002312), (INTEGERS, 1002313), COUNTS),
        ((LINEAR, 1002312, 1000576), (LOGGED, 1002314), ROUNDED),
        ((zlib.compress(LINEAR), 1002746), (zlib.compress(INTEGERS), 1002747), COUNTS),
        ((zlib.compress(LINEAR), 1002312, 1000574), (zlib.compress(LOGGED), 1002748), ROUNDED),
    ],
)
def test_each_encoding_alone_and_with_zlib(save, mz, intensity, expected):
    spectrum = read_spectrum(save(mzml(mz, intensity)), "f", "peaks")
    assert spectrum.mz.tolist() == MZ
    assert spectrum.intensity == pytest.approx(expected, rel=1e-10)
    assert not any("Numpress" in note for note in spectrum.notes)


def test_the_examples_of_the_specification():
    """0, -1 and 23 are 8, ff and 671. Here they are second differences after 100 and 110."""
    data = struct.pack(">d", 1) + struct.pack("<2I", 100, 110) + bytes.fromhex("8ff671")
    assert unpack(data, "linear prediction", 5).values.tolist() == [100, 110, 120, 129, 161]
    assert unpack(data[:16], "linear prediction", 2).values.tolist() == [100, 110]
    assert unpack(data[:12], "linear prediction", 1).values.tolist() == [100]


def test_a_zero_may_fill_the_last_byte():
    assert unpack(bytes.fromhex("6710"), "positive integer", 1).values.tolist() == [23]
    with pytest.raises(FormatError):
        unpack(bytes.fromhex("6718"), "positive integer", 1)


@pytest.mark.parametrize("encoding", ENCODED)
def test_another_number_of_values_than_declared_is_refused(encoding):
    data = ENCODED[encoding]
    cases = [(data, 6), (data, 8), (data + b"\0", 7), *((data[:n], 7) for n in range(len(data)))]
    for content, count in cases:
        with pytest.raises(FormatError, match="MS-Numpress array is damaged"):
            unpack(content, encoding, count)


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.sampled_from(list(ENCODED)), st.integers(0, 28), st.integers(0, 255))
def test_a_changed_byte_causes_no_other_error(encoding, place, byte):
    data = bytearray(ENCODED[encoding])
    data[place % len(data)] = byte
    with suppress(FormatError):
        assert unpack(bytes(data), encoding, 7).values.shape == (7,)


@pytest.mark.parametrize(
    ("mz", "cause"),
    [
        ((LOGGED, 1002314), "rounded the axis"),
        ((struct.pack(">d", 0) + LINEAR[8:], 1002312), "damaged"),
        ((LINEAR, 1002312, 1002313), "compression"),
        ((zlib.compress(LINEAR)[:-2], 1002746), "damaged"),
        ((zlib.compress(LINEAR + bytes(10**6)), 1002746), "damaged"),
    ],
)
def test_refusals(refusal, mz, cause):
    assert cause in refusal(read_spectrum, mzml(mz, (INTEGERS, 1002313)))


def test_coarsely_rounded_intensities_get_a_note(save):
    low = bytes.fromhex("71727374757677")  # 1 to 7
    spectrum = read_spectrum(save(mzml((LINEAR, 1002312), (low, 1002313))), "f", "peaks")
    assert spectrum.intensity.tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert any("by up to 0.5, and the highest is 7" in note for note in spectrum.notes)
