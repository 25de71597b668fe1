"""Signals and their lamps."""
