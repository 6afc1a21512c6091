import pytest

import certify
from certify._progress import silent
from certify.documents import pdf_documents
from certify.documents._templates import Templates


def test_a_study_overrides_one_block_and_adds_a_style(small_study, write_documents):
    study = small_study()
    study.write_text(study.read_text() + '[documents]\ntemplates = "own"\n')
    folder = study.with_name("own")
    folder.mkdir()
    (folder / "custom.css").write_text("h1 { color: teal }")
    (folder / "certificate.html").write_text(
        '{% extends "default/certificate.html" %}{% block approval %}Freigabe '
        "{{ material.id }}{% endblock %}"
    )
    out, _ = write_documents(study, plots=False)
    page = (out / "certificate.html").read_text("utf-8")
    assert "Freigabe SIM" in page
    assert "color: teal" in page
    assert "Certified values" in page


@pytest.mark.parametrize(
    "line", ["{% if %}", "{{ no_such_name }}", "{{ ''.__class__.__mro__ }}", "{% include '../x' %}"]
)
def test_a_broken_template_is_named_with_its_line(tmp_path, line):
    (tmp_path / "report.html").write_text(f"first\n{line}")
    with pytest.raises(certify.InputError, match=r"report\.html, line 2"):
        Templates(tmp_path).render("report.html", {})


def test_a_page_cannot_pull_in_a_local_file(tmp_path, pdf_pages):
    style = tmp_path / "style.css"
    style.write_text('p::after { content: "fetched" }')
    page = f'<link rel="stylesheet" href="{style.as_uri()}"><p>own text</p>'
    (tmp_path / "page.pdf").write_bytes(pdf_documents({"page": page}, silent)["page"])
    assert pdf_pages(tmp_path / "page.pdf") == ["own text"]
