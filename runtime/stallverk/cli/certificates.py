from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ._access import AccessOption, opened
from ._common import refuse

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

command = typer.Typer(
    help="Manage the panels' certificates, and the list of trusted OPC UA clients.", no_args_is_help=True
)

_SHORTEST_THUMBPRINT = 8


class _ServerName(StrEnum):
    opcua = "opcua"
    web = "web"


@command.command()
def make(
    server: _ServerName,
    access: AccessOption,
    host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A further name or address that clients dial.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace the present one. Clients must then trust it anew.")
    ] = False,
) -> None:
    """Make a server's own certificate. It is used from the next start."""
    from contextlib import suppress

    from stallverk.documents import DocumentError
    from stallverk.opcua.certificates import hosts_of, uris_of
    from stallverk.panel.access import certificates as own
    from stallverk.panel.endpoint import is_host

    hosts, uris = list(host or []), [own.server_uri(own.own_hosts()[0])]
    if bad := [name for name in hosts if not is_host(name)]:
        refuse(f"--host: {bad[0]!r} is neither a host name in ASCII nor an IP address")
    with opened(access, may_be_new=True) as folder, folder.locked():
        if (path := folder.certificate(server)).exists():
            if not replace:
                refuse(f"{path} exists; give --replace to make a new one")
            with suppress(DocumentError):
                former = own.read_certificate(path)
                hosts, uris = hosts or hosts_of(former), uris_of(former) or uris
            for old in (folder.key(server), path):
                with suppress(FileNotFoundError):
                    old.replace(f"{old}.old")
        identity = own.make_identity(server, hosts, uris[0] if server is _ServerName.opcua else "")
        own.save_identity(folder, server, identity)
    print(_described(server, identity.certificate))


@command.command("list")
def list_(access: AccessOption) -> None:
    """Show the servers' certificates, and the clients that are trusted or were turned away."""
    from stallverk.panel.access.certificates import read_certificate
    from stallverk.panel.access.trust import certificates_in

    with opened(access) as folder:
        own = [(s, path) for s in _ServerName if (path := folder.certificate(s)).exists()]
        lines = [_described(server, read_certificate(path)) for server, path in own]
        trusted, rejected = (certificates_in(path).values() for path in (folder.trusted, folder.rejected))
        lines += [_described("trusted", one) for one in trusted]
        lines += [_described("rejected", one) for one in rejected if one not in trusted]
    print("\n".join(lines) or "There are no certificates.")


@command.command()
def trust(
    client: Annotated[
        str, typer.Argument(metavar="FILE|THUMBPRINT", help="A certificate, or one that was turned away.")
    ],
    access: AccessOption,
) -> None:
    """Let an OPC UA client connect. A running station follows at once."""
    from stallverk.panel.access.certificates import read_certificate
    from stallverk.panel.access.trust import certificates_in, keep

    with opened(access) as folder:
        rejected = certificates_in(folder.rejected)
        is_file = Path(client).is_file()
        certificate = read_certificate(Path(client)) if is_file else _one(client, rejected, "rejected")
        keep(folder, folder.trusted, certificate)
        _remove(certificate, rejected)
    print(_described("trusted", certificate))


@command.command()
def distrust(client: Annotated[str, typer.Argument(metavar="THUMBPRINT")], access: AccessOption) -> None:
    """Take an OPC UA client off the trust list, which ends its sessions."""
    from stallverk.panel.access.trust import certificates_in, keep

    with opened(access) as folder:
        trusted = certificates_in(folder.trusted)
        certificate = _one(client, trusted, "trusted")
        keep(folder, folder.rejected, certificate)
        _remove(certificate, trusted)
    print(_described("rejected", certificate))


def _one(given: str, among: dict[Path, Certificate], kind: str) -> Certificate:
    from stallverk.opcua.certificates import thumbprint

    start = given.lower().replace(":", "").replace(" ", "")
    found = {one for one in among.values() if thumbprint(one).startswith(start)}
    if len(start) < _SHORTEST_THUMBPRINT or len(found) != 1:
        refuse(
            f"{given!r} does not single out a {kind} certificate; "
            f"give at least {_SHORTEST_THUMBPRINT} digits of a thumbprint from 'stallverk certificates list'"
        )
    return found.pop()


def _remove(certificate: Certificate, among: dict[Path, Certificate]) -> None:
    for path, one in among.items():
        if one == certificate:
            path.unlink(missing_ok=True)


def _described(kind: str, certificate: Certificate) -> str:
    from stallverk.opcua.certificates import hosts_of, thumbprint, uris_of

    names = [certificate.subject.rfc4514_string(), *uris_of(certificate), *hosts_of(certificate)]
    line = f"{kind:<9}{thumbprint(certificate)}  until {certificate.not_valid_after_utc:%Y-%m-%d}  "
    # A stranger chose these words, and they must not reach the terminal as control characters.
    return line + "".join(letter if letter.isprintable() else "?" for letter in " ".join(names))
