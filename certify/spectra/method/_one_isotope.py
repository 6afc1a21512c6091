"""Peak lists that hold one isotope peak of each ion (ISO 19929, 3.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from certify._arrays import Floats, Ints
from certify._checks import Check, Finding, verdict
from certify._errors import InputError
from certify.polymer import Chemistry, Formula, Isotopes, listed_peaks, measured_distribution

from ._assignment import Assignment
from ._spectrum import Spectrum

_SAME_ION = 1.2  # in u: a row this near to another is the next isotope of its ion
_MOST_WITH_NEIGHBOURS = 0.5
_STRONG = 0.05  # of the largest area
_FEWEST = 6  # oligomers
# How much nearer to one kind of position than to another the rows must lie: as they are, or once
# a straight line has taken up the error of the mass axis. Monoisotopic masses lie some 600 ppm
# under the mean ones, further than a sound axis errs, and so need less of a margin.
_NEARER = {"all": 0.25, "most-abundant": 0.25, "monoisotopic": 0.45}
_NEARER_ALIGNED = 0.5
_RESOLUTION = 0.02  # in u: positions that differ by less are not told apart
_POSITIONS: dict[Isotopes, str] = {
    "all": "the mean mass of its isotopes",
    "most-abundant": "the mass of its most abundant isotope",
    "monoisotopic": "its monoisotopic mass",
}


def with_all_isotopes(
    spectrum: Spectrum, series: Sequence[tuple[Chemistry, Formula]], listed: Isotopes
) -> Spectrum:
    """Convert a list of single isotope peaks into one of whole ions at their mean m/z.

    Each row is taken as the `listed` isotope of the nearest ion of `series`, and its area is
    divided by that isotope's calculated share.
    """
    if spectrum.is_profile:
        raise InputError(
            f'{spectrum.name}: this is a profile, which holds all isotopes. Remove isotopes = "'
            f'{listed}", which is for peak lists.'
        )
    if _has_isotope_rows(spectrum, np.arange(len(spectrum.mz))):
        raise InputError(
            f"{spectrum.name}: most peaks have a neighbour about 1 u away, so the list holds "
            f'several isotopes of each ion. Remove isotopes = "{listed}", or export one row an ion.'
        )
    ions = []
    for chemistry, cation in series:
        n = np.arange(1, int(spectrum.mz[-1] / chemistry.repeat_unit.mass) + 3)
        single, whole = (listed_peaks(chemistry, cation, n, which) for which in (listed, "all"))
        ions.append([single.mz, whole.mz - single.mz, single.share])
    mz, shift, share = np.hstack(ions)
    order = np.argsort(mz)
    ion = order[_nearest(mz[order], spectrum.mz)]
    if share[ion].min() < 1e-30:
        raise InputError(
            f"{spectrum.name}: at m/z {spectrum.mz[share[ion].argmin()]:.0f} the {listed} peak is "
            "too small to be seen. Check what the list holds, and set isotopes to that."
        )
    moved = spectrum.mz + shift[ion]
    rising = np.argsort(moved)
    return replace(spectrum, mz=moved[rising], intensity=(spectrum.intensity / share[ion])[rising])


def with_abundance_term(polymer: Assignment, listed: Isotopes) -> Assignment:
    """Add the budget term for the abundance of carbon-13, on which the isotopes' shares rest."""
    if (signal := polymer.signal) is None:
        return polymer
    errors = -listed_peaks(signal.chemistry, polymer.comb.ion, signal.n, listed).share_u
    return polymer.with_distortions({"Abundance of carbon-13": errors})


def check_isotopes(
    polymers: Sequence[Assignment], lists: Mapping[str, Spectrum], stated: Isotopes | None
) -> Check:
    """Check that the rows of peak lists lie at the isotope that the study states, if any.

    `lists` has one pure list of each polymer, after `with_all_isotopes` if that applies.
    """
    findings = []
    for polymer in polymers if stated != "all" else ():
        taken_as = stated or "all"
        if (seen := _positions(polymer, lists[polymer.name], taken_as)) == taken_as:
            continue
        shift, expanded = _effect_on_mn(polymer, taken_as, seen)
        text = (
            f"{lists[polymer.name].name} has one row for each oligomer of {polymer.name}, at "
            f"{_POSITIONS[seen]}. If the areas are of that peak too, the measured Mn moves by "
            f"{shift:+.1f} g/mol, where its U is {expanded:.1f} g/mol."
        )
        findings.append(Finding("fail" if abs(shift) > expanded else "warn", text))
    return verdict(
        "isotopes",
        findings,
        passed="The listed areas are taken to hold all isotopes."
        if stated in (None, "all")
        else f"Each listed area is divided by the calculated share of the {stated} peak.",
        remedy='Say what the areas hold with isotopes = "all", "most-abundant" or "monoisotopic" '
        'under [maldi], or with --isotopes. A list whose software adds up the isotopes is "all".',
    )


def _positions(polymer: Assignment, spectrum: Spectrum, taken_as: Isotopes) -> Isotopes:
    """Which isotope the file's rows lie at: `taken_as`, unless another fits clearly better."""
    signal, comb = polymer.detected, polymer.comb
    n = signal.n[signal.mean > _STRONG * signal.mean.max()]
    expected = {
        kind: listed_peaks(comb.chemistry, comb.ion, n, kind).mz for kind in get_args(Isotopes)
    }
    shift = expected["all"] - expected[taken_as]
    rows = _nearest(spectrum.mz, expected["all"])
    largest_shift = abs(expected["all"] - expected["monoisotopic"])
    reach = np.maximum(comb.below, comb.above)[n - 1] + largest_shift
    near = abs(spectrum.mz[rows] - expected["all"]) < reach
    if near.sum() < _FEWEST or _has_isotope_rows(spectrum, rows[near]):
        return taken_as

    def misfit(kind: Isotopes) -> Floats:
        offset, mz = (spectrum.mz[rows] - shift - expected[kind])[near], expected[kind][near]
        aligned = offset - np.polynomial.Polynomial.fit(mz, offset, 1)(mz)
        return np.array([abs(offset).mean(), abs(aligned).mean()]) + _RESOLUTION

    nearer: list[Isotopes] = [
        kind
        for kind in expected
        if np.any(misfit(kind) < misfit(taken_as) * [_NEARER[kind], _NEARER_ALIGNED])
    ]
    return min(nearer, key=lambda kind: misfit(kind).prod(), default=taken_as)


def _effect_on_mn(polymer: Assignment, taken_as: Isotopes, seen: Isotopes) -> tuple[float, float]:
    """The shift of Mn if the list held the isotope `seen`, and Mn's expanded uncertainty; g/mol."""
    signal = polymer.detected
    assumed_share, seen_share = (
        listed_peaks(signal.chemistry, polymer.comb.ion, signal.n, kind).share
        for kind in (taken_as, seen)
    )
    mn = measured_distribution(signal).averages["mn"]
    shifted = np.average(signal.masses, weights=signal.mean * assumed_share / seen_share)
    return float(shifted - mn.value), mn.expanded


def _has_isotope_rows(spectrum: Spectrum, rows: Ints) -> bool:
    """Whether most of the area of `rows` has a strong row of a neighbouring isotope beside it."""
    areas, close = spectrum.intensity, np.diff(spectrum.mz) < _SAME_ION
    beside = np.maximum(np.append(close * areas[1:], 0), np.append(0, close * areas[:-1]))
    paired = (beside > _STRONG * areas)[rows]
    return bool(areas[rows] @ paired > _MOST_WITH_NEIGHBOURS * areas[rows].sum())


def _nearest(ascending: Floats, mz: Floats) -> Ints:
    return np.searchsorted((ascending[1:] + ascending[:-1]) / 2, mz)
