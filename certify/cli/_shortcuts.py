"""The commands that build a study of one kind from their arguments: spectrum, interlab, sec."""

from typing import Annotated

import typer

from certify._errors import InputError

from ._table_options import (
    Columns,
    HiddenCells,
    IgnoredColumns,
    IgnoredRows,
    KeptRows,
    MissingValues,
    SheetName,
    offering_options,
    table_keys,
)
from ._terminal import AsJson, NoPdf, Out, evaluate_and_report

Pair = tuple[float, float] | None


def spectrum(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="One spectrum for each spot.")
    ],
    repeat_unit: Annotated[
        str | None,
        typer.Option(metavar="FORMULA", help="Such as C2H4O; alone, a hint for the search."),
    ] = None,
    end_groups: Annotated[
        str | None, typer.Option(metavar="FORMULAS", help='Separated by commas; "" for a ring.')
    ] = None,
    cation: Annotated[
        str | None,
        typer.Option(metavar="FORMULAS", help="Such as Na; Na,K for several; none for no adduct."),
    ] = None,
    blank: Annotated[
        str | None, typer.Option(metavar="FILE", help="Matrix and salt alone.")
    ] = None,
    kind: Annotated[str, typer.Option(help="auto, profile or peaks.")] = "auto",
    sampling: Annotated[str, typer.Option(help="auto, time, interpolated or binned.")] = "auto",
    integration: Annotated[str, typer.Option(help="auto, fit, windows or segmentation.")] = "auto",
    isotopes: Annotated[
        str | None,
        typer.Option(help="What a peak list's areas hold: all, most-abundant or monoisotopic."),
    ] = None,
    mass_tolerance_ppm: Annotated[
        float | None, typer.Option(help="The largest error of the mass axis; 1000 by default.")
    ] = None,
    oligomers: Annotated[
        tuple[int, int] | None,
        typer.Option(
            metavar="FIRST LAST", help="The range of n; by default as far as peaks stand out."
        ),
    ] = None,
    out: Out = None,
    no_pdf: NoPdf = False,
    as_json: AsJson = False,
) -> None:
    """Give the uncorrected distribution and averages of one polymer.

    Without its chemistry, find the repeat unit and list the series.

    \b
    Example:
      certify spectrum peg_1.txt
      certify spectrum peg_*.txt --repeat-unit C2H4O --end-groups H,OH --cation Na --out peg
    """
    from certify.study import spectrum_study

    study = spectrum_study(
        files,
        repeat_unit=repeat_unit,
        end_groups=None if end_groups is None else _parts(end_groups),
        cation=_parts(cation) if cation and "," in cation else cation,
        blank=blank,
        kind=kind,
        sampling=sampling,
        integration=integration,
        isotopes=isotopes,
        mass_tolerance_ppm=mass_tolerance_ppm,
        oligomers=oligomers,
    )
    evaluate_and_report(study, out, pdf=not no_pdf, as_json=as_json)


def _parts(text: str) -> list[str]:
    return [part for part in text.split(",") if part.strip()]


def interlab(
    tables: Annotated[
        list[str], typer.Argument(metavar="TABLE...", help="CSV or xlsx files with the results.")
    ],
    standard: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For h and k: iso-5725 (the default) or astm-e691."),
    ] = None,
    consensus: Annotated[
        str | None,
        typer.Option(metavar="METHOD", help="Such as mean-of-means, reml or algorithm-a."),
    ] = None,
    unit: Annotated[str | None, typer.Option(help="Where the tables name none.")] = None,
    reference: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="VALUE u", help="A reference value and its standard uncertainty."),
    ] = None,
    sigma_pt: Annotated[
        float | None, typer.Option(help="The standard deviation for z scores.")
    ] = None,
    compare: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="A B", help="Whether two results differ by more than r or R."),
    ] = None,
    anonymous: Annotated[
        bool, typer.Option("--anonymous", help="Show codes in place of laboratories' names.")
    ] = False,
    form: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=CELLS",
            help="Each file is one laboratory's form; repeat for values, measurands, lab, sheet.",
        ),
    ] = None,
    column: Columns = None,
    ignore: IgnoredColumns = None,
    sheet: SheetName = None,
    ignore_row: IgnoredRows = None,
    keep_row: KeptRows = None,
    missing: MissingValues = None,
    hidden: HiddenCells = None,
    out: Out = None,
    no_pdf: NoPdf = False,
    as_json: AsJson = False,
) -> None:
    """Evaluate a round robin: precision, screening, consensus and scores.

    \b
    Examples:
      certify interlab results.xlsx --out round-robin
      certify interlab export.csv --column lab=Firm --column u=se --ignore Operator
      certify interlab lab_*.xlsx --form values=C8:H29 --form measurands=A8:A29 --form lab=B2
    """
    from certify.study import interlab_study

    if malformed := [entry for entry in form or () if "=" not in entry]:
        raise InputError(f"--form {malformed[0]}: write a key and its cells, as in values=C8:H29.")
    with offering_options():
        study = interlab_study(
            tables,
            standard=standard and standard.lower(),
            consensus=consensus and consensus.lower(),
            unit=unit,
            references=reference and [{"value": reference[0], "u": reference[1]}],
            proficiency=None if sigma_pt is None else [{"sigma_pt": sigma_pt}],
            differences=compare and [{"first": compare[0], "second": compare[1]}],
            anonymous=anonymous,
            forms=dict(entry.split("=", 1) for entry in form) if form else None,
            **table_keys(column, ignore, sheet, ignore_row, keep_row, missing, hidden),
        )
    evaluate_and_report(study, out, pdf=not no_pdf, as_json=as_json)


def sec(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Chromatograms or tables of slices.")
    ],
    replicates: Annotated[
        bool, typer.Option("--replicates", help="The files are injections of one sample.")
    ] = False,
    calibration: Annotated[
        str | None,
        typer.Option(
            metavar="TABLE",
            help="Narrow standards: elution (in min or mL, as the traces) with mp, or mw and mn. "
            "Files that it names start from the folder common to all arguments.",
        ),
    ] = None,
    standards: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Chromatograms that name their standards' masses."),
    ] = None,
    search: Annotated[
        Pair, typer.Option(metavar="FROM TO", help="Where the standards' peaks are sought.")
    ] = None,
    coefficients: Annotated[
        str | None, typer.Option(metavar="A,B,...", help="Of lg M, lowest power first.")
    ] = None,
    span: Annotated[Pair, typer.Option(metavar="FROM TO", help="Where those hold.")] = None,
    certified: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="RESULTS FILE", help="A certified material's results.json and chromatogram."
        ),
    ] = None,
    degree: Annotated[int | None, typer.Option(help="Of the calibration's polynomial.")] = None,
    baseline: Annotated[
        Pair, typer.Option(metavar="FROM TO", help="Where the baseline meets the trace.")
    ] = None,
    limits: Annotated[Pair, typer.Option(metavar="FROM TO", help="Of the integration.")] = None,
    raw: Annotated[
        bool, typer.Option("--raw", help="Use the raw trace, not the vendor's corrected one.")
    ] = False,
    mark_houwink: Annotated[
        Pair, typer.Option(metavar="K A", help="The sample's constants, K in mL/g.")
    ] = None,
    standards_mark_houwink: Annotated[
        Pair, typer.Option(metavar="K A", help="The standards', for a universal calibration.")
    ] = None,
    marker: Annotated[
        float | None, typer.Option(help="The internal standard's elution in the calibration.")
    ] = None,
    detector: Annotated[str | None, typer.Option(help="Where a file holds several.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADING",
            help="What a table's column holds: time, volume, mass, log_mass, signal, height, area, "
            "differential or extrapolated. A number may stand for the heading. Repeatable.",
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="HEADING", help="A column to leave out; repeatable.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet.")] = None,
    unit: Annotated[
        str | None, typer.Option(help="Of the elutions given here: min or mL; else the files'.")
    ] = None,
    flow: Annotated[float | None, typer.Option(help="In mL/min, to convert between them.")] = None,
    lab: Annotated[str | None, typer.Option(help="For tables/sec-injections.csv.")] = None,
    out: Out = None,
    no_pdf: NoPdf = False,
    as_json: AsJson = False,
) -> None:
    """Molar-mass averages by size-exclusion chromatography (ASTM D5296).

    A calibration, baseline and limits stored in a file are used unless others are given.

    \b
    Examples:
      certify sec export.txt --out report
      certify sec run_*.txt --replicates --calibration standards.csv --degree 3
      certify sec sample.arw --standards "standard_*.arw" --limits 7.4 9.5
    """
    from certify.study import sec_study

    study = sec_study(
        files,
        replicates=replicates or None,
        standards=calibration,
        standard_files=standards or None,
        coefficients=None if coefficients is None else _numbers(coefficients),
        search=search,
        span=span,
        certified=certified and {"results": certified[0], "chromatogram": certified[1]},
        degree=degree,
        baseline=baseline,
        limits=limits,
        trace="raw" if raw else None,
        mark_houwink=mark_houwink,
        standards_mark_houwink=standards_mark_houwink,
        marker=marker,
        detector=detector,
        **table_keys(column, ignore, sheet),
        unit="mL" if unit == "ml" else unit,
        flow_ml_min=flow,
        lab=lab,
    )
    evaluate_and_report(study, out, pdf=not no_pdf, as_json=as_json)


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"--coefficients {text}: write numbers with decimal points, and commas between them, "
            "as in 10.84,-0.819."
        ) from None
