"""Problems between sections.

These work on the file as parsed, so they are found even where single keys are wrong too.
"""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from certify._errors import suggest
from certify.fields._fields import Context
from certify.interface._section import ANALYSES
from certify.polymer import Chemistry
from certify.spectra.method import SAME_POSITION

Parsed = Mapping[str, Any]


def reference_problems(data: Parsed, context: Context) -> list[str]:
    return [
        *_sections(data),
        *_pure_spectra(data),
        *_gravimetric(data, context),
        *_reused_files(context),
    ]


def _sections(data: Parsed) -> Iterator[str]:
    polymers = _table(data, "polymers")
    paired = {"gravimetric", "blend", "ratio", "molar_ratio"} & set(data)
    alone = {
        "interlab",
        "homogeneity",
        "stability",
        "properties",
        "mass_axis",
        "survey",
        "sec",
        "sec_ms",
    }
    if not paired and len(polymers) > 1:
        yield (
            "polymers: the study has nothing to evaluate for several. Add [gravimetric], [blend] "
            "or "
            "[ratio], or keep one polymer to get its uncorrected distribution."
        )
    if not (paired or polymers or alone & set(data)):
        yield (
            "the study has nothing to evaluate. Add [gravimetric], [interlab] or another section; "
            "`certify new` lists examples."
        )
    from_averages = {"blend"} if "averages" in _table(data, "blend") else set()
    if (polymers or paired - from_averages) and "maldi" not in data:
        yield 'maldi: the section is missing. Add [maldi] with the cation, such as cation = "Ag".'
    if "certificate" in data and "material" not in data:
        yield "material: the section is missing. A certificate needs [material] with id and name."
    if (
        "certificate" in data
        and polymers
        and not {"gravimetric", "interlab", "properties"} & set(data)
    ):
        yield (
            "certificate: a distribution cannot be certified unless its mass bias is known with a "
            "full budget. Add [gravimetric], or remove [certificate]."
        )


def _pure_spectra(data: Parsed) -> Iterator[str]:
    """Only a polymer that nothing but [ratio] uses can do without its pure spectra."""
    keys = ("candidate", "partner", "polymer", "self_calibration")
    listed = _table(data, "gravimetric").get("series")
    users = [_table(data, name) for name in ("gravimetric", *ANALYSES) if name != "ratio"]
    users += [s for s in listed if isinstance(s, dict)] if isinstance(listed, list) else []
    optional = {_name(_table(data, "ratio").get(key)) for key in keys}
    optional -= {_name(user.get(key)) for user in users for key in keys}
    for name, polymer in _table(data, "polymers").items():
        if isinstance(polymer, dict) and "spectra" not in polymer and name not in optional:
            yield f"polymers.{name}.spectra: this is missing. Add it."


def _gravimetric(data: Parsed, context: Context) -> Iterator[str]:
    section = _table(data, "gravimetric")
    if not section:
        return
    polymers, stocks = _table(data, "polymers"), _table(section, "stocks")
    listed = section.get("series")
    all_series = [s for s in listed if isinstance(s, dict)] if isinstance(listed, list) else []
    candidate = _name(section.get("candidate"))

    yield from _unknown("gravimetric.candidate", candidate, polymers, "polymer")
    for name in stocks:
        polymer = _name(_table(stocks, name).get("polymer"))
        yield from _unknown(f"gravimetric.stocks.{name}.polymer", polymer, polymers, "polymer")
    yield from _repeated("gravimetric.series", "series", [s.get("name") for s in all_series])
    for series in all_series:
        place = f'gravimetric.series "{series.get("name", "")}"'
        partner = _name(series.get("partner"))
        yield from _unknown(f"{place}, partner", partner, polymers, "polymer")
        for key in ("candidate_stock", "partner_stock"):
            yield from _unknown(f"{place}, {key}", _name(series.get(key)), stocks, "stock")
        yield from _repeated(place, "mixtures", [row.get("name") for row in _rows(series, context)])
        if candidate in polymers and partner in polymers:
            yield from _indistinguishable(place, candidate, partner, polymers)

    used = {candidate, *(_name(series.get("partner")) for series in all_series)}
    others = [_table(data, name) for name in ANALYSES]
    used |= {
        _name(own[key])
        for own in others
        for key in ("candidate", "partner", "polymer")
        if key in own
    }
    if all_series and used <= set(polymers):
        for name in sorted(set(polymers) - used):
            yield (
                f"polymers.{name}: no series uses this polymer. Name it as a partner, or remove it."
            )


def _indistinguishable(place: str, candidate: str, partner: str, polymers: Parsed) -> Iterator[str]:
    if candidate == partner:
        yield f"{place}: the candidate is its own partner. Name another polymer."
        return
    pair = [_table(polymers, name) for name in (candidate, partner)]
    if not all(map(_has_formulas, pair)):
        return
    try:
        own, other = (Chemistry.parse(p["repeat_unit"], p["end_groups"]) for p in pair)
        ranges = sorted(
            (
                c.end_groups.mass + c.repeat_unit.mass * p["oligomers"][0],
                c.end_groups.mass + c.repeat_unit.mass * p["oligomers"][1],
            )
            for c, p in zip((own, other), pair, strict=True)
            if "oligomers" in p
        )
    except (ValueError, LookupError, TypeError, OverflowError):
        return  # the key has a problem of its own
    if own.repeat_unit != other.repeat_unit:
        yield (
            f"{place}: {candidate} and {partner} have different repeat units, so they do not share "
            "one response. Use a partner of the same polymer with other end groups."
        )
        return
    distance = min(own.distance_to(other), other.distance_to(own))
    apart = len(ranges) == 2 and ranges[0][1] + SAME_POSITION < ranges[1][0]
    # With the same end groups, a range that is not stated follows from the pure spectra.
    if distance < SAME_POSITION and not apart and (own != other or len(ranges) == 2):
        yield (
            f"{place}: {candidate} and {partner} cannot be told apart, as their end groups put "
            f"their peaks {distance:.1f} u from each other. Check the end groups; if the two "
            "distributions do not overlap, give each its own range with oligomers = [first, last]."
        )


def _has_formulas(polymer: Parsed) -> bool:
    ends = polymer.get("end_groups")
    return isinstance(ends, list) and all(
        isinstance(text, str) for text in (polymer.get("repeat_unit"), *ends)
    )


def _reused_files(context: Context) -> Iterator[str]:
    uses = defaultdict(list)
    for pattern, file in (*context.spectra, *context.listed):
        uses[file.path.resolve()].append((pattern, file.name))
    reused = defaultdict(list)
    for entries in uses.values():
        if len(entries) > 1:
            reused[tuple(pattern for pattern, _ in entries)].append(entries[0][1])
    for patterns, names in reused.items():
        more = f" (and {len(names) - 1} more)" if len(names) > 1 else ""
        named = " and ".join(f'"{pattern}"' for pattern in patterns[:3])
        yield (
            f"{names[0]}{more}: the file is used twice, by {named}. Its data would count "
            "twice: narrow the patterns."
        )


def _unknown(place: str, name: str, known: Parsed, what: str) -> Iterator[str]:
    if name and name not in known:
        yield f'{place}: there is no {what} "{name}". {suggest(name, known)}'


def _repeated(place: str, what: str, names: list[Any]) -> Iterator[str]:
    for name, count in Counter(map(_name, names)).items():
        if name and count > 1:
            yield f'{place}: {count} {what} are named "{name}". Give each its own name.'


def _rows(series: Parsed, context: Context) -> list[Parsed]:
    mixtures = series.get("mixtures")
    if isinstance(mixtures, str):
        return [row.cells for row in context.table_rows.get(mixtures, [])]
    return [row for row in mixtures if isinstance(row, dict)] if isinstance(mixtures, list) else []


def _table(data: Parsed, key: str) -> Parsed:
    value = data.get(key)
    return {_name(k): v for k, v in value.items()} if isinstance(value, dict) else {}


def _name(value: Any) -> str:
    return unicodedata.normalize("NFC", str(value).strip()) if isinstance(value, str | int) else ""
