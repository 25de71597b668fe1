"""A PLC for the exported files. It imports nothing of Stallverk, and others' parsers read the files."""

from .ladder import read_ladder
from .machine import Plc
from .structured_text import read_structured_text

__all__ = ["Plc", "read_ladder", "read_structured_text"]
