"""Decide, for each single fault of a station, whether its properties still hold."""

from .analysis import FaultAnalysis, unsafe_faults
from .results import FaultReport, FaultResult

__all__ = ["FaultAnalysis", "FaultReport", "FaultResult", "unsafe_faults"]
