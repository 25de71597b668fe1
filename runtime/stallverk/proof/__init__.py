"""Prove properties of the network that the engine scans, with the ABC model checker."""

from .checker import CheckerError
from .prover import PropertyResult
from .station import Proof, ProofReport

__all__ = ["CheckerError", "Proof", "ProofReport", "PropertyResult"]
