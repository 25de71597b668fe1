"""A station's screen: its state, its track, the latest result and its buttons, with what binds them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element, indent

from stallverk.drawing import as_text
from stallverk.drawing.markup import add
from stallverk.drawing.measures import shortened, text_width
from stallverk.panel.opcua.model import NodeModel
from stallverk.panel.opcua.space import NAMESPACE
from stallverk.panel.states import safe_states
from stallverk.signalling import STATION, UNKNOWN
from stallverk.station import Station

from .bindings import (
    AMBER,
    DIM,
    GREY,
    INK,
    MAGENTA,
    PAPER,
    RED,
    UNSEEN,
    ShapeBinding,
    bind_colour,
    identifier,
)
from .track import TrackPicture

SVG_MARK = "Written by stallverk export svg"
COLUMNS = ("shape", "use", "tag", "node_id", "values")
#: The id of the group that holds everything.
WHOLE = "screen"
HEARTBEAT = f"{STATION}/Heartbeat"
#: By the station's state: the colour and the text of its banner.
BANNERS = {
    UNKNOWN: (MAGENTA, "No contact with the station"),
    "tripped": (RED, "Tripped: the outputs are held safe"),
    "degraded": (AMBER, "A field device is lost"),
    "forced": (AMBER, "Inputs are forced"),
    "running": (GREY, "Running"),
}
BANNER_HEIGHT = 40
_MARGIN, _HEADING, _ROW, _LEAST_WIDTH = 24, 110, 36, 1200
_MOST_ENLARGED = 1.6
#: By folder: a heading, and each command's label. Emergency commands need the panel's two steps.
_COMMANDS = {
    "Routes": ("Set route", {"Set": "{}"}),
    "Signals": ("Cancel", {"Cancel": "{}"}),
    "Points": ("Throw", {"Plus": "{} +", "Minus": "{} \N{MINUS SIGN}"}),
    "Sections": ("Report clear", {"ReportClear": "{}"}),
    "LevelCrossings": (
        "Barriers",
        {"Lower": "Lower {}", "PermitRaise": "Permit {}", "Raise": "Raise {}", "ForbidRaise": "Forbid {}"},
    ),
    "Areas": ("Shunting", {"Free": "Free {}", "TakeBack": "Take back {}"}),
    STATION: ("Signals", {"StopAll": "Stop all", "ResumeAll": "Resume all"}),
}
#: The commands that move a switch on, and the variables that show it.
_SWITCHED = {"StopAllCommand": "AllStopped", "PermitRaiseCommand": "RaisePermitted"}
_LIT, _WAITING = "#17803d", "#8a6400"
_ROUTE = {UNKNOWN: MAGENTA, "locked": _LIT, "releasing": "#9c2029", "stored": "#1d4466"}
_ROUTE |= {"setting": _WAITING, "cancelling": _WAITING}


class _ScreenButton(NamedTuple):
    shape: str
    label: str
    tag: str
    value: bool = True


class Screen:
    """The picture as `svg`, drawn as if nothing were known, and the `bindings` that bring it to life."""

    def __init__(self, station: Station, model: NodeModel) -> None:
        self.station, self.model = station, model
        self._states = {state.element_path: state for state in safe_states(station)}
        track = TrackPicture(station.plan, self._states) if station.plan else None
        self.width = math.ceil(max(_LEAST_WIDTH, track.width if track else 0))
        self.svg = Element("svg", xmlns="http://www.w3.org/2000/svg")
        self.whole = add(self.svg, "g", id=WHOLE, font_family="sans-serif")
        self.bindings = [ShapeBinding(WHOLE, "watchdog", HEARTBEAT)]
        paper = add(self.whole, "rect", width=self.width, fill=PAPER)
        self._banner()
        self.height = BANNER_HEIGHT + 16
        if track:
            scale = min(_MOST_ENLARGED, self.width / track.width)
            place = (
                f"translate({(self.width - scale * track.width) / 2:.1f} {self.height}) scale({scale:.3f})"
            )
            add(self.whole, "g", transform=place).append(track.group)
            self.bindings += track.bindings
            self.height += math.ceil(scale * track.height)
        self._result()
        for heading, buttons in self._buttons():
            self._row(heading, buttons)
        self.height += 2 * _MARGIN
        paper.set("height", str(self.height))
        size = {"width": str(self.width), "height": str(self.height)}
        self.svg.attrib |= size | {"viewBox": f"0 0 {self.width} {self.height}"}

    @property
    def gaps(self) -> Iterator[str]:
        """What the screen cannot show, for whoever exports it."""
        if (plan := self.station.plan) is None:
            yield "the station has no layout or plan, so the screen has no track picture"
            return
        drawn = {"Sections": plan.sections, "Points": plan.points, "Signals": plan.signals}
        paths = [f"{folder}/{name}" for folder, names in drawn.items() for name in names]
        paths += [f"LevelCrossings/{name}" for name in plan.level_crossings]
        if unread := [path for path in paths if path not in self._states]:
            yield f"no contact with a usual name shows these, so they are drawn dotted: {', '.join(unread)}"

    def as_file(self) -> str:
        indent(self.svg, " ")
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {SVG_MARK} -->\n{as_text(self.svg)}\n'

    def rows(self) -> Iterator[tuple[str, ...]]:
        """One for each binding, by `COLUMNS`. Numbers that leave a shape unlit are summed up as `else`."""
        for shape, use, tag, values in self.bindings:
            unlit = UNSEEN if any(colour == UNSEEN for _, colour in values) else DIM
            listed = [f"{n} {word}={colour}" for n, (word, colour) in enumerate(values) if colour != unlit]
            listed += [f"else={unlit}"] * (len(listed) < len(values))
            text = values[0][0] if use == "click" else "; ".join(listed)
            yield shape, use, tag, f"ns={NAMESPACE};s={tag}", text

    def _text(self, text: str, x: float, y: float, fill: str, parent: Element | None = None) -> Element:
        return add(
            self.whole if parent is None else parent, "text", "", text, x=x, y=y, fill=fill, font_size=15
        )

    def _banner(self) -> None:
        state = self._states[STATION]
        bar = add(self.whole, "rect", id="station", width=self.width, height=BANNER_HEIGHT)
        self.bindings += bind_colour(bar, "fill", state, {w: c for w, (c, _) in BANNERS.items()}, MAGENTA)
        self._text(shortened(self.station.name, 36), _MARGIN, 26, PAPER).set("font-weight", "bold")
        for word, (_, text) in BANNERS.items():
            label = self._text(text, self.width - _MARGIN, 26, PAPER)
            label.attrib |= {"id": f"station_{word}", "text-anchor": "end", "font-weight": "bold"}
            self.bindings += bind_colour(label, "fill", state, {word: PAPER}, UNSEEN)

    def _result(self) -> None:
        for heading, name, colour in (
            ("Command", "LastCommand", INK),
            ("Result", "Result", INK),
            ("Reason", "Reason", AMBER),
        ):
            self.height += 22
            self._text(heading, _MARGIN, self.height, GREY)
            shape = add(self.whole, "g", id=name.lower())
            self._text("-", _MARGIN + _HEADING, self.height, colour, shape)
            self.bindings.append(ShapeBinding(name.lower(), "text", f"{STATION}/{name}"))
        self.height += 16

    def _buttons(self) -> Iterator[tuple[str, list[_ScreenButton]]]:
        """A layout's everyday commands, or else the buttons and switches that a panel may work."""
        for folder, (heading, labels) in _COMMANDS.items():
            buttons = []
            for command in self.station.commands:
                own_folder, _, name = command.element.partition("/")
                if own_folder == folder and command.name in labels:
                    shape = identifier(command.name.lower(), name or "station")
                    label = labels[command.name].format(shortened(name, 40))
                    buttons.append(_ScreenButton(shape, label, f"{command.element}/{command.name}Command"))
            yield heading, buttons
        if not self.station.layout:
            emergency = self.station.network.emergency_buttons
            yield (
                "Buttons",
                [
                    _ScreenButton(identifier("press", name), shortened(name, 40), tag)
                    for name, tag in self._writable("Buttons").items()
                    if name not in emergency
                ],
            )
            yield (
                "Switches",
                [
                    _ScreenButton(identifier(word, name), f"{shortened(name, 40)} {word}", tag, word == "on")
                    for name, tag in self._writable("Switches").items()
                    for word in ("off", "on")
                ],
            )

    def _writable(self, folder: str) -> Mapping[str, str]:
        return {node.name: node.path for node in self.model.children.get(folder, ()) if node.action}

    def _row(self, heading: str, buttons: list[_ScreenButton]) -> None:
        if not buttons:
            return
        self._text(heading, _MARGIN, self.height + 20, GREY)
        x = start = _MARGIN + _HEADING
        for button in buttons:
            width = max(48, math.ceil(text_width(button.label)) + 14)
            if x + width > self.width - _MARGIN:
                x, self.height = start, self.height + _ROW
            shape = add(self.whole, "g", id=button.shape, fill=DIM)
            add(shape, "rect", x=x, y=self.height, width=width, height=_ROW - 6, rx=4)
            self._text(button.label, x + width / 2, self.height + 20, INK, shape).set("text-anchor", "middle")
            self.bindings += self._light(shape, button)
            click = ((str(button.value).lower(), ""),)
            self.bindings.append(ShapeBinding(button.shape, "click", button.tag, click))
            x += width + 6
        self.height += _ROW + 4

    def _light(self, shape: Element, button: _ScreenButton) -> list[ShapeBinding]:
        """A route's button shows its state. A switch is lit only when on, as a lost value reads as off."""
        element, _, name = button.tag.rpartition("/")
        if element.startswith("Routes/"):
            return bind_colour(shape, "fill", self._states[element], _ROUTE, DIM)
        if button.value and (element == "Switches" or name in _SWITCHED):
            tag = button.tag if element == "Switches" else f"{element}/{_SWITCHED[name]}"
            return [ShapeBinding(button.shape, "fill", tag, (("false", DIM), ("true", _WAITING)))]
        return []
