"""A station behind its browser panel: the real executor, a simulated Modbus field, and Chromium."""

import json
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import stallverk
from stallverk.field import loopback_map
from stallverk.panel.access.accounts import (
    Account,
    Accounts,
    Role,
    hash_password,
    read_accounts,
    write_accounts,
)
from stallverk.panel.access.folder import AccessFolder

from . import STALLVERK, need_tool
from .running import PATIENCE, Running, free_port, until


def add_account(path, name, role, anonymous=Role.VIEWER):
    """Its password is "<name>'s password"."""
    folder = AccessFolder(path)
    accounts = read_accounts(folder) or Accounts(anonymous=anonymous)
    accounts.by_name[name] = Account(Role[role.upper()], hash_password(f"{name}'s password"))
    write_accounts(folder, accounts)


class Served(ExitStack):
    def __init__(self, station, *options, host="127.0.0.1", demo=True, opcua="off"):
        super().__init__()
        # Not pytest's folder, whose path can be too long for a Unix socket.
        folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self._map, self._control = folder / "map.yaml", str(folder / "field")
        text = loopback_map(stallverk.load(station).network, free_port())
        self._map.write_text(
            text.replace("    inputs:", "    stale_after: 3s\n    timeout: 3s\n    inputs:", 1)
        )
        self.port, self._station = free_port(), station
        self.url = f"http://{host}:{self.port}"
        self._options = ["--opcua", opcua, "--web", f"{host}:{self.port}", "--warm", *options]
        self._options += ["--field-control", self._control] * demo
        try:
            self.start_field()
            self.start()
        except BaseException:
            self.close()
            raise

    def start_field(self):
        Path(self._control).unlink(missing_ok=True)
        command = [*STALLVERK, "field", self._station, "--io", self._map, "--control", self._control]
        self.field_process = self.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        self.callback(self.field_process.kill)
        until(Path(self._control).exists)

    def start(self):
        self.running = self.enter_context(Running(self._station, self._map, *self._options))
        self.running.wait_for("web panel listening")

    def field(self, **step):
        with socket.socket(socket.AF_UNIX) as line:
            line.connect(self._control)
            line.sendall(json.dumps(step).encode() + b"\n")
            reply = json.loads(line.makefile().readline())
        assert not reply["error"]
        return reply


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=need_tool("chromium"), args=["--disable-background-networking"]
        )
        yield browser
        browser.close()


@contextmanager
def page_at(browser, url, size=(1440, 860), **options):
    """It fails on any script error, and on any request that is not to the panel."""
    context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
    page, faults = context.new_page(), []
    page.set_default_timeout(PATIENCE * 1000)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
    page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
    try:
        page.goto(url)
        yield page
    finally:
        context.close()
        assert not faults


def part(page, kind, name):
    return page.locator(f'#plan [data-kind="{kind}"][data-name="{name}"]')


def choose(page, kind, name):
    part(page, kind, name).locator(".plate").click(force=True)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)
