"""Checks of a polymer's pure spectra against the scope and the precision of ASTM D7134."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri

from certify._arrays import Floats
from certify._checks import Check, Finding, listing, verdict
from certify.polymer import Formula, Signal

from ._assignment import Assignment

_STYRENE = "C8H8"
_LIGHTEST, _HEAVIEST = 2000, 35_000  # g/mol; D7134, 1.1
# D7134, tables 3 and 4, recipe A, in g/mol: Mn, Mw, and the repeatability standard deviation of Mn.
_MN, _MW, _REPEATABILITY = 6589, 6719, 43.4
_FALSE_ALARMS = 0.002  # for each polymer of a study
_FAIL = 2.0  # times the limit


def check_scope(signals: Sequence[Signal]) -> list[Check]:
    """Check that each polystyrene's Mn lies within the scope of ASTM D7134 (1.1).

    Without polystyrene there is no check, as the standard gives a range for nothing else.
    """
    styrene = Formula.parse(_STYRENE)
    mn_by_name = {s.name: s.measured_mn for s in signals if s.chemistry.repeat_unit == styrene}
    span = f"the {_LIGHTEST} to {_HEAVIEST} g/mol that ASTM D7134 covers (1.1)"
    findings = [
        Finding("warn", f"The measured Mn of {name}, {mn:.0f} g/mol, is outside {span}.")
        for name, mn in mn_by_name.items()
        if not _LIGHTEST <= mn <= _HEAVIEST
    ]
    passed = f"The measured Mn of every polystyrene is within {span}."
    remedy = "Confirm the distribution by another method."
    return [verdict("scope", findings, passed=passed, remedy=remedy)] if mn_by_name else []


def check_repeatability(polymers: Sequence[Assignment]) -> list[Check]:
    """Check the scatter of Mn between pure spots against the standard's repeatability.

    There is no check if no polymer has two spots.
    """
    findings, ratios = [], []
    for polymer in polymers:
        if (signal := polymer.signal) is None or len(signal.spots) < 2:
            continue
        mn = signal.spots @ signal.masses / signal.spots.sum(axis=1)
        expected, scatter = _expected_scatter(signal), float(mn.std(ddof=1))
        ratios.append(scatter / expected)
        if scatter > (limit := _limit(expected, len(mn))):
            text = (
                f"Mn of {signal.name} scatters between spots by {scatter:.0f} g/mol, where the "
                f"repeatability in ASTM D7134, table 3, suggests {expected:.0f} g/mol: "
                f"{_odd_spots([spot.name for spot in polymer.pure], mn, expected)}."
            )
            findings.append(Finding("fail" if scatter > _FAIL * limit else "warn", text))
    if not ratios:
        return []
    passed = (
        f"Mn scatters between spots by at most {max(ratios):.2f} times what the repeatability in "
        "ASTM D7134, table 3, suggests."
    )
    remedy = (
        "No spot was left out. Check that the files are of one sample and one setting, and "
        "prepare and measure the spots again (SP 960-21, 3.1)."
    )
    return [verdict("repeatability", findings, passed=passed, remedy=remedy)]


def _expected_scatter(signal: Signal) -> float:
    """The standard's repeatability of Mn, scaled by Mn or by Mw − Mn, whichever allows more.

    A response that tilts from spot to spot moves Mn in proportion to Mw − Mn.
    """
    mn = signal.measured_mn
    return _REPEATABILITY * max(mn / _MN, (signal.measured_mw - mn) / (_MW - _MN))


def _limit(expected: float, spots: int) -> float:
    """The largest standard deviation of so many spots that passes the χ² test."""
    return expected * float(np.sqrt(chdtri(spots - 1, _FALSE_ALARMS) / (spots - 1)))


def _odd_spots(names: Sequence[str], mn: Floats, expected: float) -> str:
    """Name the spots without which the majority agrees, or else the two extremes."""
    order = np.argsort(abs(mn - np.median(mn)), kind="stable")
    for count in range(len(mn) - 1, len(mn) // 2, -1):
        agreeing, odd = mn[order[:count]], order[count:]
        if agreeing.std(ddof=1) <= _limit(expected, count):
            named = listing(f"{names[i]} gives {mn[i]:.0f}" for i in odd[::-1])
            return f"{named} g/mol, and the others {agreeing.mean():.0f} g/mol"
    low, high = int(mn.argmin()), int(mn.argmax())
    return f"from {mn[low]:.0f} g/mol in {names[low]} to {mn[high]:.0f} g/mol in {names[high]}"
