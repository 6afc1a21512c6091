"""Whether a PDF's text states what its attachments hold.

The phrases and rows are those of format 1. New templates may add to them, never replace them.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from datetime import date

from certify._checks import listing

from ._figures import (
    NO_FIGURE,
    Json,
    OligomerRow,
    ValueRow,
    oligomer_rows,
    property_rows,
    report_rows,
)
from ._manifest import RESULTS, Manifest
from ._verification import Verification

_FIGURE = r"(?:−?\d{1,400}(?:\.\d{1,400})?|[–†∞])"
_MOST_ROWS = 20_000
_MOST_NAMED = 20


def is_draft(results: Json) -> bool:
    return any(check["status"] == "fail" for check in results["checks"])


def check_printed(
    pages: Sequence[str], kind: str, results: Json, manifest: Manifest
) -> Verification:
    """Compare the text of each page with the results. `kind` is "certificate" or "report".

    With a laboratory's templates the layout is unknown. Figures are then sought more loosely, and a
    mark or date that is not there gives a note, not a difference.
    """
    pages, settings = [_plain(page) for page in pages], manifest.settings
    text, custom_layout = " ".join(pages), bool(manifest.own_templates)
    is_certificate = kind == "certificate"
    values = list((property_rows if is_certificate else report_rows)(results, settings))
    oligomers = list(oligomer_rows(results, settings)) if is_certificate else []
    if len(values) + len(oligomers) > _MOST_ROWS:
        return Verification([f"it has more than {_MOST_ROWS} values, which were not compared."])
    oligomers = _in_table(text, oligomers)

    missing = list(_missing_marks(pages, results, manifest))
    missing += _missing_identity(pages, is_certificate, settings, custom_layout)
    differences: list[str] = []
    for row in values:
        differences += _value_differences(text, row, values, is_certificate, custom_layout)
    absent = [row for row in oligomers if custom_layout and not _printed_rows(text, row)]
    for oligomer in oligomers:
        if oligomer not in absent:
            differences += _oligomer_differences(text, oligomer, custom_layout)
    if absent:
        missing.append(f"the fractions of {len(absent)} of the {len(oligomers)} oligomers")
    if len(differences) > _MOST_NAMED:
        differences[_MOST_NAMED:] = [f"{len(differences) - _MOST_NAMED} more printed rows differ."]

    notes = ["it is a draft, since a check failed."] if is_draft(results) else []
    if not differences:
        notes.append(_summary(len(values), len(oligomers) - len(absent), custom_layout))
    if not custom_layout:
        differences += [f"it does not print {what}." for what in missing]
    elif missing:
        notes.append(
            f"not found in the laboratory's layout, so check by eye: {'; '.join(missing)}."
        )
    for other in sorted(set(re.findall(r"\b(?:[0-9a-f]{4}-){5}[0-9a-f]{4}\b", text))):
        if other != manifest.fingerprint and other not in str(settings):
            differences.append(f"it prints the fingerprint {other}, which is not its data's.")
    if (
        manifest.certificate
        and not _identity(results, settings).items() <= manifest.certificate.items()
    ):
        differences.append("its manifest disagrees with itself or the results on what it is.")
    return Verification(differences[: 2 * _MOST_NAMED], notes)


def _identity(results: Json, settings: Json) -> Json:
    """What the manifest's key `certificate` must say."""
    stated = {key: settings["certificate"][key] for key in ("number", "version", "specimen")}
    return stated | {"draft": is_draft(results)}


def _summary(values: int, oligomers: int, custom_layout: bool) -> str:
    if not values and not oligomers:
        return "it has no table of assigned values, so no printed figure was compared."
    what = f"values ({values})" + (f" and oligomers ({oligomers})" if oligomers else "")
    caveat = " The layout is the laboratory's own: check labels and units by eye."
    return f"the printed {what} are those of the attached {RESULTS}." + caveat * custom_layout


def _plain(text: str) -> str:
    """The text without ligatures, invisible characters and line breaks."""
    text = unicodedata.normalize("NFKC", text)
    return " ".join("".join(c for c in text if unicodedata.category(c) != "Cf").split())


def _text_pattern(text: str) -> str:
    """A regular expression for text that a line may break anywhere."""
    letters = _plain(text).replace(" ", "")[:1000]
    if any(unicodedata.bidirectional(c) in ("R", "AL") for c in letters):
        return f".{{0,{2 * len(letters)}}}?"  # the PDF does not keep its order
    return " ?".join(map(re.escape, letters))


def _missing_marks(pages: Sequence[str], results: Json, manifest: Manifest) -> Iterator[str]:
    """The fingerprint and the marks, such as Draft, that any page lacks."""
    settings = manifest.settings
    expected = {
        f"the fingerprint {manifest.fingerprint}": manifest.fingerprint,
        "the mark Draft": is_draft(results) and "DRAFT",
        "the mark Specimen": (settings.get("certificate") or {}).get("specimen") and "SPECIMEN",
        "the mark Simulated data": (settings.get("material") or {}).get("simulated")
        and "SIMULATED DATA",
    }
    for what, words in expected.items():
        if words:
            yield from _missing_on_pages(pages, what, _text_pattern(words))


def _missing_on_pages(pages: Sequence[str], what: str, pattern: str) -> Iterator[str]:
    """`what`, with the numbers of the pages on which `pattern` does not match, if there are any."""
    if lacking := [str(n) for n, page in enumerate(pages, 1) if not re.search(pattern, page)]:
        yield what if len(lacking) == len(pages) else f"{what} on page {listing(lacking)}"


def _missing_identity(
    pages: Sequence[str], is_certificate: bool, settings: Json, custom_layout: bool
) -> Iterator[str]:
    """Those of the certificate's number, dates and material that are not printed."""
    if not (certificate := settings.get("certificate")):
        return
    text, material = " ".join(pages), settings["material"]
    keys = ("number", "version", "issued", "valid_until")
    number, version, start, end = (_text_pattern(certificate[key]) for key in keys)
    identity = f"the number {certificate['number']} and version {certificate['version']}"
    issued = f"the date of issue {certificate['issued']}"
    expiry = f"the expiry date {certificate['valid_until']}"
    title = f"{number} ?, version {version} ?"
    if custom_layout:
        expected = {
            identity: [rf"{number}\D{{1,30}}{version}(?!\d)"],
            issued: [_date_pattern(certificate["issued"])],
            expiry: [_date_pattern(certificate["valid_until"])] if is_certificate else [],
        }
    elif is_certificate:
        subject = f"{_text_pattern(material['id'])} ?{_text_pattern(material['name'])}"
        expected = {
            identity: [f"Certificate {title}· issued"],
            issued: [f"· issued {start} ·", f"Date of issue: {start}"],
            expiry: [f"· valid until {end}", f"Validity Until {end},"],
            f"the material {material['id']}, {material['name']}": [
                f"Certificate {subject} ?Certificate"
            ],
        }
    else:
        expected = {identity: [f"To certificate {title}, issued"], issued: [f", issued {start}"]}
    for what, patterns in expected.items():
        if not all(re.search(pattern, text) for pattern in patterns):
            yield what
    if not custom_layout:
        yield from _missing_on_pages(pages, f"{identity} in its foot", f"ertificate {title}:")


def _date_pattern(iso: str) -> str:
    """A regular expression for a date as in ISO 8601, or as day, month and year."""
    day = date.fromisoformat(iso)
    return rf"{_text_pattern(iso)}|(?<!\d)0?{day.day}[./] ?0?{day.month}[./] ?{day.year}"


def _figure_pattern(figure: str) -> str:
    """A pattern for the figure, also with a decimal comma or a hyphen, but not within a number."""
    pattern = figure.replace(".", "[.,]").replace("−", "[−-]")
    return rf"(?<![\d−])(?<!\d[.,]){pattern}(?![.,]?\d)"


def _figures(row: ValueRow) -> tuple[str, ...]:
    return row.value, row.expanded, row.k, row.dof


def _value_differences(
    text: str, row: ValueRow, rows: Sequence[ValueRow], is_certificate: bool, custom_layout: bool
) -> Iterator[str]:
    """A line if `row` is not printed as the results give it. `rows` are all of the document's."""
    label = rf"(?<![\w/])(?:{'|'.join(map(_text_pattern, row.labels))})"
    unit = f" {_text_pattern(row.unit)}" if row.unit else ""
    shape = rf"{label} ((?:[<>≤≥] )?{_FIGURE}) ({_FIGURE}){unit} ({_FIGURE}) ({_FIGURE})(?!\S)"
    matches = re.findall(shape, text)
    # One label can end in another, and a report has further tables of this shape.
    strays = [figures for figures in matches if figures not in map(_figures, rows)]
    if _figures(row) in matches and not (strays and is_certificate):
        return
    name = row.labels[0]
    attached = f"the attached {RESULTS} gives {_stated(_figures(row), row.unit)}"
    if printed := strays or matches:
        yield f"{name} is printed as {_stated(printed[0], row.unit)}, but {attached}."
    elif not custom_layout:
        yield f"{name} is not printed with its value and unit: {attached}."
    else:
        pair = [_figure_pattern(part) for part in (row.value, row.expanded) if part != NO_FIGURE]
        if not re.search(".{1,60}?".join(pair), text):
            yield (
                f"{name} cannot be confirmed: {attached}, and this value followed by its U was not "
                "found in the laboratory's own layout. Compare them by eye."
            )


def _stated(figures: Sequence[str], unit: str) -> str:
    value, expanded, k, dof = figures
    unit = "" if unit in ("", "1") else f" {unit}"
    if expanded == NO_FIGURE:
        return f"{value}{unit}"
    return f"{value} ± {expanded}{unit} (k = {k}, ν = {dof})"


def _in_table(text: str, rows: list[OligomerRow]) -> list[OligomerRow]:
    """The oligomers that the table must show: its caption's range, and any others printed."""
    if not (stated := re.search(r"Oligomers outside n ?= (\d{1,9}) to (\d{1,9}) ", text)):
        return rows
    first, last = map(int, stated.groups())
    return [row for row in rows if first <= row.n <= last or _printed_rows(text, row)]


def _printed_rows(text: str, row: OligomerRow) -> list[list[str]]:
    """The figures after each mention of the oligomer's n and mass."""
    shape = rf"(?<!\S){row.n} {re.escape(row.mass)}(?=((?: {_FIGURE}(?!\S)){{2,4}}))"
    return [figures.split() for figures in re.findall(shape, text)]


def _oligomer_differences(text: str, row: OligomerRow, custom_layout: bool) -> Iterator[str]:
    """A line if the oligomer's fractions or intervals are printed wrongly, or not at all."""
    rows = _printed_rows(text, row)
    expected = [row.fractions, *([row.interval] if row.interval else [])]
    wrong = [cells for cells in rows if cells not in expected]
    lacking = [cells for cells in expected if cells not in rows]
    if custom_layout:  # it may print one fraction only, followed by the next n or by nothing
        pairs = [cells[start : start + 2] for cells in expected for start in (0, 2)]
        wrong = [cells for cells in wrong if cells[:2] not in pairs or "." in "".join(cells[2:3])]
        lacking = []
    if wrong or lacking:
        printed = f"is printed with {' '.join(wrong[0])}" if wrong else "is not printed"
        yield (
            f"the oligomer n = {row.n} ({row.mass} g/mol) {printed}, but the attached {RESULTS} "
            f"gives {' '.join((lacking or expected)[0])} (%)."
        )
