"""The track graph, its routes and the control table."""

from .checks import check_layout
from .conditions import Condition
from .flank import Protection
from .graph import (
    BUFFER,
    LINE,
    WAYS,
    Layout,
    Leg,
    LevelCrossing,
    LineBlock,
    Piece,
    ShuntingArea,
    Signal,
    TrackEnd,
    opposite,
)
from .hazard import Hazard
from .overlap import Overlap
from .paths import points_of, sections_of
from .reader import read_layout
from .routes import Route, derive_routes
from .table import control_table

__all__ = [
    "BUFFER",
    "LINE",
    "WAYS",
    "Condition",
    "Hazard",
    "Layout",
    "Leg",
    "LevelCrossing",
    "LineBlock",
    "Overlap",
    "Piece",
    "Protection",
    "Route",
    "ShuntingArea",
    "Signal",
    "TrackEnd",
    "check_layout",
    "control_table",
    "derive_routes",
    "opposite",
    "points_of",
    "read_layout",
    "sections_of",
]
