"""The report and the certificate as self-contained HTML."""

import base64
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from certify._progress import Progress
from certify._version import __version__
from certify.readers import read_image
from certify.reporting._presenter import presenters
from certify.study._results import Results

from ._templates import Templates

_STAGE = "Drawing documents"


@dataclass(frozen=True)
class Pages:
    """`html` goes by path, without the ending. The templates are those that were used."""

    html: dict[str, str]
    shipped_templates: dict[str, Path]
    own_templates: dict[str, Path]


def html_documents(results: Results, fingerprint: str, progress: Progress) -> Pages:
    # These load matplotlib, which a run without documents does not need.
    from . import _views

    study = results.study
    names = ["report", "certificate"] if study.certificate else ["report"]
    progress(_STAGE, 0, len(names))
    frame = _frame(results) | {"fingerprint": fingerprint}
    templates = Templates(study.documents.templates.path if study.documents.templates else None)
    sections = {
        "spectra": _views.spectra_view(results),
        "gravimetric": _views.gravimetric_view(results),
        "distribution": _views.distribution_view(results),
        "interlab": _views.interlab_view(results),
        "homogeneity": _views.homogeneity_view(results),
        "stability": _views.stability_view(results),
        "properties": _views.properties_view(results),
        "analyses": {name: own.view(results) for name, own in presenters(results).items()},
    }
    pages = {}
    for name in names:
        pages[name] = templates.render(f"{name}.html", frame | sections)
        progress(_STAGE, len(pages), len(names))
    for name, view in _views.participant_views(results).items():
        pages[f"participants/{name}"] = templates.render(
            "participant.html", frame | {"participant": view}
        )
    return Pages(pages, templates.shipped_used, templates.own_used)


def _frame(results: Results) -> dict[str, Any]:
    """What every document shows, whatever the study's sections. Plain data only."""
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
    found = results.homogeneity.minimum_sample if results.homogeneity else None
    return certificate.model_dump() | {"minimum_sample": certificate.minimum_sample or found}
