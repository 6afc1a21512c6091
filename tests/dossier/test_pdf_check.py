import hashlib
import io
import json
import logging
import re

import numpy as np
import pytest
from pypdf import PdfReader, PdfWriter

import certify
from certify._progress import silent
from certify.documents import pdf_documents
from certify.dossier import _pdf_file
from certify.dossier._manifest import parse_manifest
from certify.dossier._pdf_check import check_pdf, check_pdf_bytes
from certify.dossier._pdf_file import attachments_of, is_pdf
from certify.dossier._printed import check_printed


@pytest.fixture(scope="module")
def folder(simulate, edit, write_documents, pdf_pages):
    study = simulate(certificate=True, preparation_sd=0.01, ratios=(0.3, 1, 3), keys="trials = 0\n")
    edit(study, 'version = "2"', 'version = "2"\nspecimen = true')
    return write_documents(study, "certificate", plots=False)[0]


@pytest.fixture(scope="module")
def issued(folder):
    return (folder / "certificate.pdf").read_bytes()


@pytest.fixture(scope="module")
def attached(folder):
    return attachments_of(folder / "certificate.pdf")


@pytest.fixture(scope="module")
def printed(folder, attached, pdf_pages):
    """Checks the certificate's text after replacements in it, or other text."""
    original = pdf_pages(folder / "certificate.pdf")

    def check(*swaps, pages=original, custom_layout=False, change=lambda results: None):
        for old, new in swaps:
            assert any(re.search(old, page) for page in pages)
            pages = [re.sub(old, new, page) for page in pages]
        manifest = parse_manifest(attached["manifest.json"], "")
        if custom_layout:
            manifest = manifest.model_copy(update={"own_templates": {"certificate.html": ""}})
        results = json.loads(attached["results.json"])
        change(results)
        return check_printed(pages, "certificate", results, manifest)

    return check


def differences(data):
    return " ".join(check_pdf_bytes(data, "x.pdf", []).differences)


def typeset(page, attached):
    return pdf_documents({"certificate": page}, silent, attached)["certificate"]


def test_the_unchanged_certificate_has_no_difference(issued):
    assert differences(issued) == ""


def test_any_changed_byte_is_a_difference(issued, caplog):
    seal, end = issued.index(b"certify-sha256-"), len(issued)
    places = [0, seal, seal + 20, seal + 90, end - 10, end - 3, end - 1]
    for place in (*places, *np.random.default_rng(1).integers(0, end, 3)):
        changed = bytearray(issued)
        changed[place] ^= 1
        assert "x.pdf: its seal" in differences(bytes(changed))
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_a_file_cut_short_or_added_to_is_a_difference(issued):
    assert "damaged" in differences(issued[:500])
    assert "damaged" in differences(issued[: len(issued) // 2])
    assert "no signature was appended" in differences(issued + b"\n")
    writer, revised = PdfWriter(io.BytesIO(issued), incremental=True), io.BytesIO()
    writer.add_metadata({"/Title": "Other"})
    writer.write(revised)
    assert "no signature was appended" in differences(revised.getvalue())


def test_pages_copied_to_a_new_file_are_known_but_fail(issued):
    writer, copy = PdfWriter(), io.BytesIO()
    writer.add_page(PdfReader(io.BytesIO(issued)).pages[0])
    writer.write(copy)
    assert "attachment results.json is missing" in differences(copy.getvalue())


def test_other_files_are_refused(tmp_path):
    writer = PdfWriter()
    writer.add_blank_page(100, 100)
    writer.write(tmp_path / "blank")
    (tmp_path / "empty.pdf").touch()
    (tmp_path / "folder.pdf").mkdir()
    for name in ("blank", "empty.pdf"):
        assert is_pdf(tmp_path / name)
        with pytest.raises(certify.InputError, match="no PDF that certify wrote"):
            check_pdf(tmp_path / name, [])
    assert not is_pdf(tmp_path / "folder.pdf")
    assert not is_pdf(tmp_path / "missing.pdf")
    with pytest.raises(certify.InputError, match="cannot be read as a PDF"):
        attachments_of(tmp_path / "empty.pdf")


def test_the_seal_is_the_hash_of_the_file_with_zeros_in_its_place(issued):
    seal = PdfReader(io.BytesIO(issued)).trailer["/ID"][0].removeprefix("certify-sha256-")
    assert hashlib.sha256(issued.replace(seal.encode(), b"0" * 64)).hexdigest() == seal


def test_a_value_typeset_anew_is_named(folder, attached, pdf_pages):
    value = re.search(r" Mw (\S+) ", pdf_pages(folder / "certificate.pdf")[0])[1]
    page = (folder / "certificate.html").read_text("utf-8")
    forged = typeset(page.replace(f">{value}<", f">1{value}<"), attached)
    (line,) = check_pdf_bytes(forged, "x.pdf", []).differences
    assert line.startswith(f"x.pdf: Mw is printed as 1{value} ± ")
    assert f"gives {value} ± " in line


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("covariance.csv", b"1", "covariance.csv has changed"),
        ("covariance.csv", None, "covariance.csv is missing"),
        ("other.txt", b"1", "other.txt is not in the manifest"),
        ("results.json", b"[]", "malformed"),
        ("manifest.json", b"{}", "no valid manifest"),
    ],
)
def test_attachments_are_held_against_the_manifest(attached, name, content, words):
    files = {n: c for n, c in (attached | {name: content}).items() if c}
    assert words in differences(typeset("<p>x</p>", files))


def test_the_fingerprint_must_follow_from_the_hashes(attached):
    manifest = json.loads(attached["manifest.json"])
    manifest["inputs"].popitem()
    files = attached | {"manifest.json": json.dumps(manifest).encode()}
    assert "does not follow from its hashes" in differences(typeset("<p>x</p>", files))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (r"( Mn \S+) \S+", r"\1 0.1", "Mn is printed as"),
        (r"( Mz \S+ \S+) g/mol", r"\1 kg/mol", "Mz is not printed with its value and unit"),
        (r"( Mn \S+ \S+ g/mol) \S+", r"\1 1.00", "k = 1.00"),
        (r" Mn (\d\S+ \S+)(.*?) Mw (\S+ \S+)", r" Mn \3\2 Mw \1", "Mw is printed as"),
        (r"$", " Mn 1 2 g/mol 2.00 9", "Mn is printed as 1 ± 2"),
        (r"( 77 \d+\.\d) \d", r"\1 9", "oligomer n = 77"),
        (r"( 77 \d+)\.\d", r"\g<1>0.0", "oligomer n = 77"),
        ("version 2 ·", "version 3 ·", "number T-1 and version 2"),
        ("valid until 2028", "valid until 2038", "expiry date 2028-01-15"),
        ("Date of issue: 2026", "Date of issue: 2025", "date of issue 2026-01-15"),
        ("SPECIMEN", "", "mark Specimen"),
        (r"fingerprint \w{4}(?=\S+ Page 2)", "fingerprint 0000", "prints the fingerprint 0000"),
    ],
)
def test_each_printed_statement_is_compared(printed, old, new, words):
    assert words in " ".join(printed((old, new)).differences)


def test_an_interval_is_compared(printed):
    def widen(results):
        ends = {"low": 0.012341, "high": 0.067891}
        results["gravimetric"]["certified_intervals"]["number_fraction[77]"] = ends

    dagger = (r"( 77 (\d+\.\d) \S+) \S+(.*)$", r"\1 †\3 77 \2 1.2 6.8 – –")
    assert printed(dagger, change=widen).differences == []
    (line,) = printed(dagger, ("1.2 6.8 –", "1.3 6.8 –"), change=widen).differences
    assert "n = 77" in line
    assert "gives 1.2 6.8" in line


def test_a_draft_must_say_so(printed):
    verification = printed(change=lambda results: results["checks"][0].update(status="fail"))
    assert "it does not print the mark Draft." in verification.differences


def test_a_laboratorys_layout_passes_only_where_the_values_are_found(printed, folder, pdf_pages):
    rows = re.findall(r" (M\S+) (\d\S+) (\d\S+) ", pdf_pages(folder / "certificate.pdf")[0])
    lines = [f"{name} = ({value} ± {u})".replace(".", ",") for name, value, u in rows]
    heading = "Zertifikat T-1, Fassung 2 vom 15.01.2026"
    verification = printed(pages=[" ".join([heading, *lines])], custom_layout=True)
    assert verification.differences == []
    missing = verification.notes[-1]
    assert all(what in missing for what in ("expiry date", "oligomers", "Specimen", "fingerprint"))
    assert "date of issue" not in missing
    (line,) = printed(pages=[" ".join(lines[1:])], custom_layout=True).differences
    assert line.startswith("Mn cannot be confirmed")
    assert printed(custom_layout=True).differences == []
    assert printed((r"( 77 \d+\.\d \S+ \S+) \d", r"\1 9"), custom_layout=True).differences


def test_unpacking_is_bounded(issued, monkeypatch):
    monkeypatch.setattr(_pdf_file, "_MAX_ATTACHED_BYTES", 1000)
    assert "cannot be read" in differences(issued)
    monkeypatch.undo()
    monkeypatch.setattr(_pdf_file, "_MAX_PAGES", 1)
    assert "cannot be read" in differences(issued)


def test_a_participants_sheet_has_a_seal_and_no_attachments(attached):
    sheet = pdf_documents({"participants/a": "<p>x</p>"}, silent, attached)["participants/a"]
    assert not PdfReader(io.BytesIO(sheet)).attachments
    assert differences(sheet) == ""
    assert "seal is broken" in differences(sheet.replace(b"%PDF-1.7", b"%PDF-1.6"))
