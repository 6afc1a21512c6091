"""The section [gravimetric]."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, Field, model_validator

from certify._errors import InputError
from certify.fields import (
    Context,
    Name,
    NonNegative,
    Parsed,
    Positive,
    Section,
    parsed_name,
    parsed_rows,
    parsed_table,
    repeated_names,
    table_of,
    unknown_name,
)
from certify.interface import AnalysisSection, Assigned, Measurand, References, offered_averages
from certify.polymer import Chemistry
from certify.spectra.method import SAME_POSITION
from certify.spectra.plan import MixedSample, SpectraPlan, SpectraRequest
from certify.uncertainty import MIN_TRIALS
from certify.weighing.section import MAX_MIXTURES, ROLES, Mixture, Stock, dosing_problems

from ._settings import Experiment, Settings

MAX_SERIES = 20
MAX_TRIALS = 10**6


class MixtureSeries(Section):
    """Mixtures of the candidate with one partner, in several mass ratios."""

    name: Name
    """The series' name."""
    partner: Name
    """The name of the polymer that the candidate is mixed with."""
    candidate_stock: Name | None = None
    """The name of the candidate's stock solution. By default the dry polymer is weighed."""
    partner_stock: Name | None = None
    """The name of the partner's stock solution. By default the dry polymer is weighed."""
    mixtures: Annotated[
        list[Mixture], Field(min_length=1, max_length=MAX_MIXTURES), table_of(Mixture)
    ]
    """A table of up to 100 mixtures. Weigh three or more, in well-spaced ratios."""

    @property
    def used(self) -> list[Mixture]:
        """The mixtures that are not excluded."""
        return [mixture for mixture in self.mixtures if not mixture.excluded]


def _enough_trials(trials: int) -> int:
    if 0 < trials < MIN_TRIALS:
        raise ValueError(
            f"{trials} trials give no 95 % interval. Ask for {MIN_TRIALS} or more, or for 0 to "
            "turn Monte Carlo off."
        )
    return trials


Trials = Annotated[int, Field(ge=0, le=MAX_TRIALS, strict=True), AfterValidator(_enough_trials)]


class Gravimetric(AnalysisSection):
    """Measures the instrument's bias with mass on weighed mixtures, and corrects the candidate's
    molecular mass distribution for it. See [Gravimetric calibration](gravimetric.md)."""

    candidate: Name
    """The name of the polymer to certify."""
    balance_u_mg: NonNegative
    """The standard uncertainty of one weighing, in mg."""
    pipette_u_ml: NonNegative | None = None
    """The standard uncertainty of one dose by volume, in mL. It is required where volumes are
    used."""
    m0: Annotated[Positive, Field(ge=100, le=200_000)] | None = None
    """The molar mass in g/mol at which the response is 1. By default it is the candidate's measured
    Mw, to the nearest 100."""
    order: Literal[1, 2] = 1
    """1 for a response that is linear in mass, 2 for a quadratic one."""
    end_group_factor_u: Annotated[NonNegative, Field(le=0.5)] | None = None
    """The standard uncertainty of the end-group factor. It is needed, and used, only where the
    series cannot determine the factor."""
    quadratic_bound: Annotated[NonNegative, Field(le=1e-5)] | None = None
    """The largest size, in (mol/g)², that the response's quadratic term may have. It is used only
    with `order = 1`, where the series cannot test that term."""
    untested_form: Literal["budgeted", "ignored"] = "budgeted"
    """What to do where neither the series nor `quadratic_bound` limit the form of the response:
    `"budgeted"` adds a [default term](gravimetric.md#an-untested-form) to the budget, and
    `"ignored"` adds none."""
    settings: Settings = Field(default_factory=list)
    """A table of up to 30 [instrument settings](gravimetric.md#instrument-settings) that affect the
    response."""
    settings_experiment: Experiment = None
    """A table of up to 2000 runs, from which the sensitivities that `settings` leaves out are
    fitted. It has a column for each such setting, headed by its name with or without its unit. The
    result is the first that it has of the columns `q_over_k0` (mol/g), `mn` and `mw` (g/mol, of the
    pure candidate, uncorrected); other columns are ignored. It needs two runs more than it has
    settings. A setting that is never varied, or only together with others, is refused."""
    trials: Trials = 20_000
    """The number of Monte Carlo trials, from 1000 to 1 000 000, or 0 for none."""
    seed: Annotated[int, Field(ge=0, le=2**32, strict=True)] = 1
    """The seed of the trials' random numbers."""
    stocks: dict[Name, Stock] = Field(default_factory=dict)
    """The stock solutions by name, for mixtures that are not weighed from the dry polymers."""
    series: Annotated[list[MixtureSeries], Field(min_length=1, max_length=MAX_SERIES)]
    """Up to 20 series of mixtures, each with one partner."""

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
            place = f"gravimetric.stocks.{name}.polymer"
            yield from unknown_name(place, polymer, polymers, "polymer")
        names = [series.get("name") for series in all_series]
        yield from repeated_names("gravimetric.series", "series", names)
        for series in all_series:
            place = f'gravimetric.series "{series.get("name", "")}"'
            partner = parsed_name(series.get("partner"))
            yield from unknown_name(f"{place}, partner", partner, polymers, "polymer")
            for key in ("candidate_stock", "partner_stock"):
                stock = parsed_name(series.get(key))
                yield from unknown_name(f"{place}, {key}", stock, stocks, "stock")
            mixtures = series.get("mixtures")
            if isinstance(mixtures, str):
                mixtures = [row.cells for row in context.table_rows.get(mixtures, [])]
            names = [mixture.get("name") for mixture in parsed_rows(mixtures)]
            yield from repeated_names(place, "mixtures", names)
            if candidate in polymers and partner in polymers:
                yield from _partner_problems(place, candidate, partner, polymers)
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
        problems: list[str] = []
        for series in self.series:
            place = f'gravimetric.series "{series.name}"'
            for role, polymer in zip(ROLES, (self.candidate, series.partner), strict=True):
                stock = getattr(series, f"{role}_stock")
                problems += dosing_problems(
                    self, "gravimetric", place, series.mixtures, role, polymer, stock
                )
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
        problems += [
            f'gravimetric.settings "{setting.name}": its effect is unknown. State its '
            "sensitivity, or give a settings_experiment that varies it."
            for setting in self.settings
            if setting.sensitivity is None and self.settings_experiment is None
        ]
        if problems:
            raise InputError(*problems)
        return self


def _partner_problems(place: str, candidate: str, partner: str, polymers: Parsed) -> Iterator[str]:
    """Problems with a partner of another repeat unit, or whose peaks lie on the candidate's."""
    if candidate == partner:
        yield f"{place}: the candidate is its own partner. Name another polymer."
        return
    pair = [parsed_table(polymers, name) for name in (candidate, partner)]
    if not all(map(_has_formulas, pair)):
        return
    try:
        first, second = (Chemistry.parse(p["repeat_unit"], p["end_groups"]) for p in pair)
        ranges = sorted(
            [c.end_groups.mass + c.repeat_unit.mass * p["oligomers"][end] for end in (0, 1)]
            for c, p in zip((first, second), pair, strict=True)
            if "oligomers" in p
        )
    except (ValueError, LookupError, TypeError, OverflowError):
        return  # validation reports the faulty key
    if first.repeat_unit != second.repeat_unit:
        yield (
            f"{place}: {candidate} and {partner} have different repeat units, so they do not share "
            "one response. Use a partner of the same polymer with other end groups."
        )
        return
    distance = min(first.distance_to(second), second.distance_to(first))
    apart = len(ranges) == 2 and ranges[0][1] + SAME_POSITION < ranges[1][0]
    # With the same end groups, a range that is not stated follows from the pure spectra.
    if distance < SAME_POSITION and not apart and (first != second or len(ranges) == 2):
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


SECTION = Gravimetric
