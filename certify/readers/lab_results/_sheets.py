"""What the names of a workbook's sheets stand for."""

import re
from collections.abc import Sequence

from certify._errors import InputError

from ..tables import ELEMENTS, column_key, listed, offer
from ._headings import MATERIAL, is_lab_name, is_one_of
from ._layout import Layout

UNNAMED = re.compile(r"(sheet|tabelle|table|blatt|feuil|feuille|page|seite|part|teil)_?\d*")
_DERIVED = re.compile(
    r"(\w+_)?(summary|statistics?|stats|overview|evaluation|means|pivot|charts?|scores|template|"
    r"info|notes|cover|participants|teilnehmer|contacts|codes|"
    r"example|instructions|readme|zusammenfassung|auswertung|statistik|übersicht|vorlage|beispiel)"
    r"(_\w+)?"
)
NOT_A_NAME = re.compile(
    r"(\w+_)?(data|daten|results?|ergebnisse|raw|rohdaten|copy|kopie|old|alt|new|neu|final|backup|"
    r"corrected|korrigiert)(_\w+)?"
)


def is_derived(name: str) -> bool:
    """Whether a sheet's name, such as "Summary" or "Notes", says that it holds no raw results."""
    return bool(_DERIVED.fullmatch(column_key(name)))


def role_of_sheets(
    names: Sequence[str], layouts: Sequence[Layout], label: str, one_of_many: bool
) -> str | None:
    """Whether the sheets' names are those of a "lab", a "material" or a "measurand".

    None means that the sheets are parts of one table. A workbook that leaves it open is refused.
    """
    lacking = {
        tuple(role for role in ("lab", "material", "measurand") if not layout.gives(role))
        for layout in layouts
    }
    free = min(lacking, key=len)
    keys = [column_key(name) for name in names]
    if len(lacking) == 1:
        if all(map(is_lab_name, names)):
            return "lab" if "lab" in free else None
        if all(is_one_of(MATERIAL, name) for name in names):
            return "material" if "material" in free else None
        if all(name in ELEMENTS for name in names):
            return "measurand" if "measurand" in free else None
        if one_of_many:
            free = tuple(role for role in free if role != "lab")
        if any(map(NOT_A_NAME.fullmatch, keys)) or any(map(UNNAMED.fullmatch, keys)):
            if "lab" not in free:
                return None
        elif len(free) < 2:
            return free[0] if free else None
        elif free == ("lab", "material"):
            return "lab"
    raise InputError(
        f"{label}: the sheets {listed(names)} each hold a table, and it is not clear what tells "
        'them apart. Give all of them the same columns, with "lab", "material" or "measurand" for '
        f"what differs, or read one sheet, as in {offer('sheet', names[0])}."
    )
