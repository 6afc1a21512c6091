"""Storing a run's files, all or none, without harming any others.

The manifest lists what the last run wrote. Only a file that it lists, unchanged, is ever
replaced or removed.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from certify._errors import InputError

from ._filesystem import folders_of, held_signals, kind_in, kind_of, locked
from ._issued import is_superseded, kept_outputs, moves_aside, require_issued_kept
from ._manifest import MANIFEST, Content, Manifest, read_manifest, sha256
from ._swap import carry_out
from ._work import FolderPlan, Stamp, recover, stamp_of

_MOST_LISTED = 10


def require_usable(out: Path) -> None:
    """Refuse an output path at which no folder can be."""
    nearest = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not os.path.isdir(nearest):  # noqa: PTH112, as Path.is_dir can raise
        what = "a link to no folder" if nearest.is_symlink() else "a file"
        raise InputError(f"{nearest}: this is {what}. Name a folder for the output.")


def store(contents: Mapping[str, Content], manifest: Manifest, out: Path) -> list[Path]:
    """Write the contents and the manifest; return their paths. A refusal changes nothing."""
    require_usable(out)
    made: list[Path] = []
    try:
        folder = out.resolve()
        made = [parent for parent in folder.parents if not parent.exists()]
        folder.parent.mkdir(parents=True, exist_ok=True)
        with locked(folder), held_signals() as stop_if_asked:
            recover(folder)
            plan = _plan(contents, manifest, out)
            carry_out(plan, folder, stop_if_asked, in_use=_is_in_use(folder, contents, manifest))
    except OSError as error:
        named = os.fsdecode(error.filename or out)
        raise InputError(
            f"{out if '.certify-' in named else named}: {error.strerror}. Close the file if it is "
            "open, make room, or name another output folder."
        ) from None
    finally:
        for parent in made:
            with suppress(OSError):  # it holds the output
                parent.rmdir()
    return [out / name for name in plan.written]


def _plan(contents: Mapping[str, Content], manifest: Manifest, out: Path) -> FolderPlan:
    """What to write, remove and move aside. Raises InputError if that would harm a file."""
    try:
        earlier = read_manifest(out, str(out))
    except InputError:
        earlier = None
    require_issued_kept(earlier, manifest, out)
    if kept := kept_outputs(earlier, manifest, out):
        outputs = manifest.outputs | kept
        if earlier and outputs == earlier.outputs:
            outputs = earlier.outputs  # and so their order
        manifest = manifest.model_copy(update={"outputs": outputs})
    moved = moves_aside(earlier, manifest, out)
    replaceable = dict(_unchanged_files(earlier, out)) if earlier and not moved else {}
    plan = FolderPlan(
        written={**contents, MANIFEST: manifest.encoded()},
        hashes=manifest.files,
        removed={name: stamp for name, stamp in replaceable.items() if name not in kept},
        moved=moved,
    )
    _require_free(plan, out)
    return plan


def _unchanged_files(earlier: Manifest, out: Path) -> Iterator[tuple[str, Stamp]]:
    """The files that the earlier run wrote and nobody has changed since, with their stamps."""
    yield MANIFEST, stamp_of(out / MANIFEST)
    for name, digest in earlier.files.items():
        if kind_in(out, name) == "file" and not is_superseded(name):
            stamp = stamp_of(out / name)  # first, so that a change while hashing shows later
            if sha256(out / name) == digest:
                yield name, stamp


def _require_free(plan: FolderPlan, out: Path) -> None:
    """Refuse if anything that certify did not write is in the way of a new file.

    Even a file with the right bytes is: the new manifest would list it, and a later run remove it.
    """
    leaving = {name.casefold(): name for name in (*plan.removed, *plan.moved)}

    def leaves(name: str) -> bool:
        if name in plan.removed or name in plan.moved:
            return True
        twin = leaving.get(name.casefold())  # the same file, where case does not count
        return twin is not None and os.path.samestat((out / twin).lstat(), (out / name).lstat())

    taken: dict[str, None] = {}
    for name in plan.written:
        first = next((s for s in folders_of(name) if kind_of(out / s) != "folder"), name)
        if kind_of(out / first) and not leaves(first):
            taken[first] = None
    problems = [
        f"{out / name}: certify did not write this, or it was changed since. Move it away, or "
        "name another output folder."
        for name in taken
    ]
    if more := problems[_MOST_LISTED:]:
        problems[_MOST_LISTED:] = [f"{out}: {len(more)} more are in the way."]
    if problems:
        raise InputError(*problems)


def _is_in_use(folder: Path, contents: Mapping[str, Content], manifest: Manifest) -> bool:
    """Whether the folder holds the study, an input or the working directory.

    Such a folder must not be exchanged for another while someone works in it.
    """
    places = [content.resolve() for content in contents.values() if isinstance(content, Path)]
    with suppress(FileNotFoundError):
        places.append(Path.cwd())
    study = folder / manifest.study_name
    return study.exists() or any(place.is_relative_to(folder) for place in places)
