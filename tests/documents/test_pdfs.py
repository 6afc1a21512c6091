import io
import math
import re
import warnings

import pytest
from pypdf import PdfReader

import certify
from certify._progress import silent
from certify.documents import pdf_documents
from certify.dossier import sign
from certify.dossier._pdf_check import check_pdf
from certify.dossier._pdf_file import texts_in
from certify.simulation import TruePolymer

TEXT = "<img src=x> {{7*7}} $x^$ Müller & Söhne"


@pytest.fixture(scope="module")
def issued(simulate, edit, write_documents, pdf_pages):
    study = simulate(certificate=True, preparation_sd=0.01, ratios=(0.3, 0.6, 1, 3))
    edit(study, 'name = "Polymer"', f"name = '{TEXT}'")
    edit(study, 'version = "2"', 'version = "2"\nspecimen = true\nsafety = "Wear gloves."')
    edit(study.with_name("light.csv"), ",spectra\n", ",spectra,excluded,reason\n")
    edit(study.with_name("light.csv"), "light2_*.txt", "light2_*.txt,yes,Vial spilt")
    return write_documents(study, "certificate", "report", plots=False)


def test_the_certificate_holds_what_a_user_needs(issued, pdf_pages):
    pages = pdf_pages(issued[0] / "certificate.pdf")
    assert 2 <= len(pages) <= 4
    for words in (
        "T-1, version 2",
        "Test Laboratory",
        "test@example.org",
        "A test powder.",
        "For tests.",
        "Keep it cool.",
        "Do not shake.",
        "Through a balance.",
        "Wear gloves.",
        "2028-01-15",
        "(approver)",
        "95 %",
        "for information",
        TEXT,
    ):
        assert words in " ".join(pages)


@pytest.mark.parametrize("name", ["certificate.pdf", "report.pdf"])
def test_every_page_is_numbered_and_marked(issued, pdf_pages, name):
    pages = pdf_pages(issued[0] / name)
    for number, page in enumerate(pages, start=1):
        assert f"Page {number} of {len(pages)}" in page
        assert "SPECIMEN · SIMULATED DATA" in page


@pytest.mark.parametrize("name", ["certificate.pdf", "report.pdf"])
def test_what_a_run_writes_verifies(issued, name):
    checked = check_pdf(issued[0] / name, [])
    assert checked.differences == []
    assert not checked.signed
    assert checked.manifest.fingerprint in (issued[0] / "certificate.html").read_text("utf-8")
    assert all(note.startswith(name) for note in checked.notes)
    assert "the printed values (4)" in " ".join(checked.notes)


def test_the_printed_values_are_the_results_rounded(issued, pdf_pages):
    folder, results = issued
    text = " ".join(pdf_pages(folder / "certificate.pdf"))
    mn = results["gravimetric"]["mn"]
    assert 1 < mn["U"] < 9.9
    assert f"{mn['value']:.1f} {math.ceil(10 * mn['U']) / 10:.1f} g/mol {mn['k']:.2f}" in text
    top = max(results["gravimetric"]["oligomers"], key=lambda o: o["number_fraction"]["value"])
    value, expanded = re.search(rf" {top['n']} {top['mass']:.1f} (\S+) (\S+)", text).groups()
    assert float(value) == pytest.approx(
        100 * top["number_fraction"]["value"], abs=float(expanded) / 20
    )
    assert 1 <= float(expanded) / (100 * top["number_fraction"]["U"]) < 1.1


def test_the_report_prints_exclusions_and_all_checks(issued, pdf_pages):
    folder, results = issued
    text = " ".join(pdf_pages(folder / "report.pdf"))
    assert "light2 of series light: Vial spilt" in text
    assert all(check["id"] in text for check in results["checks"])


def test_users_text_is_escaped_in_html(issued):
    assert "&lt;img src=x&gt; {{7*7}}" in (issued[0] / "report.html").read_text("utf-8")


def test_a_broad_distribution_fits_four_letter_pages(simulate, write_documents, pdf_pages):
    partners = {
        "a": TruePolymer("a", 5000, 1.06, ("H", "OH"), "C2H4O"),
        "b": TruePolymer("b", 10_000, 1.03, ("H", "OH"), "C2H4O"),
    }
    candidate = TruePolymer("m", 8000, 1.04, ("CH3", "OH"), "C2H4O")
    study = simulate(
        candidate=candidate,
        partners=partners,
        certificate=True,
        counts=1e8,
        q_over_k0=-2e-5,
        keys="trials = 0",
    )
    study.write_text(study.read_text() + '[documents]\npaper = "Letter"\n')
    folder, results = write_documents(study, "certificate")
    assert len(results["gravimetric"]["oligomers"]) > 250
    pages = pdf_pages(folder / "certificate.pdf")
    assert check_pdf(folder / "certificate.pdf", []).differences == []
    assert len(pages) == 4
    assert "g/mol" in pages[3]  # the table's head again
    assert PdfReader(folder / "certificate.pdf").pages[0].mediabox.width == 612


def test_a_failed_check_makes_a_draft_without_values(small_study, edit, write_documents, pdf_pages):
    study = small_study()
    edit(study, '["C8H17", "H"]', '["C8H17", "OH"]')
    draft = write_documents(study, "certificate", plots=False)[0] / "certificate.pdf"
    pages = pdf_pages(draft)
    assert all("DRAFT" in page for page in pages)
    assert "None can be given" in pages[0]
    assert check_pdf(draft, []).differences == []
    with pytest.raises(certify.InputError, match="a draft cannot be signed"):
        sign(draft, "unused.p12", None)


@pytest.mark.parametrize("name", ["certificate.pdf", "report.pdf"])
def test_metadata_and_attachments_are_as_pdf_a_3_asks(issued, name):
    reader = PdfReader(issued[0] / name)
    info, xmp, root = reader.metadata, reader.xmp_metadata, reader.root_object
    assert (xmp.pdfaid_part, xmp.pdfaid_conformance) == ("3", "B")
    assert root["/OutputIntents"][0]["/S"] == "/GTS_PDFA1"
    assert xmp.dc_title["x-default"] == info.title
    assert xmp.dc_description["x-default"] == info.subject == f"SIM: {TEXT}"
    assert xmp.dc_creator == [info.author] == ["Test Laboratory"]
    assert (xmp.xmp_creator_tool, xmp.pdf_keywords) == (info.creator, info.keywords)
    assert info["/CreationDate"] == info["/ModDate"] == "D:20260115000000Z"
    assert str(xmp.xmp_create_date) == str(xmp.xmp_modify_date) == "2026-01-15 00:00:00"
    assert len(reader.outline[1]) > 3

    files = {attachment.name: attachment for attachment in reader.attachment_list}
    assert list(files) == sorted(files)
    assert len(root["/AF"]) == len(files)
    assert files["results.json"].content == (issued[0] / "results.json").read_bytes()
    roles = {
        n: (attachment.subtype, attachment.associated_file_relationship)
        for n, attachment in files.items()
    }
    assert roles["results.json"] == ("/application/json", "/Data")
    assert roles["covariance.csv"] == ("/text/csv", "/Data")
    assert roles["manifest.json"] == ("/application/json", "/Supplement")


def test_a_page_can_neither_attach_nor_show_a_file(tmp_path, pdf_pages):
    file = tmp_path / "local.svg"
    file.write_text('<svg xmlns="http://www.w3.org/2000/svg"><text y="20">local</text></svg>')
    page = "".join(
        f'<link rel="attachment" href="{url}"><a rel="attachment" href="{url}">a</a>'
        for url in (file.as_uri(), file, "data:text/plain,x")
    )
    page += f'<img src="{file.as_uri()}"><object data="{file}"></object>'
    page += f'<svg><image href="{file.as_uri()}" width="90" height="90"/></svg>'
    pdf = pdf_documents({"certificate": page}, silent)["certificate"]
    assert b"/EmbeddedFile" not in pdf
    assert PdfReader(io.BytesIO(pdf)).pages[0].extract_text().strip() == "aaa"


def test_a_character_that_the_fonts_lack_is_named(pdf_pages):
    with pytest.warns(UserWarning, match=r"lack U\+925B CJK UNIFIED IDEOGRAPH"):
        pdf = pdf_documents({"report": "<p>Lead, 鉛</p>"}, silent)["report"]
    assert texts_in(PdfReader(io.BytesIO(pdf)), 1) == ["Lead, 鉛"]
    with warnings.catch_warnings(action="error", category=UserWarning):
        pdf = pdf_documents({"report": '<p style="font-family: Arial">Ж µ ő</p>'}, silent)["report"]
    fonts = PdfReader(io.BytesIO(pdf)).pages[0]["/Resources"]["/Font"].values()
    assert all("Certify" in font["/BaseFont"] for font in fonts)
