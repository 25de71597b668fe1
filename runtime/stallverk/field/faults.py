"""How an exchange with a device fails."""

from __future__ import annotations

from collections.abc import Collection
from itertools import islice

_MOST_LISTED = 5


class DeviceFault(Exception):
    """An exchange failed. The text is the cause, in words for the log."""


class Unconfirmed(Exception):
    """A round of writes does not count, and the connection is not to blame."""


def listed(faults: Collection[str]) -> str:
    more = f"; and {len(faults) - _MOST_LISTED} more" if len(faults) > _MOST_LISTED else ""
    return "; ".join(islice(faults, _MOST_LISTED)) + more
