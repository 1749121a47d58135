"""Mutual TLS for the clusters that we start, so that nobody else can run code on them.

Each cluster gets a key and a certificate of its own, which all of its processes share and which they alone
trust. A process on another host reads them from its standard input. So they never stand on a command line
or in an environment, from where they could reach a log.
"""

import datetime
import json
import shlex
from typing import NamedTuple

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from distributed import Security

from tivc_dist.lab.cluster.settings import ClusterSettings

_ROLES = ("client", "scheduler", "worker")
_LAUNCHER = (
    "import dask, json, runpy, sys; dask.config.set(json.load(sys.stdin)); del sys.argv[:2]; "
    'runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)'
)
"""This takes the arguments `-m MODULE ...`, and needs only Dask, as a scheduler's host may have no more."""


class Protection(NamedTuple):
    security: Security | None = None
    """It is None for plain TCP."""
    secret: str = ""
    """Our own key, as one line of Dask's settings in JSON. A user's own key is already on every host."""

    def python(self, command: str) -> str:
        """Returns a shell command that acts like this Python, once it has read the secret."""
        return f"{command} -c {shlex.quote(_LAUNCHER)}" if self.secret else command


def protection_of(settings: ClusterSettings) -> Protection:
    """Returns the user's own TLS settings if there are any, and otherwise a new certificate."""
    chosen = settings.options.get("security", settings.security)
    if isinstance(chosen, Security):
        return Protection(chosen)
    own = Security()
    if own.require_encryption or (chosen and own.tls_ca_file and own.tls_scheduler_cert):
        own.require_encryption = True
        own.tls_worker_key = own.tls_worker_key or own.tls_worker_cert  # One file may hold both.
        return Protection(own)
    if not chosen:
        return Protection()
    certificate, key = _new_certificate()
    parts = {"ca_file": certificate}
    parts |= {f"{role}.cert": certificate for role in _ROLES} | {f"{role}.key": key for role in _ROLES}
    keywords = {f"tls_{name.replace('.', '_')}": text for name, text in parts.items()}
    secret = {f"distributed.comm.tls.{name}": text for name, text in parts.items()}
    return Protection(
        Security(require_encryption=True, **keywords),
        json.dumps(secret | {"distributed.comm.require-encryption": True}),
    )


def _new_certificate() -> tuple[str, str]:
    """Returns a self-signed certificate and its key, as PEM.

    It is valid at any date, because trust in it ends with its cluster. The one that Dask makes begins now,
    and so a node whose clock is a second behind would refuse it.
    """
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "tivc-dist")])
    certificate = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=datetime.datetime(1970, 1, 1),
        not_valid_after=datetime.datetime(9999, 12, 31),
    ).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    return certificate.public_bytes(pem).decode(), private.decode()
