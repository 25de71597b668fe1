"""A signaller's work, in Chromium. The tests share one station, and each leaves it as it found it."""

import json
import os
import re
import signal

import pytest
import yaml
from playwright.sync_api import expect

from stallverk.documents import find
from support import cli
from support.browser import Served, button, choose, page_at, part
from support.running import until


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    station = yaml.safe_load(find("passing-loop", "stations").read_text())
    station["layout"]["rules"] |= {"manual_release": "4s", "release_delay": "100ms", "overlap_release": "1s"}
    station["field"] = {"throw_time": "300ms"}
    for piece in [*station["layout"]["tracks"].values(), *station["layout"]["points"].values()]:
        piece["length"] = 15
    station["layout"]["rules"]["overlap"] = 10
    station["layout"]["tracks"]["2"]["length"] = 50
    path = tmp_path_factory.mktemp("station") / "loop.yaml"
    path.write_text(json.dumps(station))
    with Served(path, "--allow-force") as served:
        yield served


def opened(browser, served, **options):
    with page_at(browser, served.url, **options) as page:
        expect(page.locator("body")).to_have_attribute("data-link", "live")
        expect(page.locator("#plan [data-band], #plan [data-track]:not([data-track=clear])")).to_have_count(0)
        yield page


@pytest.fixture
def page(browser, served):
    yield from opened(browser, served)


@pytest.fixture
def tablet(browser, served):
    yield from opened(browser, served, size=(820, 1180), has_touch=True, is_mobile=True)


def legs(page, band):
    script = "legs => legs.map(leg => `${leg.parentNode.dataset.piece}.${leg.dataset.side}`)"
    return set(page.locator(f"#plan [data-band={band}]").evaluate_all(script))


def shows(page, name, aspect):
    expect(part(page, "signal", name)).to_have_attribute("data-aspect", aspect)


def release(page, name):
    choose(page, "signal", name)
    button(page, "Cancel route…").click()
    button(page, "Cancel the route").click()
    shows(page, name, "stop")


def test_entrance_then_exit_sets_a_route_that_a_train_releases(page, served):
    choose(page, "signal", "A")
    expect(part(page, "signal", "E2")).to_have_attribute("data-exit", "open")
    expect(part(page, "end", "East.b")).to_have_attribute("data-exit", "further")
    expect(page.locator("#plan [data-exit]")).to_have_count(3)
    choose(page, "signal", "E2")
    shows(page, "A", "reduced")
    expect(part(page, "signal", "A").locator(".aspect:visible")).to_have_class("aspect reduced")
    assert legs(page, "train") == {"101.toe", "101.minus", "2."}
    assert legs(page, "overlap") == {"102.minus", "102.toe"}
    expect(page.locator("#events")).to_contain_text("route A-E2 is set")

    page.get_by_label("What to start").select_option("shunting")
    button(page, "From West").click()
    expect(page.locator("#plan [data-piece='2']")).to_have_attribute("data-track", "occupied")
    shows(page, "A", "stop")
    expect(page.locator("#plan [data-band]")).to_have_count(0)
    button(page, "Remove train 1").click()
    assert not served.field()["accidents"]


def test_a_conflict_is_refused_with_its_reason_or_stored_and_a_cancellation_takes_its_time(page):
    choose(page, "signal", "A")
    choose(page, "signal", "E1")
    shows(page, "A", "proceed")
    choose(page, "signal", "B")
    expect(part(page, "signal", "W1")).to_have_attribute("data-exit", "refusing")
    choose(page, "signal", "W1")
    expect(page.locator("#outcome[data-result=refused]")).to_contain_text("section 1 is locked in a route")
    button(page, "Store until possible").click()
    choose(page, "signal", "W2")
    expect(part(page, "signal", "B")).to_have_attribute("data-waiting", "stored")
    assert "2." in legs(page, "stored")
    button(page, "Withdraw stored route").click()
    expect(page.locator("#plan [data-band=stored]")).to_have_count(0)

    choose(page, "signal", "A")
    button(page, "Cancel route…").click()
    expect(page.locator("#confirm")).to_contain_text("stays locked for 4 s")
    page.keyboard.press("Enter")
    expect(page.locator("#confirm")).to_be_hidden()
    button(page, "Why?").first.click()
    expect(page.locator("#why")).to_contain_text("signal A shows proceed")
    button(page, "Cancel route…").click()
    button(page, "Cancel the route").click()
    expect(page.locator(".countdown")).to_have_text(re.compile(r"Release of A-E1[1-4] s"))
    shows(page, "A", "stop")
    expect(page.locator("#plan [data-band]")).to_have_count(0)


def test_one_exit_further_on_sets_both_routes_and_all_stop_drops_both_signals(page):
    choose(page, "signal", "A")
    choose(page, "end", "East.b")
    shows(page, "A", "proceed")
    shows(page, "E1", "proceed")
    button(page, "All signals to stop").click()
    shows(page, "A", "stop")
    shows(page, "E1", "stop")
    expect(page.locator("#notices")).to_contain_text("All signals are held at stop")
    assert {"1.", "East."} <= legs(page, "train")
    button(page, "Resume signalling…").click()
    button(page, "Resume").click()
    expect(button(page, "All signals to stop")).to_be_visible()
    release(page, "E1")
    release(page, "A")


def test_points_are_thrown_and_blocked_and_a_fault_is_an_alarm_to_acknowledge(page):
    point = part(page, "point", "101")
    choose(page, "point", "101")
    button(page, "Block").click()
    expect(point).to_have_attribute("data-blocked", "true")
    button(page, "Throw to minus").click()
    expect(page.locator("#outcome[data-result=refused]")).to_contain_text("point 101 is blocked")
    button(page, "Unblock").click()
    for side in ("minus", "plus"):
        button(page, f"Throw to {side}").click()
        expect(point).to_have_attribute("data-position", side)

    button(page, "Fail detection").click()
    expect(point).to_have_attribute("aria-label", re.compile("undetected"))
    page.get_by_role("tab", name="Alarms").click()
    alarm = page.locator("#alarms li", has_text="point 101 is out of detection")
    expect(alarm).to_be_visible()
    button(page, "Mend detection").click()
    expect(alarm).to_contain_text("(gone)")
    alarm.get_by_role("button", name="Acknowledge").click()
    expect(alarm).to_have_count(0)


def test_why_finds_a_flicker_that_is_over_and_leads_into_the_live_circuit(page, served):
    choose(page, "signal", "A")
    choose(page, "signal", "E1")
    shows(page, "A", "proceed")
    served.field(set={"1.clear": False})
    shows(page, "A", "stop")
    served.field(release=["1.clear"])
    expect(page.locator("#plan [data-piece='1']")).to_have_attribute("data-track", "clear")
    button(page, "Why?").first.click()
    expect(page.locator("#why .steps").first).to_contain_text("section 1 is occupied")
    asked = cli("why", served.url, "A")
    assert asked.returncode == 0, asked.stderr
    assert re.search(r"A.proceed dropped at [\d :.-]+\n [\d :.-]+ section 1 is occupied", asked.stdout)

    page.locator("#why").get_by_role("link", name="route A-E1 is set, but does not clear").click()
    expect(page.locator("#sheet h2")).to_have_text("A-E1.litdown")
    # Its holding contact is open too, and so are back contacts in branches that others bridge.
    in_series = ".contact[data-open][data-front='1']:not([data-contact='A-E1.lit'])"
    expect(page.locator(in_series)).to_have_attribute("data-contact", "A-E1.wanted")
    page.locator(".contact[data-contact='A-E1.safe'] text").click()
    expect(page.locator("#sheet h2")).to_have_text("A-E1.safeup")
    expect(page.locator(".contact:not([data-live])")).to_have_count(0)
    served.field(set={"T101.clear": False})
    expect(page.locator(".contact[data-open]")).to_have_attribute("data-contact", "T101.clear")
    expect(page.locator(".circuit [data-live], .coil[data-up]")).to_have_count(0)
    served.field(release=["T101.clear"])
    page.go_back()
    page.go_back()
    page.keyboard.press("Escape")
    release(page, "A")


def test_a_force_is_confirmed_and_shown_until_it_is_released(page, served):
    page.goto(f"{served.url}/#relay/West.clear")
    button(page, "Force off").click()
    page.locator("#confirm").get_by_role("button", name="Force off").click()
    expect(page.locator(".notice.forced")).to_have_text("West.clear FORCED off")
    expect(page.locator("#plan [data-piece=West]")).to_have_attribute("data-track", "occupied")
    button(page, "Release the force").click()
    expect(page.locator(".notice.forced")).to_have_count(0)


def test_a_route_is_set_and_released_by_keyboard_alone(page):
    keys = page.keyboard
    keys.press("/")
    keys.type("b\n")
    expect(part(page, "signal", "B")).to_be_focused()
    keys.press("/")
    keys.type("signal E1\n")
    keys.press("ArrowRight")
    expect(part(page, "point", "102")).to_be_focused()
    keys.press("/")
    keys.type("W1\n")
    expect(part(page, "end", "West.a")).to_have_attribute("data-exit", "open")
    keys.press("/")
    keys.type("West.a\n")
    shows(page, "W1", "proceed")
    keys.press("c")
    keys.press("Tab")
    expect(button(page, "Cancel route…")).to_be_focused()
    for key in ("Enter", "Tab", "Enter"):
        keys.press(key)
    shows(page, "W1", "stop")


def test_a_tablet_taps_and_pinches(tablet):
    def width():
        return part(tablet, "track", "1").bounding_box()["width"]

    assert tablet.evaluate("document.documentElement.scrollWidth <= innerWidth")
    part(tablet, "point", "102").locator(".plate").tap(force=True)
    assert button(tablet, "Block").bounding_box()["height"] >= 44
    before, touch = width(), tablet.context.new_cdp_session(tablet)
    for kind, reach in (("touchStart", 40), ("touchMove", 60), ("touchMove", 120), ("touchEnd", 0)):
        fingers = [{"x": 400 + way * reach, "y": 200, "id": way + 1} for way in (-1, 1) if reach]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    until(lambda: width() > 2 * before)
    button(tablet, "Fit").tap()
    until(lambda: width() == pytest.approx(before, rel=0.01))


@pytest.mark.parametrize(("stopped", "link"), [("executor", "silent"), ("panel", "lost")])
def test_a_lost_connection_puts_out_every_lamp_and_command(page, served, stopped, link):
    choose(page, "point", "101")
    expect(page.locator("#plan .aspect:visible")).to_have_count(6)
    pid = served.running.process.pid if stopped == "executor" else served.running.panel_pid
    os.kill(pid, signal.SIGSTOP)
    try:
        expect(page.locator("body")).to_have_attribute("data-link", link)
        expect(page.locator("#lost")).to_contain_text("No connection")
        expect(page).to_have_title(re.compile("^NO CONNECTION"))
        expect(page.locator("#plan .aspect:visible")).to_have_count(0)
        expect(button(page, "Block")).to_be_disabled()
    finally:
        os.kill(pid, signal.SIGCONT if stopped == "executor" else signal.SIGKILL)
    expect(page.locator("body")).to_have_attribute("data-link", "live")
    expect(page.locator("#plan .aspect:visible")).to_have_count(6)


def test_a_lost_device_shows_as_unknown_and_not_as_clear(page, served):
    served.field_process.kill()
    expect(page.locator("#plan .piece[data-track=unknown]")).to_have_count(6)
    expect(part(page, "point", "101")).to_have_attribute("data-position", "unknown")
    expect(page.locator("#health")).to_have_text("1 device lost")
    page.get_by_role("tab", name="Devices").click()
    expect(page.locator("#devices li.error")).to_contain_text("field")
    served.start_field()
    expect(page.locator("#health")).to_have_text("running")
