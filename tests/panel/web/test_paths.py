"""A path of several routes is set whole or not at all, with selection relays and without."""

import pytest

from stallverk.documents import bundled
from support.browser import Served
from support.pages import page_socket

LOOP = (bundled("stations") / "passing-loop.yaml").read_text(encoding="utf-8")
PATH = ["A-E1", "E1-East.b"]


def loop(write, rules="", more=""):
    rules = f"  rules:\n    release_delay: 50ms\n{rules}"
    return Served(write(LOOP.replace("  rules:\n", rules) + "field: {throw_time: 300ms}\n" + more))


def commands(served):
    return [entry["name"] for entry in served.running.logged("command") if entry["value"]]


async def test_no_route_is_asked_for_while_one_is_not_available(write):
    with loop(write) as served:
        served.field(set={"1.clear": False})
        async with page_socket(served.url) as page:
            await page.shows("route/E1-East.b/available", True)
            result, reason = await page.ask("path", routes=PATH)
            assert (result, "route A-E1 is not available: section 1 is occupied" in reason) == (
                "refused",
                True,
            )
            for routes in (PATH[::-1], PATH[:1], [*PATH, "nowhere"], [PATH[0], {}], [PATH[0]] * 2):
                assert await page.ask("path", routes=routes) == ("refused", "those routes are not a path")
            served.field(release=["1.clear"])
            await page.shows("route/A-E1/available", True)
            assert await page.ask("path", routes=PATH) == ("accepted", "")
            await page.shows("signal/A/aspect", "proceed")
        assert commands(served) == ["E1-East.b.set", "A-E1.set"]


async def test_what_was_set_is_cancelled_if_a_route_is_refused_after_all(write):
    with loop(write) as served:
        async with page_socket(served.url) as page:
            await page.shows("route/A-E1/available", True)
            # A button that is stuck down cannot be pressed.
            await page.ask("press", name="A.stop")
            await page.ask("work", name="A-E1.set", value=True)
            await page.ask("press", name="A.resume")
            await page.ask("work", name="A-E1.set", value=True)
            result, reason = await page.ask("path", routes=PATH)
            assert (result, reason.endswith("route E1-East.b is cancelled again")) == ("refused", True)
            await page.shows("signal/E1/aspect", "stop")
            assert page.values["route/A-E1/state"] == "free"


@pytest.mark.parametrize("is_occupied", [False, True])
async def test_selection_relays_set_or_store_the_whole_path(write, is_occupied):
    with loop(write, "    selection: true\n") as served:
        async with page_socket(served.url) as page:
            await page.shows("route/A-E1/available", True)
            if is_occupied:
                served.field(set={"1.clear": False})
                await page.shows("route/A-E1/available", False)
            result, _ = await page.ask("path", routes=PATH)
            assert result == ("stored" if is_occupied else "accepted")
            if is_occupied:
                assert [page.values[f"route/{name}/state"] for name in PATH] == ["stored"] * 2
                served.field(release=["1.clear"])
            for signal in ("A", "E1"):
                await page.shows(f"signal/{signal}/aspect", "proceed")
            assert commands(served) == ["A.select", "E1.select", "East.b.select", "execute.train"]
            await page.ask("press", name="B.select")
            assert "something else is selected" in (await page.ask("path", routes=["B-W2", "W2-West.a"]))[1]
