"""Certificates and credentials in folders with accents, and what Windows says of a certificate."""

import ssl
from pathlib import Path

import certifi
import pytest
import rasterio
import trustme
from numpy.testing import assert_array_equal

from tests.sources.samples import hills, opened, whole
from tests.sources.server import RangeServer
from tests.windows.system import windows_only
from viewer.errors import ViewerError
from viewer.sources.gdal import certificates
from viewer.sources.gdal.dataset import Dataset
from viewer.sources.gdal.network import Client

URL = "https://127.0.0.1:1/dem.tif"  # never asked


def bundle_of(client):
    """The file that GDAL is told to trust."""
    with client.configured():
        return Path(rasterio.env.get_gdal_config("GDAL_CURL_CA_BUNDLE", normalize=False))


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    for name in ("CURL_CA_BUNDLE", "SSL_CERT_FILE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("GDAL_CURL_CA_BUNDLE", certifi.where())  # as importing rasterio does
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.mark.parametrize("user", ["José", "Łukasz", "Łukasz 李"])
def test_gdal_finds_the_files_that_the_environment_names(dem, tmp_path, monkeypatch, user):
    home = tmp_path / user
    home.mkdir()
    trustme.CA().cert_pem.write_to_path(home / "issuer.pem")
    (home / "headers.txt").write_text("X-Key: 7\n")
    monkeypatch.setenv("GDAL_CURL_CA_BUNDLE", str(home / "issuer.pem"))
    monkeypatch.setenv("GDAL_HTTP_HEADER_FILE", str(home / "headers.txt"))
    assert bundle_of(Client([URL], {})) == home / "issuer.pem"
    with RangeServer(tmp_path) as server:
        server.headers = {"X-Key": "7"}
        assert_array_equal(whole(opened(server.url("dem.tif"))), hills())


@windows_only
def test_gdal_trusts_what_windows_does_and_certifi_too(monkeypatch):
    company, mail_only = (trustme.CA().cert_pem.bytes().decode() for _ in range(2))
    store = [
        (ssl.PEM_cert_to_DER_cert(company), "x509_asn", True),
        (ssl.PEM_cert_to_DER_cert(mail_only), "x509_asn", {"1.3.6.1.5.5.7.3.4"}),
    ]
    monkeypatch.setattr(ssl, "enum_certificates", lambda _: store)
    monkeypatch.setattr(certificates, "_system_issuers", certificates._system_issuers.__wrapped__)
    client = Client([URL], {})

    def issuers(bundle):
        return set(ssl.create_default_context(cafile=bundle).get_ca_certs(binary_form=True))

    assert issuers(bundle_of(client)) == issuers(certifi.where()) | {store[0][0]}
    assert not client.http_settings.ca_bundle(), "tiles leave it to the system"


@pytest.mark.parametrize(
    "said",
    [
        b"schannel: CertGetCertificateChain trust error CERT_TRUST_IS_UNTRUSTED_ROOT",
        b"schannel: CertGetCertificateChain trust error CERT_TRUST_IS_PARTIAL_CHAIN",
        b"schannel: SEC_E_UNTRUSTED_ROOT (0x80090325) - La cha\xeene a \xe9t\xe9 fournie par une autorit\xe9 inconnue",
    ],
)
def test_schannels_refusal_gets_the_remedy_in_any_language(monkeypatch, said):
    def fail(*_, **__):
        raise rasterio.errors.RasterioIOError((b"CURL error: " + said).decode())

    monkeypatch.setattr(rasterio, "open", fail)
    monkeypatch.setattr("viewer.sources.gdal.redirects.detour", lambda *_: None)
    with pytest.raises(ViewerError, match=r"certificate is not trusted.*SSL_CERT_FILE"), Dataset(URL).borrowed():
        pass
