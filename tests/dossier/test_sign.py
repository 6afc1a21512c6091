import io
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from pypdf import PdfReader, PdfWriter

import certify
from certify.dossier import _sign, _signature, sign
from certify.dossier._pdf_check import check_pdf, check_pdf_bytes

pytest.importorskip("pyhanko")

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

PASSWORD = "pässword"
NOW = datetime.now(UTC)
USAGES = (
    "digital_signature content_commitment key_encipherment data_encipherment key_agreement "
    "key_cert_sign crl_sign encipher_only decipher_only"
)
STUDY = """
format = 1
material = { id = "M-1", name = "<img src=x> {{7*7}} $x^$ Müller & Söhne" }
documents = { rounding = "din-1333" }
properties = [
  { measurand = "Pb", value = 12.34, u = 0.21, unit = "mg/kg", method = "IDMS" },
  { measurand = "Total Pb", value = -0.000123, u = 2e-6, unit = "mg/kg", method = "IDMS" },
  { measurand = "w", name = "Purity (fine)", value = 0.99, u = 0.001, unit = "1", method = "NMR" },
  { measurand = "Area", value = 1200, unit = "m²/kg", method = "BET", status = "information" },
]
"""
CERTIFICATE = (Path(__file__).parents[1] / "certificate.toml").read_text("utf-8")


def issue(name, issuer=None, days=(-1, 30), usage="digital_signature", key=None):
    key = key or ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    builder = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer[1].subject if issuer else subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(NOW + timedelta(days[0]))
        .not_valid_after(NOW + timedelta(days[1]))
        .add_extension(x509.BasicConstraints(usage == "key_cert_sign", None), True)
    )
    if usage:
        builder = builder.add_extension(x509.KeyUsage(*(u == usage for u in USAGES.split())), True)
    return key, builder.sign(issuer[0] if issuer else key, hashes.SHA256())


def key_file(path, pair):
    encryption = serialization.BestAvailableEncryption(PASSWORD.encode())
    path.write_bytes(pkcs12.serialize_key_and_certificates(b"", *pair, None, encryption))
    return path


def root_file(path, pair):
    path.write_bytes(pair[1].public_bytes(serialization.Encoding.PEM))
    return path


@pytest.fixture(scope="module")
def pdf(tmp_path_factory, pdf_pages):
    study = tmp_path_factory.mktemp("sign") / "study.toml"
    study.write_text(STUDY + CERTIFICATE, "utf-8")
    certify.write_outputs(certify.evaluate(certify.load_study(study)), study.with_name("out"))
    return study.with_name("out") / "certificate.pdf"


@pytest.fixture(scope="module")
def authority():
    return issue("Test root", days=(-900, 900), usage="key_cert_sign")


@pytest.fixture(scope="module")
def root(pdf, authority):
    return root_file(pdf.with_name("root.pem"), authority)


@pytest.fixture(scope="module")
def key(pdf, authority):
    return key_file(pdf.with_name("key.p12"), issue("Test signer", authority))


@pytest.fixture(scope="module")
def signed(pdf, key):
    return sign(pdf, key, PASSWORD)


def differences(data, roots=()):
    return " ".join(check_pdf_bytes(data, "x.pdf", roots).differences)


def signed_anyway(data, key):
    return _sign._signed(data, _sign._signer(key, PASSWORD))


def revised(data):
    writer, output = PdfWriter(io.BytesIO(data), incremental=True), io.BytesIO()
    writer.pages[0].rotate(90)
    writer.write(output)
    return output.getvalue()


def test_a_signature_is_appended_and_verifies(pdf, signed, root):
    assert signed.name == "certificate-signed.pdf"
    assert signed.read_bytes().startswith(pdf.read_bytes())
    reader = PdfReader(signed)
    assert reader.get_fields()["Signature1"]["/V"]["/SubFilter"] == "/ETSI.CAdES.detached"
    assert "/Version" not in reader.root_object
    assert reader.metadata == PdfReader(pdf).metadata
    assert reader.xmp_metadata.pdf_producer == reader.metadata.producer
    checked = check_pdf(signed, [root])
    assert (checked.differences, checked.signed) == ([], True)
    notes = " ".join(checked.notes)
    assert all(words in notes for words in ("Test signer", "UTC", "trusted root", "Revocation"))


def test_stated_values_of_every_form_are_found_in_print(pdf):
    for name in ("certificate.pdf", "report.pdf"):
        checked = check_pdf(pdf.with_name(name), [])
        assert checked.differences == []
        assert "the printed values (4)" in " ".join(checked.notes)


def test_trust_comes_from_the_given_roots_alone(pdf, signed, root, tmp_path):
    checked = check_pdf(signed, [])
    assert checked.differences == []
    assert "does not show origin" in checked.notes[-1]
    namesake = root_file(tmp_path / "other.pem", issue("Test root", usage="key_cert_sign"))
    assert "is not trusted" in differences(signed.read_bytes(), [namesake])
    assert "no intact signature" in differences(pdf.read_bytes(), [root])
    assert check_pdf(pdf, [root], allow_unsigned=True).differences == []
    with pytest.raises(certify.InputError, match=r"no X\.509 certificate"):
        check_pdf(signed, [pdf])


def test_a_self_signed_rsa_key_can_sign_second(signed, root, tmp_path):
    pair = issue("Second", usage=None, key=rsa.generate_private_key(65537, 2048))
    twice = sign(signed, key_file(tmp_path / "k.p12", pair), PASSWORD, tmp_path / "twice.pdf")
    assert check_pdf(twice, [root, root_file(tmp_path / "own.pem", pair)]).differences == []
    (line,) = check_pdf(twice, [root]).differences
    assert "Second" in line


def test_changes_around_a_signature_are_found(pdf, signed, key):
    data = signed.read_bytes()
    assert "does not cover the whole file" in differences(data + b"\n")
    assert "does not cover the whole file" in differences(revised(data))
    assert "more than a signature" in differences(signed_anyway(revised(pdf.read_bytes()), key))
    assert "signature of" in differences(data.replace(b"%PDF-1.7", b"%PDF-1.6"))
    assert "is broken" in differences(data.replace(b"00000000>", b"00000010>"))
    for place in range(pdf.stat().st_size, len(data), 997):
        changed = bytearray(data)
        changed[place] ^= 1
        assert differences(bytes(changed)), place


def test_a_signature_outlives_its_certificate(pdf, root, authority, tmp_path, monkeypatch):
    from pyhanko.sign.signers import pdf_signer

    class LastYear(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) - timedelta(365)

    old = key_file(tmp_path / "old.p12", issue("Old", authority, days=(-400, -300)))
    monkeypatch.setattr(_sign, "datetime", LastYear)
    too_late = signed_anyway(pdf.read_bytes(), old)
    monkeypatch.setattr(pdf_signer, "datetime", LastYear)
    checked = check_pdf(sign(pdf, old, PASSWORD, tmp_path / "old.pdf"), [root])
    assert checked.differences == []
    assert f"expired on {NOW - timedelta(300):%Y-%m-%d}" in checked.notes[-1]
    assert "not trusted" in differences(too_late, [root])


@pytest.mark.parametrize(
    ("options", "password", "words"),
    [
        ({}, "wrong", "password is wrong"),
        ({}, None, "needs a password"),
        ({"days": (-9, -2)}, PASSWORD, "expired on"),
        ({"days": (2, 9)}, PASSWORD, "not valid before"),
        ({"usage": "key_agreement"}, PASSWORD, "allows no signatures"),
        ({"key": rsa.generate_private_key(65537, 1024)}, PASSWORD, "2048 bits"),
    ],
)
def test_an_unfit_key_is_refused(pdf, tmp_path, options, password, words):
    file = key_file(tmp_path / "key.p12", issue("Unfit", **options))
    with pytest.raises(certify.InputError, match=words):
        sign(pdf, file, password, tmp_path / "out.pdf")
    assert list(tmp_path.iterdir()) == [file]


def test_other_refusals_write_nothing(pdf, signed, key, root, tmp_path):
    changed, out = tmp_path / "changed.pdf", tmp_path / "out.pdf"
    changed.write_bytes(pdf.read_bytes() + b" ")
    for arguments, words in (
        ((changed, key, PASSWORD), "does not verify"),
        ((pdf, key, PASSWORD), "exists already"),
        ((pdf, key, PASSWORD, pdf), "exists already"),
        ((pdf, root, PASSWORD, out), "no PKCS#12 file"),
        ((pdf, tmp_path / "none.p12", PASSWORD, out), "no such file"),
        ((pdf, key, PASSWORD, tmp_path / "none" / "out.pdf"), "name another file"),
    ):
        with pytest.raises(certify.InputError, match=words):
            sign(*arguments)
    assert list(tmp_path.iterdir()) == [changed]


def test_without_pyhanko_nothing_passes(pdf, signed, key, monkeypatch):
    monkeypatch.setattr(_signature, "find_spec", lambda name: None)
    checked = check_pdf(signed, [])
    assert "pip install" in checked.differences[0]
    assert not checked.signed
    with pytest.raises(certify.InputError, match="pip install"):
        sign(pdf, key, PASSWORD)


def test_the_command_takes_the_password_from_a_file_the_environment_or_a_prompt(
    cli, pdf, key, tmp_path, monkeypatch
):
    def run(name, *more):
        return cli("sign", pdf, "--key", key, "--out", tmp_path / name, *more)[0]

    monkeypatch.delenv("CERTIFY_PASSWORD", raising=False)
    assert run("none.pdf") == 2
    (tmp_path / "secret").write_text(f"{PASSWORD}\r\n", "utf-16")
    assert run("file.pdf", "--password-file", tmp_path / "secret") == 0
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("getpass.getpass", lambda prompt: PASSWORD)
    assert run("prompt.pdf") == 0
    monkeypatch.setattr("getpass.getpass", None)
    monkeypatch.setenv("CERTIFY_PASSWORD", PASSWORD)
    assert run("environment.pdf") == 0
    assert check_pdf(tmp_path / "environment.pdf", []).signed
