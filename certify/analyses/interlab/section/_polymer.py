"""The section [interlab.polymer]: laboratories' spectra or distributions."""

from functools import cached_property
from typing import Annotated, Any

from pydantic import BaseModel, Field, PlainValidator, ValidationInfo, model_validator

from certify._errors import InputError
from certify.fields._fields import Name, Section, Spectra, context_of, files_of, table_of
from certify.fields._sources import DataFile
from certify.polymer import FRACTIONS, Chemistry, Isotopes
from certify.readers import read_table
from certify.spectra.section import Blank, Cation, Chain, Kind, Maldi, Sampling, TolerancePpm

MEASURANDS = {"Mn": "g/mol", "Mw": "g/mol", "Mz": "g/mol", "Mw/Mn": "1"}
_COLUMNS = dict.fromkeys(("n", "mass", *FRACTIONS), float)
_NEAR = 0.1  # of the repeat unit: a mass further off is another series, or includes the cation
_LONGEST_CHAIN = 20_000
_MOST_NEGATIVE = 0.05  # of the total


class SentDistribution(BaseModel):
    """A laboratory's table of oligomers, by row number."""

    file: DataFile
    rows: dict[int, dict[str, float]]

    def amounts(self, chemistry: Chemistry) -> dict[int, float]:
        """By n, in any unit of amount."""
        repeat, ends = chemistry.repeat_unit.mass, chemistry.end_groups.mass
        found: dict[int, float] = {}
        for number, row in self.rows.items():
            place = f"{self.file.name}, row {number}"
            exact = row["n"] if "n" in row else (row["mass"] - ends) / repeat
            n = round(exact)
            if abs(exact - n) > (0 if "n" in row else _NEAR) or not 1 <= n <= _LONGEST_CHAIN:
                raise InputError(
                    f"{place}: this is no oligomer of the declared polymer (n = {exact:.2f}). Give "
                    "n, or the neutral molecule's mass without the cation."
                )
            if "mass" in row and abs((row["mass"] - ends) / repeat - n) > 0.5:
                raise InputError(
                    f"{place}: n = {n} weighs {ends + n * repeat:.1f} g/mol, not {row['mass']:g}. "
                    "Check how the laboratory counts repeat units, and leave out the cation."
                )
            if n in found:
                raise InputError(f"{place}: n = {n} appears twice. Send one file for each spot.")
            by_number = row.get("number_fraction")
            found[n] = (
                row["mass_fraction"] / (ends + n * repeat) if by_number is None else by_number
            )
        total = sum(found.values())
        if total <= 0:
            raise InputError(f"{self.file.name}: the fractions sum to zero or less. Check them.")
        if sum(-amount for amount in found.values() if amount < 0) > _MOST_NEGATIVE * total:
            raise InputError(
                f"{self.file.name}: more of the fractions are negative than noise explains. Ask "
                "the laboratory to check its baseline."
            )
        return found


def _distribution(file: DataFile) -> SentDistribution:
    table = read_table(file.path, file.name, _COLUMNS, (), lenient=True)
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
    return tuple(map(_distribution, files_of(value, context_of(info))))


class Submission(Section):
    lab: Name
    material: Name | None = None
    spectra: Spectra | None = None
    distributions: (
        Annotated[tuple[SentDistribution, ...], PlainValidator(_distributions)] | None
    ) = None
    cation: Cation | None = None
    blank: Blank | None = None
    kind: Kind = "auto"
    isotopes: Isotopes | None = None
    sampling: Sampling = "auto"

    @property
    def spots(self) -> list[str]:
        """Their names as replicates: 1, 2 and so on, in the order of the files."""
        return [str(i + 1) for i in range(len(self.spectra or self.distributions or ()))]

    @property
    def files(self) -> list[DataFile]:
        tables = [table.file for table in self.distributions or ()]
        return [*(self.spectra or ()), *tables, *filter(None, [self.blank])]

    @model_validator(mode="after")
    def _is_of_one_sort(self) -> "Submission":
        if (self.spectra is None) == (self.distributions is None):
            raise ValueError("give either spectra or distributions.")
        return self


class InterlabPolymer(Chain):
    cation: Cation | None = None
    mass_tolerance_ppm: TolerancePpm = 1000.0
    submissions: Annotated[
        list[Submission], Field(min_length=1, max_length=1000), table_of(Submission)
    ]

    @cached_property
    def materials(self) -> list[str | None]:
        return list(dict.fromkeys(submission.material for submission in self.submissions))

    def maldi(self, submission: Submission) -> Maldi:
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
