"""Notice relays that keep changing though nothing drives them."""

from __future__ import annotations

from collections import Counter

# Most networks settle within a scan or two of a change, and those scans are not worth counting.
_SCANS_TO_SETTLE = 3
# A network may need many scans to settle, but no relay changes this often on the way.
_CHANGES = 12


class ChatterDetector:
    """Counts each relay's changes over scans that nothing drives."""

    def __init__(self) -> None:
        self._undriven_scans = 0
        self._counts: Counter[int] = Counter()
        self._reported: set[int] = set()

    def after_scan(self, changed: list[int], is_driven: bool) -> list[int] | None:
        """Return any relays that are newly found to chatter.

        A scan is driven if a terminal changed or a timer ran out.
        """
        self._undriven_scans = 0 if is_driven else self._undriven_scans + 1
        if self._undriven_scans <= _SCANS_TO_SETTLE:
            return None
        if self._undriven_scans == _SCANS_TO_SETTLE + 1:
            self._counts.clear()
        self._counts.update(changed)
        found = [c for c in changed if self._counts[c] >= _CHANGES and c not in self._reported]
        self._reported.update(found)
        return found
