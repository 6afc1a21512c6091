"""The headings of a round robin's table, as the structure of tables needs to know them."""

from .._units import is_unit, split_unit
from ..tables import ELEMENTS, Use, Vocabulary
from ._headings import MATERIAL, NAMES, REPLICATE, count_known, is_lab_name, is_one_of, read_heading

USES: dict[str, Use] = {
    **dict.fromkeys(NAMES, "key"),
    **dict.fromkeys(("value", "result"), "result"),
    **dict.fromkeys(("mean", "sd", "range", "u", "expanded", "uncertainty", "dof"), "figure"),
}
# The roles that the user may give, and under which they are known here.
SHARED_ROLES = {
    **{name: name for name in ("measurand", "replicate", "value", "unit", "qualifier")},
    **{name: name for name in ("excluded", "include", "reason", "u", "k")},
    "U": "expanded",
    "measurands": "of_measurand",
}
_ROLES = {
    **{name: name for name in ("lab", "material", "mean", "sd", "n", "range", "dof")},
    **SHARED_ROLES,
    "labs": "of_lab",
    "materials": "of_material",
}


def _role_of(cell: str) -> str | None:
    heading = read_heading(0, cell)
    return None if heading.name in ELEMENTS and heading.name != "U" else heading.role


def are_measurands(names: list[str]) -> bool:
    """Whether each name is an element's symbol or has a unit."""
    return all(name in ELEMENTS or split_unit(name)[1] for name in names)


def _role_of_names(names: list[str]) -> str | None:
    bare = [split_unit(name)[0] for name in names]
    if all(map(is_lab_name, bare)):
        return "lab"
    if all(is_one_of(MATERIAL, name) for name in bare):
        return "material"
    if all(is_one_of(f"{REPLICATE}|result|day|tag", name) for name in bare):
        return "replicate"
    return "measurand" if are_measurands(names) else None


VOCABULARY = Vocabulary(count_known, _role_of, USES, _role_of_names, is_unit, _ROLES)
