import errno
import itertools
import os
import shutil
import signal
import stat
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from certify import InputError
from certify.dossier import _filesystem, _swap
from certify.dossier._folder import store
from certify.dossier._manifest import Manifest, hashes_of
from certify.dossier._work import recover

FIRST = {"results.json": b"1", "report.pdf": b"1", "inputs/a/b.txt": b"1"}
SECOND = {"results.json": b"22", "tables/a.csv": b"22"}
CHANGES = {"os.mkdir", "os.rename", "os.link", "os.remove", "os.rmdir", "os.chmod"}

posix = pytest.mark.skipif(os.name == "nt", reason="needs fork, links and modes")


def manifest_of(files, version=None):
    empty = ("software", "inputs", "redirects", "templates", "own_templates", "settings")
    return Manifest(
        format=1,
        fingerprint="f",
        certificate=version and {"number": "A", "version": version},
        seed=None,
        study="inputs/study.toml",
        outputs=hashes_of(files),
        exclusions=[],
        **{key: {} for key in empty},
    )


def run(files, out, version=None):
    return store(files, manifest_of(files, version), out)


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.is_file() and p.read_bytes() for p in folder.rglob("*")
    }


def visible(folder):
    return {name: data for name, data in contents(folder).items() if ".certify-" not in name}


@pytest.fixture(params=["exchange", "journal"])
def way(request, monkeypatch):
    if request.param == "journal":
        monkeypatch.setattr(_swap, "_is_exchangeable", lambda out: False)
    elif sys.platform not in ("linux", "darwin"):
        pytest.skip("folders cannot be exchanged here")
    return request.param


@pytest.fixture
def out(tmp_path):
    run(FIRST, tmp_path / "out")
    (tmp_path / "out/notes.txt").write_bytes(b"mine")
    return tmp_path / "out"


def dies(action, step, number):
    """Whether a child process gets as far as its step-th change on disk, and the signal there."""
    if (child := os.fork()) == 0:
        status, steps = 1, itertools.count(1)

        def before(event, arguments):
            writes = event == "open" and arguments[2] & os.O_CREAT
            if (writes or event in CHANGES) and next(steps) == step:
                signal.raise_signal(number)

        try:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sys.addaudithook(before)
            action()
            status = 0
        except KeyboardInterrupt:
            status = 130
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, 130, -number)
    return status != 0


@pytest.fixture
def no_flush(monkeypatch):
    """A killed process loses nothing that it wrote, and flushing is slow."""
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


@posix
@pytest.mark.parametrize(
    ("name", "versions"),
    [
        ("SIGKILL", (None, None)),
        ("SIGKILL", ("1", "2")),
        ("SIGTERM", (None, None)),
        ("SIGINT", ("1", "2")),
    ],
)
def test_a_signal_at_every_step(tmp_path, way, no_flush, name, versions):
    out, seen = tmp_path / "out", set()

    def prepare():
        shutil.rmtree(out, ignore_errors=True)
        run(FIRST, out, versions[0])
        (out / "notes.txt").write_bytes(b"mine")
        return contents(tmp_path)

    before = prepare()
    run(SECOND, out, versions[1])
    states = [before, contents(tmp_path)]
    for step in itertools.count(1):
        prepare()
        if not dies(lambda: run(SECOND, out, versions[1]), step, getattr(signal, name)):
            break
        if name == "SIGKILL":
            if way == "exchange":
                assert visible(tmp_path) in states
            elif (out / "manifest.json").exists():
                files = [{n: d for n, d in s.items() if d} for s in (visible(tmp_path), *states)]
                assert files[0] in files[1:]
            recover(out)
        seen.add(states.index(contents(tmp_path)))
    assert seen == {0, 1}


@posix
def test_a_kill_at_every_step_of_a_first_run(tmp_path, no_flush):
    out = tmp_path / "out"
    run(FIRST, out)
    whole = contents(tmp_path)
    for step in itertools.count(1):
        shutil.rmtree(out)
        if not dies(lambda: run(FIRST, out), step, signal.SIGKILL):
            break
        assert visible(tmp_path) in ({}, whole)
        run(FIRST, out)
        assert contents(tmp_path) == whole
    assert step > 10


@posix
def test_a_kill_at_every_step_of_the_recovery(out, monkeypatch, no_flush):
    monkeypatch.chdir(out)
    before, real = contents(out), _swap.move

    def die_at_the_last_move(source, target):
        if target == out / "manifest.json":
            signal.raise_signal(signal.SIGKILL)
        real(source, target)

    monkeypatch.setattr(_swap, "move", die_at_the_last_move)
    for step in itertools.count(1):
        assert dies(lambda: run(SECOND, out), 0, signal.SIGKILL)
        assert not (out / "manifest.json").exists()
        if not dies(lambda: recover(out), step, signal.SIGKILL):
            break
        recover(out)
        assert contents(out) == before
    assert step > 10


@pytest.mark.parametrize("call", ["fsync", "mkdir", "rename"])
def test_a_full_disk_at_every_step(out, way, no_flush, monkeypatch, call):
    before, real = contents(out.parent), getattr(os, call)
    for step in itertools.count(1):
        calls = itertools.count(1)

        def fail_once(*arguments, step=step, calls=calls):
            if next(calls) == step:
                raise OSError(errno.ENOSPC, "No space left on device")
            return real(*arguments)

        monkeypatch.setattr(os, call, fail_once)
        try:
            run(SECOND, out)
        except InputError as error:
            assert "No space left" in str(error)
            assert contents(out.parent) == before
        else:
            if step > 1:  # the first mkdir is of a folder that exists
                break
            run(FIRST, out)
    assert (out / "results.json").read_bytes() == b"22"


def test_stale_files_and_folders_go_and_others_stay(out, way):
    (out / "empty").mkdir()
    inodes = out.stat().st_ino, (out / "notes.txt").stat().st_ino
    assert run(SECOND, out) == [out / name for name in (*SECOND, "manifest.json")]
    others = {"notes.txt": b"mine", "empty": False, "tables": False}
    assert contents(out) == SECOND | others | {"manifest.json": manifest_of(SECOND).encoded()}
    assert (out.stat().st_ino == inodes[0]) == (way == "journal")
    assert (out / "notes.txt").stat().st_ino == inodes[1]
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize(
    ("name", "data"),
    [("results.json", b"edited"), ("tables", b"a file"), ("manifest.json", b"{}"), ("x", b"same")],
)
def test_a_changed_or_foreign_file_is_not_overwritten(out, name, data):
    (out / name).write_bytes(data)
    before = contents(out.parent)
    with pytest.raises(InputError, match=f"{name}: certify did not write this"):
        run(SECOND | {"x": b"same"}, out)
    assert contents(out.parent) == before


def test_a_changed_stale_file_stays(out, way):
    (out / "inputs/a/b.txt").write_bytes(b"edited")
    run(SECOND, out)
    assert (out / "inputs/a/b.txt").read_bytes() == b"edited"


def test_what_is_saved_during_the_run_is_kept(out, way, monkeypatch):
    real = _swap.Journal.save

    def save_meanwhile(journal, work):
        real(journal, work)
        (out / "results.json").write_bytes(b"edited")
        (out / "late.txt").write_bytes(b"late")
        (out / "notes.txt").unlink()
        (out / "notes.txt").write_bytes(b"mine, revised")

    monkeypatch.setattr(_swap.Journal, "save", save_meanwhile)
    run(SECOND, out)
    assert {b"edited", b"late", b"mine, revised"} <= set(contents(out).values())
    assert (out / "results.json").read_bytes() == b"22"


def test_a_copy_must_have_the_hash_in_the_manifest(tmp_path):
    (source := tmp_path / "a.txt").write_bytes(b"1")
    manifest = manifest_of({"a": source})
    assert store({"a": source}, manifest, tmp_path / "out")[0].read_bytes() == b"1"
    source.write_bytes(b"2")
    with pytest.raises(InputError, match=r"a\.txt: the file has changed"):
        store({"a": source}, manifest, tmp_path / "deep/er/out")
    assert {path.name for path in tmp_path.iterdir()} == {"a.txt", "out"}


@posix
@pytest.mark.parametrize("name", ["../beside/a", "link/a"])
def test_an_edited_manifest_reaches_nothing_outside(out, way, name):
    (beside := out.parent / "beside").mkdir()
    (beside / "a").write_bytes(b"1")
    (out / "link").symlink_to(beside)
    manifest = out / "manifest.json"
    manifest.write_text(manifest.read_text().replace("report.pdf", name))
    with suppress(InputError):
        run(SECOND, out)
    with pytest.raises(InputError, match="link: certify did not write"):
        run({"link/b": b""}, out)
    assert contents(beside) == {"a": b"1"}
    assert (out / "link").is_symlink()


def test_only_marked_litter_is_removed(out, way):
    (out / ".certify-work-0123abcd/new").mkdir(parents=True)
    (mine := out / ".certify-work-0123abcd/new/a").write_bytes(b"mine")
    run(SECOND, out)
    assert mine.read_bytes() == b"mine"


@posix
def test_modes(tmp_path, way):
    out, usual = tmp_path / "out", os.umask(0o027)
    try:
        run(FIRST, out)
        assert stat.S_IMODE(out.stat().st_mode) == 0o750
        out.chmod(0o711)
        (out / "inputs").chmod(0o700)
        run(FIRST, out)
    finally:
        os.umask(usual)
    modes = [stat.S_IMODE((out / name).stat().st_mode) for name in ("", "inputs", "report.pdf")]
    assert modes == [0o711, 0o700, 0o640]


@posix
def test_a_link_to_the_folder_stays_a_link(out):
    (link := out.with_name("link")).symlink_to(out)
    run(SECOND, link)
    assert link.is_symlink()
    assert (out / "results.json").read_bytes() == b"22"


@pytest.mark.parametrize("reason", ["current", "study", "no links", "no exchange"])
def test_where_the_folder_cannot_be_exchanged(out, monkeypatch, reason):
    def unsupported(*arguments, **options):
        raise OSError(errno.EINVAL, "Invalid argument")

    {
        "current": lambda: monkeypatch.chdir(out),
        "study": (out / "study.toml").touch,
        "no links": lambda: monkeypatch.setattr(os, "link", unsupported),
        "no exchange": lambda: monkeypatch.setattr(_swap, "exchange", unsupported),
    }[reason]()
    inode = out.stat().st_ino
    run(SECOND, out)
    assert out.stat().st_ino == inode
    assert (out / "results.json").read_bytes() == b"22"
    assert contents(out.parent) == visible(out.parent)


def test_runs_at_once_take_turns(tmp_path, way, no_flush):
    runs = [{"results.json": bytes([n]), f"tables/{n}.csv": b"1"} for n in range(12)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda files: run(files, tmp_path / "out"), runs))
    last = runs[(tmp_path / "out/results.json").read_bytes()[0]]
    expected = last | {"tables": False, "manifest.json": manifest_of(last).encoded()}
    assert contents(tmp_path / "out") == expected


def test_waiting_for_another_run_ends(out, monkeypatch):
    monkeypatch.setattr(_filesystem, "_PATIENCE_SECONDS", 0.2)
    with _filesystem.locked(out), pytest.raises(InputError, match="another run is writing"):
        run(SECOND, out)
