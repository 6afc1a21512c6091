"""Tell the role of a column of a round robin's table from its heading alone."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from .._units import split_brackets, split_unit
from ..tables import IGNORED, Naming, column_key, column_name, tidy_name

LAB = "lab|labs|laboratory|laboratories|laboratoire|labor|laboratorium|participant|teilnehmer"
MATERIAL = "material|level|sample|probe|niveau|treatment|item|test_item|test_material"
REPLICATE = (
    "replicate|replication|replica|repl|rep|repeat|repetition|run|trial|determination|"
    "wiederholung|wdh|messung|bestimmung"
)
_VALUE = "value|result|measurement|reading|messwert|wert|ergebnis|einzelwert|messergebnis|resultat"
_NUMBERED = "(?:_?(?:id|no|nr|num|number|nummer|code|name))?"
_SD = (
    "sd|s_d|stdev|std_?dev|st_dev|stddev|std|standard_?deviation|std_deviation|"
    "standardabweichung|stabw"
)
_MEAN = "mean|average|avg|mittelwert|mittel|durchschnitt"
_SPREAD = f"{_SD}|rsd|cv|variance|varianz"
_PATTERNS = {
    "lab": f"(?:{LAB}|group|gruppe|institute?|institution|nmi){_NUMBERED}",
    "material": f"(?:{MATERIAL}|proben){_NUMBERED}",
    "measurand": "(?:measurand|analyte?|property|element|parameter|quantity|compound|component|"
    f"determinand|substance|messgr(?:ö|oe)sse|merkmal|substanz|komponente){_NUMBERED}",
    "replicate": f"(?:{REPLICATE})s?{_NUMBERED}|(?:measurement|result|test)_(?:no|nr|number)",
    "unit": "units?|einheit|masseinheit|uom|unit_of_measure(?:ment)?",
    "value": f"(?:(?:test|measured|reported|lab)_)?(?:{_VALUE})[se]?|x|x_?i",
    "mean": f"(?:lab_|laboratory_|cell_|labor)?(?:{_MEAN})(?:_value|_result)?|x_?bar",
    "sd": f"{_SD}|s",
    "n": "n|count|anzahl|(?:n|no|num|number)_(?:of_)?(?:replicates|results|values|measurements)",
    "range": "range|spannweite",
    "u": "u_?[cxi]|u_std|(?:combined_)?(?:standard|std|combined)_?(?:uncertainty|unc|u)|"
    "standard(?:mess)?unsicherheit",
    "expanded": "expanded|(?:expanded|exp)_?(?:uncertainty|unc|u)|u_?(?:95|exp|expanded)|"
    "erweiterte_(?:mess)?unsicherheit",
    "uncertainty": "u|unc|mu|(?:measurement_)?uncertainty|(?:mess)?unsicherheit",
    "k": "k|k_factor|coverage_?factor|erweiterungsfaktor",
    "dof": "dof|df|nu|ν|(?:nu|ν|dof)_?eff|degrees_?of_?freedom|freiheitsgrade?",
    "excluded": "excluded?|exclusion|omit(?:ted)?|ausgeschlossen|ausschluss",
    "include": "included?|einbezogen",
    "reason": "reason|(?:exclusion|excluded?)_reason|reason_for_exclusion|grund|begründung",
    "comment": "comments?|notes?|remarks?|kommentare?|bemerkung(?:en)?|anmerkung(?:en)?|notiz",
    # These identify or describe a result, and do not change what was measured.
    "record": r"id|no|nr|number|index|row|lfd_nr|time|timestamp|zeit|uhrzeit|year|jahr|"
    r"(?:\w+_)?(?:date|\w*datum)(?:_\w+)?|unnamed_\d+",
    "detail": r"(?:method|methode|verfahren|technique|instrument|gerät|operator|analyst|bottle|"
    rf"flasche|vial|batch|lot|day|tag|round|country|land|status|flag){_NUMBERED}|code|\w+_(?:id|nr|code)",
    "summary": rf"(?:\w+_)?(?:{_SPREAD})(?:_\w+)?|median|min|max|minimum|maximum|sum|summe|total|"
    rf"(?:overall|grand|robust|general|gesamt)_?(?:{_MEAN})|mean_of_\w+|diff|difference|bias|"
    r"(?:z|zeta|en)_?score|lod|loq|sollwert|richtwerte?|referenzwert|"
    r"(?:assigned|reference|ref|certified|target|nominal|consensus)(?:_value)?",
}
_ROLES = re.compile("|".join(f"(?P<{role}>{pattern})" for role, pattern in _PATTERNS.items()))
_ANCHORS = ("lab", "material", "measurand", "replicate", "unit", "value")
_ANCHOR = re.compile("|".join(_PATTERNS[role].removesuffix("|x|x_?i") for role in _ANCHORS))
_ONE_REPLICATE = re.compile(rf"(?:{REPLICATE}|{_VALUE}|test|x|r|y|m|v|w)?_?(?:no_|nr_)?(\d{{1,4}})")
_LETTERED_REPLICATE = re.compile(rf"(?:{REPLICATE}|{_VALUE})_([a-z])")
_STATED_K = re.compile(r"[\s,;(\[]*\bk ?= ?(\d+(?:[.,]\d+)?)[)\]]?")
_LEVEL = re.compile(r"[\s,(\[]*95 ?%[)\]]?")
_RELATIVE = re.compile(r"(?:rel|relative)_(\w+)|(\w+?)_?(?:rel|relative)")
_UNIT_STARTS = re.compile(r"[(\[/]| in ")
_STATISTICS = ("summary", "mean", "sd", "n", "range")
_SPREAD_IN = re.compile(rf"(?:^|_)(?:{_SPREAD})(?:_|$)")
_OF_WHAT = re.compile(r"_(?:of|between|within)_\w+|_(?:r|pt)$")
_PHRASE = re.compile(r"[A-Z]\w+ +[a-z+±=-]")
_QUALIFIERS = frozenset(
    ["robust", "rel", "relative", "overall", "grand", "pooled", "between", "within", "lab", "value"]
)
_ALSO_NAMES = frozenset(
    ["total", "max", "min", "sum", "target", "bias", "certified", "consensus", "ref", "reference"]
)
_LONGEST = 250

NAMES = ("lab", "material", "measurand", "replicate")
UNCERTAINTIES = ("u", "expanded", "uncertainty", "relative")
KNOWN = ("material", "measurand", "replicate", "excluded", "include", "reason", "uncertainty")


@dataclass(frozen=True)
class Heading:
    """A column's heading: its `text`, split into `name` and `unit`, and its role, if it is known.

    The roles are the keys of `_PATTERNS`, "relative" for a relative uncertainty, and "result" for a
    column of one replicate, whose number or letter is `replicate`. `k` is a coverage factor that
    the heading states.
    """

    position: int
    text: str
    name: str
    unit: str
    role: str | None
    replicate: str = ""
    k: float | None = None
    is_stated: bool = False
    """Whether the user gave the role."""


def count_known(cells: list[str]) -> int:
    """The number of known headings in a row, without words that could stand among results."""
    names = (_UNIT_STARTS.split(cell[:_LONGEST])[0] for cell in cells if not cell[:1].isdigit())
    return sum(bool(_ANCHOR.fullmatch(key)) for key in set(map(column_key, names)))


@lru_cache(maxsize=10_000)
def role_of(name: str) -> str | None:
    """The key of the first of `_PATTERNS` that a heading without its unit fits."""
    role = _ROLES.fullmatch(column_key(name[:_LONGEST]))
    return role.lastgroup if role else None


def read_heading(position: int, cell: str) -> Heading:
    """Interpret the heading of the column at `position`."""
    text = tidy_name(cell)[:_LONGEST]
    plain = _LEVEL.sub("", _STATED_K.sub("", text)).strip()
    if plain != text:
        name, unit = split_unit(plain)
        if role_of(name) in UNCERTAINTIES:
            stated = _STATED_K.search(text)
            k = float(stated[1].replace(",", ".")) if stated else None
            return Heading(position, text, name, unit, "expanded", k=k)

    name, unit = split_unit(text)
    key, role = column_key(name), role_of(name)
    if replicate := _ONE_REPLICATE.fullmatch(key) or _LETTERED_REPLICATE.fullmatch(key):
        return Heading(
            position, text, name, unit, "result", name.rstrip(").")[-len(replicate[1]) :]
        )
    if role is None:
        outside, inside = split_brackets(name)
        if role_of(outside) in ("value", "mean") and not unit:
            name, unit, role = outside, inside, role_of(outside)
        elif role_of(outside) in ("excluded", "include", *NAMES):
            role = role_of(outside)
        elif (relative := _RELATIVE.fullmatch(key)) and (
            role_of(relative[1] or relative[2]) in UNCERTAINTIES
        ):
            role = "relative"
    if name == "#":
        role = "record"
    elif name.startswith("%") and role in UNCERTAINTIES:
        role = "relative"
    elif name.startswith("%") and role in ("sd", "range"):
        role = "summary"
    elif name == "u":
        role = "u"
    elif role == "u" and re.match(r"U(?![a-z]{2})", name) and key != "u_std":
        role = "uncertainty"
    return Heading(position, text, name, unit, role)


def with_stated_roles(headings: list[Heading], stated: Mapping[int, str]) -> list[Heading]:
    """The headings with the roles that the user gave, by position. No other keeps such a role."""
    taken = set(stated.values()) - {IGNORED}
    if taken & {"value", "mean"} or any(role.startswith("of_") for role in taken):
        taken |= {"value", "result"}
    values = [position for position, role in stated.items() if role == "value"]
    changed = []
    for heading in headings:
        role = stated.get(heading.position)
        if role is None:
            changed.append(replace(heading, role="detail") if heading.role in taken else heading)
            continue
        text, replicate = heading.text or column_name(heading.position), ""
        if role == "value" and len(values) > 1:
            role, replicate = "result", str(values.index(heading.position) + 1)
        k = _STATED_K.search(text) if role == "expanded" else None
        changed.append(
            replace(
                heading,
                text=text,
                role=role,
                replicate=replicate,
                k=float(k[1].replace(",", ".")) if k else None,
                is_stated=True,
            )
        )
    return changed


def is_one_of(words: str, name: str) -> bool:
    """Whether a name is one of the `words` (a pattern) with a suffix, like "Lab03" or "Level A"."""
    return bool(re.fullmatch(rf"(?:{words})(?:_\w+|\d\w*)", column_key(name)))


def is_lab_name(name: str) -> bool:
    return is_one_of(LAB, name) or bool(re.fullmatch(r"L[-_ ]?\d+|Lab[A-Z]", name))


def statistic_naming(label: str) -> Naming:
    """How far a row's label is made of the headings of statistics, as "Robust mean" is."""
    key = column_key(split_brackets(label[:_LONGEST])[0])
    words = _OF_WHAT.sub("", key).split("_")
    if key in _ALSO_NAMES:
        return Naming.PARTLY if key not in ("ref", "reference") else Naming.NOT
    named = [role_of(word) in _STATISTICS and (len(word) > 1 or word == key) for word in words]
    is_whole = role_of(key) in _STATISTICS and not (len(words) > 1 and _SPREAD_IN.search(key))
    # The last word is the noun: "Interlaboratory mean" is a mean, and "Mean Valley Water" is not.
    is_whole |= role_of(words[-1]) == "mean" or words[-1] == "median"
    # A phrase goes on in small letters, as "Mean without outliers" does, and a name does not.
    is_whole |= named[0] and bool(_PHRASE.match(label))
    if is_whole or (
        any(named) and all(n or w in _QUALIFIERS for w, n in zip(words, named, strict=True))
    ):
        return Naming.WHOLLY
    return Naming.PARTLY if any(named) else Naming.NOT
