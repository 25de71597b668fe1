"""A relay network as an IEC 61131-3 program.

`translate` makes one `PlcProgram` of coils and on-delay timers. The two formats only split its feeds
and write it down.
"""

from .plcopen import plcopen_xml
from .program import MARK, PlcProgram
from .structured_text import structured_text
from .translation import translate

__all__ = ["MARK", "PlcProgram", "plcopen_xml", "structured_text", "translate"]
