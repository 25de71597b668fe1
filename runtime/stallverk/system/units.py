"""Times and durations are whole nanoseconds."""

MILLISECOND = 1_000_000
SECOND = 1_000 * MILLISECOND
