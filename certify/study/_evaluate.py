"""From a study to its results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from certify._checks import Check
from certify._progress import Progress, silent
from certify._threads import serial_blas
from certify.analyses import ANALYSES
from certify.assignment.evaluate import (
    assign_values,
    check_assignment,
    check_minimum_sample,
    check_storage,
    compare_methods,
    material_terms,
    stated_terms,
)
from certify.assignment.section import EVIDENCE
from certify.evidence.evaluate import Evidence, EvidenceResult
from certify.homogeneity.evaluate import HomogeneityResult
from certify.interface import Inputs, Result
from certify.mass_axis.evaluate import calibrate
from certify.mass_axis.section import MassAxis
from certify.spectra.evaluate import Loader, Spectra, measure_samples
from certify.stability.evaluate import StabilityResult

from ._certificate import Certificate
from ._loading import PathLike, load_study
from ._results import Results
from ._study import Study


@serial_blas()
def evaluate(
    study: Study | PathLike | Mapping[str, Any], progress: Progress | None = None
) -> Results:
    """Read a study's data and compute its results. Writes nothing; raises InputError.

    `study` is a loaded study, or anything that `load_study` takes.
    """
    study = study if isinstance(study, Study) else load_study(study)
    progress = progress or silent
    plan, sections, references = study.assignment_plan, study.analyses, study.references
    loader, spectra = _measure_spectra(study, progress)
    if references.maldi and spectra:
        # What "auto" chose for the study's polymers also holds for what an analysis measures.
        maldi = references.maldi.model_copy(update={"integration": spectra.method.name})
        references = replace(references, maldi=maldi)

    results: dict[str, Result] = {}
    evidence: dict[str, Sequence[Evidence]] = dict.fromkeys(EVIDENCE, ())
    # Homogeneity and stability come first, since other analyses' budgets draw on them.
    for analysis in sorted(ANALYSES, key=lambda analysis: analysis.name not in EVIDENCE):
        name = analysis.name
        if (section := sections.get(name)) is None:
            continue
        inputs = Inputs(
            references=references,
            loader=loader,
            spectra=spectra,
            earlier={needed: results[needed] for needed in section.needs if needed in sections},
            stated_terms=partial(stated_terms, plan),
            material_terms=partial(material_terms, plan, evidence, name),
            certified=frozenset(
                planned.offered_as
                for planned in plan.properties
                if (planned.origin, planned.status) == (name, "certified")
            ),
            progress=progress,
            has_monotonic_coverage=study.uncertainty.coverage == "monotonic",
        )
        results[name] = result = analysis.evaluate(section, inputs)
        if isinstance(result, EvidenceResult):
            evidence[name] = result.evidence
    results = {name: results[name] for name in sections}

    measured = {name: r.quantities() for name, r in results.items()} if plan.properties else {}
    properties = assign_values(plan, measured, evidence)
    comparisons, comparison_checks = compare_methods(plan, properties, measured)
    if isinstance(stability := results.get("stability"), StabilityResult):
        results["stability"] = stability.monitored(
            {p.plan.measurand: p.quantity for p in properties if p.is_certified and p.quantity}
        )
    checks = [
        *loader.checks,
        *_check_hidden_cells(study.sources.notes),
        *(spectra.checks if spectra else ()),
        *(check for result in results.values() for check in result.checks),
        *check_assignment(plan, properties, comparisons, evidence),
        *comparison_checks,
        *(_check_instructions(study.certificate, results) if study.certificate else ()),
    ]
    return Results(study, tuple(checks), spectra, results, properties, comparisons)


def _check_hidden_cells(notes: Sequence[str]) -> Iterator[Check]:
    if notes:
        text = " ".join(dict.fromkeys(notes))
        yield Check("hidden-cells", "warn", f"{text} Show them, or delete what must not count.")


def _check_instructions(certificate: Certificate, results: Mapping[str, Result]) -> Iterator[Check]:
    """The certificate's texts on storage and on the minimum sample, against the studies."""
    homogeneity, stability = (results.get(name) for name in EVIDENCE)
    if isinstance(homogeneity, HomogeneityResult) and certificate.minimum_sample:
        tested, needed = homogeneity.section.sample_mg, homogeneity.minimum_sample_mg
        if tested and needed:
            yield check_minimum_sample(certificate.minimum_sample, tested, needed)
    if isinstance(stability, StabilityResult):
        celsius = stability.section.covered_temperature
        if celsius is not None:
            yield check_storage(certificate.storage, celsius)


def _measure_spectra(study: Study, progress: Progress) -> tuple[Loader, Spectra | None]:
    """Calibrate the mass axis, then integrate the spectra of [polymers] and their mixtures."""
    chemistries = [polymer.chemistry for polymer in study.polymers.values()]
    chemistries += [c for request in study.spectra_requests for c in request.chemistries]
    loader, plan = Loader(chemistries), study.spectra_plan
    if isinstance(axis := study.analyses.get("mass_axis"), MassAxis):
        loader.calibration = calibrate(axis, study.references, loader)
    return loader, measure_samples(plan, loader, progress) if plan and plan.polymers else None
