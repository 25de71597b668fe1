"""The fault campaign. It is short here; docs/fault-campaign.md has the variables that make it long."""

import asyncio
import os
import re
import signal
import statistics
import time
from pathlib import Path

import pytest

import stallverk
from stallverk.documents import parse_duration
from stallverk.executor.journal import Journal
from stallverk.executor.journal.replay import replay
from stallverk.system.units import SECOND
from support.cables import CABLE_FAULTS
from support.campaign import Campaign
from support.ports import reserved_port
from support.running import eventually

SEED = int(os.environ.get("STALLVERK_SEED", "1"))
KILLS = int(os.environ.get("STALLVERK_KILLS", "4"))
SOAK = parse_duration(os.environ.get("STALLVERK_SOAK", "0s")) / SECOND


@pytest.fixture
def campaign(tmp_path):
    return Campaign(tmp_path, SEED)


def conclude(campaign, **figures):
    """The inspector has found nothing, and the journal repeats itself."""
    with Journal(campaign.state) as journal:
        outcome = replay(journal, campaign.station.network)
    longest = round(campaign.longest_wrong_green, 2)
    print({**campaign.counts, **figures, "longest wrong green": longest, "replayed scans": outcome.scans})
    assert campaign.faults == []
    assert (outcome.difference, outcome.scans > 0) == (None, True)


async def clears_a_signal(campaign):
    greens = campaign.counts["greens"]
    await eventually(lambda: campaign.counts["greens"] > greens)


@pytest.mark.timeout(240 + 30 * KILLS)
async def test_kills_at_random_moments_lose_no_lock_and_clear_no_signal(campaign):
    chance, counts = campaign.chance, campaign.counts
    async with campaign.served():
        for kill in range(KILLS):
            running = campaign.start()
            moment = (
                "green" if kill % 3 == 0 else chance.choice(["starting", "running", "running", "running"])
            )
            if moment == "starting":
                await asyncio.sleep(chance.uniform(0.2, 1))
            elif moment == "green":  # just after the state that it rests on was written
                await clears_a_signal(campaign)
                await eventually(lambda: campaign.promised)
                await asyncio.sleep(chance.choice([0, chance.uniform(0, 0.05)]))
            else:
                await eventually(lambda running=running: running.logged("scanning"))
                await asyncio.sleep(chance.uniform(0, 2))
            campaign.kill()
            counts[f"kills when {moment}"] += 1
            counts["promises standing at a kill"] += campaign.promised
            assert not (kill and running.logged("cold start"))
            assert not running.logged("invariant violated") + running.logged("internal error")
        campaign.start()
        await clears_a_signal(campaign)
    conclude(campaign, departed=campaign.field.traffic.departed)
    assert counts["promises standing at a kill"] > 0


@pytest.mark.timeout(240 + 30 * KILLS)
async def test_reloads_and_kills_during_them_lose_no_lock_and_clear_no_signal(campaign):
    chance, counts = campaign.chance, campaign.counts
    async with campaign.served():
        for kill in range(KILLS):
            running = campaign.start()
            await clears_a_signal(campaign)
            status = await (await campaign.reload()).wait()
            counts["reloads" if status == 0 else "refused reloads"] += 1
            before = len(running.logged("reloaded"))
            command = await campaign.reload()
            if kill % 2:  # between the changeover and its state on disk, or just after
                await eventually(
                    lambda r=running, n=before, c=command: (
                        len(r.logged("reloaded")) > n or c.returncode is not None
                    )
                )
            else:
                await asyncio.sleep(chance.uniform(0.2, 1.2))
            campaign.kill()
            await command.wait()
            counts[
                "kills after the changeover" if running.logged("reloaded")[before:] else "kills before it"
            ] += 1
            counts["promises standing at a kill"] += campaign.promised
            events = ["state dropped", "state in doubt", "internal error", *["cold start"] * bool(kill)]
            assert not [event for event in events if running.logged(event)]
        campaign.start()
        await clears_a_signal(campaign)
    campaign.station = stallverk.load(campaign.station_file)
    conclude(campaign, departed=campaign.field.traffic.departed)
    assert counts["reloads"] > 0


@pytest.mark.parametrize(
    ("sabotage", "finding"),
    [
        ("r.StateWriter._write = lambda *_: None", "before it was on disk"),
        ("read = r.read_state; r.read_state = lambda *a: read(*a)._replace(up=frozenset())", "was lost"),
    ],
)
async def test_the_inspector_notices_a_station_that_cheats(campaign, sabotage, finding):
    async with campaign.served():
        while not any(finding in fault for fault in campaign.faults):
            running = campaign.start(sabotage=f"import stallverk.executor.retained as r; {sabotage}")
            await eventually(lambda running=running: running.logged("scanning"))
            await eventually(lambda: campaign.faults or (campaign.promised and campaign.outputs["alive"]))
            campaign.kill()
            await eventually(lambda: not campaign.outputs["alive"])


async def test_the_inspector_notices_a_release_that_comes_early(campaign):
    hasty = "t.RelayTimers.start = lambda self, relay, end: start(self, relay, (self._now + end) // 2)"
    async with campaign.served():
        campaign.start(sabotage=f"import stallverk.engine.timers as t; start = t.RelayTimers.start; {hasty}")
        await eventually(lambda: campaign.faults)
    assert "was lost" in campaign.faults[0]


async def injure(campaign, device, fault):
    """One fault, until it has been noticed or for a second, and the recovery from it."""
    running = campaign.running
    campaign.counts[fault] += 1
    if fault == "stop":
        running.process.send_signal(signal.SIGSTOP)
        await asyncio.sleep(campaign.chance.uniform(0.1, 1))
        running.process.send_signal(signal.SIGCONT)
    else:
        campaign.cables[device].fault = fault
        await asyncio.sleep(campaign.chance.uniform(0.5, 1.2))
        campaign.cables[device].fault = None

    def are_all_back():
        events = [line for line in running.lines if re.search('"device (stale|back)"', line)]
        return all(
            '"device back"' in line
            for name in campaign.cables
            for line in [e for e in events if f'"device": "{name}"' in e][-1:]
        )

    await eventually(are_all_back)


async def test_devices_that_hang_reset_lag_and_babble_give_no_wrong_output(campaign):
    async with campaign.served(with_opcua=True):
        running = campaign.start()
        for fault in [*CABLE_FAULTS, "stop"]:
            await clears_a_signal(campaign)
            for device in [None] if fault == "stop" else campaign.cables:
                await injure(campaign, device, fault)
        await clears_a_signal(campaign)
        assert await asyncio.to_thread(running.stop) == 0
    assert {entry["device"] for entry in running.logged("device stale")} == set(campaign.cables)
    conclude(campaign, stale=len(running.logged("device stale")))


def usage(pid):
    """Resident kilobytes, open files and threads."""
    status = Path(f"/proc/{pid}/status").read_text()
    memory, threads = (int(re.search(rf"{key}:\s+(\d+)", status)[1]) for key in ("VmRSS", "Threads"))
    return memory, len(os.listdir(f"/proc/{pid}/fd")), threads


@pytest.mark.skipif(not SOAK, reason="the soak runs for STALLVERK_SOAK, such as 30min")
@pytest.mark.timeout(SOAK + 300)
async def test_a_soak_with_faults_leaves_memory_and_files_flat(campaign):
    async with campaign.served(with_opcua=True):
        running = campaign.start("--opcua", f"opc.tcp://127.0.0.1:{reserved_port()}", "--journal-size", "1MB")
        await eventually(lambda: running.logged("panel listening"))
        await clears_a_signal(campaign)
        pid = running.process.pid
        children = [
            int(c) for path in Path(f"/proc/{pid}/task").glob("*/children") for c in path.read_text().split()
        ]
        (client,) = set(children) - {running.panel_pid}
        pids = {"executor": pid, "panel": running.panel_pid, "OPC UA client": client}
        samples, end = [], time.monotonic() + SOAK
        while time.monotonic() < end:
            assert campaign.faults == []  # at once, while the journal still has it
            await injure(
                campaign,
                campaign.chance.choice(list(campaign.cables)),
                campaign.chance.choice([*CABLE_FAULTS, "stop"]),
            )
            await asyncio.sleep(5)
            samples.append({name: usage(each) for name, each in pids.items()})
        await clears_a_signal(campaign)
        journal_bytes = sum(path.stat().st_size for path in campaign.state.glob("journal*"))
        assert await asyncio.to_thread(running.stop) == 0
    # The first third is for caches and the journal to fill.
    third = len(samples) // 3
    flat = {
        name: [
            [statistics.median_low(column) for column in zip(*(s[name] for s in part), strict=True)]
            for part in (samples[third : third * 3 // 2], samples[-third // 2 :])
        ]
        for name in pids
    }
    conclude(
        campaign,
        departed=campaign.field.traffic.departed,
        usage=flat,
        executor=[sample["executor"][0] for sample in samples[:: max(1, len(samples) // 12)]],
        journal=journal_bytes,
        **running.logged("stopped")[0],
    )
    for name, ((memory, *handles), (memory_later, *handles_later)) in flat.items():
        assert (name, memory_later - memory < 1024, handles_later) == (name, True, handles)
    assert journal_bytes <= 1 << 20
