"""The report and the certificate as self-contained HTML."""

import base64
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from certify._progress import Progress
from certify._version import __version__
from certify.analyses import ANALYSES
from certify.assignment.report import properties_view
from certify.interface import View
from certify.readers import read_image
from certify.spectra.report import main_distribution_view, spectra_view
from certify.study import Results

from ._first_release import with_first_release_variables
from ._statements import assessed_minimum_sample
from ._templates import Templates

_STAGE = "Drawing documents"


@dataclass(frozen=True)
class Pages:
    """A run's HTML documents, and the files of the templates that made them, by name."""

    html: dict[str, str]
    """By path in the output folder, without the ending."""
    shipped_templates: dict[str, Path]
    custom_templates: dict[str, Path]


def html_documents(results: Results, fingerprint: str, progress: Progress) -> Pages:
    """Render the report, any certificate, and the further pages that the analyses ask for."""
    study, context = results.study, results.report_context
    names = ["report", "certificate"] if study.certificate else ["report"]
    progress(_STAGE, 0, len(names))
    frame = _frame(results) | {"fingerprint": fingerprint}
    templates = Templates(
        study.documents.templates.path if study.documents.templates else None,
        [analysis.templates for analysis in ANALYSES if analysis.name in results.analyses],
    )
    variables = frame | _views(results)
    pages = {}
    for name in names:
        pages[name] = templates.render(f"{name}.html", variables)
        progress(_STAGE, len(pages), len(names))
    for _, report, result in results.reports():
        for path, (template, view) in report.pages(result, context).items():
            pages[path] = templates.render(template, frame | view)
    return Pages(pages, templates.shipped_used, templates.custom_used)


def _views(results: Results) -> View:
    """The variables that hold the results. Each analysis's view also stands under its name."""
    context, spectra = results.report_context, results.spectra
    views = {name: report.view(result, context) for name, report, result in results.reports()}
    distribution = None
    if spectra and spectra.uncorrected:
        distribution = main_distribution_view(spectra.uncorrected, context.rounding)
    properties = None
    if results.properties:
        properties = properties_view(
            results.properties,
            results.comparisons,
            results.study.assignment_plan,
            results.analyses,
            context.rounding,
        )
    titles = (report.title for _, report, _ in results.reports())
    return with_first_release_variables(
        {
            **{analysis.name: views.get(analysis.name) for analysis in ANALYSES},
            "views": views,
            "report_title": next(filter(None, titles), "Measurement report"),
            "spectra": spectra_view(spectra) if spectra else None,
            "distribution": distribution,
            "properties": properties,
        }
    )


def _frame(results: Results) -> View:
    """The variables that every document has. Only plain data, as untrusted templates see them."""
    study = results.study
    logo = None
    if file := study.documents.logo:
        media_type, data = read_image(file.path, file.name)
        logo = f"data:{media_type};base64,{base64.b64encode(data).decode()}"
    return {
        "version": __version__,
        "paper": study.documents.paper,
        "rounding": study.documents.rounding,
        "logo": logo,
        "material": study.material and study.material.model_dump(),
        "certificate": _certificate(results),
        "draft": results.failed,
        "specimen": bool(study.certificate and study.certificate.specimen),
        "simulated": bool(study.material and study.material.simulated),
        "checks": [vars(check) for check in results.checks],
    }


def _certificate(results: Results) -> dict[str, Any] | None:
    if (certificate := results.study.certificate) is None:
        return None
    minimum_sample = certificate.minimum_sample or None
    if not minimum_sample and (assessed := assessed_minimum_sample(results)):
        minimum_sample = assessed.minimum_sample
    return certificate.model_dump() | {"minimum_sample": minimum_sample}
