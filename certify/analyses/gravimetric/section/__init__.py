"""The section [gravimetric]."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, Field, model_validator

from certify._errors import InputError
from certify.fields import (
    Context,
    Parsed,
    parsed_name,
    parsed_rows,
    parsed_table,
    repeated_names,
    unknown_name,
)
from certify.fields._fields import Name, NonNegative, Positive, Section, table_of
from certify.interface import (
    AVERAGE_KEYS,
    AnalysisSection,
    Assigned,
    Characterisation,
    Inputs,
    Measurand,
    References,
    Report,
    ReportContext,
    Result,
    View,
    canonical,
    offered_averages,
)
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest
from certify.uncertainty import MIN_TRIALS
from certify.weighing.section import MAX_MIXTURES, ROLES, Mixture, Stock, dosing_problems

from ._partners import partner_problems
from ._settings import Experiment, Settings, settings_problems

MAX_SERIES = 20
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


class Gravimetric(AnalysisSection):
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

    assigns_by_default = mixes_polymers = True
    influences: ClassVar[Mapping[str, str]] = {"Q/k0": "mol/g"}
    before_the_setting: ClassVar[Mapping[str, Any]] = {"untested_form": "ignored"}

    @classmethod
    def polymers_named(cls, keys: Parsed) -> set[str]:
        partners = [series.get("partner") for series in parsed_rows(keys.get("series"))]
        return set(map(parsed_name, [keys.get("candidate"), *partners]))

    @classmethod
    def early_problems(
        cls, keys: Parsed, polymers: Parsed, used_polymers: frozenset[str], context: Context
    ) -> Iterator[str]:
        stocks, all_series = parsed_table(keys, "stocks"), parsed_rows(keys.get("series"))
        candidate = parsed_name(keys.get("candidate"))
        yield from unknown_name("gravimetric.candidate", candidate, polymers, "polymer")
        for name in stocks:
            polymer = parsed_name(parsed_table(stocks, name).get("polymer"))
            yield from unknown_name(
                f"gravimetric.stocks.{name}.polymer", polymer, polymers, "polymer"
            )
        yield from repeated_names(
            "gravimetric.series", "series", [s.get("name") for s in all_series]
        )
        for series in all_series:
            place = f'gravimetric.series "{series.get("name", "")}"'
            partner = parsed_name(series.get("partner"))
            yield from unknown_name(f"{place}, partner", partner, polymers, "polymer")
            for key in ("candidate_stock", "partner_stock"):
                yield from unknown_name(
                    f"{place}, {key}", parsed_name(series.get(key)), stocks, "stock"
                )
            mixtures = series.get("mixtures")
            if isinstance(mixtures, str):
                mixtures = [row.cells for row in context.table_rows.get(mixtures, [])]
            yield from repeated_names(
                place, "mixtures", [m.get("name") for m in parsed_rows(mixtures)]
            )
            if candidate in polymers and partner in polymers:
                yield from partner_problems(place, candidate, partner, polymers)
        if all_series and used_polymers <= set(polymers):
            for name in sorted(set(polymers) - used_polymers):
                yield (
                    f"polymers.{name}: no series uses this polymer. Name it as a partner, or "
                    "remove it."
                )

    def spectra_request(self, references: References) -> SpectraRequest:
        return SpectraRequest(
            mixtures=[
                MixedSample(
                    mixture.name,
                    mixture.spectra,
                    (self.candidate, series.partner),
                    series.name,
                    plotted=index == len(series.used) // 2,
                )
                for series in self.series
                for index, mixture in enumerate(series.used)
            ],
            pairs=[(self.candidate, series.partner) for series in self.series],
            candidate=self.candidate,
            calibrates_response=True,
        )

    def measurands(self, references: References) -> list[Measurand]:
        mn, *others = offered_averages(is_default=True)
        return [replace(mn, takes_material_terms=True), *others]

    def assignment_problems(
        self, properties: Sequence[Assigned], references: References
    ) -> Iterator[str]:
        origins = {assigned.origin for assigned in properties if assigned.status == "certified"}
        if references.validity and origins and "gravimetric" not in origins:
            yield (
                "properties: the certificate states the distribution of [gravimetric] as "
                "certified, but none of its averages. Certify one, or remove [gravimetric]."
            )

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


SECTION = Gravimetric
