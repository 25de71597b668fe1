"""An executor that a test scans by hand, on a clock of its own, with a real state folder."""

import os
import time

from stallverk.executor.cycle import Executor
from stallverk.executor.folder import take_folder
from stallverk.executor.retained import Storage, read_state
from stallverk.field import IoMap

from .running import until


class Bench:
    """Without a map, inputs are set by indexing. With one, they are set at `drivers[0].arrived`."""

    def __init__(self, station, folder=None, io_map=None, size=256 << 20, **options):
        self._storage = None
        if folder:
            descriptor = take_folder(folder)
            found = read_state(folder, station.name, station.network, station.provenance)
            self._storage = Storage(folder, descriptor, station.name, found, size, station.provenance)
        self.executor = Executor(station.network, io_map or IoMap(None, ()), self._storage, **options)
        self.executor.state = "running"
        self.drivers = self.executor.image.drivers
        self.alarms = self.executor.reports.alarms
        #: The image that the drivers have been given. They never run, but answer each scan while told to.
        self.written, self.is_answering = {}, True
        for driver in self.drivers:
            driver.set_output = self.written.__setitem__
            driver.set_safe()
        self.period = station.network.scan
        self.now = time.monotonic_ns()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.executor.close()
        if self._storage:
            os.close(self._storage.descriptor)

    def __getitem__(self, name):
        return self.executor.engine.is_up(name)

    def __setitem__(self, name, value):
        if name in self.executor.engine.network.inputs:
            self.executor.forces.deliver(name, value, True)
        else:
            self.executor.command(name, value, "tester", time.monotonic_ns())

    def rest(self):
        """For a layout without a map: tracks are clear, points lie at plus, and outputs are acknowledged."""
        engine = self.executor.engine
        for name in engine.network.inputs:
            self[name] = name.endswith((".clear", ".at_plus", "red.alight"))
        for name in engine.network.outputs:
            engine.set(engine.network.numbers[f"{name}.valid"], True)
        self.scan(3)

    def force(self, name, value, who):
        self.executor.force(name, value, who, time.monotonic_ns())

    def scan(self, count=1, jitter=0):
        for _ in range(count):
            self.now += self.period + jitter
            for driver in self.drivers if self.is_answering else ():
                driver.reading.succeeded(self.now)
                driver.writing.succeeded(self.now)
                if heartbeat := driver.heartbeat:
                    heartbeat.delivered(heartbeat.level, self.now)
            self.executor._scan(self.now)

    def scan_until(self, condition):
        return until(lambda: self.scan() or condition())

    def press(self, button):
        self[button] = True
        self[button] = False
        self.scan(2)

    def said(self, event):
        return [report.text for report in self.executor.reports.recent if report.event == event]
