"""Everything that a run writes, made before any of it is stored."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from certify._errors import InputError
from certify._progress import Progress, silent
from certify._threads import serial_blas
from certify.documents import Pages, data_files, html_documents, pdf_documents
from certify.fields._sources import COPIES, Sources, stamp
from certify.study import PathLike, Results, Study

from ._archive import pack
from ._folder import require_usable, store
from ._manifest import (
    ARCHIVE,
    FORMAT,
    MANIFEST,
    RESULTS,
    Content,
    Manifest,
    exclusions_of,
    fingerprint_of,
    hashes_of,
    settings_in_force,
    sha256,
    software_versions,
)

_ATTACHED = (RESULTS, "tables/covariance.csv", "certificate.xml")


@serial_blas()
def write_outputs(
    results: Results,
    out: PathLike,
    *,
    pdf: bool = True,
    dossier: bool = False,
    progress: Progress | None = None,
) -> list[Path]:
    """Write results, documents and copies of the inputs to the folder `out`; return the paths.

    Warns where PDFs cannot be made. Raises InputError, and then leaves the folder as it was.
    """
    progress = progress or silent
    require_usable(Path(out))
    _require_unchanged(results.study.sources)
    inputs = _inputs(results.study.sources)
    input_hashes = hashes_of(inputs)
    outputs = data_files(results)
    fingerprint = fingerprint_of(sha256(outputs[RESULTS]), input_hashes)
    pages = html_documents(results, fingerprint, progress)
    outputs |= {f"{name}.html": page.encode() for name, page in pages.html.items()}
    templates = _own_templates(results.study, pages)

    manifest = _manifest(results, fingerprint, input_hashes, pages, templates).with_outputs(outputs)
    if pdf:
        # A PDF cannot hold its own hash, so the manifest in it is the one without PDFs.
        attached = {Path(name).name: outputs[name] for name in _ATTACHED if name in outputs}
        attached[MANIFEST] = manifest.for_publication().encoded()
        pdfs = {
            f"{n}.pdf": data for n, data in pdf_documents(pages.html, progress, attached).items()
        }
        outputs, manifest = outputs | pdfs, manifest.with_outputs(pdfs)

    files: dict[str, Content] = {**outputs, **inputs, **templates}
    with tempfile.TemporaryDirectory() as scratch:
        if dossier:
            files[ARCHIVE] = pack(files | {MANIFEST: manifest.encoded()}, Path(scratch) / ARCHIVE)
            manifest = manifest.with_outputs({ARCHIVE: files[ARCHIVE]})
        _require_unchanged(results.study.sources)
        return store(files, manifest, Path(out))


def _require_unchanged(sources: Sources) -> None:
    """A copy of other data than were evaluated would be worse than none."""
    for copy, file in sources.used.items():
        if not file.path.is_file() or stamp(file.path) != sources.stamps[copy]:
            raise InputError(
                f"{file.name}: the file has changed since the study was read. Run again."
            )


def _inputs(sources: Sources) -> dict[str, Content]:
    return {
        f"{COPIES}/{sources.study_name}": sources.study_bytes,
        **{f"{COPIES}/{copy}": file.path for copy, file in sources.used.items()},
    }


def _own_templates(study: Study, pages: Pages) -> dict[str, Content]:
    if (folder := study.documents.templates) is None:
        return {}
    return {
        Path(COPIES, folder.copy, name).as_posix(): path
        for name, path in pages.own_templates.items()
    }


def _manifest(
    results: Results,
    fingerprint: str,
    inputs: Mapping[str, str],
    pages: Pages,
    own_templates: Mapping[str, Content],
) -> Manifest:
    study, certificate = results.study, results.study.certificate
    return Manifest(
        format=FORMAT,
        fingerprint=fingerprint,
        certificate=None
        if certificate is None
        else {
            "number": certificate.number,
            "version": certificate.version,
            "draft": results.failed,
            "specimen": certificate.specimen,
        },
        software=software_versions(),
        seed=next((s.seed for s in study.analyses.values() if hasattr(s, "seed")), None),
        study=f"{COPIES}/{study.sources.study_name}",
        inputs=dict(inputs),
        redirects=study.sources.redirects,
        templates=hashes_of(pages.shipped_templates),
        own_templates=hashes_of(own_templates),
        outputs={},
        exclusions=list(exclusions_of(results.content)),
        settings=settings_in_force(results),
    )
