"""Accounts, certificates and the commands that manage them."""

import asyncio
import ssl
import stat
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from stallverk.cli import application
from stallverk.documents import DocumentError
from stallverk.opcua.certificates import hosts_of, thumbprint
from stallverk.panel.access import Access, LoginRefused, Role, gate
from stallverk.panel.access.certificates import make_identity, read_certificate, read_identity
from stallverk.panel.access.folder import AccessFolder
from stallverk.panel.access.trust import TrustList
from stallverk.panel.endpoint import parse_host_and_port
from stallverk.panel.settings import PanelSettings
from support.hmi import PASSWORD, client_certificate, make_accounts

NEAR, FAR = parse_host_and_port("127.0.0.1:1"), parse_host_and_port("0.0.0.0:1")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "access"


@pytest.fixture
def manage(folder):
    def manage(*arguments, typed=PASSWORD, status=0):
        words = [*map(str, arguments), "--access", str(folder)]
        result = CliRunner().invoke(application(), words, input=f"{typed}\r\n", catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return manage


async def test_accounts_are_managed_while_the_panel_runs(folder, manage):
    manage("accounts", "add", "åsa", "--role", "operator")
    manage("accounts", "add", "no")
    access = Access(PanelSettings(access=str(folder)))
    login = await access.log_in("a\u030asa", "lo\u0308senord-1", "here")
    assert (login.name, access.role_of(login)) == ("åsa", Role.OPERATOR)
    text = (folder / "accounts.yaml").read_text()
    assert ("$argon2id$" in text, PASSWORD in text) == (True, False)
    assert stat.S_IMODE((folder / "accounts.yaml").stat().st_mode) == 0o600

    manage("accounts", "role", "åsa", "maintainer")
    assert access.role_of(login) == Role.MAINTAINER
    assert manage("accounts", "list") == "no: viewer\nåsa: maintainer\nanonymous: viewer\n"
    manage("accounts", "password", "åsa", typed="another one")
    assert access.role_of(login) is None
    login = await access.log_in("åsa", "another one", "here")
    manage("accounts", "remove", "åsa")
    assert "No account is left" in manage("accounts", "remove", "no")
    assert (access.role_of(login), access.anonymous_role(NEAR)) == (None, Role.VIEWER)
    manage("accounts", "anonymous", "none")
    assert access.anonymous_role(NEAR) is None


def test_a_bad_request_changes_no_account(folder, manage):
    assert "there is no folder" in manage("accounts", "list", status=2)
    before = (make_accounts(folder) / "accounts.yaml").read_text()
    assert "exists" in manage("accounts", "add", "viewer", status=2)
    assert "8 to 256" in manage("accounts", "add", "eva", typed="short", status=2)
    assert "bad account name" in manage("accounts", "add", "eva (OPC UA)", status=2)
    assert "without an account" in manage("accounts", "add", "Anonymous", status=2)
    assert "did you mean 'viewer'" in manage("accounts", "remove", "veiwer", status=2)
    assert (folder / "accounts.yaml").read_text() == before


def test_without_accounts_only_loopback_may_do_more_than_look(folder):
    lab = Access(PanelSettings(open_lab=True))
    assert (lab.anonymous_role(NEAR), lab.anonymous_role(FAR)) == (Role.MAINTAINER, Role.VIEWER)
    assert Access(PanelSettings()).anonymous_role(FAR) is None
    assert Access(PanelSettings(access=str(folder))).anonymous_role(NEAR) is None  # the folder has gone


@pytest.mark.parametrize("harm", [lambda path: path.unlink(), lambda path: path.write_text("accounts: [")])
async def test_nobody_gains_when_the_accounts_are_lost(folder, harm):
    access, path = Access(PanelSettings(access=str(make_accounts(folder)))), folder / "accounts.yaml"
    login, before = await access.log_in("operator", PASSWORD, "here"), path.read_bytes()
    harm(path)
    assert (access.has_accounts, access.role_of(login), access.anonymous_role(NEAR)) == (True, None, None)
    path.write_bytes(before)
    assert access.role_of(login) == Role.OPERATOR


async def test_attempts_are_limited_for_an_address_and_not_for_others(folder, monkeypatch):
    monkeypatch.setattr(gate, "matches", lambda password, _: password == PASSWORD)  # for speed
    clock = SimpleNamespace(now=0)
    access = Access(PanelSettings(access=str(make_accounts(folder))), lambda: clock.now)

    async def attempt(name, password="wrong", address="there"):
        try:
            return access.role_of(await access.log_in(name, password, address))
        except LoginRefused as refusal:
            return f"wait {refusal.retry_after}"

    assert await asyncio.gather(*(attempt("operator") for _ in range(7))) == ["wait 0"] * 5 + ["wait 60"] * 2
    assert await attempt("operator", PASSWORD) == "wait 60"
    assert await attempt("operator", PASSWORD, "here") == Role.OPERATOR
    assert await attempt("viewer", PASSWORD) == Role.VIEWER
    clock.now = 20
    assert [await attempt(f"nobody{n}", PASSWORD) for n in range(16)] == ["wait 0"] * 15 + ["wait 40"]
    clock.now = 60
    assert await attempt("operator", PASSWORD) == Role.OPERATOR


async def test_the_web_certificate_is_made_once_and_a_client_can_verify_it(folder):
    assert await Access(PanelSettings(web="127.0.0.1:1")).web_context() is None
    access = Access(PanelSettings(web="0.0.0.0:1", access=str(make_accounts(folder))))
    await access.web_context()
    pinned = ssl.create_default_context(cafile=folder / "web.crt")
    async with await asyncio.start_server(
        lambda _, w: w.close(), "127.0.0.1", 0, ssl=await access.web_context()
    ) as server:
        _, writer = await asyncio.open_connection(*server.sockets[0].getsockname(), ssl=pinned)
        assert writer.get_extra_info("cipher")
        writer.close()
    assert stat.S_IMODE((folder / "web.key").stat().st_mode) == 0o600


def test_a_certificate_is_replaced_only_when_asked_and_keeps_its_names(folder, manage):
    manage("certificates", "make", "opcua", "--host", "rack.example", "--host", "192.0.2.7")
    first = read_certificate(folder / "opcua.crt")
    assert "--replace" in manage("certificates", "make", "opcua", status=2)
    assert "neither a host name" in manage("certificates", "make", "web", "--host", "a b", status=2)
    manage("certificates", "make", "opcua", "--replace")
    second = read_identity(AccessFolder(folder), "opcua").certificate
    assert second != first == read_certificate(folder / "opcua.crt.old")
    assert {"rack.example", "192.0.2.7", "localhost"} <= set(hosts_of(second))
    (folder / "opcua.key.old").replace(folder / "opcua.key")
    with pytest.raises(DocumentError, match=r"not the key of opcua\.crt"):
        read_identity(AccessFolder(folder), "opcua")


def test_the_trust_list_follows_the_commands(folder, manage, tmp_path):
    file, _ = client_certificate(tmp_path / "client")
    trust, certificate = TrustList(AccessFolder(make_accounts(folder))), read_certificate(file)
    mark = thumbprint(certificate)
    trust.reject(certificate)
    assert manage("certificates", "list").startswith(f"rejected {mark}")
    assert "at least 8 digits" in manage("certificates", "trust", mark[:4], status=2)
    assert file.read_bytes() not in trust
    for way in (mark[:8].upper(), file, tmp_path / "client" / "opcua.crt"):
        manage("certificates", "trust", way)
        (folder / "trusted" / "notes.txt").write_text("not a certificate")
        assert file.read_bytes() in trust
        manage("certificates", "distrust", mark)
        assert file.read_bytes() not in trust


def test_strangers_cannot_fill_the_disk(folder, monkeypatch):
    monkeypatch.setattr("stallverk.panel.access.trust._MOST_REJECTED", 2)
    trust = TrustList(AccessFolder(make_accounts(folder)))
    for _ in range(3):
        trust.reject(make_identity("opcua").certificate)
    assert len(list((folder / "rejected").iterdir())) == 2
