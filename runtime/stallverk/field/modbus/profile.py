"""A device's watchdog, as data: which writes arm, feed and disarm it, and which reads show that it runs."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from stallverk.documents import BadValue, DocumentError, Problems, Text, format_duration, read_yaml, suggest
from stallverk.documents.shapes import (
    BOOLEAN,
    DURATION,
    TEXT,
    ListOf,
    Record,
    RecordOf,
    Scalar,
    choice,
    format_version,
    key,
)

from .addresses import Address, parse_address

TIME = "time"
COUNT = "count"

_BUNDLED = Path(__file__).with_name("profiles")
_LARGEST = 0xFFFF


def _readable(text: Text) -> Address:
    if (address := parse_address(text)).bit is not None:
        raise BadValue("a profile reads and writes whole registers")
    return address


def _writable(text: Text) -> Address:
    if not (address := _readable(text)).area.is_writable:
        raise BadValue(f"{address} cannot be written", "use a coil or a holding register")
    return address


def _value(*words: str) -> Scalar[int | str]:
    def parse(text: Text) -> int | str:
        try:
            value = int(text, 16 if text.lower().startswith("0x") else 10)
        except ValueError:
            value = -1
        if text not in words and not 0 <= value <= _LARGEST:
            raise BadValue(
                f"expected a number from 0 to {_LARGEST}, or {' or '.join(words)}, but found '{text}'"
            )
        return str(text) if text in words else value

    return Scalar("a value", parse)


@dataclass(kw_only=True)
class Write(Record):
    write: Address = key(Scalar("an address", _writable), "A coil or a holding register.")
    value: int | str = key(_value(TIME, COUNT), "A number, the time in its unit, or a count that goes up.")
    optional: bool = key(BOOLEAN, "Whether the device may refuse it.", False)


@dataclass(kw_only=True)
class Check(Record):
    read: Address = key(Scalar("an address", _readable), "Any address.")
    value: int | str = key(_value(TIME), "What it holds while the watchdog runs.")


_WRITES = ListOf(RecordOf(Write))
_FED_BY = choice("any-request", "writes")


@dataclass(kw_only=True)
class Profile(Record):
    format: int = key(format_version(1), "The version of the file format.", 1)
    description: str = key(TEXT, "Which devices it is for.", "")
    time_unit: int = key(DURATION, "The unit in which the device takes its time.", 0)
    when_expired: str = key(
        choice("refuses", "ignores", "resumes"), "What a write does afterwards.", "resumes"
    )
    outputs_fall_to: str = key(choice("zero", "safe"), "What the device does to its outputs.", "safe")
    fed_by: str | None = key(_FED_BY, "What feeds it. Without 'feed', any request is assumed to.", None)
    prepare: list[Write] = key(_WRITES, "Writes that come before any output's, when arming.", factory=list)
    arm: list[Write] = key(_WRITES, "From any state, also after an expiry, to running.", factory=list)
    feed: list[Write] = key(_WRITES, "Writes that feed it, if those of the outputs do not.", factory=list)
    check: list[Check] = key(ListOf(RecordOf(Check)), "Reads that show it running.", factory=list)
    disarm: list[Write] = key(_WRITES, "After an orderly stop has made the outputs safe.", factory=list)

    @property
    def writes(self) -> list[Write]:
        return [*self.prepare, *self.arm, *self.feed, *self.disarm]


PROFILE_FILE = RecordOf(Profile)


@dataclass(frozen=True)
class Watchdog:
    name: str
    profile: Profile
    time: int
    #: Whether another client's reads can keep it from expiring.
    is_fed_by_any_request: bool

    def number(self, value: int | str, count: int = 1) -> int:
        if value == TIME:
            return self.time // self.profile.time_unit
        return count if value == COUNT else int(value)


@dataclass(kw_only=True)
class WatchdogSpec(Record):
    profile: Text = key(TEXT, "A bundled profile, a file beside the map, or none.")
    time: int | None = key(DURATION, "How long after the last write the outputs fall.", None)
    fed_by: str | None = key(_FED_BY, "What feeds it, if the profile does not know.", None)

    def watchdog(self, stale_after: int, problems: Problems) -> Watchdog | None:
        if self.profile == "none" or (profile := self._read(problems)) is None:
            return None
        unit = profile.time_unit or 1
        time = -(-2 * stale_after // unit) * unit if self.time is None else self.time
        place = self.place_of("time")
        if time < stale_after:
            hint = f"stale_after is {format_duration(stale_after)}, and the logic must learn of every expiry"
            problems.error(place, "the watchdog's time must be at least stale_after", hint)
        elif profile.time_unit and (time % unit or time > _LARGEST * unit):
            steps = f"a multiple of {format_duration(unit)}, up to {format_duration(_LARGEST * unit)}"
            problems.error(place, f"the time of a {self.profile} watchdog must be {steps}")
        if self.fed_by and profile.fed_by not in (None, self.fed_by):
            message = f"a {self.profile} watchdog is fed by {profile.fed_by}"
            problems.error(self.place_of("fed_by"), message, "write a profile of your own if yours is not")
        fed_by = profile.fed_by or self.fed_by or ("writes" if profile.feed else "any-request")
        return Watchdog(str(self.profile), profile, time, fed_by == "any-request")

    def _read(self, problems: Problems) -> Profile | None:
        bundled = {path.stem: path for path in sorted(_BUNDLED.glob("*.yaml"))}
        path = bundled.get(self.profile) or Path(self.place.source.name).parent / self.profile
        if not self.profile.endswith((".yaml", ".yml")) and self.profile not in bundled:
            hint = suggest(self.profile, [*bundled, "none"])
            problems.error(self.profile.place, f"unknown watchdog profile '{self.profile}'", hint)
            return None
        before = problems.error_count
        try:
            profile = PROFILE_FILE.read(read_yaml(path, problems), problems)
        except DocumentError as error:
            problems.add(*error.problems)
            return None
        if profile:
            _check(profile, problems)
        return profile if problems.error_count == before else None


def _check(profile: Profile, problems: Problems) -> None:
    steps: list[Write | Check] = [*profile.writes, *profile.check]
    for step in steps:
        address = step.write if isinstance(step, Write) else step.read
        if step.value == TIME and not profile.time_unit:
            problems.error(step.place_of("value"), "the value 'time' needs a time_unit")
        elif not address.area.has_registers and step.value not in (0, 1, COUNT):
            problems.error(step.place_of("value"), f"{address} holds 0 or 1")
    if not profile.arm and (profile.check or profile.prepare or profile.when_expired != "resumes"):
        problems.error(profile.place, "the key 'arm' is missing", "it is how the device is recovered")
