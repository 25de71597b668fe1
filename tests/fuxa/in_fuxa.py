"""The exported project in the real FUXA and Chromium. It is too slow for CI: run it with `make fuxa`.

Set STALLVERK_SCREENSHOTS to a folder to keep a picture of each stage.
"""

import json
import os
import signal
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from stallverk.panel.hmi.bindings import DIM, GREEN, GREY, INK, MAGENTA, RED, UNSEEN
from support import cli, need_tool
from support.browser import Served, chromium
from support.running import PATIENCE, free_port, until

MODULES = Path(__file__).with_name("node_modules")
pytestmark = pytest.mark.timeout(900)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def fuxa(tmp_path):
    port, program = free_port(), MODULES / "@frangoteam" / "fuxa"
    (tmp_path / "_appdata").mkdir()
    defaults = f"require({json.dumps(str(program / 'settings.default.js'))})"
    (tmp_path / "_appdata" / "settings.js").write_text(
        f"module.exports = {{...{defaults}, uiHost: '127.0.0.1', hideEditorOnboarding: true}}"
    )
    command = [need_tool("node"), program / "main.js", "--port", str(port), "--userDir", tmp_path]
    home = {"XDG_CONFIG_HOME": str(tmp_path)}  # where node-opcua keeps its certificates

    def is_listening():
        assert process.poll() is None, "FUXA ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | home) as process:
        try:
            until(is_listening)
            process.url = f"http://127.0.0.1:{port}"
            yield process
        finally:
            process.kill()


class Operator:
    def __init__(self, page, served, name):
        self.page, self.served, self._name = page, served, name

    def shape(self, key):
        return self.page.locator(f"#home #{key}")

    def sees(self, paint, **shapes):
        for key, colour in shapes.items():
            expect(self.shape(key.replace("__", "-"))).to_have_attribute(paint, colour)

    def is_covered(self, covered):
        covers = self.page.locator("#home [id^=cover_]:visible")
        (expect(covers).not_to_have_count if covered else expect(covers).to_have_count)(0)

    def photograph(self, stage):
        if folder := os.environ.get("STALLVERK_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder, f"{self._name}-{stage}.png"))


@contextmanager
def operating(browser, fuxa, tmp_path, station, size=(1200, 684)):
    """Export, open the file in FUXA's editor and save it there, as a user does, and go to the screen."""
    url, project = f"opc.tcp://127.0.0.1:{free_port()}", tmp_path / "project.json"
    assert cli("export", "fuxa", station, "--opcua", url, "-o", project).returncode == 0
    with Served(station, opcua=url) as served, browser.new_context() as context:
        context.route(lambda address: not address.startswith(fuxa.url), lambda route: route.abort())
        page = context.new_page()
        page.set_default_timeout(PATIENCE * 1000)
        page.goto(f"{fuxa.url}/editor")
        page.locator("#svgcontent").wait_for(state="attached")
        page.get_by_title("Save Project").dispatch_event("click")
        with page.expect_response(lambda r: r.url.endswith("/api/project") and r.request.method == "POST"):
            page.locator("#projectFileUpload").set_input_files(project)
        page.locator("#svgcontent #station").wait_for(state="attached")
        operator = Operator(page, served, Path(station).stem)
        operator.photograph("editor")
        with page.expect_response("**/api/projectData"):
            page.get_by_text("Save Project", exact=True).dispatch_event("click")
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.goto(f"{fuxa.url}/home")
        try:
            operator.sees("fill", station=GREY)
            operator.is_covered(False)
            yield operator
        finally:
            operator.photograph("last")


@contextmanager
def frozen(*pids):
    """Silent, with its connections open, as behind a cut cable."""
    try:
        for pid in pids:
            os.kill(pid, signal.SIGSTOP)
        yield
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)


def test_a_route_a_train_a_lost_rack_and_a_lost_station(browser, fuxa, tmp_path):
    with operating(browser, fuxa, tmp_path, "passing-loop") as at:
        served, page = at.served, at.page
        at.sees("stroke", section__2=GREY, point_plus__101=INK, point_minus__101=UNSEEN)
        at.shape("set-A-E2").click()
        at.sees("stroke", section__2=GREEN, point_plus__101=UNSEEN, point_minus__101=GREEN)
        at.sees("fill", signal_main__A=GREEN)
        at.shape("set-B-W2").click()
        expect(at.shape("reason")).to_contain_text("route B-W2 is refused")
        served.field(run_train={"name": "goods", "from": "West.a", "length": 80, "speed": 100})
        at.sees("stroke", section__West=RED)
        at.photograph("train")
        at.sees("stroke", section__2=RED, section__T101=GREY)
        at.sees("fill", signal_main__A=RED)
        at.shape("set-W1-West_2e_a").click()
        at.sees("fill", signal_main__W1=GREEN)
        at.shape("cancel-W1").click()
        at.sees("fill", signal_main__W1=RED)

        served.field_process.kill()
        at.sees("stroke", section__1=MAGENTA, section__2=MAGENTA, point_plus__101=MAGENTA)
        at.sees("fill", signal_main__A=MAGENTA)
        at.photograph("rack-lost")
        page.locator("button:has(.alarm-color)").click()
        expect(page.locator("#alarms-panel")).to_contain_text("A field device is lost")
        at.photograph("alarms")
        page.reload()
        served.start_field()
        at.sees("stroke", section__1=GREY)

        executor, panel = served.running.process.pid, served.running.panel_pid
        for silent in ([executor], [executor, panel], [fuxa.pid]):
            at.is_covered(False)
            with frozen(*silent):
                at.is_covered(True)
        at.is_covered(False)
        served.running.stop(signal.SIGKILL)
        at.is_covered(True)
        page.locator("button:has(.alarm-color)").click()
        expect(page.locator("#alarms-panel")).to_contain_text("No contact with the station")
        at.photograph("station-lost")
        served.start()
        at.is_covered(False)
        at.sees("stroke", section__1=GREY)


def test_a_large_station(browser, fuxa, tmp_path):
    with operating(browser, fuxa, tmp_path, "sj-65", (1440, 860)) as at:
        at.shape("set-A-E1").click()
        at.sees("fill", signal_main__A=GREEN, signal_distant__FA=GREEN)
        at.sees("stroke", section__1=GREEN, point_minus__405=GREEN)
        for right, down, shape in ((-1, 1, "stopall-station"), (2, -1, "line-Branch_2e_b")):
            at.page.mouse.wheel(3000 * right, 3000 * down)
            expect(at.shape(shape)).to_be_in_viewport()


def test_hand_written_logic_with_awkward_words(browser, fuxa, tmp_path):
    words = """<img src=x onerror="document.title='run'"> id='"""
    station = tmp_path / "halt.yaml"
    station.write_text(
        json.dumps(
            {
                "name": "<b>x</b> id='",
                "inputs": ["T.clear"],
                "buttons": ["gå"],
                "switches": ["K"],
                "relays": {
                    "A.proceed": "(gå or A.proceed) and K and T.clear",
                    "bell": {"coil": "A.proceed", "notice": "alarm", "up": words},
                },
                "outputs": ["A.proceed"],
                "plan": {
                    "tracks": {"In": {}, "T": {"description": words}},
                    "links": {"In.a": "line", "In.b": "T.a", "T.b": "line"},
                    "signals": {"A": {"at": "In.b", "description": words}},
                },
            }
        )
    )
    with operating(browser, fuxa, tmp_path, str(station)) as at:
        at.shape("on-K").click()
        expect(at.shape("on-K")).not_to_have_attribute("fill", DIM)
        at.shape("press-g_e5_").click()
        at.sees("fill", signal_main__A=GREEN)
        at.page.locator("button:has(.alarm-color)").click()
        expect(at.page.locator("#alarms-panel")).to_contain_text(words)
        expect(at.shape("screen")).to_contain_text("<b>x</b> id='")
        assert at.page.locator("img[src=x]").count() == 0
