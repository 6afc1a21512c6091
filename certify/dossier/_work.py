"""The work folder in which a run's files are built, its journal, and clearing it away.

A run that fails, and the run after a killed one, clear it in the same way, from what is on disk.
"""

import hashlib
import json
import os
import re
import secrets
import shutil
import stat
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from certify._errors import InputError

from ._filesystem import (
    entries,
    flush_folder,
    folders_of,
    kind_in,
    kind_of,
    remove_empty,
    tag_of,
    write_flushed,
)
from ._manifest import MANIFEST, Content, SafePath, open_content

NEW, OLD = "new", "old"
_MARK, _JOURNAL = "made-by-certify", "journal.json"

Stamp = tuple[int, int]
"""A file's size in bytes and its time of change in ns, which show whether it was touched."""


def stamp_of(path: Path) -> Stamp:
    status = path.lstat()
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class FolderPlan:
    """The changes to an output folder, by paths relative to it."""

    written: Mapping[str, Content]
    hashes: Mapping[str, str]
    """What a copied file must hash to."""
    removed: Mapping[str, Stamp]
    """The earlier run's files that go, including those that are replaced."""
    moved: Mapping[str, str]
    """The new path of each file of a superseded certificate."""

    @property
    def vacated(self) -> set[str]:
        """The folders that the changes may leave empty."""
        return {step for name in (*self.removed, *self.moved) for step in folders_of(name)}


class Journal(BaseModel):
    """A plan as it is saved before the output folder is touched, so that it can be undone.

    `new` and `old` have the stamps of the files on either side. No other file is ever deleted.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    new: dict[str, Stamp]
    old: dict[str, Stamp]
    # Only for renaming file by file:
    written: list[SafePath] = []
    moved: dict[SafePath, SafePath] = {}
    made: list[SafePath] = []
    vacated: list[SafePath] = []

    def save(self, work: Path) -> None:
        write_flushed(work / "draft", json.dumps(self.model_dump()).encode())
        (work / "draft").rename(work / _JOURNAL)
        flush_folder(work)
        flush_folder(work.parent)


@contextmanager
def work_folder(place: Path, out: Path) -> Iterator[Path]:
    """A new work folder in `place`, which is `out` or its parent. It is cleared on exit."""
    work = place / f"{_prefix(place, out)}{secrets.token_hex(4)}"
    work.mkdir()
    try:
        (work / _MARK).touch()
        (work / NEW).mkdir()
        yield work
    finally:
        with suppress(OSError):  # the next run tries again
            _clear(work, out)


def write_files(plan: FolderPlan, folder: Path, stop_if_asked: Callable[[], None]) -> None:
    """Write the plan's files to the disk under `folder`, checking each copy against its hash."""
    for name, content in plan.written.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        digest = hashlib.sha256()
        with open_content(content) as source, (folder / name).open("xb") as file:
            while chunk := source.read(1 << 20):
                stop_if_asked()
                digest.update(chunk)
                file.write(chunk)
            file.flush()
            os.fsync(file.fileno())
        if isinstance(content, Path) and digest.hexdigest() != plan.hashes[name]:
            raise InputError(f"{content}: the file has changed during the run. Run again.")


def flush_and_stamp(folder: Path) -> dict[str, Stamp]:
    """Flush `folder` and all folders in it, and return the stamps of the files."""
    kinds = dict(entries(folder))
    for name in (*(name for name, kind in kinds.items() if kind == "folder"), ""):
        flush_folder(folder / name)
    return {name: stamp_of(folder / name) for name, kind in kinds.items() if kind != "folder"}


def recover(out: Path) -> None:
    """Clear what killed runs left. The caller holds the lock, so none of them is alive."""
    for work in _work_folders_in(out, out):
        _clear(work, out)
    with suppress(OSError):  # litter beside the output harms nothing
        for work in _work_folders_in(out.parent, out):
            _clear(work, out)


def move(source: Path, target: Path) -> None:
    """A rename that does not replace."""
    if kind_of(target):
        raise FileExistsError(None, "It has appeared during the run", str(target))
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)


def _prefix(place: Path, out: Path) -> str:
    """The start of a work folder's name. Beside the output, it tells whose it is."""
    return ".certify-work-" if place == out else f".certify-{tag_of(out.name)}-"


def _work_folders_in(place: Path, out: Path) -> list[Path]:
    pattern = re.compile(re.escape(_prefix(place, out)) + "[0-9a-f]{8}")
    paths = sorted(place.iterdir()) if place.is_dir() else []
    return [path for path in paths if pattern.fullmatch(path.name) and kind_of(path) == "folder"]


def _clear(work: Path, out: Path) -> None:
    """Undo an unfinished replacement, and remove the work folder if all in it is certify's."""
    expected = {_MARK: "file", _JOURNAL: "file", "draft": "file", NEW: "folder", OLD: "folder"}
    present = {path.name: kind_of(path) for path in work.iterdir()}
    if present and not (_MARK in present and present.items() <= expected.items()):
        return
    for side in present.keys() & {NEW, OLD}:
        _make_writable(work / side)
    if _JOURNAL in present:
        try:
            journal = Journal.model_validate(json.loads((work / _JOURNAL).read_bytes()))
        except (ValueError, RecursionError):
            return
        if work.parent == out:
            if kind_in(work, f"{NEW}/{MANIFEST}"):  # which is the last to go in
                _undo(journal, work, out)
            else:
                remove_empty(out, journal.vacated)
        for side in present.keys() & {NEW, OLD}:
            _rescue(work / side, journal, out)
        (work / _JOURNAL).unlink()
    for side in present.keys() & {NEW, OLD}:
        shutil.rmtree(work / side)
    for name in ("draft", _MARK):
        (work / name).unlink(missing_ok=True)
    work.rmdir()


def _make_writable(folder: Path) -> None:
    """Make the folders below `folder` writable: a read-only one could not be emptied."""
    for name, kind in entries(folder):
        if kind == "folder" and not os.access(folder / name, os.W_OK):
            (folder / name).chmod(stat.S_IRWXU)


def _undo(journal: Journal, work: Path, out: Path) -> None:
    """Reverse a replacement file by file.

    Each step looks at what is there, so this may itself be killed and done again.
    """

    def move_back(folder: Path, name: str, home: Path, home_name: str) -> None:
        if kind_in(folder, name) == "file" and not kind_in(home, home_name):
            with suppress(FileExistsError, NotADirectoryError):  # a file where its folder was
                move(folder / name, home / home_name)

    for name in journal.written:
        if kind_in(out, name) == "file" and stamp_of(out / name) == journal.new.get(name):
            move_back(out, name, work, f"{NEW}/{name}")
    remove_empty(out, journal.made)
    back = [(out, target, name) for name, target in journal.moved.items()]
    if kind_of(work / OLD):
        back += [(work / OLD, name, name) for name, _ in list(entries(work / OLD))]
    for folder, name, home_name in sorted(back, key=lambda step: step[2] == MANIFEST):
        move_back(folder, name, out, home_name)
    remove_empty(out, journal.made)


def _rescue(folder: Path, journal: Journal, out: Path) -> None:
    """Put back whatever someone saved in the output between the plan and the replacement."""
    for name, kind in list(entries(folder)):
        path = folder / name
        if kind == "folder" or stamp_of(path) in (journal.new.get(name), journal.old.get(name)):
            continue
        if kind_in(out, name) and _is_same_file(path, out / name):
            continue
        if any(kind_of(out / step) not in (None, "folder") for step in folders_of(name)):
            name = path.name
        free = (out / (f"{name}.kept-{n}" if n else name) for n in count())
        move(path, next(target for target in free if not kind_of(target)))


def _is_same_file(first: Path, second: Path) -> bool:
    return kind_of(second) is not None and os.path.samestat(first.lstat(), second.lstat())
