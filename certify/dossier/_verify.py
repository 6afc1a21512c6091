"""Whether a stored run is intact, and follows from its raw data."""

import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from zipfile import ZipFile

from certify._checks import listing
from certify._errors import InputError
from certify._progress import Progress, silent
from certify._threads import serial_blas
from certify.documents import data_files, html_documents
from certify.fields import COPIES
from certify.study import PathLike, Results, as_recorded, evaluate, load_copied_study, load_study

from ._archive import DamagedArchive, opened, regular_files
from ._changes import changes, shown
from ._comparison import compare
from ._manifest import (
    ARCHIVE,
    CALCULATING,
    MANIFEST,
    RESULTS,
    Manifest,
    exclusions_of,
    parse_results,
    read_manifest,
    settings_in_force,
    sha256,
    software_versions,
)
from ._pdf_check import check_pdf
from ._pdf_file import is_pdf
from ._verification import Verification

_UNSIGNED = (
    "Without a signature this shows consistency, not origin: whoever changes the data can make a "
    "consistent set again. Compare the fingerprint with a certificate that you trust."
)
_IMAGE = re.compile(rb'"data:image/svg\+xml;base64,[^"]*"')


@serial_blas()
def verify(
    path: PathLike,
    *,
    study: PathLike | None = None,
    trust: Sequence[PathLike] = (),
    progress: Progress | None = None,
) -> Verification:
    """Check an output folder, a dossier or a PDF. Raises InputError if it is none of them.

    `study` is compared with the copies of its files; by default the one beside an output folder.
    `trust` names the root certificates that a signature must lead to.
    """
    path, roots = Path(path), [Path(root) for root in trust]
    if is_pdf(path):
        pdf = check_pdf(path, roots)
        return Verification(pdf.differences, pdf.notes + ([] if pdf.signed else [_UNSIGNED]))
    try:
        with opened(path) as folder:
            manifest = read_manifest(folder, str(path))
            verification = _verify_folder(folder, manifest, roots, progress or silent)
    except DamagedArchive as error:
        return Verification(error.problems)
    original = Path(study) if study else _study_beside(path, manifest)
    if original:
        verification.differences.extend(_changed_originals(original, manifest))
        verification.notes.insert(
            1, f"The files of the study {original} were compared with their copies."
        )
    return verification


def _verify_folder(
    folder: Path, manifest: Manifest, roots: Sequence[Path], progress: Progress
) -> Verification:
    """Check the files' hashes, then the PDFs, then the results by recomputing them."""
    present = regular_files(folder)
    changed = {
        name: "it has changed" if name in present else "it is missing"
        for name, digest in manifest.files.items()
        # The dossier is a copy of all else, and is commonly moved away.
        if (name in present and sha256(folder / name) != digest)
        or (name not in present and name != ARCHIVE)
    }
    differences = [f"{name}: {what}." for name, what in changed.items()]
    notes = [f"Fingerprint {manifest.fingerprint}; {len(manifest.files)} files were hashed."]
    if not manifest.fingerprint_fits:
        differences.append(f"{MANIFEST}: its fingerprint does not follow from its hashes.")
    if others := sorted(
        {re.sub(r"^superseded/.*", "superseded/", n) for n in present} - {MANIFEST, *manifest.files}
    ):
        notes.append(f"Not part of the run: {listing(others)}.")

    signed = False
    for name in sorted(present & {"certificate.pdf", "certificate-signed.pdf", "report.pdf"}):
        try:
            pdf = check_pdf(folder / name, roots, allow_unsigned=True)
        except InputError as error:
            differences += error.problems
            continue
        differences += pdf.differences
        if pdf.manifest and pdf.manifest.fingerprint != manifest.fingerprint:
            differences.append(f"{name}: it has another fingerprint, so it is of other data.")
        notes += pdf.notes if pdf.signed else []
        signed |= pdf.signed
    if roots and not signed:
        differences.append("There is no signed certificate to check against the trusted roots.")

    if all(name in present for name in (*manifest.inputs, RESULTS)):
        recomputed = _check_results(folder, manifest, set(changed), progress)
        differences, notes = differences + recomputed.differences, notes + recomputed.notes
    else:
        differences.append("Nothing was recomputed, as inputs or results are missing.")
    return Verification(differences, notes + ([] if signed else [_UNSIGNED]))


def _check_results(
    folder: Path, manifest: Manifest, changed: set[str], progress: Progress
) -> Verification:
    """Recompute the run and compare. `changed` names the files that do not have their hashes."""
    now = software_versions()
    others = {name: v for name, v in manifest.software.items() if now.get(name) != v}
    calculating = [name for name in others if name in ("certify", *CALCULATING)]
    notes = []
    if others:
        versions = [f"{name} {v} (now {now.get(name, 'unused')})" for name, v in others.items()]
        notes.append(f"The run used other software: {', '.join(versions)}.")
    try:
        results = recompute(folder, manifest, progress, same_software=not calculating)
    except InputError as error:
        return Verification([f"It cannot be recomputed: {p}" for p in error.problems], notes)

    stored = parse_results((folder / RESULTS).read_bytes())
    if stored is None:
        return Verification([f"{RESULTS}: it is no longer JSON."], notes)
    version = manifest.software.get("certify", "")
    comparison = compare(stored, results, version, manifest.inputs, other_software=calculating)
    differences = comparison.differences + comparison.shifts
    notes += comparison.notes
    if comparison.differences:
        notes.append(_cause(changed, manifest, calculating))
    elif comparison.has_exceptions:
        notes.append("Every result was recomputed from the raw data; all others agree.")
    else:
        notes.append("Every result was recomputed from the raw data, and agrees.")
    if differences or changed:
        return Verification(differences, notes)
    if others:
        notes.append("So tables and documents were checked by their hashes, and not made again.")
        return Verification([], notes)
    if stored != results.content:
        notes.append("This processor rounds otherwise, so tables and documents were only hashed.")
        return Verification([], notes)
    if results.study.documents.templates:
        notes.append(
            "The study's own templates were not run, so its HTML was checked by hash only."
        )
    return Verification(list(_derived_differences(folder, manifest, results, progress)), notes)


def _cause(changed: set[str], manifest: Manifest, calculating: Sequence[str]) -> str:
    """A note on why the recomputed results differ. `calculating` names changed packages."""
    if changed & set(manifest.inputs):
        return "Cause: changed data. The inputs are not those that were evaluated."
    if RESULTS in changed:
        return f"Cause: changed data. {RESULTS} was altered after the run; the inputs are intact."
    if calculating:
        pins = ", ".join(f"{name} {manifest.software[name]}" for name in calculating)
        return (
            f"Likely cause: changed software, as every file has its hash. Verify again with {pins}"
            "; if the values still differ, the files and the manifest were changed together."
        )
    return (
        "Cause: changed data. The software is the same, so files and manifest were changed "
        "together."
    )


def _study_beside(path: Path, manifest: Manifest) -> Path | None:
    """The study file beside a default output folder. Other folders may be of an earlier state."""
    folder = path.resolve()
    file = folder.parent / manifest.study_name
    return file if folder.is_dir() and folder.name == "output" and file.is_file() else None


def _changed_originals(study: Path, manifest: Manifest) -> Iterator[str]:
    """A line for each of the study's files that is not what the run copied."""
    try:
        sources = load_study(study).sources
    except InputError as error:
        yield from (f"The study no longer reads: {problem}" for problem in error.problems)
        return
    now = {
        f"{COPIES}/{copy}": (file.name, sha256(file.path)) for copy, file in sources.used.items()
    }
    now[manifest.study] = (sources.study_name, sha256(sources.study_bytes))
    for copy in {**manifest.inputs, **now}:
        name, digest = now.get(copy, (copy.removeprefix(f"{COPIES}/"), None))
        if digest != manifest.inputs.get(copy):
            what = (
                "is new" if copy not in manifest.inputs else "has changed" if digest else "is gone"
            )
            yield f"{name}: in the study, this {what} since the run."


def recompute(
    folder: Path, manifest: Manifest, progress: Progress, *, same_software: bool
) -> Results:
    """Evaluate the copied study with the manifest's settings, whatever today's defaults are."""
    recorded = None if same_software else manifest.settings
    study = load_copied_study(folder / COPIES, manifest.study_name, manifest.redirects, recorded)
    if unlisted := [c for c in study.sources.used if f"{COPIES}/{c}" not in manifest.inputs]:
        raise InputError(f"{COPIES}/{unlisted[0]}: the study uses it, but the manifest lacks it.")
    if same_software:  # it arrives at the same settings, and a manifest with others was altered
        return evaluate(study, progress)
    study = as_recorded(study, manifest.settings)
    results = evaluate(study, progress)
    again = as_recorded(study, manifest.settings, settings_in_force(results))
    return results if again is study else evaluate(again, progress)


def _derived_differences(
    folder: Path, manifest: Manifest, results: Results, progress: Progress
) -> Iterator[str]:
    """Make the settings, tables and pages again from the results, and compare them.

    This catches a file that was changed together with its hash in the manifest.
    """
    records = {
        "settings": (manifest.settings, settings_in_force(results)),
        "exclusions": (manifest.exclusions, list(exclusions_of(results.content))),
    }
    for name, (stored, recomputed) in records.items():
        for change in changes(stored, recomputed, name):
            # The dossier's own templates are not looked up, so neither is their folder's name.
            if change.path != "settings.documents.templates":
                yield (
                    f"manifest.json, {change.path}: stored {shown(change.before)}, but it is "
                    f"{shown(change.after)}."
                )

    made = {name: data for name, data in data_files(results).items() if name != RESULTS}
    if results.study.documents.templates is None:
        pages = html_documents(results, manifest.fingerprint, progress).html
        made |= {f"{name}.html": page.encode() for name, page in pages.items()}
    for name, data in made.items():
        if name not in manifest.outputs:
            yield f"{name}: the run made this, but the manifest lacks it."
        elif not _says_the_same(name, (folder / name).read_bytes(), data):
            yield f"{name}: it is not what the raw data give."


def _says_the_same(name: str, stored: bytes, made: bytes) -> bool:
    """Whether two outputs are equal, apart from a page's plots and a workbook's compression."""
    if name.endswith(".xlsx"):
        return _same_members(stored, made)
    return _IMAGE.sub(b"", stored) == _IMAGE.sub(b"", made)


def _same_members(stored: bytes, made: bytes) -> bool:
    """Whether two zips hold the same files. Another zlib packs a workbook into other bytes."""
    try:
        with ZipFile(io.BytesIO(stored)) as first, ZipFile(io.BytesIO(made)) as second:
            listed = [[(m.filename, m.file_size) for m in z.infolist()] for z in (first, second)]
            return listed[0] == listed[1] and all(
                first.open(name).read(size + 1) == second.read(name) for name, size in listed[1]
            )
    except Exception:  # zipfile passes on whatever its decompressors raise
        return False
