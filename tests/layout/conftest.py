import pytest

from stallverk.layout import control_table
from support.layouts import station_text


@pytest.fixture
def table(load):
    """The rows of a layout's control table, by name."""

    def table(layout, **parts):
        station = load(station_text(layout, **parts))
        return {row["name"]: row for row in control_table(station.layout, station.routes, station.conditions)}

    return table


@pytest.fixture
def warnings(load):
    """The warnings of a layout, each as its message and its cure."""
    return lambda layout, **parts: [
        f"{warning.message}; {warning.hint}" for warning in load(station_text(layout, **parts)).warnings
    ]
