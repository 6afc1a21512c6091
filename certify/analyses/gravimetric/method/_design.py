"""The input of a calibration, and which parameters its series can determine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from certify._arrays import Floats
from certify._errors import InputError
from certify.polymer import Chemistry, Signal
from certify.uncertainty import Contribution, Terms

from ._series import MeasuredSeries
from ._settings import Setting

# The least differences in Mw that tell anything about the response, relative to the candidate's.
_FROM_CANDIDATE = 0.05
_BETWEEN_PARTNERS = 0.10


@dataclass(frozen=True)
class Design:
    """The input of a calibration: the pure polymers' areas, the series and the options."""

    candidate: Signal
    partners: Mapping[str, Signal]
    series: Sequence[MeasuredSeries]
    m0: float | None = None
    order: int = 1
    """The degree of the response as a polynomial in mass."""
    end_group_factor_u: float | None = None
    """Used only where the series cannot determine the factor."""
    leaks: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """By (a, b), the mass that pure a shows in b's windows, relative to that in a's."""
    quadratic_bound: float | None = None
    """A limit on q2 in (mol/g)², used only where the series cannot determine q2."""
    settings: Sequence[Setting] = ()
    response_terms: Terms = field(default_factory=Terms)
    """Further errors of Q/k0, in mol/g."""
    material_terms: Sequence[Contribution] = ()
    """Relative errors of Mn from the material, such as its inhomogeneity."""
    trials: int = 0
    """The number of Monte Carlo trials; 0 turns Monte Carlo off."""
    seed: int = 1
    budgets_untested_form: bool = True
    """Whether a response whose form the series cannot test gets a default budget term."""
    unstated_purities: Sequence[str] = ()
    """The polymers whose purity has no stated uncertainty."""

    @property
    def signals(self) -> list[Signal]:
        """The candidate, and then each partner once."""
        partners = dict.fromkeys(series.partner for series in self.series)
        return [self.candidate, *(self.partners[name] for name in partners)]

    @property
    def series_partners(self) -> list[Signal]:
        """The partner of each series."""
        return [self.partners[series.partner] for series in self.series]

    @property
    def all_masses(self) -> Floats:
        """The molar masses of all polymers' oligomers, in g/mol."""
        return np.concatenate([signal.masses for signal in self.signals])

    @property
    def reference_mass(self) -> float:
        """M0: as stated, or the candidate's measured Mw to the nearest 100 g/mol."""
        return self.m0 or max(100.0, round(self.candidate.measured_mw, -2))

    @property
    def material_sources(self) -> list[str]:
        """The names of the material's terms that are not zero."""
        return [term.source for term in self.material_terms if term.u]

    @property
    def other_chemistries(self) -> list[Chemistry]:
        """The partners' chemistries that differ from the candidate's; each needs a factor."""
        kinds = dict.fromkeys(signal.chemistry for signal in self.signals)
        return [kind for kind in kinds if kind != self.candidate.chemistry]

    @property
    def needs_factor(self) -> bool:
        """Whether any partner has other end groups than the candidate."""
        return bool(self.other_chemistries)

    @cached_property
    def fits_factor(self) -> bool:
        """Whether there is only one end-group factor, and the series determine it as well."""
        return len(self.other_chemistries) == 1 and self._contrasts(with_factor=True) >= self.order

    @property
    def tests_form(self) -> bool:
        """Whether the partners span more masses than the response has coefficients."""
        return self._contrasts(with_factor=self.fits_factor) > self.order

    def has_factor(self, series: MeasuredSeries) -> bool:
        """Whether an end-group factor enters this series' slope."""
        return self.partners[series.partner].chemistry != self.candidate.chemistry

    def require_determined(self) -> None:
        """Refuse series that cannot determine the response or the scatter of the mixtures."""
        sizes = [len(series.mixtures) for series in self.series]
        if max(sizes, default=0) < 2 or min(sizes) < 1:
            raise InputError(
                "gravimetric.series: every series needs a mixture, and one of them two, or their "
                "scatter is unknown. Weigh three mixtures or more for each."
            )
        if self._contrasts(with_factor=self.fits_factor) < self.order:
            masses = ", ".join(f"{s.name} {s.measured_mw:.0f}" for s in self.signals)
            what, remedy = (
                ("Q/k0", "Add a series whose partner is at least 20 % lighter or heavier.")
                if self.order == 1
                else ("a quadratic response", "Add partners of other masses, or set order = 1.")
            )
            raise InputError(
                f"gravimetric: the series cannot determine {what}, because too few partners "
                f"differ in Mw from the candidate and from each other (measured Mw in g/mol: "
                f"{masses}). {remedy}"
            )

    def _contrasts(self, with_factor: bool) -> int:
        """Count the differences in Mw that bear on the response. A fitted factor uses up one."""
        masses = np.array([partner.measured_mw for partner in self.series_partners])
        offsets = masses / self.candidate.measured_mw - 1
        free = np.array([with_factor and self.has_factor(series) for series in self.series])
        against_candidate = _count_distinct(offsets[~free & (abs(offsets) > _FROM_CANDIDATE)])
        return against_candidate + max(0, _count_distinct(offsets[free]) - 1)


def _count_distinct(offsets: Floats) -> int:
    """How many of these relative offsets in Mw lie far enough from one another to count."""
    count, last = 0, -np.inf
    for offset in np.sort(offsets):
        if offset - last >= _BETWEEN_PARTNERS:
            count, last = count + 1, offset
    return count
