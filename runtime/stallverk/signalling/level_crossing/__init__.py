"""Level crossings with barriers."""
