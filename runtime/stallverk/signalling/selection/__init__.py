"""Entrance-exit selection, with select and execute buttons."""
