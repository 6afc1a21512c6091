"""The result of [sec_ms]: its part of results.json, and the values that can be certified."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from certify._records import Internal
from certify.interface import AVERAGE_KEYS, Characterisation, Result, joined_gaps
from certify.readers.chromatograms import AxisUnit
from certify.uncertainty import Contribution, Quantity

from ..method import UNCALIBRATED_WARNS, Deconvolution, Deconvolved, ProfileFit, ProfileKey, Zones
from ..section import SHARE, SecMs
from ._reading import CertifiedFractions


@dataclass(frozen=True)
class BaselineZones:
    """The elutions before and after the peak through which the baseline runs."""

    zones: Zones
    proposed: bool
    """False if the study states them."""


@dataclass(frozen=True)
class TraceNoise:
    """The noise of the concentration detector's trace."""

    of_slice: float
    """The standard deviation of one slice, which is the mean of several readings."""
    readings_in_slice: int
    stated: bool
    """False if it follows from the scatter in the baseline's zones."""


@dataclass(frozen=True)
class _Averages:
    mn: Quantity
    mw: Quantity
    mz: Quantity
    dispersity: Quantity
    budgets: Mapping[str, Sequence[Contribution]]

    @classmethod
    def of(cls, estimate: Deconvolved, *further_fields: object) -> Self:
        budgets = {name: average.budget for name, average in estimate.averages.items()}
        mn, mw, mz, dispersity = estimate.averages.values()
        return cls(mn, mw, mz, dispersity, budgets, *further_fields)


@dataclass(frozen=True)
class DeconvolvedAverages(_Averages):
    """The whole sample's averages by one method of deconvolution."""

    weight: float
    """The weight of the regulariser."""
    chi2: float
    slices: int
    """The number of slices that were fitted."""


@dataclass(frozen=True)
class ChainLength:
    """One chain length: its peak at the concentration detector, and its mass fraction by method."""

    n: int
    centroid: float
    width: float
    """The peak's standard deviation."""
    skewness: float
    maximum_entropy: Quantity
    tikhonov: Quantity
    uncorrected: float


@dataclass(frozen=True)
class SeriesOligomer:
    """One oligomer of a series."""

    n: int
    mass: float
    """In g/mol."""
    mass_fraction: Quantity
    """Its share of the whole sample."""


@dataclass(frozen=True)
class SeriesAverages(_Averages):
    """The averages and the distribution of one series of end groups, by maximum entropy."""

    mass_share: Quantity | None
    """Its share of the whole sample; null if it is the only series."""
    oligomers: Sequence[SeriesOligomer]


@dataclass(frozen=True)
class UnusedProfile(ProfileKey):
    """A profile that the study excludes, or to which no peak could be fitted."""

    reason: str
    is_stated: Internal[bool]
    """Whether it is the study that excludes it."""


@dataclass(frozen=True, kw_only=True)
class SecMsResult(Result):
    """SEC/ESI-MS: the molar mass distribution, corrected for band broadening."""

    unit: AxisUnit | None
    """The unit of all elutions."""
    delay: float
    """The elution at the mass spectrometer less that at the concentration detector."""
    baseline: BaselineZones
    noise: TraceNoise
    calibrated: tuple[int, int]
    """The first and the last n with a profile."""
    maximum_entropy: DeconvolvedAverages
    tikhonov: DeconvolvedAverages
    uncorrected: Mapping[str, float]
    """The averages from the calibration alone, without the correction for band broadening."""
    oligomers: Sequence[ChainLength]
    """Negligible ends of the distribution are left out here, but count in the averages."""
    series: Mapping[str, SeriesAverages]
    profiles: Sequence[ProfileFit]
    excluded: Sequence[UnusedProfile]
    section: Internal[SecMs]
    deconvolution: Internal[Deconvolution]
    listed: Internal[slice]
    """Where `oligomers` lie in the deconvolution's arrays."""
    certified: Internal[CertifiedFractions | None]

    def quantities(self) -> dict[str, Characterisation]:
        """The values by maximum entropy, whose budget holds the difference from Tikhonov's."""
        whole = self.deconvolution.estimates["maximum_entropy"]
        values = {name: whole.averages[key] for name, key in AVERAGE_KEYS.items()}
        for series, part in self.deconvolution.series.items():
            values |= {f"{name} of {series}": part.averages[k] for name, k in AVERAGE_KEYS.items()}
            values[f"{SHARE} of {series}"] = part.share
        ends = "; ".join(
            f"{name} ({' and '.join(series.end_groups) or 'no end groups'})"
            for name, series in self.section.series.items()
        )
        description = (
            "The elution profiles of single oligomers gave the calibration and the band "
            "broadening, which was removed from the refractive-index trace by maximum entropy. "
            f"The whole peak is counted as chains of {self.section.repeat_unit} in these series "
            f"of end groups: {ends}."
        )
        method = "Size-exclusion chromatography with electrospray mass spectrometry"
        caution = "The method behind {} has been validated on simulated data only."
        lacks = self._missing_terms()
        return {
            name: Characterisation(value, method, description, lacks, caution)
            for name, value in values.items()
        }

    def _missing_terms(self) -> str:
        """The known errors that the budget has no term for."""
        section, series = self.section, self.section.series.values()
        has_ionisation_u = any(s.ionisation_u_percent for s in series)
        has_other_shape = any("other shape" in profile.flags for profile in self.profiles)
        uncalibrated = self.deconvolution.uncalibrated_share
        is_missing = {
            "the delay between the detectors": not section.delay_u,
            "band broadening between the detectors": not section.width_u_percent,
            "the end groups' effect on dn/dc": not all(s.dndc_mass_u for s in series),
            "unequal ionisation of the series": len(series) > 1 and not has_ionisation_u,
            "peaks of another shape than the fitted one": has_other_shape,
            "the chains beyond the calibrated ones": uncalibrated > UNCALIBRATED_WARNS,
        }
        return joined_gaps(term for term, missing in is_missing.items() if missing)
