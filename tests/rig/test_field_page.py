"""`stallverk field`, `run` and `test` as three processes, with one real device and a person in Chromium."""

import json
import os
import subprocess
from contextlib import ExitStack
from subprocess import PIPE
from urllib.error import HTTPError
from urllib.request import Request, urlopen
from xml.etree import ElementTree

import pytest

from support import STALLVERK
from support.browser import add_account, button, choose, chromium, page_at, part
from support.devices import FakeDevice
from support.fork import FORK, TRAIN
from support.ports import reserved_port
from support.running import PATIENCE, Running

MAP = """
devices:
  rack:
    {{protocol: modbus-tcp, host: 127.0.0.1, port: {simulated}, stale_after: 20s, watchdog: none,
     inputs: {{In.clear: discrete 0, T1.clear: discrete 1, Main.clear: discrete 2,
              1.at_plus: discrete 3, 1.at_minus: discrete 4, A-Branch.b.set: discrete 5}},
     outputs: {{1.to_plus: coil 0, 1.to_minus: coil 1, B.proceed: coil 2, C.proceed: coil 3}}}}
  bench:
    {{protocol: modbus-tcp, host: 127.0.0.1, port: {real}, stale_after: 20s, watchdog: none,
     inputs: {{Branch.clear: discrete 0}}, outputs: {{A.proceed: coil 0}}}}
"""
THROUGH = f"""
steps:
  - press: A-Branch.b.set
  - {{expect: A.proceed and A-Branch.b.busy, within: 30s}}
  - run_train: {TRAIN}
  - {{expect: not Branch.clear, within: 30s}}
  - {{expect: Branch.clear, within: 30s}}
"""
CRASH = "steps: [run_train: {name: <b>, at: Main.a, length: 9, speed: 250, careless: true}, wait: 30s]"


def post_step(url, step, origin):
    request = Request(f"{url}/api/step", json.dumps(step).encode(), {"Origin": origin})
    with pytest.raises(HTTPError) as refusal:
        urlopen(request, timeout=PATIENCE)
    return refusal.value.code, json.load(refusal.value)["error"]


def test_a_half_real_rig_is_worked_by_scenarios_and_from_its_page(write, tmp_path):
    from playwright.sync_api import expect

    with ExitStack() as stack:

        def start(*words, **options):
            process = stack.enter_context(
                subprocess.Popen([*STALLVERK, *map(str, words)], text=True, **options)
            )
            stack.callback(process.kill)
            return process

        bench = stack.enter_context(FakeDevice())
        bench.discrete[0] = 1
        station, io_map = write(FORK), write(MAP.format(simulated=reserved_port(), real=bench.port), "m.yaml")
        add_account(access := tmp_path / "access", "anna", "operator")
        at, opcua = f"127.0.0.1:{reserved_port()}", f"opc.tcp://127.0.0.1:{reserved_port()}"
        options = ["--web", at, "--access", access, "--real", "bench", "--reaction", "800ms"]
        field = start("field", station, "--io", io_map, *options, stderr=PIPE)
        running = stack.enter_context(
            Running(station, io_map, "--warm", "--opcua", opcua, "--access", access)
        )
        browser = stack.enter_context(chromium())
        url = f"http://{at}"
        assert json.loads(field.stderr.readline())["page"] == f"{url}/"
        page = stack.enter_context(page_at(browser, url))
        running.wait_for("panel listening")

        write(THROUGH, "s/1.yaml")
        write(CRASH, "s/2.yaml")
        reports = ["--junit", tmp_path / "junit.xml", "--sheet", tmp_path / "sheet.html"]
        test = start(
            *("test", station, tmp_path / "s", "--field", url, "--opcua", opcua, "--user", "anna", *reports),
            stdout=PIPE,
            env={**os.environ, "STALLVERK_PASSWORD": "anna's password"},
        )

        # A viewer may look and do nothing, and no other site may do anything.
        expect(button(page, "From In")).to_be_disabled()
        assert post_step(url, {"run_train": "In.a"}, url) == (403, "that needs the role operator")
        assert "own page" in post_step(url, {"run_train": "In.a"}, "http://elsewhere.invalid")[1]
        button(page, "Log in").click()
        page.get_by_label("Name", exact=True).fill("anna")
        page.get_by_label("Password").fill("anna's password")
        page.keyboard.press("Enter")

        for text, level in (("Occupy section Branch.", 0), ("Clear section Branch.", 1)):
            assert next(line for line in test.stdout if not line.startswith("Devices")) == f"HAND  {text}\n"
            expect(page.locator("#requests")).to_contain_text(text)
            if not level:
                expect(page.locator("#simulator")).to_contain_text("train stands on Branch")
            bench.discrete[0] = level
        printed = test.stdout.read()
        assert test.wait() == 1

        expect(page.locator("#findings")).to_have_text("<b> ran through point 1")
        choose(page, "track", "Main")
        button(page, "Fail track circuit").click()
        expect(part(page, "track", "Main")).to_have_attribute("data-track", "occupied")
        page.get_by_label("An input to set").fill("Main.clear")
        button(page, "On").click()
        expect(page.locator("#events")).to_contain_text("set: Main.clear true, by anna")
        button(page, "From In").click()
        expect(page.locator("#simulator")).to_contain_text("train 1 stands on In")
        assert bench.values_of(0) == [0, 1, 0]

    assert printed.startswith("ok    1 "), printed
    cases = ElementTree.parse(tmp_path / "junit.xml").findall(".//testcase")
    assert [len(case) for case in cases] == [0, 1]
    assert "step 2, at " in cases[1][0].text
    assert "accident: <b> ran through point 1" in cases[1][0].text
    assert " s  T1.clear off" in cases[1][0].text
    sheet = (tmp_path / "sheet.html").read_text(encoding="utf-8")
    assert "1 passed, 1 failed" in sheet
    assert "bench (real, " in sheet
