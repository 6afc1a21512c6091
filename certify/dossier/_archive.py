"""A dossier as one zip file: packing it reproducibly, and unpacking an untrusted one safely."""

import io
import os
import shutil
import stat
import struct
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from certify._errors import InputError

from ._filesystem import entries, folders_of
from ._manifest import Content, open_content

MAX_MEMBERS = 100_000
MAX_DEPTH = 40
MAX_DIRECTORY_BYTES = 50_000_000
MAX_MEMBER_BYTES = 4_000_000_000
MAX_TOTAL_BYTES = 20_000_000_000
MAX_RATIO = 200  # of unpacked to packed size
RATIO_FREE_BYTES = 100_000_000  # a small file of zeros may shrink as much as it likes
_SPARE_BYTES = 100_000_000
_BLOCK, _CHUNK = 4096, 1 << 20
_UNIX, _ENCRYPTED, _UTF8 = 3, 0x41, 0x800  # a host system and two masks of the zip format
_BROKEN = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, ValueError)
_UNREADABLE = (*_BROKEN, NotImplementedError, OverflowError)
_UNPACK = "If you trust it, unpack it yourself and name the folder."
_ASK = "Ask for the dossier as certify wrote it."


class DamagedArchive(InputError):
    """The zip's bytes have changed since it was packed."""


def pack(files: Mapping[str, Content], target: Path) -> Path:
    """Write the files to a zip whose bytes do not depend on machine, time or file attributes."""
    _require_safe_names([(name, False) for name in files], target.name, "Rename the file.")
    try:
        with zipfile.ZipFile(target, "w") as archive:
            for name, content in sorted(files.items()):
                member = zipfile.ZipInfo(name, (1980, 1, 1, 0, 0, 0))
                member.create_system, member.external_attr = _UNIX, (stat.S_IFREG | 0o644) << 16
                member.compress_type = zipfile.ZIP_DEFLATED
                with open_content(content) as source:
                    member.file_size = source.seek(0, os.SEEK_END)  # decides on zip64
                    source.seek(0)
                    with archive.open(member, "w") as packed:
                        shutil.copyfileobj(source, packed, _CHUNK)
    except OSError as error:
        with suppress(OSError):
            target.unlink()
        raise InputError(
            f"{error.filename or target}: {error.strerror}. The dossier cannot be packed; check "
            "the file, or make room."
        ) from None
    return target


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A run's files as a folder: `path` itself, or the zip unpacked into a temporary folder."""
    path = Path(path)
    with _refusing_os_errors(path):
        is_folder = path.is_dir()
        if not (is_folder or path.is_file()):
            raise InputError(
                f"{path}: there is no such file or folder. Name an output folder or a dossier."
            )
    if is_folder:
        yield path
        return
    with _refusing_os_errors(path):
        scratch = tempfile.TemporaryDirectory(prefix="certify-")
    with scratch as name:
        folder = Path(name)
        with _refusing_os_errors(path), _BoundedReader(io.FileIO(path)) as file:
            _unpack(_read_directory(file, path), path, folder)
        top = list(folder.iterdir())
        yield top[0] if len(top) == 1 and top[0].is_dir() else folder


def regular_files(folder: Path) -> set[str]:
    """The paths of all files below `folder`. Refuses links and devices, which could lead out."""
    files = set()
    with _refusing_os_errors(folder):
        for count, (name, kind) in enumerate(entries(folder), 1):
            if kind in ("link", "device"):
                raise InputError(
                    f"{folder}: {_quoted(name)} is a {kind}, which could lead out of the folder. "
                    "Remove it, or put the file itself in its place."
                )
            if count > MAX_MEMBERS:
                raise InputError(
                    f"{folder}: it holds more than {MAX_MEMBERS} files and folders. Move away "
                    "those that are not part of the run."
                )
            if kind == "file":
                files.add(name)
    return files


@contextmanager
def _refusing_os_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be opened ({error.strerror}). Check that all of it can be read, "
            "and that the folder for temporary files has room."
        ) from None


class _BoundedReader(io.BufferedReader):
    """A file that refuses huge reads.

    zipfile reads a central directory of any length in one piece, before its members can be counted.
    """

    def read(self, size: int | None = -1, /) -> bytes:
        if size is not None and size > MAX_DIRECTORY_BYTES:
            raise InputError(f"{self.name}: its list of files is too long. {_UNPACK}")
        return super().read(size)


def _read_directory(file: _BoundedReader, path: Path) -> zipfile.ZipFile:
    starts_like_zip = file.read(4) == b"PK\x03\x04"
    try:
        return zipfile.ZipFile(file)
    except InputError:
        raise
    except _UNREADABLE:
        if starts_like_zip:
            raise DamagedArchive(
                f"{path}: the zip is cut short, or its directory has changed. Get an intact copy."
            ) from None
        raise InputError(f"{path}: this is no zip. Name an output folder or a dossier.") from None


def _unpack(archive: zipfile.ZipFile, path: Path, folder: Path) -> None:
    """Check every member's name, kind and size, and only then write them to `folder`."""
    members = [(_name_of(member), member) for member in archive.infolist()]
    members = [(name, member) for name, member in members if not _is_macos_metadata(name)]
    _require_safe_names([(n, m.orig_filename.endswith("/")) for n, m in members], str(path), _ASK)
    for name, member in members:
        if cause := _refusal(member):
            raise InputError(f"{path}: {_quoted(name)} {cause}")
    files = {name: member for name, member in members if not member.is_dir()}
    _require_room(files, path, folder)

    damaged = []
    for name, member in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            with (folder / name).open("xb") as file:
                file.writelines(_chunks(archive, member))
        except DamagedArchive:
            damaged.append(f"{name}: its bytes in the zip have changed since it was packed.")
    if damaged:
        raise DamagedArchive(*damaged)


def _chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A member's bytes, and never more than it declares: the limits were checked on that size."""
    left = member.file_size
    try:
        with archive.open(member) as source:
            while (chunk := source.read(_CHUNK)) and (left := left - len(chunk)) >= 0:
                yield chunk
    except _UNREADABLE:
        raise DamagedArchive from None
    if left:
        raise DamagedArchive


def _name_of(member: zipfile.ZipInfo) -> str:
    name = member.orig_filename
    if not member.flag_bits & _UTF8:
        with suppress(UnicodeError):  # macOS writes UTF-8 without saying so
            name = name.encode("cp437").decode()
    return name.removesuffix("/").removeprefix("./")


def _is_macos_metadata(name: str) -> bool:
    return name in (".", ".DS_Store") or name.partition("/")[0] == "__MACOSX"


def _require_safe_names(names: Iterable[tuple[str, bool]], label: str, remedy: str) -> None:
    """Refuse paths that lead out, that collide on some file system, or that are too many.

    Each name comes with whether it is a folder's.
    """
    seen: dict[str, tuple[str, bool]] = {}
    for name, is_folder in names:
        if not _stays_inside(name):
            raise InputError(f"{label}: {_quoted(name)} is no safe path in a dossier. {remedy}")
        for entry in [*((step, True) for step in folders_of(name)), (name, is_folder)]:
            key = unicodedata.normalize("NFC", entry[0]).casefold()
            if key in seen and not (entry[1] and seen[key] == entry):
                raise InputError(
                    f"{label}: {_quoted(seen[key][0])} and {_quoted(entry[0])} are the same name, "
                    f"at least on some systems. {remedy}"
                )
            seen[key] = entry
        if len(seen) > MAX_MEMBERS:
            raise InputError(
                f"{label}: a dossier holds at most {MAX_MEMBERS} files and folders. Use the "
                "unpacked folder, and fewer files."
            )


def _stays_inside(name: str) -> bool:
    parts = name.split("/")
    if os.name == "nt" and any(
        ":" in part or part.endswith((".", " ")) or PureWindowsPath(part).is_reserved()
        for part in parts
    ):
        return False
    return not (
        PureWindowsPath(name).anchor
        or {"", ".", ".."} & set(parts)
        or len(parts) > MAX_DEPTH
        or len(name) > 1000
        or any(c == "\\" or unicodedata.category(c) in ("Cc", "Cs") for c in name)
    )


def _refusal(member: zipfile.ZipInfo) -> str | None:
    """Why a member cannot be unpacked, as the end of a sentence, or None if it can."""
    if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
        return f"is a link or a device. {_ASK}"
    if member.flag_bits & _ENCRYPTED:
        return f"is encrypted. {_UNPACK}"
    # zipfile cannot inflate the other methods a piece at a time.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return f"is compressed by another method than deflate. {_UNPACK}"
    if member.file_size > (most := _unpacking_limit(member.compress_size, MAX_MEMBER_BYTES)):
        return f"unpacks to more than {most / 1e6:.0f} MB, the limit for its size. {_UNPACK}"
    return None


def _require_room(files: Mapping[str, zipfile.ZipInfo], path: Path, folder: Path) -> None:
    """Refuse a zip bomb, and a zip for which the disk lacks the room."""
    total = sum(member.file_size for member in files.values())
    if total > (most := _unpacking_limit(path.stat().st_size, MAX_TOTAL_BYTES)):
        raise InputError(
            f"{path}: it unpacks to more than {most / 1e6:.0f} MB, the limit for its size. "
            f"{_UNPACK}"
        )
    blocks = len(files) + len({step for name in files for step in folders_of(name)})
    if (needed := total + blocks * _BLOCK + _SPARE_BYTES) > shutil.disk_usage(folder).free:
        raise InputError(
            f"{path}: unpacking it needs {needed / 1e6:.0f} MB free in {folder.parent}. Make room, "
            "or set TMPDIR to another folder."
        )


def _unpacking_limit(packed_bytes: int, limit: int) -> int:
    """The most bytes that so many packed ones may unpack to."""
    return min(limit, max(RATIO_FREE_BYTES, MAX_RATIO * packed_bytes))


def _quoted(name: str) -> str:
    """An untrusted name for a message: cut short, and without control characters."""
    return '"' + "".join(c if c.isprintable() else "?" for c in name[:200]) + '"'
