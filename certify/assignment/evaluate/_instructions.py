"""Whether the certificate's instructions, which are free text, agree with the studies."""

import re

from certify._checks import NOT_TESTED, Check, Finding, verdict

_NUMBER = r"\d{1,9}(?:[.,]\d{1,9})?"
_SIGNED = rf"(?:(?<![\d°CF])[-−–]\s?)?{_NUMBER}"
_TEMPERATURES = re.compile(
    rf"(?:({_SIGNED})\s?(?:[-–…]|to|and)\s?)?\+?({_SIGNED})\)?\s?(?:[°º]\s?([CF])|(?=℃)|(K)\b)"
)
_TOLERANCES = re.compile(rf"\s?(?:[°º]\s?[CF])?\s?(?:±|\+/-)\s?{_NUMBER}")
_ROOM = re.compile(r"\b(?:room|ambient)\b", re.IGNORECASE)
_ROOM_CELSIUS = 20.0
_TOLERANCE = 5.0  # K, as in (20 ± 5) °C
_MASSES = re.compile(rf"({_NUMBER})\s?([µμumk]?)g\b(?!/)")
_IN_MG = {"µ": 1e-3, "μ": 1e-3, "u": 1e-3, "m": 1.0, "": 1e3, "k": 1e6}


def check_storage(text: str, celsius: float) -> Check:
    """Compare the instructions on storage with the temperature that the storage term holds for."""
    named, holds = _temperatures_in(text), f"U holds for storage at {celsius:g} °C"
    findings = []
    if named and min(named) > celsius + _TOLERANCE:
        findings.append(Finding("fail", f"{holds}, but the instructions allow {min(named):g} °C."))
    elif named and max(named) > celsius + _TOLERANCE:
        findings.append(Finding("warn", f"{holds}, and the certificate names {max(named):g} °C."))
    elif not named and celsius + _TOLERANCE < _ROOM_CELSIUS:
        findings.append(Finding("warn", f"{holds}, but the instructions name no temperature."))
    return verdict(
        "storage-instructions",
        findings,
        passed=f"{holds}, and the instructions allow nothing much warmer.",
        remedy="Give that temperature in certificate.storage, or study a warmer one.",
    )


def check_minimum_sample(text: str, tested_mg: float, needed_mg: float) -> Check:
    """Compare a stated minimum with the test portion, and with the mass that the study calls for.

    Of several masses, as for different measurands, only the largest must reach the latter.
    """
    masses = [_as_float(number) * _IN_MG[prefix] for number, prefix in _MASSES.findall(text)]
    findings = []
    if not masses:
        findings.append(Finding("warn", f"{NOT_TESTED} the stated minimum names no mass."))
    elif min(masses) < tested_mg * (1 - 1e-9) or max(masses) < needed_mg * (1 - 1e-9):
        why = "the test portion" if needed_mg == tested_mg else "which sample_u_percent calls for"
        findings.append(Finding("fail", f"The stated minimum is below {needed_mg:g} mg, {why}."))
    return verdict(
        "minimum-sample",
        findings,
        passed="The stated minimum sample is no less than the homogeneity study supports.",
        remedy=f"State {needed_mg:g} mg or more in certificate.minimum_sample, leave the key out, "
        "or study smaller portions.",
    )


def _temperatures_in(text: str) -> list[float]:
    """In °C. Room temperature counts only where no other is named."""
    named = []
    for first, last, degrees, kelvin in _TEMPERATURES.findall(_TOLERANCES.sub("", text)):
        for number in map(_as_float, filter(None, (first, last))):
            named.append((number - 32) / 1.8 if degrees == "F" else number - 273.15 * bool(kelvin))
    return named or [_ROOM_CELSIUS] * bool(_ROOM.search(text))


def _as_float(number: str) -> float:
    return float(re.sub(r"[-−–]\s?", "-", number).replace(",", "."))
