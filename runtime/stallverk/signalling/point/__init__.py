"""Points and derailers."""
