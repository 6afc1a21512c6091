"""Read and integrate each spectrum of a study by the study's method, in a pool of threads."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

from certify.fields import DataFile

from ..faults import Signature
from ..fit import Method
from ..method import Comb, Integration, PlottedSpectrum, Segmenting, Spectrum, integrate
from ..plan import MaldiSample

_SEGMENTED = 3  # pure spectra of each polymer that are also segmented, for comparison


@dataclass(frozen=True)
class MeasuredSpectrum:
    """What is kept of a spectrum once its points are dropped."""

    integration: Integration
    trace: PlottedSpectrum | None  # only if it is plotted
    digest: bytes  # of its points, to recognise copies
    signature: Signature | None  # only for a profile that is not the blank


@dataclass(frozen=True)
class Integrator:
    """Integrates spectra by one method."""

    method: Method
    combs: Mapping[str, Comb]  # the integration windows, by polymer
    beside: tuple[str, ...]  # further polymers in the spectra, whose peaks a fit allows for
    tolerance: float  # the largest relative error of the mass axis
    load: Callable[[DataFile], Spectrum]

    def measure_all(
        self,
        samples: Sequence[MaldiSample],
        pool: ThreadPoolExecutor,
        report: Callable[[int], None],
    ) -> dict[DataFile, MeasuredSpectrum]:
        """Integrate every file of the samples. `report` is told how many are done."""
        # The blank, which has no polymers, goes first: its noise sets the segmentation's threshold.
        blanks = [pool.submit(self._measure, s, s.files[0], []) for s in samples if not s.polymers]
        pending = [
            (file, pool.submit(self._measure, s, file, blanks) if s.polymers else blanks[0])
            for s in samples
            for file in s.files
        ]
        measured = {}
        for file, future in pending:
            measured[file] = future.result()
            report(len(measured))
        return measured

    def _measure(
        self, sample: MaldiSample, file: DataFile, blanks: Sequence[Future[MeasuredSpectrum]]
    ) -> MeasuredSpectrum:
        spectrum, traced = self.load(file), sample.plotted and file == sample.files[0]
        by_segments, segmenting = self.method.name == "segmentation", None
        is_compared = not sample.is_mixture and file in sample.files[:_SEGMENTED]
        if sample.polymers and (by_segments or is_compared):
            blank_noise = blanks[0].result().integration.noise if blanks else None
            segmenting = Segmenting(blank_noise, gives_areas=by_segments)

        def in_windows() -> tuple[Integration, PlottedSpectrum | None]:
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
    """The fit's result with the areas by windows and by segmentation added, for comparison."""
    compared = {
        name: replace(fitted.polymers[name], methods=areas.methods)
        for name, areas in in_windows.polymers.items()
    }
    return replace(fitted, polymers=fitted.polymers | compared)
