"""The variation between the units of a batch, apart from that between runs of measurement."""

from ._between_units import (
    BetweenUnitStudy,
    ProficiencyLimits,
    between_units,
    minimum_mass,
    proficiency_limits,
)
