"""From what a device reads to what the logic sees: two channels compared, and a rise debounced.

Whatever makes an input false does so at once. Only the way to true ever waits.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from stallverk.field import Wire

from .reports import Reports

#: Is given an input's value, and whether it is valid.
Sink = Callable[[bool, bool], None]


class Input:
    """A wired input. `channels` has each wire's latest reading, or None for no good one."""

    __slots__ = (
        "_is_settled",
        "_is_split",
        "_reports",
        "_rose",
        "_sink",
        "_split",
        "_value",
        "channels",
        "wire",
    )

    def __init__(self, wire: Wire[Any], sink: Sink, reports: Reports) -> None:
        self.wire, self._sink, self._reports = wire, sink, reports
        self.channels: dict[str, bool | None] = {channel.name: None for channel in wire.channels}
        self._value = self._is_settled = self._is_split = False
        self._rose: int | None = None
        self._split: int | None = None

    @property
    def is_split(self) -> bool:
        """Whether its channels have disagreed, and have not both said false since."""
        return self._is_split

    def split(self) -> None:
        self._is_split = True

    def continue_from(self, old: Input) -> None:
        """Take over from an input on the same wire."""
        self.channels, self._value, self._is_settled = old.channels, old._value, old._is_settled
        self._is_split, self._rose, self._split = old._is_split, old._rose, old._split

    def review(self, now: int, read: int | None) -> bool:
        """Pass on what the channels say now.

        `read` is when the device was last read, or None if it is stale. Returns whether a time is running.

        A time has only passed once a reading has come after it, so a slow device cannot shorten it.
        """
        readings = set(self.channels.values())
        if read is None or None in readings:
            self._value = self._is_settled = False
            self._rose = self._split = None
        else:
            self._compare(readings, now, read)
            if False in readings:
                self._value, self._is_settled, self._rose = False, True, None
            elif not self._value:
                self._rose = self._rose or now
                if not self.wire.debounce or read >= self._rose + self.wire.debounce:
                    self._value, self._is_settled, self._rose = True, True, None
        self._pass_on(readings if read is not None else {None})
        return self._rose is not None or self._split is not None

    def _pass_on(self, readings: set[bool | None]) -> None:
        # An input that is still being debounced after a lapse is unknown, which is no sign of a train.
        self._sink(self._value and not self._is_split, self._is_settled and not self._is_split)

    def _compare(self, readings: set[bool | None], now: int, read: int) -> None:
        """Hold two channels against each other.

        A channel that is stuck at true agrees whenever the input is true, so only false mends a split.
        """
        name = self.wire.name
        if len(readings) == 1 or self._is_split:
            self._split = None
            if self._is_split and readings == {False}:
                self._is_split = False
                self._reports.add("info", "channels agree", f"the channels of {name} agree again", input=name)
                self._reports.clear_alarm("channels", name)
            return
        self._split = self._split or now
        if read >= self._split + self.wire.discrepancy:
            self._is_split, self._split = True, None
            sentence = f"the two channels of {name} disagree; it is not valid until both say false"
            self._reports.add("error", "channels disagree", sentence, input=name)
            self._reports.raise_alarm("channels", name, "error", sentence)


class ButtonInput(Input):
    """A button. It stays as it was during a debounce, and while its channels are on their way."""

    __slots__ = ()

    def _pass_on(self, readings: set[bool | None]) -> None:
        if self._rose is None and self._split is None:
            super()._pass_on(readings)


class PositionInput(Input):
    """A control that keeps its position while it cannot be read.

    Its channels are believed whenever they agree, since a stop must work also after one has failed.
    """

    __slots__ = ("_contradict",)

    def __init__(self, wire: Wire[Any], sink: Sink, contradict: Callable[[], None], reports: Reports) -> None:
        """`contradict` is called while its channels have differed for too long."""
        super().__init__(wire, sink, reports)
        self._contradict = contradict

    def _pass_on(self, readings: set[bool | None]) -> None:
        if readings == {self._value}:
            self._sink(self._value, True)
        elif readings == {False, True} and self._is_split:
            self._contradict()
