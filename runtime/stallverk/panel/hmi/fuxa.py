"""A screen as a FUXA project. It has no scripts, so no text of a station can become code.

FUXA keeps the last values when a connection falls silent, be it the station's or the browser's. So covers
lie over the screen, and each is lifted only by a proof of life. The browser's own style engine times them.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from copy import deepcopy
from typing import Any
from xml.etree.ElementTree import Element

from asyncua.ua.object_ids import ObjectIdNames

from stallverk.drawing import as_text
from stallverk.drawing.markup import add
from stallverk.panel.opcua.space import NAMESPACE
from stallverk.panel.states import STATION_STATE
from stallverk.signalling import STATION, UNKNOWN
from stallverk.system.units import SECOND

from .bindings import INK, MAGENTA, PAPER, ShapeBinding, identifier
from .screen import BANNERS, HEARTBEAT, Screen

FUXA_MARK = '{\n "generator": "stallverk export fuxa"'
_STATE = f"{STATION}/StateCode"
_SHAPE, _TEXT = "svg-ext-shapes", "svg-ext-value"
_QUOTES = {ord(quote): f"&#{ord(quote)};" for quote in "\"'"}
_POLLING_MS = 200
#: How many steps of the heartbeat may be missed.
_PATIENCE = 4

_Json = dict[str, Any]


def fuxa_project(screen: Screen, url: str) -> str:
    project = _ProjectBuilder(screen)
    view, alarms = project.view(), list(project.alarms())
    device = {
        "id": "stallverk",
        "name": "Stallverk",
        "type": "OPCUA",
        "enabled": True,
        "polling": _POLLING_MS,
    }
    document = {
        "generator": "stallverk export fuxa",
        "version": "1.01",
        "name": "Stallverk",
        "server": {"id": "0", "name": "FUXA Server", "type": "FuxaServer", "property": {}},
        "devices": {"stallverk": device | {"property": {"address": url}, "tags": project.tags}},
        "hmi": {"views": [view], "layout": _layout(view["id"], screen.station.network.scan)},
        "alarms": alarms,
        "charts": [],
        "scripts": [],
    }
    return json.dumps(document, indent=1) + "\n"


def _layout(start: str, scan: int) -> _Json:
    seconds = _PATIENCE * max(1, scan / SECOND)
    styles = (
        "@keyframes stallverk-alive { from, to { visibility: hidden; } }\n"
        # A browser need not restart the animation of an SVG group that was merely hidden.
        f":is(#cover_even, #cover_odd):not([style*=none]) {{ animation: stallverk-alive {seconds:g}s; }}\n"
        "#svgcontent [id^=cover_] { visibility: hidden; pointer-events: none; }\n"  # in the editor
    )
    colours = {"bkcolor": PAPER, "fgcolor": INK}
    return {
        "start": start,
        "navigation": {"mode": "void", "type": "block", "items": [], **colours},
        "header": {"alarms": "fix", "infos": "hide", "items": [], **colours},
        "showdev": True,
        "zoom": "disabled",
        "inputdialog": "false",
        "hidenavigation": False,
        "show_connection_error": True,
        "customStyles": styles,
    }


class _ProjectBuilder:
    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        self._svg = deepcopy(screen.svg)
        self._items: dict[str, _Json] = {}
        #: Those that the view and the alarms have used.
        self.tags: dict[str, _Json] = {}

    def _tag(self, path: str) -> str:
        model, key = self._screen.model, identifier("t", path)
        data_type = model.nodes[path].data_type
        self.tags[key] = {
            "id": key,
            "name": path,
            "label": path,
            "address": f"ns={NAMESPACE};s={path}",
            "type": "Int32" if model.words(data_type) else ObjectIdNames[int(data_type)],
            "daq": {"enabled": False, "changed": False, "interval": 60},
        }
        return key

    def _properties(self, shape: str, kind: str = _SHAPE) -> _Json:
        item = {"id": shape, "type": kind, "name": shape, "property": {"events": [], "actions": []}}
        properties: _Json = self._items.setdefault(shape, item)["property"]
        return properties

    def view(self) -> _Json:
        screen, whole = self._screen, self._svg[0]
        for binding in screen.bindings:
            self._bind(binding)
        self._covers(whole)
        # FUXA's editor takes this group for a layer, and gives a shape without an id one that gets painted.
        for number, node in enumerate(whole.iter()):
            if node.tag != "title":
                key = node.attrib.setdefault("id", f"part{number}")
                node.attrib |= {"type": self._items[key]["type"]} if key in self._items else {}
            if node.tag == "text":
                node.attrib = {"font-family": "sans-serif", "font-weight": "normal"} | node.attrib
        whole.insert(0, title := Element("title"))
        title.text = "Layer 1"
        return {
            "id": "v_station",
            "name": "Station",
            "type": "svg",
            "profile": {"width": screen.width, "height": screen.height, "bkcolor": PAPER, "margin": 0},
            "items": self._items,
            "variables": {},
            # FUXA looks for ids with a pattern, which a quote in a text would mislead.
            "svgcontent": re.sub(">[^<]+", lambda text: text[0].translate(_QUOTES), as_text(self._svg)),
        }

    def _bind(self, binding: ShapeBinding) -> None:
        shape, use, tag = binding.shape, binding.use, self._tag(binding.tag)
        if use == "text":
            self._properties(shape, _TEXT)["variableId"] = tag
        elif use == "click":
            value, target = str(int(binding.values[0][0] == "true")), {"variable": {"variableId": tag}}
            event = {"type": "click", "action": "onSetValue", "actparam": value, "actoptions": target}
            self._properties(shape)["events"].append(event)
        elif use != "watchdog":
            paint = "color" if use == "fill" else "stroke"
            ranges = [
                {"type": "range", "min": number, "max": number, "text": word, paint: colour}
                for number, (word, colour) in enumerate(binding.values)
            ]
            self._properties(shape).update(variableId=tag, ranges=ranges)

    def _covers(self, parent: Element) -> None:
        """Every cover lies there until a value hides it.

        One follows the station's state. Two take turns with the heartbeat's lowest bit, and the style keeps
        each unseen for a while after it is shown. Two wait for the first beat, as a new page gets old values.
        """

        def action(kind: str, path: str, least: int, most: int) -> _Json:
            mask = {"bitmask": 1} if path == HEARTBEAT else {}
            return {"type": kind, "variableId": self._tag(path), "range": {"min": least, "max": most}, **mask}

        covers = {"state": [action("show", _STATE, 0, 0), action("hide", _STATE, 1, len(BANNERS) - 1)]}
        for bit, word in enumerate(("even", "odd")):
            covers[word] = [action("show", HEARTBEAT, bit, bit), action("hide", HEARTBEAT, 1 - bit, 1 - bit)]
            covers[f"first_{word}"] = [action("hide", HEARTBEAT, bit, bit)]
        width, height = self._screen.width, self._screen.height
        for name, actions in covers.items():
            cover = add(parent, "g", id=f"cover_{name}")
            add(cover, "rect", width=width, height=height, fill=PAPER, stroke=MAGENTA, stroke_width=16)
            look = {"fill": MAGENTA, "font_size": width // 30, "text_anchor": "middle"}
            add(cover, "text", "", BANNERS[UNKNOWN][1], x=width // 2, y=height // 2, **look)
            self._properties(f"cover_{name}")["actions"] = actions

    def alarms(self) -> Iterator[_Json]:
        for number, word in enumerate(STATION_STATE.words[:-1]):
            yield self._alarm(f"{STATION}/{word}", _STATE, number, "highhigh", BANNERS[word][1])
        nodes = self._screen.model.nodes
        for node in nodes.values():
            if node.path.startswith("Alarms/") and f"{node.path}/Active" in nodes:
                yield self._alarm(node.path, f"{node.path}/Active", 1, "high", node.description or node.name)

    def _alarm(self, name: str, path: str, value: int, level: str, text: str) -> _Json:
        condition = {"enabled": True, "min": value, "max": value, "checkdelay": 1, "timedelay": 0}
        look = {"text": text, "group": "", "ackmode": "ackactive", "bkcolor": PAPER, "color": INK}
        # FUXA joins a name to its level with "^~^", and splits it there again.
        return {
            "name": name.replace("^", "%5E"),
            "property": {"variableId": self._tag(path)},
            level: condition | look,
        }
