"""Whether samples and standards suit the method: dispersity, concentration and conditions.

The clauses are 8.2, 10.2, 11.5, 13.3 and 14.2. A check for which the study has no data is left out.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from certify._checks import NOT_TESTED, Check, Finding, findings_on, percent, verdict
from certify.uncertainty import Quantity

from ._averages import BASELINE, NOISE, REPLICATES
from ._broadening import share_near
from ._calibration import NarrowStandard
from ._run_checks import SecRun

CONCENTRATION = "Concentration, from the diluted injections"  # the line of the budget
_NARROW, _BROAD = 1.1, 1.5  # Mw/Mn of a standard; the first is that of 8.2
_TEMPERATURE_CHANGE = 3  # °C (10.2)
_MOST_INJECTED = 0.5  # mg (11.5)
_HEAVY = 800_000  # g/mol (13.3)
_SHARE_AFFECTED = 0.01  # of a sample's mass
_LEAST_CHANGE, _CHANGE_IN_U = 0.01, 3  # on dilution: relative, and in standard uncertainties


@dataclass(frozen=True)
class Dilution:
    """How a sample's averages change at half its concentration (D5296, 11.5)."""

    changes: Mapping[str, float]
    """The logarithm of each average of the diluted injections over the sample's."""
    u: Mapping[str, float]
    """The standard uncertainty of each change, from what differs between injections."""


def at_zero_concentration(standards: Sequence[NarrowStandard]) -> list[NarrowStandard]:
    """Replace the injections of a standard at several concentrations by their limit (13.3).

    The elution is extrapolated along a straight line. The peak's shape is the most dilute one's.
    """
    kept = list(standards)
    for mp in dict.fromkeys(standard.mp for standard in standards):
        series = [s for s in standards if s.mp == mp and s.concentration]
        concentrations = [s.concentration or 0.0 for s in series]
        if len(set(concentrations)) > 1:
            _, elution = np.polyfit(concentrations, [s.elution for s in series], 1)
            dilute = series[int(np.argmin(concentrations))]
            kept = [standard for standard in kept if standard.mp != mp]
            kept.append(replace(dilute, elution=float(elution), concentration=0.0))
    return kept


def compare_dilution(
    full: Mapping[str, Quantity], half: Mapping[str, Quantity], flow_source: str
) -> Dilution:
    """Compare a sample's averages with those at half its concentration."""

    def u_relative(average: Quantity) -> float:
        varying = (NOISE, BASELINE, REPLICATES, flow_source)
        return math.hypot(*(ln.u for ln in average.budget if ln.source in varying)) / average.value

    names = [name for name in full if name in half]
    return Dilution(
        {name: math.log(half[name].value / full[name].value) for name in names},
        {name: math.hypot(u_relative(full[name]), u_relative(half[name])) for name in names},
    )


def check_concentration(
    samples: Sequence[tuple[str, float | None, Dilution | None]], runs: Sequence[SecRun]
) -> Iterator[Check]:
    """Check 11.5 and 13.3. Each sample has its name, the injected mass in mg and its dilution."""
    changed = [
        f"{key.title()} of {name} ({percent(math.expm1(test.changes[key]))})"
        for name, _, test in samples
        for key in ("mp", "mw")
        if test and abs(test.changes[key]) > max(_LEAST_CHANGE, _CHANGE_IN_U * test.u[key])
    ]
    loaded = [
        f"{name} ({mass:.2g} mg)"
        for name, mass, test in samples
        if not test and mass and mass > _MOST_INJECTED
    ]
    heavy = [
        f"{standard.mp:.0f}"
        for run in runs
        if _share_above(run, _HEAVY) > _SHARE_AFFECTED
        for standard in run.calibration.standards
        if standard.mp >= _HEAVY and standard.concentration != 0
    ]
    findings = [
        *findings_on("fail", "Half the concentration changes {} (D5296, 11.5).", changed),
        *findings_on(
            "warn", f"{NOT_TESTED} whether over 0.5 mg overloads the columns with {{}}.", loaded
        ),
        *findings_on(
            "warn",
            f"{NOT_TESTED} how the standards of {{}} g/mol elute at zero concentration (D5296, "
            "13.3).",
            dict.fromkeys(heavy),
        ),
    ]
    done = []
    if changes := [abs(test.changes[key]) for *_, test in samples if test for key in ("mp", "mw")]:
        done.append(f"Half the concentration moves Mp and Mw by at most {percent(max(changes))}.")
    if any(s.concentration == 0 for run in runs for s in run.calibration.standards):
        done.append("The standards' elutions are extrapolated to zero concentration.")
    remedies = {
        "Dilute the sample until its peak stays in place.": changed,
        "Give injections at half the concentration as diluted.": loaded,
        "Give each such standard at several concentration_mg_ml.": heavy,
    }
    if findings or done:
        remedy = " ".join(text for text, names in remedies.items() if names)
        yield verdict("sec-concentration", findings, passed=" ".join(done), remedy=remedy)


def _share_above(run: SecRun, mass: float) -> float:
    slices = run.integration.slices
    heavier = run.calibration.curve.at(slices.elution) > math.log10(mass)
    return float(slices.area[heavier].sum() / slices.area.sum())


def check_dispersities(runs: Sequence[SecRun]) -> Iterator[Check]:
    """Check that the standards are narrow (8.2).

    A broad one fails where a sample elutes within a decade of it, unless its Mp is stated and it is
    only a little too broad: √(Mw Mn) is the apex of a log-normal distribution alone.
    """
    stated = {s: s.dispersity for run in runs for s in run.calibration.standards if s.dispersity}
    failing: list[str] = []
    others: list[str] = []
    for standard, dispersity in stated.items():
        if round(dispersity, 6) > _NARROW:
            lg_mass = np.log10([standard.mp])
            share = max(share_near(r.integration.slices, r.calibration, lg_mass, 1) for r in runs)
            fails = share > _SHARE_AFFECTED and (dispersity > _BROAD or not standard.has_mp)
            (failing if fails else others).append(f"{standard.mp:.0f} g/mol ({dispersity:.2f})")
    if stated:
        text = "D5296, 8.2, asks for standards with Mw/Mn below 1.1"
        yield verdict(
            "sec-narrow-standards",
            findings_on("fail", text + "; the samples rest on {}.", dict.fromkeys(failing))
            + findings_on(
                "warn",
                "These standards are broader than 1.1 too: {}."
                if failing
                else text + ", unlike {}.",
                dict.fromkeys(others),
            ),
            passed=f"The standards that state it have Mw/Mn of {max(stated.values()):.2f} or less.",
            remedy="Use narrow standards, exclude these, or give mp for those up to 1.5.",
        )


def check_conditions(
    temperatures: tuple[float | None, float | None], volumes: tuple[float | None, float | None]
) -> Iterator[Check]:
    """Compare the samples' temperature (°C) and injected volume (µL) with the calibration's."""
    tests = []
    if (now := temperatures[0]) is not None and (then := temperatures[1]) is not None:
        text = f"The samples ran at {now:g} °C and the standards at {then:g} °C"
        too_far = round(abs(now - then), 6) > _TEMPERATURE_CHANGE
        tests.append((too_far, f"{text}; D5296, 10.2, allows 3 °C between them."))
    if (now := volumes[0]) and (then := volumes[1]):
        text = f"{now:g} µL of the samples and {then:g} µL of the standards were injected"
        tests.append((now != then, f"{text}; D5296, 14.2, asks for the same volume."))
    if tests:
        yield verdict(
            "sec-conditions",
            [Finding("fail", text) for fails, text in tests if fails],
            passed=" ".join(text for _, text in tests),
            remedy="Calibrate again under the samples' conditions.",
        )
