"""The ASCII export of Bruker's DataAnalysis, which has one spectrum on each line."""

import re
from functools import partial
from itertools import islice

import numpy as np

from ._scan import MAX_SCANS, FormatError, Scan, StoredSpectrum, acquisition_notes, point_count

# Time, polarity, source, MS level, precursor, kind, range and number of points; then the points.
_HEADER = re.compile(
    r'^"?(?P<time>[\d.eE+-]{1,30}),(?P<polarity>[+-]),(?P<source>[^,\n]{0,30}),'
    r"ms(?P<level>\d{0,2}),[^,\n]{0,99},(?P<kind>\w{1,20}),[^,\n]{0,60},(?P<points>\d+)(?:,|$)",
    re.I | re.M,
)


def is_data_analysis(text: str) -> bool:
    """Whether the text begins with the header of such a line."""
    return bool(_HEADER.match(text[:1000].lstrip()))


def data_analysis_spectra(text: str) -> list[StoredSpectrum]:
    """The export's spectra, named "time=…". One more than the limit is enough for a refusal."""
    text = text.lstrip()
    headers = list(islice(_HEADER.finditer(text), MAX_SCANS + 1))
    ends = [header.start() for header in headers[1:]] + [len(text)]
    return [
        StoredSpectrum(
            f"time={header['time']}",
            partial(_scan, header, end),
            header["points"],
            _is_ms_ms(header),
        )
        for header, end in zip(headers, ends, strict=True)
    ]


def _is_ms_ms(header: re.Match[str]) -> bool:
    return header["level"] not in ("", "1")


def _scan(header: re.Match[str], end: int) -> Scan:
    """Decode the pairs "m/z intensity" that stand between the header and the offset `end`."""
    count = point_count(header["points"], "the number of points")
    # A long line may be broken anywhere, even within a number.
    body = header.string[header.end() : end].replace("\n", "").strip(' \t,"')
    if (written := body.count(",") + bool(body)) != count:
        raise FormatError(
            f"the line declares {count} points, and {written} follow. Export the file again, "
            "with decimal points."
        )
    mz, intensity = np.empty((2, count))
    for index, point in enumerate(body.split(",") if body else ()):
        try:
            mz[index], intensity[index] = map(float, point.split())
        except ValueError:
            raise FormatError(
                f'point {index + 1}, "{point[:40]}", is not an m/z and its intensity. Export the '
                "file again."
            ) from None
    is_profile = {"profile": True, "line": False}.get(header["kind"].lower())
    notes = acquisition_notes(
        electrospray="ESI" in header["source"].upper(),
        negative=header["polarity"] == "-",
        fragments=_is_ms_ms(header),
        centroids=is_profile is False,
    )
    return Scan(mz, intensity, is_profile, notes=notes)
