"""What several test modules need."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
STALLVERK = [sys.executable, "-m", "stallverk"]

EXAMPLE = """
format: 1
name: example
scan: 10ms
inputs: [T1.clear, 1.at_plus]
buttons: [Ag, Ar, reset]
switches: [K15]
relays:
  HA: (Ag or HA) and not Ar and T1.clear and 1.at_plus and K15
  Ljg: {coil: HA, drop_delay: 1.5s}
  Tid: {coil: reset, pick_delay: 60s}
  Free: {pick: Tid, drop: HA}
  M: {plus: Ag, minus: Ar}
outputs: [HA]
invariants:
  signal needs clear track: not HA or T1.clear
"""


def cli(*arguments, **options):
    """Run a command to its end, as a user would."""
    command = [*STALLVERK, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, **options)


def need_tool(name):
    """The path of an outside program. Without it the test skips, except in CI, where it fails."""
    if path := shutil.which(name):
        return path
    return lacking(name)


def lacking(name):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
