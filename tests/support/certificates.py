"""A private authority and a broker's certificate, made with openssl as the manual says."""

import subprocess

from support import needs


def make_certificates(folder, name="localhost"):
    """Returns the paths of the authority's certificate, the broker's, and the broker's key."""
    folder.mkdir(exist_ok=True)
    new_key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "30"]
    authority = ["-keyout", "ca.key", "-out", "ca.crt", "-subj", "/CN=test authority"]
    broker = [
        "-keyout",
        "broker.key",
        "-out",
        "broker.crt",
        "-subj",
        f"/CN={name}",
        "-CA",
        "ca.crt",
        "-CAkey",
        "ca.key",
    ]
    broker += ["-addext", f"subjectAltName=DNS:{name}", "-addext", "basicConstraints=CA:FALSE"]
    for arguments in (authority, broker):
        subprocess.run(
            [needs.program("openssl"), "req", "-x509", *new_key, *arguments],
            cwd=folder,
            check=True,
            capture_output=True,
        )
    return folder / "ca.crt", folder / "broker.crt", folder / "broker.key"
