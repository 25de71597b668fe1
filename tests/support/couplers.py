"""Couplers with watchdogs, written from their manuals and not from our profiles."""

import struct
import time

from .devices import FakeDevice

_WRITES = (5, 6, 15, 16)


class _Coupler(FakeDevice):
    """`lamp()` is coil 0 at the terminal. An expired coupler keeps its image, and shows it again if reset."""

    def __init__(self):
        self.power_cycle()
        super().__init__()

    def power_cycle(self):
        self.deadline, self.seconds = None, 0
        for table in ("coils", "holding"):
            getattr(self, table, {}).clear()

    @property
    def has_expired(self):
        return self.deadline is not None and time.monotonic() > self.deadline

    def lamp(self):
        return bool(self.coils[0]) and not self.has_expired

    def expire(self):
        self.deadline = 0

    def _trigger(self):
        if self.seconds and not self.has_expired:
            self.deadline = time.monotonic() + self.seconds

    def answer(self, request):
        function, address, value = struct.unpack(">BHH", request[:5])
        answer = self._watch(function, address, value)
        return bytes([function | 0x80, answer]) if answer else super().answer(request)


class Wago(_Coupler):
    def _watch(self, function, address, value):
        is_running = self.deadline is not None
        self.holding[0x1006] = 2 if self.has_expired else int(is_running)
        if function == 6 and address in (0x1000, 0x1001) and is_running:
            return 3
        if function == 6 and address == 0x1000:
            self.seconds = value / 10
        elif function == 6 and (
            (address, self.holding[address], value) == (0x1005, 0xAAAA, 0x5555)
            or (address, value) == (0x1008, 0x55AA)
        ):
            self.deadline = None
        elif function == 6 and address in (0x1001, 0x1003) and value:
            self._trigger()
        elif not 0x1000 <= address <= 0x1008:
            if self.has_expired:
                return 4
            if is_running and self.holding[0x1001] >> function - 1 & 1:
                self._trigger()
        return None


class Beckhoff(_Coupler):
    """Its settings are retained, and locked while it runs. Its manual leaves open what a reset does then."""

    def __init__(self, reset_stops=False):
        self._reset_stops, self.settings = reset_stops, {0x1120: 1000, 0x1122: 0}
        super().__init__()

    def _watch(self, function, address, value):
        self.holding |= self.settings
        self.seconds = self.settings[0x1120] / 1000
        if (function, address) == (6, 0x1121):
            if (self.holding[address], value) == (0xBECF, 0xAFFE) and (self._reset_stops or self.has_expired):
                self.deadline = None
        elif function == 6 and address in self.settings:
            if self.deadline is not None:
                return 4
            self.settings[address] = value
        elif self.has_expired:
            return 4
        elif function in _WRITES or (self.settings[0x1122] and self.deadline):
            self._trigger()
        return None


class Moxa(_Coupler):
    """Its time is set by hand."""

    def _watch(self, function, address, value):
        self.seconds = 1
        if (function, address, value) == (5, 4144, 0xFF00):
            self.deadline = None
        self._trigger()
        return
