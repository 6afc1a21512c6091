"""Separate polymers that have the same end groups by their masses (SP 960-21, appendix A)."""

from collections.abc import Mapping

import numpy as np

from certify._checks import Check, Finding, percent, verdict
from certify.polymer import Signal

_MOST_SHARED = 0.01  # of a polymer's detected mass


def dividing_oligomer(lighter: Signal, heavier: Signal) -> int:
    """The last n to count as `lighter`: the one that puts the fewest molecules on the wrong side.

    Both are pure polymers, each over its whole range. Where a gap lies between, it is halved.
    """
    n = np.arange(min(lighter.n[0], heavier.n[0]), max(lighter.n[-1], heavier.n[-1]) + 1)
    light, heavy = (
        np.interp(n, signal.n, signal.mean.clip(0), 0, 0) for signal in (lighter, heavier)
    )
    misplaced = np.cumsum(heavy - light)
    best = n[misplaced == misplaced.min()]
    return int(best[len(best) // 2])


def check_separation(shares: Mapping[tuple[str, str], float]) -> Check:
    """Check that polymers with the same end groups do not reach into each other's range.

    `shares[a, b]` is the mass that pure a shows in b's range, relative to that in its own.
    """
    return verdict(
        "separation",
        [
            Finding(
                "fail",
                f"The distributions of {source} and {into} overlap, and their end groups do not "
                f"tell them apart: {percent(share / (1 + share))} of {source} lies in the range of "
                f"{into} (limit {percent(_MOST_SHARED, 0)}).",
            )
            for (source, into), share in shares.items()
            if share > _MOST_SHARED / (1 - _MOST_SHARED)
        ],
        passed="The polymers with the same end groups do not overlap: at most "
        f"{percent(max(0.0, *shares.values()), 2)} of one lies in another's range "
        f"(limit {percent(_MOST_SHARED, 0)}).",
        remedy="Check the end groups. Use a partner with other end groups or further away in mass, "
        "or evaluate overlapping distributions with [blend].",
    )
