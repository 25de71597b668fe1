"""Buttons and switches, as the panel and the wired desk work them together.

What the panel does to a button is queued, and each scan takes one step. So a press lasts a scan
however short it was, and two presses have a scan of release between them.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Set

from stallverk.engine import Engine
from stallverk.system.units import SECOND

SPRING_BACK = SECOND
MOST_QUEUED_PRESSES = 100


class Refused(Exception):
    """A command cannot be carried out. The text says why."""


class Controls:
    def __init__(self, engine: Engine, wired: Set[str]) -> None:
        self._engine = engine
        self._network = engine.network
        self._wired = wired
        self._held_until: dict[str, int] = {}
        #: Whether each step presses, and who asked for it.
        self._steps: dict[str, deque[tuple[bool, str]]] = {}
        self._pressed_by: dict[str, str] = {}
        self._down_on_panel: set[str] = set()
        self._down_on_desk: set[str] = set()

    def continue_from(self, old: Controls, kept: Set[str]) -> None:
        """Take over the buttons that are held. One whose wire is not among `kept` is released at the desk."""
        buttons = self._network.buttons.keys()
        self._held_until = {name: until for name, until in old._held_until.items() if name in buttons}
        self._down_on_panel = old._down_on_panel & buttons
        on_desk = self._down_on_desk | (old._down_on_desk & kept)
        for name in (old._down_on_desk | old._down_on_panel) & buttons:
            self._move(name, self._down_on_desk, name in on_desk)

    def command(self, name: str, value: bool, now: int, who: str = "") -> bool:
        """Work a control from the panel. Returns whether that is news, and not a hold or a repeat."""
        if name in self._network.buttons:
            return self._press(name, now, who) if value else self._release(name)
        if name not in self._network.switches:
            raise Refused(f"{name} is not a button or a switch")
        if name in self._wired:
            raise Refused(f"the switch {name} is wired to a device")
        is_news = self._engine.is_up(name) != value
        self._engine.set(self._network.numbers[name], value)
        return is_news

    def set_wired(self, name: str, value: bool) -> None:
        """A button or switch as `WiredControls` lets it count."""
        if name in self._network.buttons:
            self._move(name, self._down_on_desk, value)
        else:
            self._engine.set(self._network.numbers[name], value)

    def is_wired_on(self, name: str) -> bool:
        return name in self._down_on_desk if name in self._network.buttons else self._engine.is_up(name)

    def held_by(self, button: str) -> str:
        """Who holds it down on the panel, if anybody does."""
        return self._pressed_by.get(button, "") if button in self._down_on_panel else ""

    def release_all(self) -> None:
        """The panel is gone. Presses that it had made still count."""
        for name in list(self._held_until):
            self._release(name)

    @property
    def is_idle(self) -> bool:
        """Whether every press and release has had its scan."""
        return not self._steps

    def before_scan(self, now: int) -> None:
        if self._held_until:
            for name in [name for name, until in self._held_until.items() if until <= now]:
                self._release(name)
        if self._steps:
            for name, steps in list(self._steps.items()):
                is_down, self._pressed_by[name] = steps.popleft()
                self._move(name, self._down_on_panel, is_down)
                if not steps:
                    del self._steps[name]

    def _press(self, name: str, now: int, who: str) -> bool:
        is_new = name not in self._held_until
        if is_new:
            steps = self._steps.setdefault(name, deque())
            if len(steps) >= 2 * MOST_QUEUED_PRESSES:
                raise Refused(f"{MOST_QUEUED_PRESSES} presses of {name} are already waiting")
            steps.append((True, who))
        self._held_until[name] = now + SPRING_BACK
        return is_new

    def _release(self, name: str) -> bool:
        if self._held_until.pop(name, None) is None:
            return False
        self._steps.setdefault(name, deque()).append((False, ""))
        return True

    def _move(self, name: str, down: set[str], value: bool) -> None:
        (down.add if value else down.discard)(name)
        is_down = name in self._down_on_panel or name in self._down_on_desk
        self._engine.set(self._network.numbers[name], is_down)
