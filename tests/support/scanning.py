"""A whole executor in the test's own loop."""

import asyncio
import os
import time
from contextlib import asynccontextmanager, suppress

import stallverk
from stallverk.executor.cycle import Executor
from stallverk.executor.folder import take_folder
from stallverk.executor.retained import Storage, read_state
from stallverk.field import load_map

#: Its signal needs a press, so once it has fallen it stays at stop.
SIGNAL = """
inputs: [T1, T2, go]
relays:
  green: (go or green) and T1 and T2 and green.valid
outputs: [green]
"""


@asynccontextmanager
async def scanning(folder, station, devices, state=None):
    """`devices` has the keys of each entry as text. The executor gets `said(event)` and `stale()`."""
    (folder / "station.yaml").write_text(station)
    (folder / "map.yaml").write_text("devices:\n" + "".join(f"  {n}: {{{k}}}\n" for n, k in devices.items()))
    loaded, storage = stallverk.load(folder / "station.yaml"), None
    if state:
        descriptor = take_folder(state)
        storage = Storage(
            state, descriptor, loaded.name, read_state(state, loaded.name, loaded.network), 1 << 24
        )
    executor, reports = Executor(loaded.network, load_map(folder / "map.yaml", loaded.network), storage), []
    executor.reports.listeners.append(reports.append)
    executor.said = lambda event: [report.text for report in reports if report.event == event]
    executor.stale = lambda: [report.subject for report in reports if report.event == "device stale"]
    task = asyncio.create_task(executor.run())
    try:
        await within(60, lambda: executor.statistics.scans or task.done())
        yield executor
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
        executor.close()
        if storage:
            os.close(storage.descriptor)


async def within(seconds, condition):
    """Wait for it, and return how long that took."""
    began = time.monotonic()
    while not condition():
        assert time.monotonic() - began <= seconds, "it did not happen in time"
        await asyncio.sleep(0.002)
    return time.monotonic() - began


async def clear_signal(inputs, lamps, patience=5):
    """For SIGNAL, with T1, T2 and go at discrete 0, 1 and 2 of one module, and green at coil 0 of another."""
    inputs.discrete.update({0: 1, 1: 1, 2: 1})
    await within(patience, lambda: lamps.coils[0])
    inputs.discrete[2] = 0
    await asyncio.sleep(0.5)
