from typing import Annotated

import typer

from ._flow import AsJson, NoPdf, Out, carry_out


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
    carry_out(study, out, pdf=not no_pdf, as_json=as_json)


def _parts(text: str) -> list[str]:
    return [part for part in text.split(",") if part.strip()]
