"""Whether the candidate's peaks can be told from a partner's, judged from the file as parsed."""

from collections.abc import Iterator

from certify.fields import Parsed, parsed_table
from certify.polymer import Chemistry
from certify.spectra.method import SAME_POSITION


def partner_problems(place: str, candidate: str, partner: str, polymers: Parsed) -> Iterator[str]:
    if candidate == partner:
        yield f"{place}: the candidate is its own partner. Name another polymer."
        return
    pair = [parsed_table(polymers, name) for name in (candidate, partner)]
    if not all(map(_has_formulas, pair)):
        return
    try:
        own, other = (Chemistry.parse(p["repeat_unit"], p["end_groups"]) for p in pair)
        ranges = sorted(
            (
                c.end_groups.mass + c.repeat_unit.mass * p["oligomers"][0],
                c.end_groups.mass + c.repeat_unit.mass * p["oligomers"][1],
            )
            for c, p in zip((own, other), pair, strict=True)
            if "oligomers" in p
        )
    except (ValueError, LookupError, TypeError, OverflowError):
        return  # the key has a problem of its own
    if own.repeat_unit != other.repeat_unit:
        yield (
            f"{place}: {candidate} and {partner} have different repeat units, so they do not share "
            "one response. Use a partner of the same polymer with other end groups."
        )
        return
    distance = min(own.distance_to(other), other.distance_to(own))
    apart = len(ranges) == 2 and ranges[0][1] + SAME_POSITION < ranges[1][0]
    # With the same end groups, a range that is not stated follows from the pure spectra.
    if distance < SAME_POSITION and not apart and (own != other or len(ranges) == 2):
        yield (
            f"{place}: {candidate} and {partner} cannot be told apart, as their end groups put "
            f"their peaks {distance:.1f} u from each other. Check the end groups; if the two "
            "distributions do not overlap, give each its own range with oligomers = [first, last]."
        )


def _has_formulas(polymer: Parsed) -> bool:
    ends = polymer.get("end_groups")
    return isinstance(ends, list) and all(
        isinstance(text, str) for text in (polymer.get("repeat_unit"), *ends)
    )
