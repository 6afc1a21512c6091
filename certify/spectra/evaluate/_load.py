"""Read a spectrum's file, and put its points on the study's mass axis."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from certify._arrays import Floats
from certify._checks import Check, listing
from certify._errors import InputError
from certify.fields import DataFile
from certify.polymer import Chemistry, parse_cation
from certify.readers import MAX_MZ, RawSpectrum, SpectrumKind, read_spectrum

from ..method import Spectrum, recognise_sampling
from ..method._one_isotope import with_all_isotopes
from ..method.axis import Axis, AxisCurve, Point
from ..plan import UNCALIBRATED
from ..section import Maldi

_LIGHTEST = 1.0  # m/z; no ion arrives before the proton


@dataclass(frozen=True)
class Calibration:
    """The mass axis of [mass_axis]: its fitted curve, and the files in which it was measured.

    `anchor` is the biopolymer's peak by which the oligomers of a polymer standard were numbered.
    """

    curve: AxisCurve
    anchor: Point | None
    files: tuple[str, ...]


def positions(raw: RawSpectrum, axis: Axis, name: str) -> Floats:
    """A spectrum's points as m/z or as flight times, whichever `axis` asks for."""
    if raw.axis == axis:
        return raw.mz
    if axis == "time" and raw.time is not None:
        return raw.time
    has, needs = ("m/z", "flight times") if axis == "time" else ("flight times", "m/z")
    raise InputError(
        f"{name}: the file holds {has}, and [mass_axis] calibrates {needs}. Export the calibrants "
        "and the samples in the same way."
    )


class Loader:
    """Reads the spectra of one evaluation, and collects the readers' remarks on them.

    `load` may be called from several threads.
    """

    def __init__(self, chemistries: Sequence[Chemistry] = ()) -> None:
        """`chemistries` are the polymers whose peaks a list of single isotopes may hold."""
        self._notes: dict[str, tuple[str, ...]] = {}
        self._chemistries = chemistries
        self.calibration: Calibration | None = None

    def load(
        self, file: DataFile, maldi: Maldi | None, kind: SpectrumKind | None = None
    ) -> Spectrum:
        """Read a spectrum as [maldi] describes it. A given `kind` overrides that of `maldi`."""
        raw = self.read(file, kind or (maldi.kind if maldi else "auto"))
        mz, intensity = self._on_mass_axis(raw, file.name)
        spectrum = Spectrum(file.name, mz, intensity, None, raw.processing)
        if raw.is_profile:
            stated = maldi.sampling if maldi else "auto"
            sampling = recognise_sampling(mz) if stated == "auto" else stated
            spectrum = replace(spectrum, sampling=sampling)
        if maldi and maldi.isotopes and maldi.isotopes != "all" and self._chemistries:
            series = list(product(self._chemistries, map(parse_cation, maldi.cations)))
            return with_all_isotopes(spectrum, series, maldi.isotopes)
        return spectrum

    @property
    def checks(self) -> list[Check]:
        """The check `files`, with the remarks on all files read so far; none before the first."""
        if not self._notes:
            return []
        files = defaultdict(list)
        for name, notes in sorted(self._notes.items()):
            for note in dict.fromkeys(note.removeprefix(f"{name}: ") for note in notes):
                files[note].append(name)
        if not files:
            return [Check("files", "pass", "The spectra were read without remarks.")]
        text = " ".join(f"{listing(names)}: {note}" for note, names in files.items())
        return [Check("files", "warn", text)]

    def read(self, file: DataFile, kind: SpectrumKind) -> RawSpectrum:
        """Read a file as it is, without the calibration."""
        raw = read_spectrum(file.path, file.name, kind, file.part)
        self._notes[file.name] = file.notes + raw.notes
        return raw

    def _on_mass_axis(self, raw: RawSpectrum, name: str) -> tuple[Floats, Floats]:
        """The m/z and intensities, after the calibration if there is one."""
        if self.calibration is None:
            if raw.axis == "time":
                raise InputError(f"{name}: {UNCALIBRATED}")
            return raw.mz, raw.intensity
        curve = self.calibration.curve
        position = positions(raw, curve.axis, name)
        mz = curve.mz_at(position)
        kept = np.flatnonzero(mz >= _LIGHTEST)
        if len(kept) < max(3, len(mz) // 2) or kept[-1] != len(mz) - 1 or mz[-1] > MAX_MZ:
            raise InputError(
                f"{name}: [mass_axis] gives no steadily rising m/z between {_LIGHTEST:g} and "
                f"{MAX_MZ} from {position[0]:g} to {position[-1]:g}. "
                "Check that the calibrants have the same unit of time, or remove higher_term."
            )
        if mz[kept[-1]] < curve.masses[0] / 10 or mz[kept[0]] > 10 * curve.masses[-1]:
            raise InputError(
                f"{name}: [mass_axis] puts the spectrum at m/z {mz[kept[0]]:.0f} to {mz[-1]:.0f}, "
                "far from its points. Check that both have the same unit of time."
            )
        return mz[kept], raw.intensity[kept]
