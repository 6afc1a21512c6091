"""All that an evaluation found."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from certify._checks import Check
from certify._threads import serial_blas
from certify.analyses._run import Analysis
from certify.analyses.gravimetric.evaluate import GravimetricResult
from certify.analyses.gravimetric.results import distribution_json, gravimetric_json
from certify.analyses.interlab.evaluate import InterlabResult
from certify.analyses.interlab.results import interlab_json
from certify.assignment.evaluate import Comparison, Property
from certify.assignment.results import assignment_json
from certify.evidence.results import homogeneity_json, stability_json
from certify.homogeneity.evaluate._homogeneity import HomogeneityResult
from certify.polymer import Distribution
from certify.spectra.evaluate._spectra import Spectra
from certify.stability.evaluate._monitoring import MonitoringResult
from certify.stability.evaluate._stability import StabilityResult

from ._study import Study

FORMAT = 1


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """The outcome of `evaluate`. Read it through `to_dict`; its attributes are not public."""

    study: Study
    checks: tuple[Check, ...]
    spectra: Spectra | None
    gravimetric: GravimetricResult | None
    distribution: Distribution | None
    analyses: dict[str, Analysis]
    interlab: InterlabResult | None
    homogeneity: HomogeneityResult | None
    stability: StabilityResult | None
    monitoring: MonitoringResult | None
    properties: list[Property]
    comparisons: list[Comparison]

    @property
    def failed(self) -> bool:
        return any(check.status == "fail" for check in self.checks)

    @property
    def integration(self) -> str | None:
        """The method that integrated the spectra, whether the study or an analysis names them."""
        of_analyses = (
            getattr(analysis, "integration", None) for analysis in self.analyses.values()
        )
        return self.spectra.method.name if self.spectra else next(filter(None, of_analyses), None)

    @cached_property
    def content(self) -> dict[str, Any]:
        """`to_dict`, made once for all outputs: a large round robin's takes seconds."""
        return self.to_dict()

    @serial_blas()
    def to_dict(self) -> dict[str, Any]:
        """The content of results.json."""
        content: dict[str, Any] = {"format": FORMAT}
        if self.study.material:
            content["material"] = self.study.material.model_dump(exclude_defaults=True)
        content["checks"] = [asdict(check) for check in self.checks]
        if self.properties:
            content |= assignment_json(self.properties, self.comparisons)
        if self.gravimetric and self.study.gravimetric:
            content["gravimetric"] = gravimetric_json(self.study.gravimetric, self.gravimetric)
        elif self.spectra and len(self.spectra.polymers) == 1:
            content["spectrum"] = distribution_json(self.distribution)
        if self.spectra:
            content["spectra"] = self.spectra.to_json()
        content |= {name: analysis.to_json() for name, analysis in self.analyses.items()}
        if self.interlab:
            content["interlab"] = interlab_json(self.interlab)
        if self.homogeneity:
            content["homogeneity"] = homogeneity_json(self.homogeneity)
        if self.stability:
            content["stability"] = stability_json(self.stability, self.monitoring)
        return content
