"""Stock solutions and the mixtures that are made of two polymers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Protocol

from pydantic import Field, model_validator

from certify.fields import Excludable, Name, NonNegative, Positive, Section, Spectra, unknown_name
from certify.interface import AnalysisSection

MAX_MIXTURES = 100  # of one series
ROLES = ("candidate", "partner")


class Stock(Section):
    """A stock solution of one polymer, made up either by mass or by volume."""

    polymer: Name
    """The name of the polymer that was dissolved."""
    polymer_mg: Positive
    """The mass of polymer that was dissolved, in mg."""
    solution_mg: Positive | None = None
    """For a stock by mass: the mass of polymer and solvent together, in mg."""
    volume_ml: Positive | None = None
    """For a stock by volume: the volume of the solution, in mL."""
    volume_u_ml: NonNegative | None = None
    """The standard uncertainty of `volume_ml`, in mL. It is required with that key."""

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
    """What went into a mixture. Give one amount of the candidate and one of the partner."""

    candidate_mg: Positive | None = None
    """The mass of the dry candidate, in mg."""
    partner_mg: Positive | None = None
    """The mass of the dry partner, in mg."""
    candidate_solution_mg: Positive | None = None
    """The mass taken from the candidate's stock by mass, in mg."""
    partner_solution_mg: Positive | None = None
    """The mass taken from the partner's stock by mass, in mg."""
    candidate_ml: Positive | None = None
    """The volume taken from the candidate's stock by volume, in mL."""
    partner_ml: Positive | None = None
    """The volume taken from the partner's stock by volume, in mL."""

    def portion(self, role: str) -> tuple[str, float]:
        """How much of the candidate or the partner was taken.

        Returns the ending of its column ("mg", "solution_mg" or "ml") and the reading.
        """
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
    """A mixture and its spectra. Give one amount of the candidate and one of the partner."""

    spectra: Spectra
    """The mixture's spectra: a path, a glob or a list of them. Each file is one spot, unless it
    holds [several](files.md#several-spectra-in-a-file). In a file's cell, paths are separated by
    semicolons."""


class Weighed(Protocol):
    """The keys that every section with weighed mixtures has."""

    @property
    def balance_u_mg(self) -> float: ...
    @property
    def pipette_u_ml(self) -> float | None: ...
    @property
    def stocks(self) -> Mapping[str, Stock]: ...


class WeighedPair(AnalysisSection):
    """A section whose mixtures are all made of the same two polymers, dry or from stocks."""

    candidate: Name
    """The name of the polymer whose mass is the numerator of the mass ratios."""
    partner: Name
    """The name of the polymer that the candidate is mixed with."""
    balance_u_mg: NonNegative
    """The standard uncertainty of one weighing, in mg."""
    pipette_u_ml: NonNegative | None = None
    """The standard uncertainty of one dose by volume, in mL. It is required where volumes are
    used."""
    stocks: dict[Name, Stock] = Field(default_factory=dict)
    """The stock solutions by name, for mixtures that are not weighed from the dry polymers."""
    candidate_stock: Name | None = None
    """The name of the candidate's stock solution. By default the dry polymer is weighed."""
    partner_stock: Name | None = None
    """The name of the partner's stock solution. By default the dry polymer is weighed."""

    polymer_keys = ROLES
    mixes_polymers = True

    @property
    def pair(self) -> tuple[str, str]:
        return self.candidate, self.partner

    def unknown_polymers(self, key: str, defined: Iterable[str]) -> Iterator[str]:
        """A problem if candidate or partner is not `defined`. `key` names this section."""
        for role, name in zip(ROLES, self.pair, strict=True):
            yield from unknown_name(f"{key}.{role}", name, defined, "polymer")

    def stock_problems(self, key: str, mixtures: Sequence[Portions]) -> Iterator[str]:
        """Unknown stocks, and amounts that do not suit a stock. `key` names this section."""
        for role, polymer in zip(ROLES, self.pair, strict=True):
            name = getattr(self, f"{role}_stock")
            yield from unknown_name(f"{key}.{role}_stock", name, self.stocks, "stock")
            yield from dosing_problems(self, key, key, mixtures, role, polymer, name)


def dosing_problems(
    section: Weighed,
    key: str,
    place: str,
    mixtures: Sequence[Portions],
    role: str,
    polymer: str,
    stock_name: str | None,
) -> Iterator[str]:
    """Problems where the candidate's or the partner's amounts do not suit its stock.

    For the messages, `key` names the section and `place` the mixtures' table. An unknown stock is
    left for the caller to report.
    """
    stock = section.stocks.get(stock_name) if stock_name else None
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
    elif way == "ml" and section.pipette_u_ml is None:
        yield f"{key}.pipette_u_ml: volumes are used. State the standard uncertainty of one dose."
