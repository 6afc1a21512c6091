"""The purities, stocks and portions that went into weighed ratios."""

from collections.abc import Mapping
from decimal import Decimal

from certify.interface import View
from certify.reporting import as_given
from certify.spectra.section import Polymer

from .section import ROLES, Portions, WeighedPair

_UNITS = {"mg": "mg", "solution_mg": "mg of solution", "ml": "mL"}


def make_up(polymers: Mapping[str, Polymer], section: WeighedPair, first: Portions) -> View:
    """The template variables for the purities, the stocks and the units of the portions.

    `first` is any one of the mixtures, since all are measured out in the same units.
    """
    return {
        "pipette_u": as_given(section.pipette_u_ml),
        "purities": [_purity(name, polymers.get(name)) for name in section.pair],
        "stocks": [{"name": name} | stock.model_dump() for name, stock in section.stocks.items()],
        "units": [_UNITS[first.portion(role)[0]] for role in ROLES],
    }


def _purity(name: str, polymer: Polymer | None) -> tuple[str, Decimal | None, Decimal | None]:
    """Name, purity and its u, if stated. A polymer that the study does not describe is pure."""
    stated = polymer is not None and "purity_u" in polymer.model_fields_set
    u = as_given(polymer.purity_u) if polymer and stated else None
    return name, as_given(polymer.purity if polymer else 1), u
