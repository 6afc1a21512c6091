"""Appending a PAdES signature to a PDF that verifies."""

import io
import os
import secrets
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from certify._errors import InputError
from certify.study import PathLike

from ._filesystem import write_flushed
from ._pdf_check import check_pdf_bytes
from ._pdf_file import cause_of, quietly, read_file
from ._signature import INSTALL, MAX_KEY_BYTES, has_pyhanko, may_sign

_LEAST_BITS = {"rsa": 2048, "ec": 256, "ed25519": 0, "ed448": 0}  # EdDSA keys have one size


def sign(pdf: PathLike, key: PathLike, password: str | None, out: PathLike | None = None) -> Path:
    """Sign with a PKCS#12 file. Writes a new file, by default NAME-signed.pdf, and returns it.

    Raises InputError for a draft, a PDF that does not verify, or a key that is unfit.
    """
    pdf, key = Path(pdf), Path(key)
    if not has_pyhanko():
        raise InputError(f"{pdf}: signing needs pyHanko. {INSTALL}")
    data = read_file(pdf)
    target = Path(out) if out else pdf.with_name(f"{pdf.stem}-signed.pdf")
    if os.path.lexists(target):
        raise _taken(target)
    checked = check_pdf_bytes(data, pdf.name, ())
    if checked.differences:
        raise InputError(
            f"{pdf}: it does not verify, so it cannot be signed. Sign the file that the run wrote.",
            *checked.differences,
        )
    if checked.draft:
        raise InputError(
            f"{pdf}: a draft cannot be signed. Remove the cause of the failed check, and run again."
        )
    if checked.manifest is None:
        raise InputError(f"{pdf}: it carries no data. Sign the certificate or the report.")
    with quietly():
        signed = _signed(data, _signer(key, password))
    if differences := check_pdf_bytes(signed, pdf.name, ()).differences:
        raise InputError(f"{key}: its signature does not verify. Use another key.", *differences)
    _write_new(target, signed)
    return target


def _signer(key: Path, password: str | None) -> Any:
    """pyHanko's signer for a PKCS#12 file. Raises InputError if the key is unfit."""
    from cryptography.hazmat.primitives.serialization import pkcs12
    from pyhanko.sign import SimpleSigner

    data = read_file(key, MAX_KEY_BYTES)
    secret = password.encode(errors="surrogateescape") if password else None
    try:
        private, certificate, _ = pkcs12.load_key_and_certificates(data, secret)
    except Exception as error:  # also for a cipher that is no longer supported
        raise InputError(f"{key}: {_why_unopened(data, password, error)}") from None
    if private is None or certificate is None:
        raise InputError(
            f"{key}: it lacks the private key or its certificate. Export both into one file."
        )
    signer = SimpleSigner.load_pkcs12_data(data, other_certs=(), passphrase=secret)
    if cause := _why_unfit(signer.signing_cert):
        raise InputError(f"{key}: {cause}. Use another key.")
    return signer


def _why_unopened(data: bytes, password: str | None, error: Exception) -> str:
    """Cause and remedy for a key file that could not be loaded."""
    from asn1crypto.pkcs12 import Pfx

    try:
        Pfx.load(data)["auth_safe"]["content_type"]
    except (ValueError, TypeError):
        return "this is no PKCS#12 file. Name the .p12 or .pfx file with key and certificate."
    if not isinstance(error, ValueError):
        return f"it cannot be opened ({cause_of(error)}). Export it again."
    cause = "the password is wrong" if password else "it needs a password"
    return f"{cause}. Give it at the prompt, in CERTIFY_PASSWORD or with --password-file."


def _why_unfit(certificate: Any) -> str | None:
    """Why an X.509 certificate cannot sign today, or None if it can."""
    now, key = datetime.now(UTC), certificate.public_key
    if now > certificate.not_valid_after:
        return f"its certificate expired on {certificate.not_valid_after:%Y-%m-%d}"
    if now < certificate.not_valid_before:
        return f"its certificate is not valid before {certificate.not_valid_before:%Y-%m-%d}"
    if not may_sign(certificate):
        return "its certificate's key usage allows no signatures"
    least = _LEAST_BITS.get(key.algorithm)
    if least is None or (least and key.bit_size < least):
        return "the key must be RSA of 2048 bits or more, ECDSA of 256 or more, or EdDSA"
    return None


def _signed(data: bytes, signer: Any) -> bytes:
    """The PDF with a signature appended as an incremental update."""
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import PdfSignatureMetadata, sign_pdf
    from pyhanko.sign.fields import SigSeedSubFilter, enumerate_sig_fields

    class Appender(IncrementalPdfFileWriter):
        """PDF/A-3 wants version 1.7, and XMP that agrees with the information dictionary."""

        def ensure_output_version(self, version: Any) -> None:
            pass

        def _update_meta(self) -> None:
            pass

    writer, output = Appender(io.BytesIO(data)), io.BytesIO()
    number = 1 + len(list(enumerate_sig_fields(writer)))
    metadata = PdfSignatureMetadata(f"Signature{number}", subfilter=SigSeedSubFilter.PADES)
    sign_pdf(writer, metadata, signer, output=output)
    return output.getvalue()


def _taken(target: Path) -> InputError:
    return InputError(f"{target}: it exists already. Move it away, or name another with --out.")


def _write_new(target: Path, data: bytes) -> None:
    """Write a file that appears whole or not at all, and replaces nothing."""
    aside = target.with_name(f".certify-{secrets.token_hex(8)}")
    try:
        write_flushed(aside, data)
        try:
            target.hardlink_to(aside)
        except OSError:  # the name is taken, or the file system has no links
            if os.path.lexists(target):
                raise _taken(target) from None
            aside.rename(target)
    except OSError as error:
        raise InputError(
            f"{target}: {error.strerror}. Make room, or name another file with --out."
        ) from None
    finally:
        if os.path.lexists(aside):
            aside.unlink()
