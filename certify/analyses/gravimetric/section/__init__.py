"""The section [gravimetric]."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, model_validator

from certify._errors import InputError
from certify.fields._fields import Name, NonNegative, Positive, Section, table_of
from certify.uncertainty import MIN_TRIALS
from certify.weighing.section import ROLES, Mixture, Stock, dosing_problems

from ._settings import Experiment, Settings, settings_problems

MAX_MIXTURES, MAX_SERIES = 100, 20
MAX_TRIALS = 10**6


class Series(Section):
    name: Name
    partner: Name
    candidate_stock: Name | None = None
    partner_stock: Name | None = None
    mixtures: Annotated[
        list[Mixture], Field(min_length=1, max_length=MAX_MIXTURES), table_of(Mixture)
    ]

    @property
    def used(self) -> list[Mixture]:
        return [mixture for mixture in self.mixtures if not mixture.excluded]


def _enough(trials: int) -> int:
    if 0 < trials < MIN_TRIALS:
        raise ValueError(
            f"{trials} trials give no 95 % interval. Ask for {MIN_TRIALS} or more, or for 0 to "
            "turn Monte Carlo off."
        )
    return trials


class Gravimetric(Section):
    candidate: Name
    balance_u_mg: NonNegative
    pipette_u_ml: NonNegative | None = None
    m0: Annotated[Positive, Field(ge=100, le=200_000)] | None = None
    order: Literal[1, 2] = 1
    end_group_factor_u: Annotated[NonNegative, Field(le=0.5)] | None = None
    quadratic_bound: Annotated[NonNegative, Field(le=1e-5)] | None = None
    untested_form: Literal["budgeted", "ignored"] = "budgeted"
    settings: Settings = Field(default_factory=list)
    settings_experiment: Experiment = None
    trials: Annotated[int, Field(ge=0, le=MAX_TRIALS, strict=True), AfterValidator(_enough)] = (
        20_000
    )
    seed: Annotated[int, Field(ge=0, le=2**32, strict=True)] = 1
    stocks: dict[Name, Stock] = Field(default_factory=dict)
    series: Annotated[list[Series], Field(min_length=1, max_length=MAX_SERIES)]

    @model_validator(mode="after")
    def _can_be_made_up(self) -> "Gravimetric":
        problems = [
            p for series in self.series for role in ROLES for p in self._dosing(series, role)
        ]
        problems += [
            f'gravimetric.series "{series.name}": all its mixtures are excluded. Remove the series.'
            for series in self.series
            if not series.used
        ]
        if all(len(series.used) < 2 for series in self.series):
            problems.append(
                "gravimetric.series: no series has two mixtures, so their scatter is unknown. "
                "Weigh three mixtures or more for each."
            )
        problems += settings_problems(self.settings, self.settings_experiment)
        if problems:
            raise InputError(*problems)
        return self

    def _dosing(self, series: Series, role: str) -> Iterator[str]:
        return dosing_problems(
            series.mixtures,
            role,
            self.candidate if role == "candidate" else series.partner,
            getattr(series, f"{role}_stock"),
            stocks=self.stocks,
            pipette_u_ml=self.pipette_u_ml,
            section="gravimetric",
            place=f'gravimetric.series "{series.name}"',
        )
