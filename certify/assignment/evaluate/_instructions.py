"""Whether the certificate's instructions, which are free text, agree with the studies."""

import re

from certify._checks import NOT_TESTED, Check, Finding, verdict

_NUMBER = r"(?:\d{1,9}(?:[.,]\d{1,9})?|\.\d{1,9})"
_MINUS = r"(?:[-−–—‐‑]|minus)\s?"
_SIGNED = rf"(?:(?<![\d°CF]){_MINUS})?{_NUMBER}"
_DEGREES = r"(?:(?:[°º]|degrees?)\s?([CF])|℃|(K)\b)"
_TEMPERATURES = re.compile(rf"(?:({_SIGNED})\s?(?:[-–…]|to|and)\s?)?\+?({_SIGNED})\)?\s?{_DEGREES}")
_TOLERANCES = re.compile(rf"\s?(?:[°º]\s?[CF])?\s?(?:±|\+/-)\s?{_NUMBER}")
_CLAUSE_END = re.compile(r"[.;,](?:\s|$)|\n")
_ROOM = re.compile(r"\b(?:room|ambient)(?:\s+temp|\W*$)", re.IGNORECASE)
_ROOM_CELSIUS = 20.0
_TOLERANCE = 5.0  # K, as in (20 ± 5) °C
_THOUSANDS = re.compile(r"(?<![\d.,])([1-9]\d{0,2})[,\s](\d{3})(?!\d)")
_MASSES = re.compile(rf"({_NUMBER})\s?([µμumk]?|micro|milli|kilo)g(?:rams?)?\b(?!/)")
_IN_MG = {"": 1e3, "m": 1.0, "milli": 1.0, "k": 1e6, "kilo": 1e6}  # all others are micrograms


def check_storage(text: str, celsius: float) -> Check:
    """Compare the instructions on storage with the temperature that the storage term holds for.

    Only the text's first clause can fail, since later ones often speak of use and not of storage.
    """
    holds, warmest = f"U holds for storage at {celsius:g} °C", celsius + _TOLERANCE
    first, named = _temperatures_in(_CLAUSE_END.split(text)[0]), _temperatures_in(text)
    findings = []
    if first and (min(first) > warmest or max(first) > warmest + _TOLERANCE):
        findings.append(Finding("fail", f"{holds}, but the instructions allow {max(first):g} °C."))
    elif named and max(named) > warmest:
        findings.append(Finding("warn", f"{holds}, and the instructions name {max(named):g} °C."))
    elif not named and warmest < _ROOM_CELSIUS:
        findings.append(Finding("warn", f"{holds}, but the instructions name no temperature."))
    return verdict(
        "storage-instructions",
        findings,
        passed=f"{holds}, and the instructions allow nothing much warmer.",
        remedy="Give that temperature in certificate.storage, or study a warmer one.",
    )


def check_minimum_sample(text: str, tested_mg: float, needed_mg: float) -> Check:
    """Compare a stated minimum with the test portion, and with the mass that the study calls for.

    The first mass in the text must reach the test portion. Of several, as for different measurands,
    the largest must reach the other.
    """
    amounts = _MASSES.findall(_THOUSANDS.sub(r"\1\2", text))
    masses = [_as_float(number) * _IN_MG.get(prefix, 1e-3) for number, prefix in amounts]
    findings = []
    if not masses:
        findings.append(Finding("warn", f"{NOT_TESTED} the stated minimum names no mass."))
    elif masses[0] < tested_mg * (1 - 1e-9) or max(masses) < needed_mg * (1 - 1e-9):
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
    return float(re.sub(_MINUS, "-", number).replace(",", "."))
