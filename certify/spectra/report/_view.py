"""The report's part on the polymers, the instrument and the integration; the table of areas."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from certify.polymer import ATOMIC_WEIGHTS, ion_name
from certify.reporting import Entry, Rows, as_given, fixed, significant, table

from ..evaluate import Spectra
from ..method import Assignment, axis_error_ppm, by_cation, by_method, signal_to_noise
from ..plan import MaldiSample
from ..results import MeasuredAverages
from ..section import Polymer
from ._spectrum_plots import plot_fit, plot_line_shape, plot_spectrum


def area_rows(spectra: Spectra) -> Rows:
    """The rows of areas.csv: each oligomer's area in each spectrum, less the blank."""
    return [
        {"file": spectrum.name, "polymer": name, "n": n, "mass": mass, "area": area}
        for name, polymer in spectra.polymers.items()
        if polymer.signal
        for spectrum in polymer.spectra
        for n, mass, area in zip(
            polymer.signal.n.tolist(),
            polymer.signal.masses.tolist(),
            polymer.areas(spectrum).tolist(),
            strict=True,
        )
    ]


def spectra_view(spectra: Spectra) -> dict[str, Any]:
    """The templates' variable `spectra`."""
    plan, certifying = spectra.plan, spectra.plan.certifying
    candidate = (certifying and certifying.candidate) or next(iter(plan.polymers))
    polymers = spectra.polymers
    # Beside a candidate, a partner's pure spectrum is shown only if it has no peaks.
    featured = [candidate] if certifying else list(polymers)
    files = _files(spectra)
    has_ratios = any(row[-1] is not None for row in files)
    return {
        **plan.maldi.model_dump(
            include={"instrument", "preparation", "mass_calibration", "settings"}
        ),
        "cations": plan.maldi.cations,
        "one_isotope": plan.maldi.isotopes != "all" and plan.maldi.isotopes,
        "by_segmentation": plan.maldi.integration == "segmentation",
        "why_method": spectra.method.check.message,
        "fit": _fit(spectra),
        "into_tails": plan.follows_tails,
        "has_purities": bool(certifying)
        or any("purity" in polymer.model_fields_set for polymer in plan.polymers.values()),
        "blank": plan.maldi.blank and plan.maldi.blank.name,
        "tolerance_ppm": as_given(plan.maldi.mass_tolerance_ppm),
        "are_profiles": next(iter(spectra.integrations.values())).sampling is not None,
        "atomic_weights": ATOMIC_WEIGHTS,
        "candidate": _chemistry(candidate, plan.polymers[candidate]),
        "chemistries": [_chemistry(name, polymer) for name, polymer in plan.polymers.items()],
        "ranges": table(_range(polymer) for polymer in polymers.values()),
        "methods": table(
            [name, method.capitalize(), *_averages(averages)]
            for name, polymer in polymers.items()
            for method, averages in by_method(polymer, fitted=bool(spectra.method.fit)).items()
        ),
        "by_cation": table(
            [name, ion_name(cation), *_averages(averages)]
            for name, polymer in polymers.items()
            if polymer.comb.adducts
            for cation, averages in by_cation(polymer).items()
        ),
        "figures": [
            _figure(spectra, sample)
            for sample in spectra.samples
            if sample.plotted
            and (sample.is_mixture or sample.name in featured or not polymers[sample.name].signal)
        ],
        "files": table(row if has_ratios else row[:-1] for row in files),
        "has_ratios": has_ratios,
    }


def _figure(spectra: Spectra, sample: MaldiSample) -> dict[str, Any]:
    """The plot of a sample's first spectrum, with what its caption says."""
    trace = spectra.traces[sample.files[0]]
    polymers = [spectra.polymers[n] for n in sample.polymers]
    return {
        "sample": sample.name,
        "series": sample.series,
        "polymers": sample.polymers,
        "told_apart": _told_apart(polymers),
        "has_points": trace.points is not None,
        "file": sample.files[0].name,
        "plot": plot_spectrum(trace, polymers),
    }


def _fit(spectra: Spectra) -> dict[str, Any] | None:
    """The line shape, and the fit of the first plotted mixture, or else of a pure polymer."""
    if (fit := spectra.method.fit) is None:
        return None
    plotted = [sample for sample in spectra.samples if sample.plotted]
    sample = max(plotted, key=lambda sample: sample.is_mixture)
    shape = fit.learned.record
    return {
        "mz": fixed(shape.mz, 0),
        "width": significant(shape.full_width, 3),
        "resolving_power": significant(shape.mz / shape.full_width, 2),
        "exponent": fixed(shape.width_exponent, 2),
        "far_wings": fixed(100 * shape.far_wings, 1),
        "second_series": [fixed(offset, 1) for offset in shape.second_series],
        "shape_plot": plot_line_shape(fit.learned.shape),
        "file": sample.files[0].name,
        "fit_plot": plot_fit(
            spectra.traces[sample.files[0]], [spectra.polymers[name] for name in sample.polymers]
        ),
    }


def _chemistry(name: str, polymer: Polymer) -> dict[str, Any]:
    return {
        "name": name,
        "repeat_unit": polymer.repeat_unit,
        "end_groups": polymer.end_groups,
        "repeat_mass": fixed(polymer.chemistry.repeat_unit.mass, 3),
        "end_mass": fixed(polymer.chemistry.end_groups.mass, 3),
        "purity": as_given(polymer.purity) if "purity" in polymer.model_fields_set else None,
        "purity_u": as_given(polymer.purity_u) if "purity_u" in polymer.model_fields_set else None,
    }


def _range(polymer: Assignment) -> list[Entry]:
    """A polymer's row in the table of ranges."""
    if (signal := polymer.signal) is None:
        return [polymer.name, len(polymer.pure), None, None, "no peaks", None, None, None, None]
    return [
        polymer.name,
        len(polymer.pure),
        int(signal.n[0]),
        int(signal.n[-1]),
        "the study" if polymer.declared else "the spectra",
        fixed(signal.measured_mw, 0),
        *(fixed(100 * tail, 3) for tail in signal.tails.sum(axis=1)),
        fixed(100 * polymer.unassigned_share, 1),
    ]


def _averages(averages: MeasuredAverages) -> list[Entry]:
    return [fixed(100 * averages.share, 2), fixed(averages.mn, 1), fixed(averages.mw, 1)]


def _told_apart(polymers: Sequence[Assignment]) -> bool:
    """Whether there are two polymers with peaks at other masses, or in separate ranges."""
    if len(polymers) < 2:
        return False
    one, other = polymers[:2]
    shared = np.intersect1d(one.comb.n[one.inside], other.comb.n[other.inside])
    return one.comb.chemistry != other.comb.chemistry or not len(shared)


def _files(spectra: Spectra) -> list[list[Entry]]:
    """A row for each spectrum: file, sample, S/N, axis error in ppm, ratio of detected masses."""
    rows: list[list[Entry]] = []
    for sample in spectra.samples:
        polymers = [spectra.polymers[name] for name in sample.polymers]
        for file in sample.files if polymers else ():
            spectrum = spectra.integrations[file]
            ratios = [
                ratio for p in polymers if (ratio := signal_to_noise(p, spectrum)) is not None
            ]
            masses = [polymer.detected_mass(spectrum) for polymer in polymers]
            has_ratio = _told_apart(polymers) and min(masses) > 0
            rows.append(
                [
                    file.name,
                    sample.name,
                    fixed(min(ratios, default=None), 0),
                    fixed(axis_error_ppm(polymers[0], spectrum), 0) if polymers[0].signal else None,
                    significant(masses[0] / masses[1], 4) if has_ratio else None,
                ]
            )
    return rows
