"""What differs between two versions of a station, and which routes need testing again."""

from .report import Comparison, compare, report_lines

__all__ = ["Comparison", "compare", "report_lines"]
