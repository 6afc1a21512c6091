"""The result of [sec]: its part of results.json, and the averages that can be certified."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from certify._records import Internal
from certify.interface import Characterisation, Result, joined_gaps
from certify.readers.chromatograms import AxisUnit
from certify.uncertainty import Contribution, Quantity

from ..method import (
    EXTRAPOLATED_WARNS,
    CalibrationOrigin,
    ColumnResolution,
    Dilution,
    MarkHouwink,
    Span,
)
from ..section import CERTIFIABLE, Sec, SecApparatus
from ._injection import Injection
from ._traces import PreparedTrace


@dataclass(frozen=True, kw_only=True)
class SampleAverages:
    """A sample's averages: the means of its injections, or null if a baseline is not usable."""

    name: str
    lab: str | None
    material: str | None
    mn: Quantity | None
    mw: Quantity | None
    mz: Quantity | None
    mp: Quantity | None
    """The molar mass at the chromatogram's apex."""
    mv: Quantity | None
    """The viscosity average; null without Mark-Houwink constants, as is the intrinsic viscosity."""
    intrinsic_viscosity: Quantity | None
    dispersity: Quantity | None
    mz_over_mw: Quantity | None
    mz_over_mn: Quantity | None
    budgets: Mapping[str, Sequence[Contribution]]
    u_lacks: Sequence[str]
    """The terms that U does not hold for want of data."""
    injections: Sequence[Injection]
    averages: Internal[Mapping[str, Quantity]]
    """The averages that are not null, by their keys."""
    concentration_mg_ml: Internal[float | None]
    dilution: Dilution | None = None
    """The test at half the concentration; null if the sample has no diluted injections."""


@dataclass(frozen=True)
class FittedStandard:
    """A narrow standard on the calibration curve."""

    name: str | None
    source: str | None
    mp: float
    """The molar mass at its apex, in g/mol."""
    elution: float
    width: float | None
    """The distance between the feet of its peak's tangents."""
    residual: float
    """Its molar mass over the curve's, less one."""
    concentration_mg_ml: float | None = None
    """The concentration injected; zero if the elution was extrapolated to that (D5296, 13.3)."""


@dataclass(frozen=True)
class SecCalibrationRecord:
    """A calibration curve of the columns."""

    file: str | None
    """The file that stores it; null for the study's."""
    origin: CalibrationOrigin
    coefficients: Sequence[float]
    """The polynomial for lg M of the standards' polymer, lowest power first."""
    span: Span | None
    """The elutions between which it holds, if they are known."""
    standards_mark_houwink: MarkHouwink | None
    """The standards' K in mL/g, and a; null unless the calibration is universal."""
    standards: Sequence[FittedStandard]


@dataclass(frozen=True)
class ExcludedStandard:
    """A standard that the study leaves out of the calibration."""

    name: str | None
    mp: float
    reason: str


@dataclass(frozen=True)
class SecResult(Result):
    """Size-exclusion chromatography. The averages are not corrected for band broadening."""

    unit: AxisUnit | None
    """The unit of all elutions."""
    samples: Sequence[SampleAverages]
    calibrations: Sequence[SecCalibrationRecord]
    plates_per_metre: float | None
    resolutions: Sequence[ColumnResolution]
    excluded: Sequence[ExcludedStandard]
    section: Internal[Sec]
    calibrant: Internal[PreparedTrace | None]
    """The trace of a certified material that calibrates the columns."""

    def quantities(self) -> dict[str, Characterisation]:
        samples = {sample.name: sample for sample in self.samples}
        return {
            name + suffix: Characterisation(
                sample.averages[key],
                "Size-exclusion chromatography",
                _description(sample, self.section.apparatus),
                lacks=_missing_terms(sample),
                label="SEC, with an incomplete budget" if sample.u_lacks else "SEC",
            )
            for suffix, sample_name in self.section.suffixes.items()
            if (sample := samples[sample_name]).averages
            for name, key in CERTIFIABLE.items()
        }


def _missing_terms(sample: SampleAverages) -> str:
    """The known errors that the budget has no term for."""
    has_broadening = all(injection.broadening for injection in sample.injections)
    missing = list(dict.fromkeys(["band broadening"] * (not has_broadening) + [*sample.u_lacks]))
    if any(sum(i.extrapolated or ()) > EXTRAPOLATED_WARNS for i in sample.injections):
        missing.append("the curve's course beyond the calibrated range")
    return joined_gaps(missing)


def _description(sample: SampleAverages, apparatus: SecApparatus) -> str:
    """The certificate's sentences on how the method defines the sample's averages."""
    count, temperature = len(sample.injections), apparatus.temperature_c
    conditions = [
        f" in {apparatus.solvent}" if apparatus.solvent else "",
        "" if temperature is None else f" at {temperature:g}\N{NO-BREAK SPACE}°C",
        f" on {apparatus.columns}" if apparatus.columns else "",
    ]
    injections = f"the means of {count} injections" if count > 1 else "those of one injection"
    scales = " ".join(dict.fromkeys(map(_mass_scale, sample.injections)))
    return (
        f"The values are {injections}{''.join(conditions)}, calculated after ASTM D5296, section "
        f"15, and not corrected for band broadening. {scales}"
    )


def _mass_scale(injection: Injection) -> str:
    """A sentence or two on what the injection's molar masses are relative to."""
    origin = injection.run.calibration.origin
    calibrant = "a certified material" if origin == "certified" else "the calibration's standards"
    if (standards := injection.standards_mark_houwink) and (sample := injection.mark_houwink):
        constants = "K = {:g}\N{NO-BREAK SPACE}mL/g and a = {:g}"
        return (
            f"The molar masses are relative to {calibrant}, converted by universal calibration "
            f"from the Mark-Houwink constants {constants.format(*standards)} to this material's, "
            f"{constants.format(*sample)}."
        )
    return (
        f"The molar masses are relative to {calibrant}: each is that of the calibrating polymer "
        "at the same elution. They are absolute only if this material is the same polymer."
    )
