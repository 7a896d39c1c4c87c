"""Which issuers of certificates GDAL trusts. Importing rasterio points it at certifi's bundle, and at that alone."""

import atexit
import functools
import os
import re
import ssl
import sys
import tempfile
from pathlib import Path

_CERTIFICATE = re.compile(rb"-----BEGIN [A-Z0-9 ]+-----.+?-----END [A-Z0-9 ]+-----", re.DOTALL)
# curl's words, and those of Schannel, which it uses on Windows. Only Schannel's codes are the same in every language.
_UNTRUSTED = re.compile(
    r"CURL error: .*(certificate|CERT_TRUST_|CERT_E_|CRYPT_E_|SEC_E_(UNTRUSTED_ROOT|WRONG_PRINCIPAL|CERT_)"
    r"|CertGetNameString)"
)


def is_untrusted(error: BaseException) -> bool:
    """Whether one of GDAL's errors says that a server's certificate was refused."""
    return bool(_UNTRUSTED.search(str(error)))


def named_bundle(current: str) -> str:
    """Return a file of the issuers in CURL_CA_BUNDLE and SSL_CERT_FILE, which other programs obey.

    `current` is GDAL's own setting. It is returned if the user chose it, or has named no others.
    """
    named = [os.environ.get(name, "") for name in ("CURL_CA_BUNDLE", "SSL_CERT_FILE")]
    bundles = tuple(dict.fromkeys(filter(os.path.isfile, named)))
    if not bundles or (current and not _is_default(current)):
        return current
    return bundles[0] if len(bundles) == 1 else _joined(bundles)


def with_system_issuers(bundle: str) -> str:
    """On Windows, add to certifi's bundle the issuers that the system trusts, such as that of a company's proxy."""
    if sys.platform != "win32" or not _is_default(bundle):
        return bundle
    try:
        return _joined((bundle,), _system_issuers())
    except OSError:
        return bundle


def _is_default(bundle: str) -> bool:
    return Path(bundle).parent.name == "certifi"


@functools.cache
def _system_issuers() -> bytes:
    """The roots that Windows trusts to vouch for servers, in PEM."""
    roots = ssl.enum_certificates("ROOT")  # type: ignore[attr-defined]
    for_servers = [
        data
        for data, encoding, uses in roots
        if encoding == "x509_asn" and (uses is True or ssl.Purpose.SERVER_AUTH.oid in uses)
    ]
    return "".join(map(ssl.DER_cert_to_PEM_cert, for_servers)).encode()


@functools.cache
def _joined(bundles: tuple[str, ...], more: bytes = b"") -> str:
    """A temporary file with each certificate once: Schannel refuses a file of over 1 MB."""
    text = b"\n".join([*(Path(bundle).read_bytes() for bundle in bundles), more]).replace(b"\r", b"")
    with tempfile.NamedTemporaryFile(suffix=".pem", delete=False) as file:
        atexit.register(Path(file.name).unlink, missing_ok=True)
        file.write(b"\n".join(dict.fromkeys(_CERTIFICATE.findall(text))) + b"\n")
    return file.name
