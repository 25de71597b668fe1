"""Remove each contact of a hand-written station, and hold the proof's verdict against simulated trains."""

from .contacts import Mutants
from .trial import Outcome, Trial, proof_verdict

__all__ = ["Mutants", "Outcome", "Trial", "proof_verdict"]
