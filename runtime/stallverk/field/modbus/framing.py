"""The two envelopes of a Modbus request, and which request an answer belongs to. There is no I/O here.

pymodbus makes the frames. Reading them is done here, since it skips noise, takes short answers and
accepts transaction 0. A framing remembers every request that has not been answered, also when nobody
waits for it any more, so that a late answer is known for what it is.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from stallverk.system.units import SECOND

from ..faults import DeviceFault
from ..freshness import LONG_AGO

#: The transaction, the protocol, and the length of the unit and the body that follow.
TCP_HEAD = struct.Struct(">HHH")
#: What an RTU frame adds to its body: the unit and the checksum.
RTU_OVERHEAD = 3

# An answer that is later than this counts as one that was never asked for.
_REMEMBERED_FOR = 10 * SECOND
_LONGEST_BODY = 253
_READS = (1, 2, 3, 4)
# The length of the acknowledgement of each write. It repeats the beginning of the request.
_ACKNOWLEDGEMENTS = {5: 5, 6: 5, 15: 5, 16: 5, 22: 7}
# The writes whose acknowledgement is the whole request, and so looks like a local echo.
_REPEATED_WHOLE = (5, 6, 22)
# A device that is addressed by its IP address alone may answer under its own number.
_ANY_UNIT = (0, 255)


@dataclass(slots=True, eq=False)
class Attempt:
    """One sending of a request, which is a function code and its data."""

    unit: int
    request: bytes
    sent: int


class Answer(NamedTuple):
    """An answer, and the attempts that it can be for, oldest first. With none, it was not asked for."""

    unit: int
    body: bytes
    attempts: list[Attempt]


class Framing(Protocol):
    def encode(self, attempt: Attempt) -> bytes:
        """The frame to send. The attempt is outstanding from now on."""

    def decode(self, data: bytes) -> list[Answer]:
        """The answers that these bytes complete. Raises `DeviceFault` if the connection must be given up."""

    def silence_cause(self) -> str:
        """What has come in place of an answer, if anything. Raises `DeviceFault` as `decode` does."""

    def separator(self, attempt: Attempt, oldest: int) -> bytes | None:
        """A harmless read to send first, if the answer could be mixed up with another or with an old one."""

    def reconnected(self) -> None:
        """Forget what belonged to the connection before."""


def answer_length(request: bytes) -> int:
    """The length of the body of a normal answer."""
    function, count = request[0], int.from_bytes(request[3:5])
    if function not in _READS:
        return _ACKNOWLEDGEMENTS[function]
    return 2 + ((count + 7) // 8 if function <= 2 else 2 * count)


class TcpFraming:
    """Modbus TCP. The transaction number says which request an answer is for."""

    def __init__(self) -> None:
        self._framer = FramerSocket(DecodePDU(is_server=False))
        self._transaction = 0
        self.reconnected()

    def reconnected(self) -> None:
        self._outstanding: dict[int, Attempt] = {}
        self._received = b""

    def encode(self, attempt: Attempt) -> bytes:
        outstanding = self._outstanding
        while (
            outstanding
            and attempt.sent - outstanding[oldest := next(iter(outstanding))].sent > _REMEMBERED_FOR
        ):
            del outstanding[oldest]
        self._transaction = self._framer.next_transaction_id(self._transaction)
        outstanding[self._transaction] = attempt
        return self._framer.encode(attempt.request, attempt.unit, self._transaction)

    def decode(self, data: bytes) -> list[Answer]:
        """No frame counts until all are whole: one that is cut short would borrow from the next."""
        rest = self._received = self._received + data
        frames = []
        while len(rest) >= TCP_HEAD.size:
            transaction, protocol, length = TCP_HEAD.unpack_from(rest)
            if protocol or not 2 <= length <= 1 + _LONGEST_BODY:
                raise DeviceFault(f"the answer is not a Modbus TCP frame ({rest[:8].hex(' ')})")
            if len(rest) < (end := TCP_HEAD.size + length):
                break
            frames.append((transaction, rest[TCP_HEAD.size], rest[TCP_HEAD.size + 1 : end]))
            rest = rest[end:]
        if len(frames) > len(self._outstanding):
            raise DeviceFault("an answer came that was not asked for")
        if rest:
            return []
        self._received = b""
        return [self._match(*frame) for frame in frames]

    def _match(self, transaction: int, unit: int, body: bytes) -> Answer:
        if (attempt := self._outstanding.pop(transaction, None)) is None:
            raise DeviceFault("an answer came that was not asked for")
        if unit != attempt.unit and attempt.unit not in _ANY_UNIT:
            raise DeviceFault(f"the answer is from unit {unit}, not {attempt.unit}")
        return Answer(attempt.unit, body, [attempt])

    def silence_cause(self) -> str:
        if self._received:
            raise DeviceFault(f"short answer: {len(self._received)} bytes of a frame")
        return ""

    def separator(self, attempt: Attempt, oldest: int) -> bytes | None:
        return None


class RtuFraming:
    """The frames of a serial line, which have no number.

    An answer shows only its unit, function and length. A unit answers in the order in which it is asked,
    or not at all. So an answer can belong to any outstanding request of that form, and it settles the
    oldest of them and all before that.
    """

    def __init__(self, has_echo: bool | None) -> None:
        """`has_echo` is whether we hear our own frames. None finds it out."""
        self._framer = FramerRTU(DecodePDU(is_server=False))
        self._stated_echo = has_echo
        self._outstanding: dict[int, list[Attempt]] = {}
        self._separated: dict[int, int] = {}
        self.reconnected()

    def reconnected(self) -> None:
        """Requests stay outstanding: a serial server passes a late answer on to its next client."""
        self._has_echo = self._stated_echo
        self._received = self._echo = b""
        self._noise = ""

    def encode(self, attempt: Attempt) -> bytes:
        self._outstanding[attempt.unit] = [*self._recent(attempt), attempt]
        frame = self._framer.encode(attempt.request, attempt.unit, 0)
        may_echo = self._has_echo or (self._stated_echo is None and attempt.request[0] not in _REPEATED_WHOLE)
        self._received, self._echo, self._noise = b"", frame if may_echo else b"", ""
        return frame

    def decode(self, data: bytes) -> list[Answer]:
        # A transmitter that switches on or off can make a zero byte, and no answer starts with one.
        rest, answers = (self._received + data).lstrip(b"\0"), []
        while rest and not (self._echo.startswith(rest) and self._echo != rest):
            if self._echo and rest.startswith(self._echo):
                rest, self._echo, self._has_echo = rest[len(self._echo) :], b"", True
            elif len(rest) < (length := _rtu_length(rest)):
                break
            elif length and FramerRTU.check_CRC(
                rest[: length - 2], int.from_bytes(rest[length - 2 : length])
            ):
                answers += self._match(rest[0], rest[1 : length - 2])
                rest = rest[length:]
            else:
                fault = "has a wrong checksum" if length else "is not a Modbus RTU frame"
                rest, self._noise = b"", self._noise or f"the answer {fault} ({rest[:8].hex(' ')})"
            rest = rest.lstrip(b"\0")
        self._received = rest
        return answers

    def _match(self, unit: int, body: bytes) -> list[Answer]:
        outstanding = self._outstanding.get(unit, [])
        fitting = [attempt for attempt in outstanding if _fits(attempt.request, body)]
        if self._has_echo is None and fitting:
            if body[0] in _REPEATED_WHOLE:
                return []  # it may be our own frame
            if self._echo and not self._noise:
                self._has_echo = False
        if fitting:
            del outstanding[: outstanding.index(fitting[0]) + 1]
        else:
            self._noise = self._noise or f"the answer is from unit {unit}, which was not asked"
        return [Answer(unit, body, fitting)]

    def silence_cause(self) -> str:
        return self._noise or (
            f"short answer: {len(self._received)} bytes of a frame" if self._received else ""
        )

    def separator(self, attempt: Attempt, oldest: int) -> bytes | None:
        request = attempt.request
        alike = [other for other in self._recent(attempt) if _form(other.request) == _form(request)]
        may_be_echo = self._has_echo is None and request[0] in _REPEATED_WHOLE
        is_needed = may_be_echo or any(other.request != request or other.sent < oldest for other in alike)
        # A lost twin of this request does no harm, but is worth clearing unless the unit ignores separators.
        is_worthwhile = alike and attempt.sent - self._separated.get(attempt.unit, LONG_AGO) > SECOND
        if not (is_needed or is_worthwhile):
            return None
        self._separated[attempt.unit] = attempt.sent
        # The same place, read so that the answer has another length. A refusal serves as well.
        function = request[0] if request[0] in _READS else 1 if request[0] in (5, 15) else 3
        read = bytes([function]) + request[1:3]
        shortest = read + b"\0\1"
        return (
            shortest if _form(shortest) != _form(request) else read + (b"\0\11" if function <= 2 else b"\0\2")
        )

    def _recent(self, attempt: Attempt) -> list[Attempt]:
        outstanding = self._outstanding.get(attempt.unit, [])
        return [other for other in outstanding if attempt.sent - other.sent <= _REMEMBERED_FOR]


def _rtu_length(received: bytes) -> int:
    """The length of the frame that starts with these bytes, as far as they tell. 0 if none does."""
    if len(received) < RTU_OVERHEAD:
        return RTU_OVERHEAD
    function = received[1]
    body = (
        2 if function & 0x80 else 2 + received[2] if function in _READS else _ACKNOWLEDGEMENTS.get(function)
    )
    return body + RTU_OVERHEAD if body else 0


def _form(request: bytes) -> bytes:
    """What a normal answer starts with, and all that it shows of its request."""
    length = answer_length(request)
    return bytes([request[0], length - 2]) if request[0] in _READS else request[:length]


def _fits(request: bytes, body: bytes) -> bool:
    return body[0] == request[0] | 0x80 or body.startswith(_form(request))
