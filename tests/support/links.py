"""One end of a link between stations, without a station."""

import asyncio
import time
from contextlib import asynccontextmanager, suppress

import yaml

import stallverk
from stallverk.field import load_map
from stallverk.field.protocols import make_drivers

AGE = 1.0


class End:
    """A driver, scanned as the executor does. `seen` is its input, or None while that is not valid."""

    def __init__(self, folder, name, peer, listen_port, port, label="x", **keys):
        (folder / "s.yaml").write_text("inputs: [heard]\nrelays: {said: heard}\n")
        link = {"protocol": "link", "identity": name, "peer": peer, "host": "127.0.0.1", "port": port}
        link |= {"listen_port": listen_port, "stale_after": f"{AGE}s"}
        link |= {"inputs": {"heard": label}, "outputs": {"said": label}, **keys}
        (folder / "m.yaml").write_text(yaml.safe_dump({"devices": {"link": link}}))
        (device,) = load_map(folder / "m.yaml", stallverk.load(folder / "s.yaml").network).devices
        (self.driver,) = make_drivers([device])
        self.driver.set_output("said", True)
        self.is_frozen = False
        self.seen = None
        self.history = []

    @property
    def cause(self):
        return self.driver.reading.cause if self.seen is None else ""

    async def scan(self):
        while True:
            await asyncio.sleep(0.01)
            if not self.is_frozen:
                now = time.monotonic_ns()
                self.seen = self.driver.arrived["heard"] if self.driver.reading.at(now) else None
                self.history.append((now / 1e9, self.seen))
                self.driver.flush(now)
                self.driver.poll()

    @asynccontextmanager
    async def running(self):
        tasks = [asyncio.create_task(self.driver.run()), asyncio.create_task(self.scan())]
        try:
            yield self
        finally:
            for task in tasks:
                task.cancel()
            for task in tasks:
                with suppress(asyncio.CancelledError):
                    await task
            await self.driver.close()
