"""Makes the context for a client's TLS connections from a `tls:` section."""

import ssl

from pvwatch.config.schema import Tls
from pvwatch.errors import InputError


def client_context(tls: Tls, owner: str) -> ssl.SSLContext:
    """Verifies the server's certificate and name, against the system's CAs unless given one."""
    try:
        context = ssl.create_default_context(cafile=tls.ca_file)
    except OSError as error:
        raise InputError(
            f"Cannot use {tls.ca_file} as tls.ca_file of {owner}: {error}. "
            "It must be a readable PEM file."
        ) from error
    try:
        if tls.cert_file:
            # With no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(tls.cert_file, tls.key_file, password="")
    except OSError as error:
        raise InputError(
            f"Cannot use {tls.cert_file} as the client certificate of {owner}: {error}. "
            "tls.cert_file and tls.key_file must be a matching pair of unencrypted PEM files."
        ) from error
    return context
