"""Stock solutions and the mixtures that are made of two polymers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

from pydantic import Field, model_validator

from certify._errors import suggest
from certify.fields._excludable import Excludable
from certify.fields._fields import Name, NonNegative, Positive, Section, Spectra
from certify.interface import AnalysisSection

MAX_MIXTURES = 100  # of one series
ROLES = ("candidate", "partner")


class Stock(Section):
    polymer: Name
    polymer_mg: Positive
    solution_mg: Positive | None = None
    volume_ml: Positive | None = None
    volume_u_ml: NonNegative | None = None

    @model_validator(mode="after")
    def _is_by_mass_or_volume(self) -> "Stock":
        if (self.solution_mg is None) == (self.volume_ml is None):
            raise ValueError("give either solution_mg (polymer and solvent together) or volume_ml.")
        if (self.volume_ml is None) != (self.volume_u_ml is None):
            raise ValueError("volume_ml and volume_u_ml go together. Give both or neither.")
        if self.solution_mg is not None and self.solution_mg <= self.polymer_mg:
            raise ValueError(
                "solution_mg must exceed polymer_mg. Give polymer and solvent together, in mg."
            )
        return self


class Portions(Excludable):
    """What went into a mixture."""

    candidate_mg: Positive | None = None
    partner_mg: Positive | None = None
    candidate_solution_mg: Positive | None = None
    partner_solution_mg: Positive | None = None
    candidate_ml: Positive | None = None
    partner_ml: Positive | None = None

    def portion(self, role: str) -> tuple[str, float]:
        """How the candidate or partner was measured out: its column's ending, and the reading."""
        given = {way: getattr(self, f"{role}_{way}") for way in ("mg", "solution_mg", "ml")}
        filled = [(way, value) for way, value in given.items() if value is not None]
        if len(filled) != 1:
            raise ValueError(
                f"the {role} needs one amount, and has {len(filled)}. Give {role}_mg, or for a "
                f"stock solution {role}_solution_mg or {role}_ml."
            )
        return filled[0]

    @property
    def reading_ratio(self) -> float:
        """Candidate over partner, in whatever units they were measured out."""
        return self.portion("candidate")[1] / self.portion("partner")[1]

    @model_validator(mode="after")
    def _is_complete(self) -> "Portions":
        for role in ROLES:
            self.portion(role)
        return self


class Mixture(Portions):
    spectra: Spectra


class Weighed(Protocol):
    """A section whose mixtures are made up from stocks."""

    @property
    def balance_u_mg(self) -> float: ...
    @property
    def pipette_u_ml(self) -> float | None: ...
    @property
    def stocks(self) -> Mapping[str, Stock]: ...


class WeighedPair(AnalysisSection):
    """A section whose mixtures are all made of the same two polymers, dry or from stocks."""

    candidate: Name
    partner: Name
    balance_u_mg: NonNegative
    pipette_u_ml: NonNegative | None = None
    stocks: dict[Name, Stock] = Field(default_factory=dict)
    candidate_stock: Name | None = None
    partner_stock: Name | None = None

    polymer_keys = ROLES
    mixes_polymers = True

    @property
    def pair(self) -> tuple[str, str]:
        return self.candidate, self.partner

    def stock_problems(self, section: str, mixtures: Sequence[Portions]) -> Iterator[str]:
        for role, polymer in zip(ROLES, self.pair, strict=True):
            name = getattr(self, f"{role}_stock")
            if name and name not in self.stocks:
                hint = suggest(name, self.stocks)
                yield f'{section}.{role}_stock: there is no stock "{name}". {hint}'
            yield from dosing_problems(
                mixtures,
                role,
                polymer,
                name,
                stocks=self.stocks,
                pipette_u_ml=self.pipette_u_ml,
                section=section,
                place=section,
            )


def dosing_problems(
    mixtures: Sequence[Portions],
    role: str,
    polymer: str,
    stock_name: str | None,
    *,
    stocks: Mapping[str, Stock],
    pipette_u_ml: float | None,
    section: str,
    place: str,
) -> Iterator[str]:
    """Where the amounts of one role do not fit its stock. An unknown stock is not reported."""
    stock = stocks.get(stock_name) if stock_name else None
    if stock_name and stock is None:
        return
    way = "mg" if stock is None else "ml" if stock.volume_ml else "solution_mg"
    if stock and stock.polymer != polymer:
        yield (
            f'{place}: the stock "{stock_name}" holds {stock.polymer}, but the {role} is '
            f"{polymer}. Name its stock as {role}_stock."
        )
    elif wrong := [m.name for m in mixtures if m.portion(role)[0] != way]:
        why = f'the stock "{stock_name}"' if stock else f"dosing without {role}_stock"
        yield (
            f'{place}, mixture "{wrong[0]}": {why} calls for the column {role}_{way}. Use it, '
            f"or change {role}_stock."
        )
    elif way == "ml" and pipette_u_ml is None:
        yield (
            f"{section}.pipette_u_ml: volumes are used. State the standard uncertainty of one dose."
        )
