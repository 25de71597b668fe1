"""Routes and their overlaps."""
