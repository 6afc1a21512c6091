"""What the dossier needs of the operating system.

Looking into folders without following links, writes that survive a crash, locks and held signals.
"""

import ctypes
import errno
import hashlib
import os
import signal
import stat
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from certify._errors import InputError

_JUNCTION = 0xA0000003  # Windows' other kind of link, which passes for a folder
_PATIENCE_SECONDS = 60.0
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2  # macOS's RENAME_SWAP is 2 as well


def kind_of(path: Path) -> str | None:
    """One of "file", "folder", "link" and "device", or None where there is nothing."""
    try:
        status = path.lstat()
    except (FileNotFoundError, NotADirectoryError):
        return None
    if stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", 0) == _JUNCTION:
        return "link"
    if stat.S_ISDIR(status.st_mode):
        return "folder"
    return "file" if stat.S_ISREG(status.st_mode) else "device"


def entries(folder: Path) -> Iterator[tuple[str, str]]:
    """The relative path and kind of all that is below `folder`, each folder before its content."""
    waiting = [""]
    while waiting:
        prefix = waiting.pop()
        with os.scandir(folder / prefix) as listing:
            for entry in listing:
                if kind := kind_of(Path(entry.path)):
                    yield prefix + entry.name, kind
                if kind == "folder":
                    waiting.append(f"{prefix}{entry.name}/")


def folders_of(name: str) -> list[str]:
    """The folders on a relative path, the outermost first: "a/b/c" gives "a" and "a/b"."""
    return [name[:index] for index, character in enumerate(name) if character == "/"]


def kind_in(folder: Path, name: str) -> str | None:
    """The kind of `folder / name`. Whatever lies behind a link counts as a link."""
    if any(kind_of(folder / step) == "link" for step in folders_of(name)):
        return "link"
    return kind_of(folder / name)


def remove_empty(folder: Path, names: Iterable[str]) -> None:
    """Remove those of the named folders that are empty, the innermost first."""
    for name in sorted(names, reverse=True):
        with suppress(OSError):
            if kind_in(folder, name) == "folder":
                (folder / name).rmdir()


def exchange(first: Path, second: Path) -> None:
    """Give each folder the other's name in one step. Raises OSError where that cannot be."""
    names = os.fsencode(first), os.fsencode(second)
    library = None if os.name == "nt" else ctypes.CDLL(None, use_errno=True)
    if call := getattr(library, "renameat2", None):
        failed = call(_AT_FDCWD, names[0], _AT_FDCWD, names[1], _RENAME_EXCHANGE)
    elif call := getattr(library, "renamex_np", None):
        failed = call(*names, _RENAME_EXCHANGE)
    else:
        raise OSError(errno.ENOSYS, "Folders cannot be exchanged")
    if failed:
        raise OSError(code := ctypes.get_errno(), os.strerror(code))


def write_flushed(path: Path, data: bytes) -> None:
    """Write a file that does not exist yet, and wait until it is on the disk."""
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def flush_folder(folder: Path) -> None:
    """Wait until the folder's list of entries is on the disk, where the system can tell."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:  # always, on Windows
        return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EBADF):
            raise
    finally:
        os.close(descriptor)


def tag_of(name: str) -> str:
    """A short hash of a name, whatever its case, for use in a file name."""
    return hashlib.sha256(os.fsencode(name.casefold())).hexdigest()[:12]


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Hold the lock on an output folder. The system drops it if the holder dies."""
    with ExitStack() as held:
        if sys.platform == "win32":
            file = Path(tempfile.gettempdir(), f"certify-{tag_of(str(out))}.lock")
            flags = os.O_CREAT | os.O_EXCL | os.O_TEMPORARY
            _wait_for(lambda: held.callback(os.close, os.open(file, flags)), out)
        else:
            import fcntl

            # The parent too, as `out` may be absent, and an exchange makes it another folder.
            for folder in dict.fromkeys((out.parent, out)):
                with suppress(OSError):  # absent, unreadable, or a file system without locks
                    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
                    held.callback(os.close, descriptor)
                    _wait_for(partial(fcntl.flock, descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB), out)
        yield


def _wait_for(lock: Callable[[], object], out: Path) -> None:
    """Call `lock` until it succeeds, or raise InputError after a minute."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(BlockingIOError, FileExistsError):
            lock()
            return
        time.sleep(0.02)
    raise InputError(f"{out}: another run is writing here or beside it. Run again when it is done.")


@contextmanager
def held_signals() -> Iterator[Callable[[], None]]:
    """Defer Ctrl-C, SIGTERM and SIGHUP to where the yielded function is called, or to the end."""
    received: list[int] = []

    def stop_if_asked() -> None:
        if received:
            raise KeyboardInterrupt

    try:
        with ExitStack() as held:
            for name in ("SIGINT", "SIGTERM", "SIGHUP"):
                number = getattr(signal, name, None)
                if (
                    number
                    and threading.current_thread() is threading.main_thread()
                    and signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)
                ):
                    usual = signal.signal(number, lambda sent, _: received.append(sent))
                    held.callback(signal.signal, number, usual)
            yield stop_if_asked
    finally:
        if received:
            signal.raise_signal(received[0])
