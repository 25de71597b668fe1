"""A Modbus TCP device that can misbehave. It is written from the protocol, and shares no code with ours."""

import socket
import struct
import threading
import time
from collections import defaultdict, deque
from contextlib import suppress

FAULTS = ["silent", "slow", "closed", "hangs up", "short", "cut", "exception", "garbage", "transaction 0"]


class Module:
    """An I/O module without a connection. The tables are dictionaries by wire address."""

    def __init__(self):
        self.coils, self.discrete, self.holding, self.input = (defaultdict(int) for _ in range(4))
        #: (function, address, count) of the latest requests.
        self.requests = deque(maxlen=10_000)
        #: (time, address, value) for each first write or change of a coil.
        self.history = []
        #: Given (function, address, count), an exception code or None.
        self.refuse = lambda function, address, count: None
        self._written = {}

    def values_of(self, coil):
        return [value for _, address, value in self.history if address == coil]

    def answer(self, request):
        function, first, count = struct.unpack(">BHH", request[:5])
        numbers = range(first, first + (1 if function in (5, 6, 22) else count))
        self.requests.append((function, first, len(numbers)))
        if code := self.refuse(function, first, len(numbers)):
            return bytes([function | 0x80, code])
        if function in (1, 2):
            table = self.coils if function == 1 else self.discrete
            bits = sum(bool(table[number]) << i for i, number in enumerate(numbers))
            data = bits.to_bytes((count + 7) // 8, "little")
            return bytes([function, len(data)]) + data
        if function in (3, 4):
            table = self.holding if function == 3 else self.input
            return struct.pack(f">BB{count}H", function, 2 * count, *(table[number] for number in numbers))
        if function in (5, 15):
            bits = int(count == 0xFF00) if function == 5 else int.from_bytes(request[6:], "little")
            for i, number in enumerate(numbers):
                if self._written.get(number) != (value := bits >> i & 1):
                    self._written[number] = value
                    self.history.append((time.monotonic(), number, value))
                self.coils[number] = value
        elif function == 6:
            self.holding[first] = count
        elif function == 16:
            self.holding.update(zip(numbers, struct.unpack(f">{count}H", request[6:]), strict=True))
        elif function == 22:
            keep, put = struct.unpack(">HH", request[3:])
            self.holding[first] = self.holding[first] & keep | put & ~keep
            return request
        return request[:5]


class FakeDevice(Module):
    """A module on a port of its own. Set `fault` to one of FAULTS, or to None."""

    def __init__(self):
        super().__init__()
        self.delay = 0
        self.connections = 0
        self._fault = None
        self._sockets = []
        # While "closed", this keeps the port from being given to another test.
        self._reservation = self._bound(0)
        self.port = self._reservation.getsockname()[1]
        self._listen()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.fault = "closed"
        self._reservation.close()

    @property
    def fault(self):
        return self._fault

    @fault.setter
    def fault(self, fault):
        before, self._fault = self._fault, fault
        if fault == "closed":
            while self._sockets:
                with suppress(OSError), self._sockets.pop(0) as each:
                    each.shutdown(socket.SHUT_RDWR)
        elif before == "closed":
            self._listen()

    @staticmethod
    def _bound(port):
        bound = socket.socket()
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind(("127.0.0.1", port))
        return bound

    def _listen(self):
        listener = self._bound(self.port)
        listener.listen()
        self._sockets.append(listener)
        threading.Thread(target=self._accept, args=(listener,), daemon=True).start()

    def _accept(self, listener):
        with suppress(OSError):
            while True:
                connection, _ = listener.accept()
                self.connections += 1
                self._sockets.append(connection)
                threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection):
        with suppress(OSError, struct.error), connection:
            while True:
                transaction, _, length, unit = struct.unpack(">HHHB", connection.recv(7, socket.MSG_WAITALL))
                request = connection.recv(length - 1, socket.MSG_WAITALL)
                fault = self._fault
                if fault in ("closed", "hangs up"):
                    return
                if fault == "silent":
                    continue
                answer = bytes([request[0] | 0x80, 4]) if fault == "exception" else self.answer(request)
                if pause := 2 if fault == "slow" else self.delay:
                    time.sleep(pause)
                if fault == "short":
                    answer = answer[:-1]
                if fault == "transaction 0":
                    transaction = 0
                frame = struct.pack(">HHHB", transaction, 0, len(answer) + 1, unit) + answer
                connection.sendall({"cut": frame[:-1], "garbage": b"HTTP/1.1 400 Bad\r\n"}.get(fault, frame))
