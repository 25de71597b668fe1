"""What an I/O map says, whatever the protocol: which name is wired to which address of which device."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from stallverk.documents import Place, Problem, Problems, Text, format_duration
from stallverk.documents.shapes import BOOLEAN, DURATION, TEXT, MapOf, Record, RecordOf, Scalar, key
from stallverk.system.units import MILLISECOND

A = TypeVar("A")

#: No name in a station can hold a '#'.
HEARTBEAT = "#heartbeat"
COMPLEMENT = "#complement"

_DEFAULT_STALE_AFTER = 250 * MILLISECOND
_DEFAULT_DISCREPANCY = 100 * MILLISECOND
_DEFAULT_HEARTBEAT = 100 * MILLISECOND


@dataclass(frozen=True, slots=True)
class Wire(Generic[A]):
    """A name at an address of a device.

    `safe` is an output's safe value as the logic sees it, before `invert`.
    """

    name: str
    address: A
    place: Place = field(compare=False)
    invert: bool = False
    safe: bool = False
    description: str = field(default="", compare=False)
    debounce: int = 0
    #: The second channel of an antivalent input. It is inverted, so both read the same when they agree.
    complement: Wire[A] | None = None
    discrepancy: int = 0

    @property
    def channels(self) -> tuple[Wire[A], ...]:
        return (self, self.complement) if self.complement else (self,)

    @property
    def label(self) -> str:
        """Its name, for people."""
        return self.name.replace(COMPLEMENT, " (complement)").replace(HEARTBEAT, "the heartbeat")


@dataclass(frozen=True, slots=True)
class Heartbeat(Generic[A]):
    """An output that changes `every` so often while scans run. The device gives up after `timeout`."""

    wire: Wire[A]
    every: int
    timeout: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Device(ABC, Generic[A]):
    """Each protocol adds how its devices are reached. Durations are in nanoseconds."""

    name: str
    protocol: str
    place: Place
    description: str
    stale_after: int
    inputs: tuple[Wire[A], ...]
    outputs: tuple[Wire[A], ...]
    heartbeat: Heartbeat[A] | None
    read_back: bool

    @cached_property
    def read(self) -> tuple[Wire[A], ...]:
        """Every channel of every input."""
        return tuple(channel for wire in self.inputs for channel in wire.channels)

    @cached_property
    def written(self) -> tuple[Wire[A], ...]:
        """The outputs, and the heartbeat."""
        return (*self.outputs, self.heartbeat.wire) if self.heartbeat else self.outputs

    @property
    @abstractmethod
    def endpoint(self) -> str:
        """Where it is, for people."""

    @property
    def place_on_bus(self) -> str:
        """What tells it from the other hardware on its bus."""
        return ""

    @property
    def hardware(self) -> tuple[str, str]:
        """What two entries for the same piece of hardware have in common."""
        return self.bus, self.place_on_bus

    @property
    def bus(self) -> str:
        """What it is reached through. Two masters on one bus can disturb each other."""
        return self.endpoint

    @property
    def bus_names(self) -> tuple[str, ...]:
        """The names by which another process on this machine may know its bus."""
        return (self.bus,)

    @property
    def silence_to_expire(self) -> int:
        """How long it must be left alone for its watchdog to expire, if mere reads feed that. Otherwise 0."""
        return 0

    def written_address(self, text: str) -> A | None:
        """An output's address from its text, where we write outputs to the device and they stay there."""
        return None

    def terminals(self, wire: Wire[A]) -> Iterable[Hashable]:
        """What a wire occupies at the endpoint. Wires that share any of it collide."""
        return (wire.address,)


def mirrored_wires(device: Device[Any], protocol: str) -> dict[str, Any]:
    """The fields of `Device` for the other end of its wires, with levels as they are at the addresses."""
    return {
        "name": device.name,
        "protocol": protocol,
        "place": device.place,
        "description": "",
        "stale_after": device.stale_after,
        "inputs": tuple(replace(wire, invert=False) for wire in device.written),
        "outputs": tuple(replace(wire, invert=False, complement=None) for wire in device.read),
        "heartbeat": None,
        "read_back": False,
    }


@dataclass(frozen=True, eq=False)
class IoMap:
    path: Path
    devices: tuple[Device[Any], ...]
    warnings: tuple[Problem, ...] = ()

    @property
    def wired(self) -> frozenset[str]:
        """The inputs, buttons and switches that are read from a device."""
        return frozenset(wire.name for device in self.devices for wire in device.inputs)


class FieldModel(Protocol):
    """What stands behind the terminals of a simulated field. Values are as the logic sees them."""

    def read(self, name: str, /) -> bool:
        """The present state of an input, or of a wired button or switch."""

    def write(self, name: str, value: bool, /) -> None:
        """An output was written for the first time, or has changed."""


@dataclass(kw_only=True)
class WireSpec(Record):
    at: Text = key(TEXT, "Its address on the device.")
    invert: bool = key(BOOLEAN, "Whether the device has the opposite value.", False)
    description: str = key(TEXT, "A note, such as the terminal's number.", "")


@dataclass(kw_only=True)
class InputSpec(WireSpec):
    debounce: int | None = key(DURATION, "How long it must be true before the logic sees it.", None)
    complement: Text | None = key(TEXT, "The address of a second channel, with the opposite value.", None)
    discrepancy: int = key(DURATION, "How long the two channels may disagree.", _DEFAULT_DISCREPANCY)


@dataclass(kw_only=True)
class HeartbeatSpec(Record):
    at: Text = key(TEXT, "Its address on the device.")
    every: int | None = key(DURATION, "How often it changes.", None)
    timeout: int | None = key(DURATION, "How long the device waits for a change.", None)


@dataclass(kw_only=True)
class OutputSpec(WireSpec):
    safe: bool = key(BOOLEAN, "Its value while the logic is not in control: true for a red lamp.", False)


@dataclass(kw_only=True)
class DeviceSpec(Record, ABC):
    """The keys that every protocol has."""

    protocol: str = key(TEXT, "How the device is spoken to.")
    description: str = key(TEXT, "What it is.", "")
    stale_after: int | None = key(DURATION, "How long its last good answer is trusted.", None)
    debounce: int = key(DURATION, "The debounce of inputs that have none of their own.", 0)
    heartbeat: HeartbeatSpec | None = key(
        RecordOf(HeartbeatSpec, short="at"), "An output that toggles while scans run.", None
    )
    read_back: bool = key(BOOLEAN, "Read the outputs back, and compare them with what was written.", False)
    inputs: dict[Text, InputSpec] = key(
        MapOf(RecordOf(InputSpec, short="at")), "Inputs, buttons and switches read from it.", factory=dict
    )
    outputs: dict[Text, OutputSpec] = key(
        MapOf(RecordOf(OutputSpec, short="at")), "Relays written to it.", factory=dict
    )

    @abstractmethod
    def device(self, name: Text, scan: int, problems: Problems) -> Device[Any]:
        """The device that these keys describe."""

    def shared(self, name: Text, scan: int, parse: Callable[[Text], A], problems: Problems) -> dict[str, Any]:
        """The fields of `Device`, given the protocol's way to read an address."""
        address = Scalar("an address", parse)

        def wire(name: str, spec: WireSpec) -> Wire[A] | None:
            if (at := address.read(spec.at, problems)) is None:
                return None
            plain = Wire(str(name), at, spec.at.place, spec.invert, description=str(spec.description))
            if isinstance(spec, OutputSpec):
                return replace(plain, safe=spec.safe)
            assert isinstance(spec, InputSpec)
            debounce = self.debounce if spec.debounce is None else spec.debounce
            second = None
            if spec.complement is None:
                if "discrepancy" in spec.places:
                    problems.error(spec.place_of("discrepancy"), "a discrepancy needs a complement")
            elif (other := address.read(spec.complement, problems)) == at:
                problems.error(spec.complement.place, "the complement needs an address of its own")
            elif other is not None:
                second = Wire(f"{name}{COMPLEMENT}", other, spec.complement.place, not spec.invert)
            if not debounce and not second:
                return plain
            return replace(plain, debounce=debounce, complement=second, discrepancy=spec.discrepancy)

        def wires(specs: Mapping[Text, WireSpec]) -> tuple[Wire[A], ...]:
            return tuple(found for wired, spec in specs.items() if (found := wire(wired, spec)))

        stale_after = self._stale_after(scan, problems)
        return {
            "name": str(name),
            "protocol": self.protocol.lower(),
            "place": name.place,
            "description": str(self.description),
            "stale_after": stale_after,
            "inputs": wires(self.inputs),
            "outputs": wires(self.outputs),
            "heartbeat": self._heartbeat(address, scan, stale_after, problems),
            "read_back": self.read_back,
        }

    def warn_if_unguarded(self, name: Text, advice: str, problems: Problems) -> None:
        if self.outputs and "heartbeat" not in self.places and "watchdog" not in self.places:
            message = f"{name} has outputs and no watchdog: they stay as they are if Stallverk dies"
            problems.warn(name.place, message, f"{advice}, or say 'watchdog: none' if that is meant")

    def _heartbeat(
        self, address: Scalar[A], scan: int, stale_after: int, problems: Problems
    ) -> Heartbeat[A] | None:
        spec = self.heartbeat
        if spec is None or (at := address.read(spec.at, problems)) is None:
            return None
        every = max(_DEFAULT_HEARTBEAT, scan) if spec.every is None else spec.every
        timeout = max(2 * stale_after, stale_after + 2 * every) if spec.timeout is None else spec.timeout
        if every < scan:
            problems.error(spec.place_of("every"), "a heartbeat cannot change more often than once a scan")
        elif timeout < stale_after + every:
            hint = f"write {format_duration(stale_after + every)} or more: the logic must learn of a trip"
            problems.error(spec.place_of("timeout"), "the timeout must cover stale_after and one beat", hint)
        return Heartbeat(Wire(HEARTBEAT, at, spec.at.place), every, timeout)

    def _stale_after(self, scan: int, problems: Problems) -> int:
        if self.stale_after is None:
            return max(_DEFAULT_STALE_AFTER, 3 * scan)
        place = self.place_of("stale_after")
        hint = f"a device is asked once in each scan of {format_duration(scan)}"
        if self.stale_after <= scan:
            problems.error(place, "stale_after must be longer than a scan", hint)
        elif self.stale_after < 2 * scan:
            problems.warn(place, "stale_after is less than two scans, so one late answer is a fault", hint)
        return self.stale_after
