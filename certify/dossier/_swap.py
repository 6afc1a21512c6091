"""Replacing an output folder's files, all or none.

Where the system can, a new folder is exchanged for the old one in one step. Otherwise the files are
renamed one by one, with a journal to undo that.
"""

import errno
import os
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ._filesystem import entries, exchange, flush_folder, folders_of, kind_in, kind_of, remove_empty
from ._manifest import MANIFEST
from ._work import (
    NEW,
    OLD,
    FolderPlan,
    Journal,
    flush_and_stamp,
    move,
    stamp_of,
    work_folder,
    write_files,
)

# A folder with more of other people's files is somebody's working place, not an output.
_MOST_CARRIED = 10_000


def carry_out(
    plan: FolderPlan, out: Path, stop_if_asked: Callable[[], None], *, in_use: bool
) -> None:
    """Apply the plan to `out`. A folder that is `in_use` is never exchanged."""
    if not out.exists():
        _create(plan, out, stop_if_asked)
        return
    if not in_use and _is_exchangeable(out):
        try:
            if _exchange(plan, out, stop_if_asked):
                return
        except OSError as error:
            # Otherwise the file system lacks hard links or the exchange, or we lack a right.
            if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EIO):
                raise
    _rename_each(plan, out, stop_if_asked)


def _create(plan: FolderPlan, out: Path, stop_if_asked: Callable[[], None]) -> None:
    with work_folder(out.parent, out) as work:
        write_files(plan, work / NEW, stop_if_asked)
        flush_and_stamp(work / NEW)
        stop_if_asked()
        move(work / NEW, out)
        with suppress(OSError):  # too late to refuse
            flush_folder(out.parent)


def _is_exchangeable(out: Path) -> bool:
    return (
        os.name != "nt"
        and not os.path.ismount(out)
        and all(os.access(folder, os.R_OK | os.W_OK | os.X_OK) for folder in (out, out.parent))
    )


def _exchange(plan: FolderPlan, out: Path, stop_if_asked: Callable[[], None]) -> bool:
    """Build the new folder beside `out`, with hard links to all that stays, and exchange the two.

    Returns False, with nothing changed, if `out` holds too many files or a mount point.
    """
    most = _MOST_CARRIED + len(plan.removed) + len(plan.moved)
    present = dict(islice(entries(out), most))
    folders = [name for name, kind in present.items() if kind == "folder"]
    if len(present) == most or any(os.path.ismount(out / name) for name in folders):
        return False
    with work_folder(out.parent, out) as work:
        new = work / NEW
        _copy_attributes(out, new)  # first, as new files take its group and access list
        write_files(plan, new, stop_if_asked)
        old = dict(plan.removed)
        for name in folders:
            (new / name).mkdir(exist_ok=True)
        for name, kind in present.items():
            if kind != "folder" and name not in plan.removed:
                old[name] = stamp_of(out / name)
                target = new / plan.moved.get(name, name)
                target.parent.mkdir(parents=True, exist_ok=True)
                os.link(out / name, target, follow_symlinks=False)
        remove_empty(new, plan.vacated)
        for name in reversed(folders):
            if kind_of(new / name):
                _copy_attributes(out / name, new / name)
        Journal(new=flush_and_stamp(new), old=old).save(work)
        stop_if_asked()
        exchange(new, out)
        with suppress(OSError):  # too late to refuse
            flush_folder(out.parent)
    return True


def _copy_attributes(source: Path, target: Path) -> None:
    wanted, actual = source.stat(), target.stat()
    if sys.platform != "win32" and (wanted.st_uid, wanted.st_gid) != (actual.st_uid, actual.st_gid):
        os.chown(target, wanted.st_uid, wanted.st_gid)
    shutil.copystat(source, target)


def _rename_each(plan: FolderPlan, out: Path, stop_if_asked: Callable[[], None]) -> None:
    """Replace the files one by one.

    The old manifest leaves first and the new one comes last, so a mixture of two runs never has
    one.
    """
    needed = {step for name in (*plan.written, *plan.moved.values()) for step in folders_of(name)}
    leaving = sorted((*plan.removed, *plan.moved), key=lambda name: name != MANIFEST)
    with work_folder(out, out) as work:
        write_files(plan, work / NEW, stop_if_asked)
        Journal(
            new=flush_and_stamp(work / NEW),
            old=dict(plan.removed),
            written=list(plan.written),
            moved=dict(plan.moved),
            made=[name for name in needed if kind_in(out, name) != "folder"],
            vacated=list(plan.vacated),
        ).save(work)
        stop_if_asked()
        for name in leaving:
            move(out / name, out / plan.moved[name] if name in plan.moved else work / OLD / name)
        for name in plan.written:
            if name != MANIFEST:
                move(work / NEW / name, out / name)
        for name in ("", *needed):
            flush_folder(out / name)
        stop_if_asked()
        move(work / NEW / MANIFEST, out / MANIFEST)
        with suppress(OSError):  # too late to refuse
            flush_folder(out)
