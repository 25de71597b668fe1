"""The messages of relays that have `notice:`, with the reasons for a refusal."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from stallverk.circuits import Network, evaluate

from .reasons import reasons

_MOST_REASONS = 4


@dataclass(frozen=True)
class Notice:
    """A relay with `notice:` has picked or, if it is an alarm, dropped again."""

    relay: str
    is_alarm: bool
    active: bool
    text: str


class Notices:
    """Finds the notices among the changes of a scan."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._relays = {network.numbers[relay.name]: relay for relay in network.relays if relay.notice}
        #: The contacts of the alarm relays.
        self.alarms = [contact for contact, relay in self._relays.items() if relay.notice == "alarm"]

    def after(self, changed: Iterable[int], is_up: Callable[[str], bool]) -> list[Notice]:
        """The notices of one scan, given its changes."""
        notices = []
        for relay in [self._relays[contact] for contact in changed if contact in self._relays]:
            active, text = is_up(relay.name), relay.up or relay.description or relay.name
            if (
                active
                and not evaluate(relay.because, is_up)
                and (why := reasons(self._network, relay.because, is_up))
            ):
                more = f"; and {len(why) - _MOST_REASONS} more" if len(why) > _MOST_REASONS else ""
                text = f"{text}: {'; '.join(why[:_MOST_REASONS])}{more}"
            if active or relay.notice == "alarm":
                notices.append(Notice(relay.name, relay.notice == "alarm", active, text))
        return notices
