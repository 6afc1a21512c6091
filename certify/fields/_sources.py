"""Finding the files that a study names, and keeping a record of them for its dossier."""

import glob
import hashlib
import json
import os
import re
import shutil
import tempfile
import unicodedata
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import count
from pathlib import Path, PurePosixPath, PureWindowsPath

from certify._errors import suggest
from certify.readers import fids_in, notes_on_spots, only_fid, parameter_file, spots_in

COPIES = "inputs"  # the folder of an output that holds the copies
_ELSEWHERE = "elsewhere"
_HELD = "dataframes"
_BRUKER_SPOT = re.compile(r"[^/]+/\d+_\w+/\d+/1S\w+/fid")  # sample, position, run, mode

# For each path that leaves the study's folder, by its hash: the name and copy of each file.
Redirects = Mapping[str, Sequence[tuple[str, str]]]


@dataclass(frozen=True)
class DataFile:
    """A file that a study names.

    `name` is for messages and reports, and `copy` is the path of its copy in a dossier.
    `part` picks among the file's spectra, and `positions` are those that it picks, from 0.
    `notes` say which of them #each left out.
    """

    path: Path
    name: str
    copy: str = field(default="", compare=False)
    part: str | None = None
    positions: tuple[int, ...] = field(default=(0,), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)


@dataclass
class Sources:
    """The files of one study, which are looked up from `folder`.

    `used` goes by the path of a file's copy in a dossier, and `stamps` tells whether that file has
    changed since it was looked up. `notes` name the hidden cells of the study's tables.
    """

    folder: Path
    study_name: str
    study_bytes: bytes
    used: dict[str, DataFile] = field(default_factory=dict)
    stamps: dict[str, tuple[int, int]] = field(default_factory=dict)
    redirects: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    held: dict[str, Path] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def hold(self, stem: str, table: bytes) -> str:
        """Keep a table from memory in a temporary CSV file; returns the study's path to it."""
        stem = re.sub(r"\W", "_", stem)[:50]
        names = (f"{_HELD}/{stem}{f'-{n}' if n > 1 else ''}.csv" for n in count(1))
        name = next(name for name in names if not self.is_path(name))
        folder = tempfile.mkdtemp(prefix="certify-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.held[name] = Path(folder, PurePosixPath(name).name)
        self.held[name].write_bytes(table)
        return name

    def is_path(self, text: str) -> bool:
        """Whether the text names something as it stands, whatever characters it holds."""
        return os.path.lexists(self._locate(text)[0])

    def existing(self, text: str) -> DataFile:
        path, name = self._locate(text)
        if not os.path.isfile(path):  # noqa: PTH113 - unlike Path's, it takes any text
            raise ValueError(f'there is no file "{name}". {_hint(path, name)}')
        return self._record(text, [(path, name)])[0]

    def matching(self, pattern: str, *, bruker: bool = False) -> list[DataFile]:
        """With `bruker`, a folder stands for the one fid in it."""
        path, tidy = self._locate(pattern)
        if self.is_path(pattern) or not is_glob(pattern):
            if bruker and os.path.isdir(path) and fids_in(path):  # noqa: PTH112
                return self._record(pattern, [_fid_of(path, tidy)])
            return [self.existing(pattern)]
        names = glob.glob(tidy, root_dir=self.folder, recursive=True)  # noqa: PTH207
        copies = cache(_copies_in)

        def is_input(file: Path) -> bool:
            # Excel keeps a lock file beside each workbook that is open.
            return not file.name.startswith("~$") and not any(
                file in copies(p.parent)
                for p in file.parents
                if p.name == COPIES and not self.folder.is_relative_to(p)
            )

        matches = []
        for file, name in map(self._locate, sorted(names, key=_natural)):
            if file.is_file() and is_input(file):
                matches.append((file, name))
            elif bruker and file.is_dir() and any(map(is_input, fids_in(file))):
                matches.append(_fid_of(file, name))
        if not matches:
            raise ValueError(f'no file matches "{tidy}". {_hint(path, tidy)}')
        return self._record(pattern, matches)

    def spectra(self, text: str) -> list[DataFile]:
        """The spots of a path or pattern, which may end in # and a part."""
        base, part = _split_part(text, self.is_path)
        if part and is_glob(base):
            with suppress(ValueError):  # the # may belong to the files' names
                return self.matching(text, bruker=True)
        files = self.matching(base, bruker=True)
        if not part:
            return files
        spots = []
        for file in files:
            noted = replace(file, notes=notes_on_spots(file.path, file.name, part))
            spots += [
                replace(noted, name=f"{file.name}#{spot}", part=spot, positions=tuple(positions))
                for spot, positions in spots_in(file.path, file.name, part).items()
            ]
        return spots

    def existing_folder(self, text: str) -> DataFile:
        path, name = self._locate(text)
        if not os.path.isdir(path):  # noqa: PTH112
            raise ValueError(
                f'there is no folder "{name}". Paths start from the study file\'s folder.'
            )
        if leaves_folder(name):
            return DataFile(path, "templates", f"{_ELSEWHERE}/templates")
        return DataFile(path, name, str(PurePosixPath(name)))

    def _locate(self, text: str) -> tuple[Path, str]:
        name = _tidy(text)
        # macOS stores accents apart from their letters.
        spellings = [name, *(unicodedata.normalize(form, name) for form in ("NFC", "NFD"))]
        on_disk = next((s for s in spellings if os.path.lexists(self.folder / s)), name)
        return self.held.get(name, self.folder / on_disk), name

    def _record(self, text: str, matches: Sequence[tuple[Path, str]]) -> list[DataFile]:
        if leaves_folder(text):
            files = [self._from_elsewhere(path, name) for path, name in matches]
            self.redirects[_key(text)] = [(file.name, file.copy) for file in files]
        else:
            files = [DataFile(path, name, str(PurePosixPath(name))) for path, name in matches]
        for file in (*files, *filter(None, map(_companion, files))):
            self.used[file.copy] = file
            self.stamps.setdefault(file.copy, stamp(file.path))
        return files

    def _from_elsewhere(self, path: Path, name: str) -> DataFile:
        """An absolute path says where a machine keeps its files, which no output should."""
        parts = [part for part in PureWindowsPath(name).parts[1:] if part != ".."]
        short = "/".join(parts[-5:])
        if not _BRUKER_SPOT.fullmatch(short):
            short = "/".join(parts[-2:])
        copy, number = f"{_ELSEWHERE}/{short}", 1
        while copy in self.used and self.used[copy].path != path:
            number += 1
            copy = f"{_ELSEWHERE}/{number}/{short}"
        return DataFile(path, short if PureWindowsPath(name).anchor else name, copy)


@dataclass
class DossierSources(Sources):
    """The copies in a dossier. No path that its study names is followed out of the folder."""

    recorded: Redirects = field(default_factory=dict)

    def is_path(self, text: str) -> bool:
        return _key(text) in self.recorded if leaves_folder(text) else super().is_path(text)

    def existing(self, text: str) -> DataFile:
        return self._redirected(text)[0] if leaves_folder(text) else super().existing(text)

    def matching(self, pattern: str, *, bruker: bool = False) -> list[DataFile]:
        if leaves_folder(pattern):
            return self._redirected(pattern)
        return super().matching(pattern, bruker=bruker)

    def existing_folder(self, text: str) -> DataFile:
        """A dossier's own templates are never run, so nothing is looked up."""
        return DataFile(self.folder, "templates" if leaves_folder(text) else _tidy(text))

    def _redirected(self, text: str) -> list[DataFile]:
        entries = self.recorded.get(_key(text), ())
        if not entries or any(leaves_folder(copy) for _, copy in entries):
            raise ValueError(f'the dossier holds no copy of "{_tidy(text)}".')
        self.redirects[_key(text)] = list(entries)
        return [DataFile(Sources.existing(self, copy).path, name, copy) for name, copy in entries]


def _split_part(text: str, is_path: Callable[[str], bool] = os.path.lexists) -> tuple[str, str]:
    """The path or pattern, and what follows its #. A name that exists as it stands stays whole."""
    if "#" in text and not is_path(text):
        base, _, part = text.rpartition("#")
        while "#" in base and not is_path(base) and not is_glob(base):  # a # in the part
            base, _, more = base.rpartition("#")
            part = f"{more}#{part}"
        if base.strip() and part.strip() and (is_path(base) or is_glob(base)):
            return base, part.strip()
    return text, ""


def leaves_folder(text: str) -> bool:
    path = PureWindowsPath(_tidy(text))
    return bool(path.anchor) or ".." in path.parts


def is_glob(text: str) -> bool:
    return bool(re.search(r"[*?[]", text))


def stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _fid_of(folder: Path, name: str) -> tuple[Path, str]:
    fid = only_fid(folder, name)
    return fid, str(PurePosixPath(name, fid.relative_to(folder).as_posix()))


def _companion(file: DataFile) -> DataFile | None:
    """The acqu of a fid, whose copy must lie beside the fid's."""
    if (path := parameter_file(file.path)) is None:
        return None
    name, copy = (str(PurePosixPath(text).with_name(path.name)) for text in (file.name, file.copy))
    return DataFile(path, name, copy)


def _tidy(text: str) -> str:
    return text.strip().replace("\\", "/")


def _key(text: str) -> str:
    return hashlib.sha256(_tidy(text).encode(errors="replace")).hexdigest()[:16]


def _natural(name: str) -> list[str]:
    parts = [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
    return [*parts, "", name]  # a_1 and a_01 must not be left in the disk's order


def _copies_in(output: Path) -> set[Path]:
    """A pattern with ** must not pick up the copies that an earlier run made."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return {
            output / name for name in json.loads((output / "manifest.json").read_bytes())["inputs"]
        }
    return set()


def _hint(path: Path, name: str) -> str:
    general = "Check the name and its letter case; paths start from the study file's folder."
    if os.path.isdir(path):  # noqa: PTH112
        return f'It is a folder: write "{name.rstrip("/")}/*.txt" for the files in it.'
    if not os.path.isdir(path.parent):  # noqa: PTH112
        return general
    nearest = suggest(path.name, [other.name for other in path.parent.iterdir()])
    return f"{general} {nearest}" if nearest.startswith("Did") else general
