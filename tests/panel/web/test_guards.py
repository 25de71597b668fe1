"""What the server lets through, tried on a panel of the test's own."""

import asyncio
import json
from contextlib import asynccontextmanager
from pathlib import Path
from socket import gethostname

import aiohttp
import pytest
from aiohttp import WSCloseCode, WSMsgType

from stallverk.panel.endpoint import parse_host_and_port
from stallverk.panel.web.guard import RequestGuard
from support import EXAMPLE, cli
from support.browser import Served, add_account

PRESS = {"do": "press", "name": "reset"}
FORCE = {"do": "force", "name": "T1.clear", "value": None}


@pytest.fixture(scope="module")
def access(tmp_path_factory):
    folder = tmp_path_factory.mktemp("access")
    for role in ("viewer", "operator", "maintainer"):
        add_account(folder, role, role, anonymous=None)
    return folder


@pytest.fixture(scope="module")
def served(tmp_path_factory, access):
    station = tmp_path_factory.mktemp("station") / "example.yaml"
    station.write_text(EXAMPLE)
    with Served(station, "--access", access, "--allow-force", demo=False) as served:
        yield served


@asynccontextmanager
async def client(served, account=""):
    jar = aiohttp.CookieJar(unsafe=True)
    async with aiohttp.ClientSession(served.url, cookie_jar=jar, headers={"Origin": served.url}) as session:
        if account:
            assert (await log_in(session, account, f"{account}'s password")).status == 200
        yield session


async def log_in(session, name, password):
    async with session.post("/api/login", json={"name": name, "password": password}) as response:
        return response


async def status(session, path, **options):
    async with session.get(path, **options) as response:
        return response.status


async def answer(socket, message, age=0):
    update = await socket.receive_json()
    while update["values"].get("state") == "silent":
        update = await socket.receive_json()
    await socket.send_json({**message, "id": 1, "seen": update["sent"] - age})
    while not (answers := (await socket.receive_json())["answers"]):
        pass
    return answers[0]["reason"] or answers[0]["result"]


async def closing_code(socket):
    while (message := await socket.receive()).type == WSMsgType.TEXT:
        pass
    return message.data


async def test_nothing_of_the_station_is_told_before_a_log_in(served):
    async with client(served) as session:
        for path in ("station", "find", "circuit?name=HA", "why?name=HA", "live"):
            assert await status(session, f"/api/{path}") == 401
        async with session.get("/") as page:
            assert "example" not in await page.text()
            assert "script-src 'self'" in page.headers["Content-Security-Policy"]
            assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
        (cookie,) = (await log_in(session, "viewer", "viewer's password")).cookies.values()
        assert (cookie["httponly"], cookie["samesite"]) == (True, "Strict")
        assert await status(session, "/api/station") == 200


@pytest.mark.parametrize(
    ("role", "expected"),
    [
        ("viewer", ["that needs the role operator", "that needs the role maintainer"]),
        ("operator", ["accepted", "that needs the role maintainer"]),
        ("maintainer", ["accepted", "accepted"]),
    ],
)
async def test_each_role_may_do_only_its_own(served, role, expected):
    async with client(served, role) as session, session.ws_connect("/api/live") as socket:
        assert [await answer(socket, message) for message in (PRESS, FORCE)] == expected


async def test_a_changed_account_takes_effect_on_an_open_page(served, access):
    add_account(access, "relief", "operator")
    async with client(served, "relief") as session, session.ws_connect("/api/live") as socket:
        assert await answer(socket, PRESS) == "accepted"
        add_account(access, "relief", "operator")  # a new hash, as after a change of password
        assert await closing_code(socket) == WSCloseCode.POLICY_VIOLATION
        assert await status(session, "/api/station") == 401


async def test_logging_out_ends_the_cookie_and_the_socket(served):
    async with client(served, "viewer") as session, session.ws_connect("/api/live") as socket:
        cookies = {cookie.key: cookie.value for cookie in session.cookie_jar}
        await session.post("/api/logout")
        assert await closing_code(socket) == WSCloseCode.POLICY_VIOLATION
        assert await status(session, "/api/station", cookies=cookies) == 401


async def test_guessing_a_password_is_cut_short(served):
    async with client(served) as session:
        assert [(await log_in(session, "nobody", "guess")).status for _ in range(6)] == [401] * 5 + [429]


@pytest.mark.parametrize("origin", ["http://elsewhere.example", "null", "http://127.0.0.1:1", None])
async def test_another_sites_page_is_refused(served, origin):
    async with client(served, "operator") as session:
        del session.headers["Origin"]
        with pytest.raises(aiohttp.WSServerHandshakeError) as refused:
            await session.ws_connect("/api/live", origin=origin)
        assert refused.value.status == 403
        async with session.post("/api/logout", headers={"Origin": origin} if origin else {}) as response:
            assert response.status == 403


async def test_only_loopback_names_reach_a_loopback_panel(served):
    hosts = {"localhost:9": 200, "[::1]": 200, "elsewhere.example": 421, "127.0.0.1.example": 421, "[": 421}
    async with aiohttp.ClientSession(served.url) as session:
        assert {host: await status(session, "/", headers={"Host": host}) for host in hosts} == hosts


def test_a_panel_beyond_loopback_answers_to_numbers_and_its_own_names():
    guard = RequestGuard(parse_host_and_port("0.0.0.0:8080"), ["Cabin"])
    hosts = {"192.0.2.7:8080": True, "cabin:8080": True, "cabin.example": False, "x@cabin": False, "": False}
    assert {host: guard.is_ours(host) for host in hosts} == hosts


async def test_bad_requests_get_an_answer_and_no_traceback(served):
    async with client(served, "operator") as session:
        for body, code in (("{", 400), ("[]", 400), ('{"name": 1, "password": 2}', 400), ("x" * 5000, 413)):
            async with session.post("/api/login", data=body) as response:
                assert response.status == code
        for path in (
            "/api/circuit?name=invariant%230",
            "/api/why?name=nothing",
            "/api/why?name=HA&kind=x",
            "/x.js",
        ):
            assert await status(session, path) == 404
        async with session.ws_connect("/api/live") as socket:
            assert await answer(socket, {"do": "press", "name": 5}) == "that is not a command"
            assert await answer(socket, {"do": "press", "name": "HA"}) == "HA is not a button"
            assert "not a button" in await answer(socket, {"do": "work", "name": "T1.clear", "value": True})
            assert await answer(socket, {"do": "field", "step": {}}) == "the field is not simulated"
            assert await answer(socket, PRESS, age=60) == "the command was too long on its way"
    assert not any("Traceback" in line for line in served.running.lines)


@pytest.mark.parametrize(
    ("messages", "code"),
    [
        (["x" * 5000], WSCloseCode.MESSAGE_TOO_BIG),
        (["[" * 3000], WSCloseCode.UNSUPPORTED_DATA),
        ([json.dumps({"id": 1, "do": "watch", "name": "HA"})] * 400, WSCloseCode.POLICY_VIOLATION),
    ],
)
async def test_a_page_that_says_too_much_is_dropped_and_others_go_on(served, messages, code):
    async with client(served, "operator") as session:
        async with session.ws_connect("/api/live") as socket:
            for message in messages:
                await socket.send_str(message)
            assert await closing_code(socket) == code
        async with session.ws_connect("/api/live") as socket:
            assert await answer(socket, PRESS) == "accepted"


async def test_the_pages_from_one_address_are_limited(served):
    async with client(served, "viewer") as session:
        sockets = await asyncio.gather(
            *(session.ws_connect("/api/live") for _ in range(33)), return_exceptions=True
        )
        refused = [socket.status for socket in sockets if isinstance(socket, Exception)]
        assert set(refused) == {429}
        assert len(refused) < 5


def test_why_logs_in_to_a_running_panel(served):
    assert "--user" in cli("why", served.url, "HA").stderr
    asked = cli("why", served.url, "HA", "--user", "viewer", input="viewer's password\n")
    assert (asked.returncode, asked.stdout.splitlines()[0]) == (0, "HA is down")


def test_a_panel_at_a_host_name_is_encrypted(write, access):
    """A name never counts as loopback, so this machine's own name tries that without leaving it."""
    host = gethostname().lower()
    if host == "localhost" or not any(
        words[0].startswith("127.") and host in words
        for words in map(str.split, Path("/etc/hosts").read_text().splitlines())
        if words
    ):
        pytest.skip("this machine's name is not one for loopback")
    with Served(write(EXAMPLE), "--access", access, host=host, demo=False) as served:

        def why(scheme, *options):
            address = f"{scheme}://{host}:{served.port}"
            return cli("why", address, "HA", "--user", "viewer", *options, input="viewer's password\n")

        assert why("https", "--certificate", access / "web.crt").stdout.startswith("HA is down")
        assert "is not trusted" in why("https").stderr
        assert "no panel answers" in why("http").stderr
