"""The section [interlab.polymer]: laboratories' spectra or distributions."""

from functools import cached_property
from typing import Annotated, Any

from pydantic import BaseModel, Field, PlainValidator, ValidationInfo, model_validator

from certify._errors import InputError
from certify.fields import DataFile, Name, Section, Spectra, context_of, files_of, table_of
from certify.polymer import FRACTIONS, Chemistry, Isotopes
from certify.readers import read_table
from certify.spectra.section import Blank, Cation, Chain, Kind, Maldi, Sampling, TolerancePpm

MEASURANDS = {"Mn": "g/mol", "Mw": "g/mol", "Mz": "g/mol", "Mw/Mn": "1"}
_COLUMNS = dict.fromkeys(("n", "mass", *FRACTIONS), float)
# In repeat units. A mass further off belongs to another series, or includes the cation.
_MASS_TOLERANCE = 0.1
_LONGEST_CHAIN = 20_000
_MOST_NEGATIVE = 0.05  # the negative amounts' share of the total


class SentDistribution(BaseModel):
    """A laboratory's table of oligomers for one spot; `rows` holds its cells by row number."""

    file: DataFile
    rows: dict[int, dict[str, float]]

    def amounts(self, chemistry: Chemistry) -> dict[int, float]:
        """The amount of substance of each oligomer by its n, on an arbitrary scale."""
        repeat, ends = chemistry.repeat_unit.mass, chemistry.end_groups.mass
        amounts: dict[int, float] = {}
        for number, row in self.rows.items():
            place = f"{self.file.name}, row {number}"
            exact = row["n"] if "n" in row else (row["mass"] - ends) / repeat
            n = round(exact)
            tolerance = 0 if "n" in row else _MASS_TOLERANCE
            if abs(exact - n) > tolerance or not 1 <= n <= _LONGEST_CHAIN:
                raise InputError(
                    f"{place}: this is no oligomer of the declared polymer (n = {exact:.2f}). Give "
                    "n, or the neutral molecule's mass without the cation."
                )
            if "mass" in row and abs((row["mass"] - ends) / repeat - n) > 0.5:
                raise InputError(
                    f"{place}: n = {n} weighs {ends + n * repeat:.1f} g/mol, not {row['mass']:g}. "
                    "Check how the laboratory counts repeat units, and leave out the cation."
                )
            if n in amounts:
                raise InputError(f"{place}: n = {n} appears twice. Send one file for each spot.")
            if "number_fraction" in row:
                amounts[n] = row["number_fraction"]
            else:
                amounts[n] = row["mass_fraction"] / (ends + n * repeat)
        total = sum(amounts.values())
        if total <= 0:
            raise InputError(f"{self.file.name}: the fractions sum to zero or less. Check them.")
        if sum(-amount for amount in amounts.values() if amount < 0) > _MOST_NEGATIVE * total:
            raise InputError(
                f"{self.file.name}: more of the fractions are negative than noise explains. Ask "
                "the laboratory to check its baseline."
            )
        return amounts


def _distribution(file: DataFile, notes: list[str]) -> SentDistribution:
    table = read_table(file.path, file.name, _COLUMNS, (), lenient=True, notes=notes)
    fraction = next((key for key in FRACTIONS if key in table[0].cells), FRACTIONS[0])
    for row in table:
        if text := [cell for cell in row.cells.values() if not isinstance(cell, int | float)]:
            raise InputError(f'{file.name}, row {row.number}: "{text[0]}" is no number. Mend it.')
        if fraction not in row.cells or not {"n", "mass"} & set(row.cells):
            raise InputError(
                f"{file.name}, row {row.number}: an oligomer needs n or mass, and number_fraction "
                "or mass_fraction as in the first row. Fill them in."
            )
    kept = ("n", "mass", fraction)
    rows = {r.number: {key: r.cells[key] for key in kept if key in r.cells} for r in table}
    return SentDistribution(file=file, rows=rows)


def _distributions(value: Any, info: ValidationInfo) -> tuple[SentDistribution, ...]:
    context = context_of(info)
    return tuple(_distribution(file, context.sources.notes) for file in files_of(value, context))


Distributions = Annotated[tuple[SentDistribution, ...], PlainValidator(_distributions)]


class Submission(Section):
    """What one laboratory sent for one material: either `spectra` or `distributions`."""

    lab: Name
    """The laboratory's name."""
    material: Name | None = None
    """The material's name, which is needed if there are several."""
    spectra: Spectra | None = None
    """The spectra, one file for each spot: a path, a glob or a list of them."""
    distributions: Distributions | None = None
    """In place of spectra, a table for each spot. Its columns are n or mass (of the neutral
    molecule, in g/mol), and number_fraction or mass_fraction on any scale."""
    cation: Cation | None = None
    """The cation in these spectra, as under `[maldi]`. By default, that of `[interlab.polymer]`."""
    blank: Blank | None = None
    """This laboratory's spectrum of matrix and salt, with as many shots as its other spectra."""
    kind: Kind = "auto"
    """Whether the files hold a `"profile"` or a list of `"peaks"`; `"auto"` tells from the data."""
    isotopes: Isotopes | None = None
    """What the areas of peak lists hold: `"all"` isotopes, or the `"most-abundant"` or
    `"monoisotopic"` [peak alone](spectra.md#lists-of-one-isotope). By default, all are assumed."""
    sampling: Sampling = "auto"
    """How the profiles were sampled: `"auto"`, `"time"`, `"interpolated"` or `"binned"`, as under
    `[maldi]`; see [Spectra](spectra.md#areas)."""

    @property
    def spots(self) -> list[str]:
        """The spots' names as replicates: 1, 2 and so on, in the order of the files."""
        return [str(i + 1) for i in range(len(self.spectra or self.distributions or ()))]

    @property
    def files(self) -> list[DataFile]:
        tables = [table.file for table in self.distributions or ()]
        return [*(self.spectra or ()), *tables, *filter(None, [self.blank])]

    @model_validator(mode="after")
    def _has_spectra_or_distributions(self) -> "Submission":
        if (self.spectra is None) == (self.distributions is None):
            raise ValueError("give either spectra or distributions.")
        return self


class InterlabPolymer(Chain):
    """A [polymer round robin](round-robin.md#polymer-round-robins).

    The laboratories send spectra or distributions, and all are processed in the same way.
    """

    cation: Cation | None = None
    """The cation, such as `"Ag"`, of every submission of spectra that names none."""
    mass_tolerance_ppm: TolerancePpm = 1000.0
    """The largest error of a mass axis that is followed, in ppm; at most 5000."""
    submissions: Annotated[
        list[Submission], Field(min_length=1, max_length=1000), table_of(Submission)
    ]
    """A table with one row for each laboratory and material."""

    @cached_property
    def materials(self) -> list[str | None]:
        return list(dict.fromkeys(submission.material for submission in self.submissions))

    def maldi(self, submission: Submission) -> Maldi:
        """The settings with which a submission's spectra are integrated."""
        return Maldi.model_construct(
            cation=submission.cation or self.cation,
            blank=submission.blank,
            kind=submission.kind,
            isotopes=submission.isotopes,
            sampling=submission.sampling,
            integration="windows",  # ASTM D7134, 15.2
            mass_tolerance_ppm=self.mass_tolerance_ppm,
        )

    @model_validator(mode="after")
    def _can_be_processed(self) -> "InterlabPolymer":
        problems, seen = [], set()
        for sent in self.submissions:
            place = f'interlab.polymer.submissions, laboratory "{sent.lab}"'
            if (sent.lab, sent.material) in seen:
                problems.append(
                    f"{place}: it has two rows for one material. List all files in one."
                )
            seen.add((sent.lab, sent.material))
            if sent.spectra and not (sent.cation or self.cation):
                problems.append(
                    f'{place}: spectra need their cation. Add cation = "Ag" or another.'
                )
            for table in sent.distributions or ():
                try:
                    table.amounts(self.chemistry)
                except InputError as error:
                    problems += error.problems
        if None in self.materials and len(self.materials) > 1:
            problems.append(
                "interlab.polymer.submissions: some rows lack the material. Fill it in."
            )
        if self.oligomers and len(self.materials) > 1:
            problems.append(
                "interlab.polymer.oligomers: one range cannot serve several materials. Remove it."
            )
        if problems:
            raise InputError(*problems)
        return self
