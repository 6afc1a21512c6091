"""The manifest: what went into a run and what came out, each file by its SHA-256."""

import hashlib
import io
import json
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any, Final, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from certify._errors import InputError
from certify._shipped import shipped
from certify._version import __version__
from certify.analyses import ANALYSES
from certify.fields import COPIES, leaves_folder
from certify.study import Results, settings_of

MANIFEST, RESULTS, ARCHIVE = "manifest.json", "results.json", "dossier.zip"
ATTACHED = (RESULTS, "tables/covariance.csv", "certificate.xml")
"""The outputs that the certificate's and the report's PDF carry, besides the manifest."""
FORMAT: Final = 1

Content = bytes | Path
"""A file's bytes, or the path of a file that may be too large to hold in memory."""

# The packages whose version can change a number, and those that can change a document's bytes.
CALCULATING = (
    "numpy",
    "odfdo",
    "openpyxl",
    "pandas",
    "periodictable",
    "scipy",
    "statsmodels",
    "uncertainties",
    "xlrd",
)
_TYPESETTING = ("fonttools", "jinja2", "matplotlib", "pydyf", "pypdf", "weasyprint")
_MAX_BYTES = 200_000_000


def _require_inside(name: str) -> str:
    parts = name.split("/")
    if leaves_folder(name) or "\\" in name or "\0" in name or {"", "."} & set(parts):
        raise ValueError(f'"{name}" is no path inside the folder')
    return name


SafePath = Annotated[str, AfterValidator(_require_inside)]
"""A relative path with forward slashes that cannot lead out of its folder."""
Hashes = dict[SafePath, Annotated[str, Field(pattern="^[0-9a-f]{64}$")]]


class Manifest(BaseModel):
    """The content of manifest.json (docs/audit.md). Paths are relative to the output folder."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    format: Literal[1]
    fingerprint: str
    certificate: dict[str, Any] | None
    """Its number and version, and whether it is a draft or a specimen."""
    software: dict[str, str]
    seed: int | None
    study: SafePath
    """The copy of the study file."""
    inputs: Hashes
    redirects: dict[str, list[tuple[str, SafePath]]]
    """The names and copies of the files that the study names outside its folder."""
    templates: dict[str, str]
    """The shipped templates that were used."""
    own_templates: Hashes
    """The copies of the study's templates that were used in their place."""
    outputs: Hashes
    exclusions: list[dict[str, Any]]
    settings: dict[str, Any]

    @property
    def files(self) -> dict[str, str]:
        """The hash of every file of the run but the manifest, by path."""
        return self.inputs | self.own_templates | self.outputs

    @property
    def study_name(self) -> str:
        """The study file's name in the folder that it was read from."""
        return self.study.removeprefix(f"{COPIES}/")

    @property
    def fingerprint_fits(self) -> bool:
        """Whether the stated fingerprint follows from the stated hashes."""
        return self.fingerprint == fingerprint_of(self.outputs.get(RESULTS, ""), self.inputs)

    def with_outputs(self, files: Mapping[str, Content]) -> "Manifest":
        return self.model_copy(update={"outputs": self.outputs | hashes_of(files)})

    def encoded(self) -> bytes:
        return json.dumps(self.model_dump(mode="json"), indent=1).encode() + b"\n"

    def for_publication(self) -> "Manifest":
        """The manifest that a PDF carries.

        If an analysis's settings are confidential, as where laboratories are coded, it lacks them
        and the names of the input files.
        """
        withheld = [
            analysis.name
            for analysis in ANALYSES
            if (keys := self.settings.get(analysis.name))
            and analysis.section_type.is_confidential(keys)
        ]
        if not withheld:
            return self
        return self.model_copy(
            update={
                "inputs": {f"withheld/{i}": h for i, h in enumerate(sorted(self.inputs.values()))},
                "redirects": {},
                "outputs": {n: h for n, h in self.outputs.items() if "confidential/" not in n},
                "settings": self.settings | dict.fromkeys(withheld),
            }
        )


def manifest_of(
    results: Results,
    fingerprint: str,
    inputs: Mapping[str, str],
    shipped_templates: Mapping[str, Content],
    custom_templates: Mapping[str, Content],
) -> Manifest:
    """The run's manifest, as yet without outputs."""
    study, identity = results.study, None
    if certificate := study.certificate:
        identity = {
            "number": certificate.number,
            "version": certificate.version,
            "draft": results.failed,
            "specimen": certificate.specimen,
        }
    return Manifest(
        format=FORMAT,
        fingerprint=fingerprint,
        certificate=identity,
        software=software_versions(),
        seed=next((s.seed for s in study.analyses.values() if hasattr(s, "seed")), None),
        study=f"{COPIES}/{study.sources.study_name}",
        inputs=dict(inputs),
        redirects=study.sources.redirects,
        templates=hashes_of(shipped_templates),
        own_templates=hashes_of(custom_templates),
        outputs={},
        exclusions=list(exclusions_of(results.content)),
        settings=settings_in_force(results),
    )


def parse_manifest(data: bytes, label: str) -> Manifest:
    """Validate a manifest from any source. `label` names it in an InputError."""
    try:
        content = json.loads(data)
        version = content.get("format") if isinstance(content, dict) else None
        if isinstance(version, int) and version > FORMAT:
            raise InputError(
                f"{label}: this version of certify reads format {FORMAT}, not {version}. "
                "Install a newer one."
            )
        return Manifest.model_validate(content)
    except InputError:
        raise
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
    except (ValueError, RecursionError):
        cause = "it is no JSON"
    raise InputError(f"{label}: this is no valid manifest ({cause[:200]}). Get an intact copy.")


def read_manifest(folder: Path, label: str) -> Manifest:
    path = folder / MANIFEST
    if path.is_symlink() or not path.is_file() or path.stat().st_size > _MAX_BYTES:
        raise InputError(
            f"{label}: there is no {MANIFEST}. Name the output folder of a run, or its dossier."
        )
    return parse_manifest(path.read_bytes(), f"{label}, {MANIFEST}")


def parse_results(data: bytes) -> Mapping[str, Any] | None:
    """The content of a results.json from any source, or None if it is no JSON object."""
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None


def open_content(content: Content) -> io.BytesIO | io.BufferedReader:
    return io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")


def sha256(content: Content) -> str:
    with open_content(content) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hashes_of(files: Mapping[str, Content]) -> dict[str, str]:
    return {name: sha256(files[name]) for name in sorted(files)}


def fingerprint_of(results_hash: str, inputs: Mapping[str, str]) -> str:
    """The hash of results and inputs that every page prints, as six groups of four digits."""
    digest = sha256("\n".join([results_hash, *sorted(inputs.values())]).encode())
    return "-".join(digest[start : start + 4] for start in range(0, 24, 4))


def software_versions() -> dict[str, str]:
    versions = {"certify": f"{__version__}+{_code_hash()}"}
    for name in sorted((*CALCULATING, *_TYPESETTING)):
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "not installed"
    return versions


@cache
def _code_hash() -> str:
    """A hash of the source and templates, since two states of them can bear one version number."""
    package = Path(__file__).parent.parent
    files = [*package.rglob("*.py"), *shipped("templates").rglob("*.*")]
    files += package.glob("analyses/**/templates/**/*.html")
    hashes = sorted(sha256(file.read_bytes().replace(b"\r\n", b"\n")) for file in files)
    return sha256("".join(hashes).encode())[:12]


def settings_in_force(results: Results) -> dict[str, Any]:
    """The study's settings, with the defaults and with those that followed from the data."""
    settings = settings_of(results.study)
    for result in (*results.analyses.values(), results.spectra):
        if result:
            _merge(settings, result.settled())
    return settings


def _merge(settings: dict[str, Any], settled: Mapping[str, Any]) -> None:
    """Write the values that followed from the data into `settings`, table by table."""
    for key, value in settled.items():
        if not isinstance(value, Mapping):
            settings[key] = value
        elif settings[key]:
            _merge(settings[key], value)


def exclusions_of(content: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Everything that results.json lists as excluded, with its reason.

    Such a list stands in a section, or in a named part of one, such as a series.
    """
    for section, keys in _objects(content):
        places: list[tuple[dict[str, str], dict[str, Any]]] = [({}, keys)]
        places += [
            ({kind: name}, part) for kind, parts in _objects(keys) for name, part in _objects(parts)
        ]
        for place, part in places:
            for key in ("excluded", "left_out"):
                if isinstance(rows := part.get(key), list):
                    yield from ({"section": section} | place | row for row in rows)


def _objects(parent: Mapping[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """The members of a JSON object that are objects themselves, with their keys."""
    return [(key, member) for key, member in parent.items() if isinstance(member, dict)]
