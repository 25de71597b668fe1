"""Statistics of how well the cycle keeps its time."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from stallverk.system.units import MILLISECOND

_SIGNIFICANT_BITS = 6


class Histogram:
    """Durations since the start, in constant memory. Percentiles err upwards, by about 3% at most."""

    def __init__(self) -> None:
        self._counts: Counter[int] = Counter()
        self._most = 0

    def add(self, nanoseconds: int) -> None:
        value = max(nanoseconds, 1000)
        self._counts[value | (1 << value.bit_length() - _SIGNIFICANT_BITS) - 1] += 1
        self._most = max(self._most, value)

    def milliseconds(self, share: float) -> float:
        """The duration that this share of all did not exceed."""
        remaining = share * self._counts.total()
        for bound in sorted(self._counts):
            remaining -= self._counts[bound]
            if remaining <= 0:
                return round(min(bound, self._most) / MILLISECOND, 3)
        return 0.0


@dataclass
class Statistics:
    scans: int = 0
    #: Periods in which no scan began.
    overruns: int = 0
    scan_time: Histogram = field(default_factory=Histogram)
    lateness: Histogram = field(default_factory=Histogram)

    def percentiles(self) -> dict[str, float]:
        return {
            f"{name}_{label}_ms": histogram.milliseconds(share)
            for name, histogram in (("scan_time", self.scan_time), ("lateness", self.lateness))
            for label, share in (("p50", 0.5), ("p99", 0.99), ("max", 1.0))
        }
