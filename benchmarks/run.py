"""Run the benchmarks, or those that are named, and print a table. Use a machine that is doing nothing else.

PYRUNG_PYTHON is the interpreter of an environment that has pyrung; `make bench` makes one.
"""

from __future__ import annotations

import asyncio
import os
import sys
import tempfile
from pathlib import Path

import cycle
import logic
from report import heading

BENCHMARKS = {
    "scan": lambda folder: logic.mean_scan(folder, os.environ.get("PYRUNG_PYTHON", "")),
    "worst": logic.worst_scan,
    "load": logic.load_time,
    "day": logic.a_day,
    "small": lambda folder: asyncio.run(cycle.small_station(folder)),
    "reaction": lambda folder: asyncio.run(cycle.reaction(folder)),
    "loaded": lambda folder: asyncio.run(cycle.under_load(folder)),
    "reloads": lambda folder: asyncio.run(cycle.reloads(folder)),
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    heading()
    for name in sys.argv[1:] or BENCHMARKS:
        with tempfile.TemporaryDirectory() as folder:
            BENCHMARKS[name](Path(folder))
