"""Whether a stored run is intact, and follows from its raw data."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from certify._checks import listing
from certify._errors import InputError
from certify._progress import Progress, silent
from certify._threads import serial_blas
from certify.fields._sources import COPIES
from certify.study import PathLike, load_study

from ._archive import DamagedArchive, opened, regular_files
from ._comparison import compare
from ._manifest import (
    ARCHIVE,
    CALCULATING,
    MANIFEST,
    RESULTS,
    Manifest,
    fingerprint_of,
    read_manifest,
    sha256,
    software_versions,
)
from ._pdf_check import check_pdf
from ._pdf_file import is_pdf
from ._recomputation import derived_differences, read_results, recompute
from ._verification import Verification

_UNSIGNED = (
    "Without a signature this shows consistency, not origin: whoever changes the data can make a "
    "consistent set again. Compare the fingerprint with a certificate that you trust."
)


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
        found = check_pdf(path, roots)
        return Verification(
            found.differences, [*found.notes, *([] if found.signed else [_UNSIGNED])]
        )
    try:
        with opened(path) as folder:
            manifest = read_manifest(folder, str(path))
            found_in = _verify_folder(folder, manifest, roots, progress or silent)
    except DamagedArchive as error:
        return Verification(error.problems)
    original = Path(study) if study else _study_beside(path, manifest)
    if original:
        found_in.differences.extend(_changed_originals(original, manifest))
        found_in.notes.insert(
            1, f"The files of the study {original} were compared with their copies."
        )
    return found_in


def _verify_folder(
    folder: Path, manifest: Manifest, roots: Sequence[Path], progress: Progress
) -> Verification:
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
    if fingerprint_of(manifest.outputs.get(RESULTS, ""), manifest.inputs) != manifest.fingerprint:
        differences.append(f"{MANIFEST}: its fingerprint does not follow from its hashes.")
    if others := sorted(
        {re.sub(r"^superseded/.*", "superseded/", n) for n in present} - {MANIFEST, *manifest.files}
    ):
        notes.append(f"Not part of the run: {listing(others)}.")

    signed = False
    for name in sorted(present & {"certificate.pdf", "certificate-signed.pdf", "report.pdf"}):
        try:
            found = check_pdf(folder / name, roots, allow_unsigned=True)
        except InputError as error:
            differences += error.problems
            continue
        differences += found.differences
        if found.manifest and found.manifest.fingerprint != manifest.fingerprint:
            differences.append(f"{name}: it has another fingerprint, so it is of other data.")
        notes += found.notes if found.signed else []
        signed |= found.signed
    if roots and not signed:
        differences.append("There is no signed certificate to check against the trusted roots.")

    if all(name in present for name in (*manifest.inputs, RESULTS)):
        again = _recompute(folder, manifest, set(changed), progress)
        differences, notes = differences + again.differences, notes + again.notes
    else:
        differences.append("Nothing was recomputed, as inputs or results are missing.")
    return Verification(differences, notes + ([] if signed else [_UNSIGNED]))


def _recompute(
    folder: Path, manifest: Manifest, changed: set[str], progress: Progress
) -> Verification:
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

    stored = read_results((folder / RESULTS).read_bytes())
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
    return Verification(list(derived_differences(folder, manifest, results, progress)), notes)


def _cause(changed: set[str], manifest: Manifest, calculating: Sequence[str]) -> str:
    if changed & set(manifest.inputs):
        return "Cause: changed data. The inputs are not those that were evaluated."
    if RESULTS in changed:
        return f"Cause: changed data. {RESULTS} was altered after the run; the inputs are intact."
    if calculating:
        pins = ", ".join(f"{name} {manifest.software[name]}" for name in calculating)
        return (
            "Likely cause: changed software, as every file has its hash. Verify again with "
            f"{pins}; "
            "if the values still differ, the files and the manifest were changed together."
        )
    return (
        "Cause: changed data. The software is the same, so files and manifest were changed "
        "together."
    )


def _study_beside(path: Path, manifest: Manifest) -> Path | None:
    """Only for the folder that `run` writes by default: others may be of an earlier state."""
    folder = path.resolve()
    file = folder.parent / manifest.study.removeprefix(f"{COPIES}/")
    return file if folder.is_dir() and folder.name == "output" and file.is_file() else None


def _changed_originals(study: Path, manifest: Manifest) -> Iterator[str]:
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
