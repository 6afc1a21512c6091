"""Making all of a run's files, before any of them is stored."""

import tempfile
from pathlib import Path

from certify._errors import InputError
from certify._progress import Progress, silent
from certify._threads import serial_blas
from certify.documents import Pages, data_files, html_documents, pdf_documents
from certify.fields import COPIES, Sources, stamp
from certify.study import PathLike, Results, Study

from ._archive import pack
from ._folder import require_usable, store
from ._manifest import (
    ARCHIVE,
    ATTACHED,
    MANIFEST,
    RESULTS,
    Content,
    fingerprint_of,
    hashes_of,
    manifest_of,
    sha256,
)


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
    templates = _custom_templates(results.study, pages)

    manifest = manifest_of(results, fingerprint, input_hashes, pages.shipped_templates, templates)
    manifest = manifest.with_outputs(outputs)
    if pdf:
        # A PDF cannot hold its own hash, so the manifest in it is the one without PDFs.
        attached = {Path(name).name: outputs[name] for name in ATTACHED if name in outputs}
        attached[MANIFEST] = manifest.for_publication().encoded()
        typeset = pdf_documents(pages.html, progress, attached)
        pdfs = {f"{name}.pdf": data for name, data in typeset.items()}
        outputs, manifest = outputs | pdfs, manifest.with_outputs(pdfs)

    files: dict[str, Content] = {**outputs, **inputs, **templates}
    with tempfile.TemporaryDirectory() as scratch:
        if dossier:
            files[ARCHIVE] = pack(files | {MANIFEST: manifest.encoded()}, Path(scratch) / ARCHIVE)
            manifest = manifest.with_outputs({ARCHIVE: files[ARCHIVE]})
        _require_unchanged(results.study.sources)
        return store(files, manifest, Path(out))


def _require_unchanged(sources: Sources) -> None:
    """Refuse if an input has changed since it was read, as its copy would hold other data."""
    for copy, file in sources.used.items():
        if not file.path.is_file() or stamp(file.path) != sources.stamps[copy]:
            raise InputError(
                f"{file.name}: the file has changed since the study was read. Run again."
            )


def _inputs(sources: Sources) -> dict[str, Content]:
    """The study file and its data files, by the paths of their copies."""
    return {
        f"{COPIES}/{sources.study_name}": sources.study_bytes,
        **{f"{COPIES}/{copy}": file.path for copy, file in sources.used.items()},
    }


def _custom_templates(study: Study, pages: Pages) -> dict[str, Content]:
    """The study's templates that were used, by the paths of their copies."""
    if (folder := study.documents.templates) is None:
        return {}
    return {
        Path(COPIES, folder.copy, name).as_posix(): path
        for name, path in pages.custom_templates.items()
    }
