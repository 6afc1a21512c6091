"""A stored run, done again from its copies of the raw data."""

import io
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from certify._errors import InputError
from certify._progress import Progress
from certify.documents import data_files, html_documents
from certify.fields._sources import COPIES
from certify.study import Results, as_recorded, evaluate, load_copied_study

from ._changes import changes, shown
from ._manifest import RESULTS, Manifest, exclusions_of, settings_in_force

_IMAGE = re.compile(rb'"data:image/svg\+xml;base64,[^"]*"')


def recompute(
    folder: Path, manifest: Manifest, progress: Progress, *, same_software: bool
) -> Results:
    """With the manifest's settings, whatever this version's defaults are."""
    name = manifest.study.removeprefix(f"{COPIES}/")
    study = load_copied_study(folder / COPIES, name, manifest.redirects)
    if unlisted := [c for c in study.sources.used if f"{COPIES}/{c}" not in manifest.inputs]:
        raise InputError(f"{COPIES}/{unlisted[0]}: the study uses it, but the manifest lacks it.")
    if same_software:  # it arrives at the same settings, and a manifest with others was altered
        return evaluate(study, progress)
    study = as_recorded(study, manifest.settings)
    results = evaluate(study, progress)
    again = as_recorded(study, manifest.settings, settings_in_force(results))
    return results if again is study else evaluate(again, progress)


def derived_differences(
    folder: Path, manifest: Manifest, results: Results, progress: Progress
) -> Iterator[str]:
    """What follows from the results, where someone has changed a file and its hash alike."""
    records = {
        "settings": (manifest.settings, settings_in_force(results)),
        "exclusions": (manifest.exclusions, list(exclusions_of(results.content))),
    }
    for name, (stored, found) in records.items():
        for own in changes(stored, found, name):
            # The dossier's own templates are not looked up, so neither is their folder's name.
            if own.path != "settings.documents.templates":
                yield (
                    f"manifest.json, {own.path}: stored {shown(own.before)}, but it is "
                    f"{shown(own.after)}."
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
    if name.endswith(".xlsx"):
        return _same_members(stored, made)
    return _IMAGE.sub(b"", stored) == _IMAGE.sub(b"", made)


def _same_members(stored: bytes, made: bytes) -> bool:
    """Another zlib packs the same workbook into other bytes."""
    try:
        with ZipFile(io.BytesIO(stored)) as first, ZipFile(io.BytesIO(made)) as second:
            listed = [[(m.filename, m.file_size) for m in z.infolist()] for z in (first, second)]
            return listed[0] == listed[1] and all(
                first.open(name).read(size + 1) == second.read(name) for name, size in listed[1]
            )
    except Exception:  # zipfile passes on whatever its decompressors raise
        return False


def read_results(data: bytes) -> Mapping[str, Any] | None:
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None
