"""From a study file to a validated study, or to the list of all its problems."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from certify._errors import InputError
from certify.assignment.section import plan_problems
from certify.fields import Context, DossierSources, Redirects, Sources
from certify.readers import SpectrumKind, decode, read_bytes
from certify.spectra.plan import spectrum_problems

from ._in_memory import as_toml_data
from ._messages import explain
from ._recorded import with_earlier_reading
from ._references import reference_problems
from ._study import Study

PathLike = str | os.PathLike[str]

FORMAT = 1
_MAX_BYTES = 2_000_000


def study_file(path: PathLike) -> Path:
    return Path(path) / "study.toml" if Path(path).is_dir() else Path(path)


def load_study(path: PathLike | Mapping[str, Any]) -> Study:
    """Read and validate a study, given its folder or its file. Raises InputError.

    A mapping stands for the file's content. Its paths start from the working directory, and its
    tables may be DataFrames.
    """
    if isinstance(path, Mapping):
        return study_from_keys(path, Path.cwd())
    file = study_file(path)
    if not file.exists():
        raise InputError(
            f"{file}: there is no such file. Name a study's folder or its study.toml; "
            "`certify new` makes one."
        )
    return _load(
        Sources(file.absolute().parent, file.name, read_bytes(file, file.name, _MAX_BYTES))
    )


def study_from_keys(keys: Mapping[str, Any], folder: Path) -> Study:
    """A study that has no file. Its dossier gets one, written from `keys`."""
    import tomli_w

    sources = Sources(folder, "arguments", b"")
    data = as_toml_data({"format": FORMAT, **keys}, sources)
    study = build_study(data, sources)
    sources.study_name = "study.toml"
    sources.study_bytes = tomli_w.dumps(data).encode(errors="replace")
    return study


def load_copied_study(
    folder: Path, name: str, redirects: Redirects, recorded: Mapping[str, Any] | None = None
) -> Study:
    """The study in a dossier, with the dossier's copies of all its files.

    `recorded` are the settings of an earlier version's manifest.
    """
    content = read_bytes(folder / name, name, _MAX_BYTES)
    return _load(DossierSources(folder.absolute(), name, content, recorded=redirects), recorded)


def _load(sources: Sources, recorded: Mapping[str, Any] | None = None) -> Study:
    name = sources.study_name
    data = _parse(decode(sources.study_bytes, name), name)
    data = with_earlier_reading(data, recorded) if recorded else data
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{name}, format: this version of certify reads format {FORMAT}, not {version}. "
            "Install a newer one."
        )
    if "format" not in data:
        return build_study(
            data | {"format": FORMAT},
            sources,
            [f"{name}, format: this is missing. Make format = {FORMAT} the first line."],
        )
    return build_study(data, sources)


def check_study(path: PathLike | Mapping[str, Any]) -> list[str]:
    """Every problem of a study and its files; empty if it can be run. Computes nothing."""
    try:
        study = load_study(path)
    except InputError as error:
        return error.problems
    plan = study.spectra_plan
    default = plan.maldi.kind if plan else "auto"
    sets = [files for request in study.spectra_requests for files in request.separate_sets]
    if plan:
        sets.insert(0, (plan.files, None))
    takes_times = "mass_axis" in study.analyses
    return [
        p for files, kind in sets for p in spectrum_problems(files, kind or default, takes_times)
    ]


def build_study(
    data: Mapping[str, Any], sources: Sources, known_problems: Sequence[str] = ()
) -> Study:
    context = Context(sources)
    study, problems = None, list(known_problems)
    try:
        study = Study.model_validate(data, context=context)
        study._sources, study._given = sources, data
    except ValidationError as error:
        problems += explain(error, Study, data, context, sources.study_name)
    problems += reference_problems(data, _by_spectrum(context))
    if study and not problems:
        references = study.references
        problems += [p for section in study.analyses.values() for p in section.problems(references)]
    if study and not problems:
        problems += plan_problems(study.assignment_plan)
    if study is None or problems:
        maldi = data.get("maldi")
        stated = maldi.get("kind") if isinstance(maldi, dict) else None
        kind: SpectrumKind = stated if stated in ("profile", "peaks") else "auto"
        files = [file for _, file in context.spectra]
        # Only the spectra of [polymers] are sure to be of one kind.
        for alike in [files] if "polymers" in data else [[file] for file in files]:
            problems += spectrum_problems(alike, kind)
        raise InputError(*problems)
    return study


def _by_spectrum(context: Context) -> Context:
    """With a path for each spectrum of a file, so that only parts that overlap are used twice."""
    uses = [
        (pattern, replace(file, path=file.path.resolve() / str(position)) if position else file)
        for pattern, file in context.spectra
        for position in file.positions
    ]
    return replace(context, spectra=uses)


def _parse(text: str, label: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{label}: the brackets are nested too deeply. Check the file.") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip(" \t") if place else ""
        if "\\" in line:
            remedy = "Write a Windows path with / or in single quotation marks."
        elif "\u00a0" in line:
            remedy = "The line holds a no-break space. Type a plain space in its place."
        elif re.search("[“”„‘’]", line):
            remedy = 'Use straight quotation marks (").'
        elif re.search(r"=\s*-?\d+,\d", line):
            remedy = "Write numbers with a decimal point."
        else:
            remedy = "Text needs quotation marks, numbers none, and each key may appear once."
        shown = f" The line is: {line[:80]}" if line else ""
        raise InputError(f"{label}: this is not valid TOML: {error}. {remedy}{shown}") from None
