"""Checking a PDF's signatures, with neither the network nor the system's trusted roots."""

import copy
import io
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from certify._errors import InputError

from ._pdf_file import cause_of, open_pdf, read_file
from ._verification import Verification

INSTALL = 'Install it with: pip install "pyhanko>=0.29"'
MAX_KEY_BYTES = 10_000_000
_MAX_SIGNATURES = 10


def has_pyhanko() -> bool:
    return find_spec("pyhanko") is not None


def may_sign(certificate: Any) -> bool:
    """Whether an X.509 certificate's key usage allows signatures. None stated allows all."""
    usage = certificate.key_usage_value
    return usage is None or bool({"digital_signature", "non_repudiation"} & usage.native)


def check_signatures(data: bytes, roots: Sequence[Path]) -> tuple[Verification, bool]:
    """Check every signature. Also tells whether they are intact and cover the whole file."""
    if not has_pyhanko():
        message = f"it has a signature, which cannot be checked without pyHanko. {INSTALL}"
        return Verification([message]), False
    anchors = [certificate for root in roots for certificate in _certificates_in(root)]
    try:
        return _check(data, anchors)
    except Exception as error:  # a damaged file can make pyHanko raise anything
        return Verification([f"its signature is damaged ({cause_of(error)})."]), False


def _certificates_in(path: Path) -> list[Any]:
    from pyhanko.keys import load_certs_from_pemder_data

    data = read_file(path, MAX_KEY_BYTES)
    try:
        if roots := [root for root in load_certs_from_pemder_data(data) if root.subject.native]:
            return roots
    except (ValueError, TypeError):
        pass
    raise InputError(f"{path}: it holds no X.509 certificate. Name a PEM or DER file.")


def _check(data: bytes, anchors: list[Any]) -> tuple[Verification, bool]:
    from pyhanko.pdf_utils.reader import PdfFileReader

    _unpack_within_limits(data)
    reader = PdfFileReader(io.BytesIO(data))
    signatures = reader.embedded_regular_signatures
    if not 0 < len(signatures) <= _MAX_SIGNATURES:
        raise ValueError(f"{len(signatures)} signatures were found")
    statuses = [_validate(signature, anchors) for signature in signatures]

    differences = [
        f"the signature of {_signer(status)} is broken: the file was changed after signing."
        for signature, status in zip(signatures, statuses, strict=True)
        if not (status.intact and status.valid and _is_padded_with_zeros(signature))
    ]
    if statuses[-1].coverage.name != "ENTIRE_FILE":
        differences.append("its signature does not cover the whole file: something was appended.")
    if not differences and not _adds_only_signatures(reader):
        differences.append("more than a signature was added to the document that certify wrote.")
    if differences:
        return Verification(differences), False

    verification = Verification()
    for signature, status in zip(signatures, statuses, strict=True):
        _judge(signature, status, bool(anchors), verification)
    return verification, True


def _adds_only_signatures(reader: Any) -> bool:
    """Whether all revisions after the sealed one add nothing but signatures.

    The signatures alone do not show that: a change made before signing is validly signed.
    """
    from pyhanko.sign.diff_analysis import DEFAULT_DIFF_POLICY, DiffResult

    policy: Any = copy.deepcopy(DEFAULT_DIFF_POLICY)
    policy.form_rule.ignored_acroform_keys |= {"/SigFlags"}  # the first signature sets it
    return isinstance(policy.review_file(reader, 0), DiffResult)


def _unpack_within_limits(data: bytes) -> None:
    """Let pypdf, which has limits, unpack first what pyHanko will unpack without any."""
    reader = open_pdf(data)
    for number in reader.xref_objStm:
        reader.get_object(number)
    if metadata := reader.root_object.get("/Metadata"):
        metadata.get_object().get_data()


def _validate(signature: Any, anchors: list[Any]) -> Any:
    """pyHanko's verdict as of the time of signing, since a document outlives its signer's key."""
    from pyhanko.sign.validation import validate_pdf_signature
    from pyhanko.sign.validation.settings import KeyUsageConstraints
    from pyhanko_certvalidator import ValidationContext

    context = ValidationContext(
        trust_roots=anchors,
        allow_fetching=False,
        revocation_mode="soft-fail",
        moment=signature.self_reported_timestamp,
    )
    return validate_pdf_signature(
        signature, context, key_usage_settings=KeyUsageConstraints(key_usage=set()), skip_diff=True
    )


def _is_padded_with_zeros(signature: Any) -> bool:
    """Whether the room left beside the signature, which it cannot cover, is empty."""
    from asn1crypto.parser import peek

    content = bytes(signature.pkcs7_content)
    return not any(content[peek(content) :])


def _signer(status: Any) -> str:
    return f'"{status.signing_cert.subject.human_friendly[:300]}"'


def _judge(signature: Any, status: Any, has_roots: bool, verification: Verification) -> None:
    """Add to `verification` who made an intact signature, when, and whether it is trusted."""
    time, certificate = signature.self_reported_timestamp, status.signing_cert
    when = f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC by the signer's clock" if time else "undated"
    verification.notes.append(f"signed by {_signer(status)}, {when}. The signature is intact.")
    left, bottom, right, top = signature.sig_field.get("/Rect", (0, 0, 0, 0))
    if left != right and bottom != top:
        verification.notes.append("the signature is drawn on a page: see that it hides nothing.")
    if not has_roots:
        verification.notes.append(
            "anyone can make a key in that name, so this does not show origin. Name the "
            "producer's root certificate with --trust."
        )
    elif not (status.trusted and may_sign(certificate)):
        verification.differences.append(
            f"the signature of {_signer(status)} is not trusted: its certificate leads to none of "
            "the given roots, or was not valid for signing at that time."
        )
    else:
        verification.notes.append(
            "the signer's certificate leads to a trusted root. Revocation was not checked, as "
            "nothing is fetched."
        )
        expiry = min(link.not_valid_after for link in (certificate, *status.validation_path))
        if expiry < datetime.now(UTC):
            verification.notes.append(
                f"the signer's certificate or its issuer's expired on {expiry:%Y-%m-%d}. It was "
                "valid at the time of signing, for which there is only the signer's word."
            )
