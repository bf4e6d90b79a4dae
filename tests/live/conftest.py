import pytest
import trustme

from harness.servers import HOST


@pytest.fixture
def certificates(tmp_path):
    """An authority, and what it issued to a server on loopback and to a client."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    for owner, name in (("broker", HOST), ("client", "pvwatch.test"), ("other", "other.test")):
        issued = authority.issue_cert(name)
        issued.cert_chain_pems[0].write_to_path(tmp_path / f"{owner}.pem")
        issued.private_key_pem.write_to_path(tmp_path / f"{owner}.key")
    return tmp_path
