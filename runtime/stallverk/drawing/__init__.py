"""Track plans and relay circuits as SVG, for paper and for the panel."""

from .book import meaning, write_book
from .circuit import CircuitDrawer
from .markup import as_file, as_text, stylesheet
from .plan import draw_plan

__all__ = ["CircuitDrawer", "as_file", "as_text", "draw_plan", "meaning", "stylesheet", "write_book"]
