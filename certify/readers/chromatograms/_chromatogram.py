"""The records that every chromatogram format is read into."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from certify._arrays import Floats

AxisUnit = Literal["min", "mL"]
MarkHouwink = tuple[float, float]  # K in mL/g and the exponent a, of [η] = K M^a


@dataclass(frozen=True)
class Standard:
    """A narrow standard: its elution on the chromatogram's axis, and its Mp in g/mol."""

    elution: float
    mp: float
    name: str | None = None


@dataclass(frozen=True)
class StoredCalibration:
    """The column calibration that a file stores: a polynomial, the standards, or both.

    With neither, it is the span in which the masses of the file's slices were not extrapolated.
    """

    coefficients: tuple[float, ...] = ()
    """Of lg(M / (g/mol)) as a polynomial of the elution, lowest power first."""
    standards: tuple[Standard, ...] = ()
    degree: int | None = None
    span: tuple[float, float] | None = None
    """The range of elution in which the calibration holds."""
    mark_houwink: tuple[MarkHouwink, MarkHouwink] | None = None
    """The constants of the standards and of the sample, if the calibration is universal."""


@dataclass(frozen=True)
class Trace:
    """A detector's signal, in ascending order of elution. Every array has the shape (points,)."""

    elution: Floats
    signal: Floats
    masses: Floats | None = None
    """The molar mass of each slice in g/mol, if the file gives it."""
    areas: bool = False
    """Whether the signal is each slice's area, and not a height to multiply by its width."""


@dataclass(frozen=True)
class Chromatogram:
    """One injection, with at least one of the traces `raw` and `corrected`."""

    name: str | None
    """The sample's name."""
    unit: AxisUnit | None
    """The unit of every elution in this record, or None if the file names none."""
    raw: Trace | None
    """The trace as recorded. It alone is on the axis before the flow correction."""
    corrected: Trace | None = None
    """The trace after the vendor's software has subtracted the baseline."""
    detector: str | None = None
    flow_ml_min: float | None = None
    calibration: StoredCalibration | None = None
    baseline: tuple[float, float] | None = None
    """The two elutions at which the vendor's baseline is anchored."""
    baseline_levels: tuple[float, float] | None = None
    """The baseline's signal at those two elutions."""
    limits: tuple[float, float] | None = None
    """The elutions at which the vendor's integration starts and ends."""
    marker: tuple[float, float] | None = None
    """The flow marker's elution in the calibration and in this run."""
    mark_houwink: MarkHouwink | None = None
    """The sample's constants."""
    standards_mp: tuple[float, ...] = ()
    """The peak molar masses, in g/mol, that the file gives for standards in this injection."""
    stated: Mapping[str, float] = field(default_factory=dict)
    """The vendor's results: "mn", "mw", "mz", "mp", "mv" (g/mol), "intrinsic_viscosity" (mL/g)."""
    has_elution: bool = True
    """False for a table of masses and amounts alone, whose axis only places its slices."""
    details: Mapping[str, str] = field(default_factory=dict)
    """Descriptive fields for the report, such as the format and the operator."""
    notes: tuple[str, ...] = ()
    """What was assumed or chosen in reading, for the user to confirm."""
