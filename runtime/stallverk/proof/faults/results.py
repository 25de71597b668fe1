"""What is known of each fault."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from stallverk.circuits.faults import Fault

from ..counterexample import Counterexample
from ..coverage import Coverage

FaultVerdict = Literal["safe", "unsafe", "undecided"]


@dataclass
class FaultResult:
    """One fault. It is undecided until every model has spoken for it, or one against it."""

    fault: Fault
    #: How many models have yet to prove their properties with it.
    unproved: int = 0
    #: Why it cannot be called safe even then.
    doubt: str = ""
    #: The property that it breaks, and how.
    broken: str = ""
    counterexample: Counterexample | None = None
    #: In a line: the file of the station that the counterexample is for, if that is not the line's.
    station: str = ""
    #: Whether some run shows it on an output, a lamp or a panel. None while that is not known.
    shows: bool | None = None

    @property
    def verdict(self) -> FaultVerdict:
        return "unsafe" if self.broken else "undecided" if self.unproved or self.doubt else "safe"

    @property
    def latent(self) -> bool | None:
        if self.verdict != "safe":
            return False
        return None if self.shows is None else not self.shows

    @property
    def reason(self) -> str:
        if self.verdict != "undecided":
            return ""
        return self.doubt or "it was still open when the analysis ended"


@dataclass
class FaultReport:
    """The outcome of an analysis, with every fault in a fixed order."""

    results: dict[Fault, FaultResult]
    warnings: list[str] = field(default_factory=list)
    coverage: Coverage = field(default_factory=Coverage)

    def having(self, verdict: FaultVerdict) -> list[FaultResult]:
        return [result for result in self.results.values() if result.verdict == verdict]

    @property
    def verdict(self) -> FaultVerdict:
        return "unsafe" if self.having("unsafe") else "undecided" if self.having("undecided") else "safe"
