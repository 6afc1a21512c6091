"""Each spectrum of a study, read and integrated by the study's method, in a pool of threads."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

from certify.fields._sources import DataFile

from ..faults import Signature
from ..fit import Method
from ..method import Comb, Integration, Segmenting, Spectrum, Trace, integrate
from ..plan import Sample

_SEGMENTED = 3  # pure spectra of each polymer on which the segmentation gives a second opinion


@dataclass(frozen=True)
class MeasuredSpectrum:
    """All that is kept of one spectrum. A peak list has no `signature`."""

    integration: Integration
    trace: Trace | None
    digest: bytes
    signature: Signature | None


@dataclass(frozen=True)
class Integrator:
    """`combs` hold the windows by polymer. A fit also allows for the polymers `beside`."""

    method: Method
    combs: Mapping[str, Comb]
    beside: tuple[str, ...]
    tolerance: float
    load: Callable[[DataFile], Spectrum]

    def measure_all(
        self, samples: Sequence[Sample], pool: ThreadPoolExecutor, report: Callable[[int], None]
    ) -> dict[DataFile, MeasuredSpectrum]:
        """`report` is told how many spectra are done."""
        # The blank, which has no polymers, goes first: its noise sets the segmentation's threshold.
        blanks = [
            pool.submit(self._measure, s, s.files[0], None) for s in samples if not s.polymers
        ]
        blank = blanks[0] if blanks else None
        pending = [
            (
                file,
                pool.submit(self._measure, sample, file, blank) if sample.polymers else blanks[0],
            )
            for sample in samples
            for file in sample.files
        ]
        measured = {}
        for file, future in pending:
            measured[file] = future.result()
            report(len(measured))
        return measured

    def _measure(
        self, sample: Sample, file: DataFile, blank: Future[MeasuredSpectrum] | None
    ) -> MeasuredSpectrum:
        spectrum, traced = self.load(file), sample.plotted and file == sample.files[0]
        by_segments, segmenting = self.method.name == "segmentation", None
        is_compared = not sample.is_mixture and file in sample.files[:_SEGMENTED]
        if sample.polymers and (by_segments or is_compared):
            segmenting = Segmenting(
                blank.result().integration.noise if blank else None, by_segments
            )

        def in_windows() -> tuple[Integration, Trace | None]:
            windows = {name: self.combs[name] for name in sample.windows}
            return integrate(spectrum, windows, sample.polymers, self.tolerance, segmenting)

        if fit := self.method.fit:
            names = (*sample.windows, *self.beside)
            integration, trace = fit.integrate(spectrum, names, sample.polymers, traced=traced)
            if segmenting:
                integration = _with_other_methods(integration, in_windows()[0])
        else:
            integration, trace = in_windows()
        digest = hashlib.sha256(spectrum.mz.tobytes())
        digest.update(spectrum.intensity.tobytes())
        signature = Signature.of(spectrum) if spectrum.is_profile and sample.polymers else None
        return MeasuredSpectrum(integration, trace if traced else None, digest.digest(), signature)


def _with_other_methods(fitted: Integration, in_windows: Integration) -> Integration:
    """The report compares the fit with the windows and the segmentation."""
    compared = {
        name: replace(fitted.polymers[name], methods=areas.methods)
        for name, areas in in_windows.polymers.items()
    }
    return replace(fitted, polymers=fitted.polymers | compared)
