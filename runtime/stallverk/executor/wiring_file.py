"""The wiring that the retained state was saved with, so that a start can tell what has moved."""

from __future__ import annotations

import json
from pathlib import Path
from typing import NamedTuple

from stallverk.field.wire_terminals import WireTerminal, WireTerminals

FILE = "wiring.json"


class SavedWiring(NamedTuple):
    terminals: WireTerminals
    #: Whether the run ended with every device acknowledging its safe outputs.
    ended_safe: bool = False

    def text(self) -> str:
        return json.dumps({"format": 1, "ended_safe": self.ended_safe, "wires": self.terminals})


def read_wiring(folder: Path) -> SavedWiring:
    """Without a usable file nothing is known to have moved."""
    try:
        saved = json.loads((folder / FILE).read_bytes())
        terminals = {name: WireTerminal(*at) for name, at in saved["wires"].items()}
        hash(tuple(terminals.values()))  # refuses lists and tables in place of plain values
        return SavedWiring(terminals, saved["ended_safe"] is True)
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return SavedWiring({})
