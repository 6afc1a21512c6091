"""From a study to its results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from certify._progress import Progress, silent
from certify._threads import serial_blas
from certify.analyses._run import evaluate_analyses
from certify.analyses.gravimetric.evaluate import GravimetricResult, evaluate_gravimetric
from certify.analyses.interlab.evaluate import evaluate_interlab
from certify.assignment.evaluate import (
    Property,
    assign_values,
    check_assignment,
    compare_methods,
    response_terms,
    shift_terms,
)
from certify.assignment.section._plan import canonical
from certify.evidence.evaluate import Evidence
from certify.homogeneity.evaluate._homogeneity import evaluate_homogeneity
from certify.polymer import Distribution, measured_distribution
from certify.spectra.evaluate._load import Loader
from certify.spectra.evaluate._measure import measure_samples
from certify.spectra.evaluate._spectra import Spectra
from certify.spectra.method._one_isotope import with_abundance_term
from certify.spectra.method._standard_checks import check_repeatability, check_scope
from certify.stability.evaluate._monitoring import MonitoringResult, evaluate_monitoring
from certify.stability.evaluate._stability import evaluate_stability

from ._results import Results
from ._study import Study

if TYPE_CHECKING:
    from certify.analyses.sec.evaluate import SecResult


@serial_blas()
def evaluate(study: Study, progress: Progress | None = None) -> Results:
    """Read the study's data and compute its results. Writes nothing; raises InputError."""
    progress = progress or silent
    certificate = study.certificate
    validity = (certificate.issued, certificate.valid_until) if certificate else None
    homogeneity = evaluate_homogeneity(study.homogeneity) if study.homogeneity else None
    stability = evaluate_stability(study.stability, validity) if study.stability else None
    evidence = {
        "homogeneity": homogeneity.evidence if homogeneity else (),
        "stability": stability.evidence if stability else (),
    }

    loader = Loader(study)
    spectra = measure_samples(study, loader, progress) if study.polymers else None
    spectra = _as_study_polymers(study, spectra) if spectra else None
    gravimetric = _gravimetric(study, spectra, evidence)
    analyses = evaluate_analyses(_with_method(study, spectra), loader, spectra, progress)
    interlab = evaluate_interlab(study.interlab, progress) if study.interlab else None

    properties = assign_values(study, gravimetric, interlab, evidence)
    comparisons = compare_methods(
        study, properties, interlab, cast("SecResult | None", analyses.get("sec"))
    )
    monitoring = _monitoring(study, properties)
    sections = (
        loader,
        spectra,
        gravimetric,
        *analyses.values(),
        interlab,
        homogeneity,
        stability,
        monitoring,
    )
    checks = [check for section in sections if section for check in section.checks]
    checks += check_assignment(properties, comparisons, evidence, certificate=bool(certificate))
    return Results(
        study=study,
        checks=tuple(checks),
        spectra=spectra,
        gravimetric=gravimetric,
        distribution=None if gravimetric else _uncorrected(spectra),
        analyses=analyses,
        interlab=interlab,
        homogeneity=homogeneity,
        stability=stability,
        monitoring=monitoring,
        properties=properties,
        comparisons=comparisons,
    )


def _with_method(study: Study, spectra: Spectra | None) -> Study:
    """What "auto" chose for the study's polymers also holds for what an analysis measures."""
    if not (study.maldi and spectra):
        return study
    maldi = study.maldi.model_copy(update={"integration": spectra.method.name})
    return study.model_copy(update={"maldi": maldi})


def _as_study_polymers(study: Study, spectra: Spectra) -> Spectra:
    """With what holds only for the study's polymers.

    Analyses also measure pools of unlike samples, and round robins judge a laboratory's scatter
    by their own statistics.
    """
    polymers = spectra.polymers
    if study.maldi and (listed := study.maldi.isotopes) and listed != "all":
        polymers = {name: with_abundance_term(p, listed) for name, p in polymers.items()}
    signals = [polymer.signal for polymer in polymers.values() if polymer.signal]
    checks = [*spectra.checks, *check_repeatability([*polymers.values()]), *check_scope(signals)]
    return replace(spectra, polymers=polymers, checks=checks)


def _gravimetric(
    study: Study, spectra: Spectra | None, evidence: Mapping[str, Sequence[Evidence]]
) -> GravimetricResult | None:
    if not (study.gravimetric and spectra):
        return None
    signal = spectra.polymers[study.gravimetric.candidate].signal
    mn = float(signal.mean @ signal.masses) if signal else None
    shifts = shift_terms(study, list(evidence.values()), mn) if mn else []
    return evaluate_gravimetric(study, spectra, response_terms(study), shifts)


def _uncorrected(spectra: Spectra | None) -> Distribution | None:
    if spectra is None or len(spectra.polymers) > 1:
        return None
    (polymer,) = spectra.polymers.values()
    return measured_distribution(polymer.signal) if polymer.signal else None


def _monitoring(study: Study, properties: Sequence[Property]) -> MonitoringResult | None:
    if not (study.stability and study.stability.monitoring):
        return None
    spelt = {canonical(name): name for name in study.stability.monitoring.by_measurand if name}
    certified = {
        spelt.get(canonical(own.plan.measurand), own.plan.measurand): own.quantity
        for own in properties
        if own.is_certified and own.quantity
    }
    return evaluate_monitoring(study.stability, certified)
