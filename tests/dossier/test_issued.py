import pytest

from certify import InputError
from certify.dossier._folder import store
from certify.dossier._manifest import Manifest, hashes_of, read_manifest


def run(out, *, data="a", text=b"a", pdf=True, certificate=True, **keys):
    files = {"certificate.html": text, "inputs/a.txt": data.encode()}
    files |= {"certificate.pdf": b"pdf" + text, "dossier.zip": b"zip"} if pdf else {}
    identity = {"number": "RM 1", "version": "1", "draft": False, "specimen": False} | keys
    empty = ("software", "inputs", "redirects", "templates", "own_templates", "settings")
    manifest = Manifest(
        format=1,
        fingerprint=data,
        certificate=identity if certificate else None,
        seed=None,
        study="inputs/study.toml",
        outputs=hashes_of(files),
        exclusions=[],
        **{key: {} for key in empty},
    )
    store(files, manifest, out)
    return contents(out)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture(params=["elsewhere", "current folder"])
def out(request, tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    if request.param == "current folder":
        monkeypatch.chdir(tmp_path / "out")
    return tmp_path / "out"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": "b"}, "other data"),
        ({"data": "b", "number": "rm  1"}, "other data"),
        ({"text": b"b"}, "other wording"),
        ({"certificate": False}, "without a certificate"),
        ({"draft": True, "version": "2"}, "a draft"),
        ({"specimen": True}, "a specimen"),
    ],
)
def test_an_issued_certificate_is_not_replaced(out, change, message):
    before = run(out)
    with pytest.raises(
        InputError, match=f"RM 1, version 1.*{message}.*supersedes.*specimen = true"
    ):
        run(out, **change)
    assert contents(out) == before


@pytest.mark.parametrize("mark", ["draft", "specimen"])
def test_what_was_not_issued_is_replaced(out, mark):
    run(out, **{mark: True})
    assert set(run(out, data="b", pdf=False)) == {
        "certificate.html",
        "inputs/a.txt",
        "manifest.json",
    }


@pytest.mark.parametrize("pdf", [True, False])
def test_the_same_again_changes_nothing(out, pdf):
    assert run(out) == run(out, pdf=pdf)


def test_a_new_version_moves_the_issued_one_aside(out):
    run(out)
    (out / "certificate-signed.pdf").write_bytes(b"signed")
    first = contents(out)
    (out / "notes.txt").write_bytes(b"mine")
    assert "certificate-signed.pdf" not in run(out, data="b", version="2")
    assert run(out, data="c", version="3")["notes.txt"] == b"mine"
    assert contents(out / "superseded/RM-1-1") == first
    assert read_manifest(out / "superseded/RM-1-2", "").fingerprint == "b"
    with pytest.raises(InputError, match=r"RM-1-1: certificate RM 1, version 1 was issued"):
        run(out, data="d")
    assert run(out)["certificate.pdf"] == first["certificate.pdf"]


def test_any_number_gives_a_safe_folder_of_its_own(out):
    for number in ("../a", "a?", "ü", "last"):
        run(out, number=number)
    assert {p.name for p in (out / "superseded").iterdir()} == {"a-1", "a-1_2", "certificate-1"}
